"""The inputs of a wind-flattening case, typed in or derived from a measured series."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from bgs_pipeline.calendar import MONTHS, Month
from bgs_pipeline.config.validation import Strict
from bgs_pipeline.models.kind import CaseModel, Name
from bgs_pipeline.sheet import Given, Input, Keyed, MonthKey, Monthly, default

LOAD_HOURS = {"hlh": "peak", "llh": "off_peak"}
"""Heavy- and light-load hours, and the calendar's names for them."""


class Profile(Strict):
    planned_mwh: Monthly[Annotated[Input, Given("Planned generation", "MWh", "generation", low=0)]]
    above_plan_mwh: Monthly[Annotated[Input, Given("Hourly generation above plan", "MWh", "generation", low=0)]]
    minimum_mw: Monthly[Annotated[Input, Given("Lowest hour", "MW", "generation", low=0)]]
    shaping_rate: Monthly[Annotated[Input, Given("Resource shaping rate", "$/MWh", "energy", exact="always")]]


class BillHours(Strict):
    metered_kwh: Annotated[Input, Given("Metered load", "kWh", "bill", low=0, exact="always")]
    actual_kwh: Annotated[Input, Given("The resource's output", "kWh", "bill", low=0, exact="always")]
    system_kwh: Annotated[Input, Given("Tier 1 system output", "kWh", "bill", low=0, exact="always")]
    load_shaping_rate: Annotated[Input, Given("Load shaping rate", "$/MWh", "bill", exact="always")]
    adjustment_rate: Annotated[Input, Given("Shaping adjustment rate", "$/MWh", "bill", exact="always")]


class MonthBill(Keyed[BillHours]):
    year: Annotated[int, Field(strict=True, ge=1980, le=2090)]
    tier_1_amw: Annotated[
        Input, Given("Lesser of net requirement and high water mark", "aMW", "bill", 0, exact="always")
    ]
    all_tier_1_amw: Annotated[Input, Given("All high water marks", "aMW", "bill", positive=True, exact="always")]
    composite_rate: Annotated[Input, Given("Composite rate", "$/%", "bill", exact="always")]
    non_slice_rate: Annotated[Input, Given("Non-slice rate", "$/%", "bill", exact="always")]
    peak_kw: Annotated[Input, Given("Customer system peak", "kW", "bill", low=0, exact="always")]
    contract_demand_kw: Annotated[Input, Given("Contract demand quantity", "kW", "bill", low=0, exact="always")]
    demand_rate: Annotated[Input, Given("Demand rate", "$/kW-month", "bill", low=0, exact="always")]
    hlh: BillHours
    llh: BillHours


DemandRate = Annotated[Input, Given("Demand rate", "$/kW-month", "capacity", low=0, exact="always")]


class WindFlattening(CaseModel):
    first_month: MonthKey
    """The first of the twelve months whose hours the amounts cover."""
    capacity_method: Literal["annual", "monthly"] = "annual"
    whole_mw_minimums: StrictBool = True
    demand_rate: DemandRate
    monthly_demand_rates: Monthly[DemandRate] | None = None
    storage_loss: Annotated[Input, Given("Pumped-storage loss", "", "energy", 0, 1, exact="always")] = default(0.25)
    hours: dict[Name, Profile]
    bills: dict[Name, MonthBill] = Field(default_factory=dict)

    @field_validator("bills")
    @classmethod
    def _by_month(cls, bills: dict[str, MonthBill]) -> dict[str, MonthBill]:
        if wrong := [name for name in bills if name not in MONTHS]:
            raise ValueError(f"{wrong[0]!r} is not a month; write jan, feb, ... dec")
        return bills

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if set(self.hours) != set(LOAD_HOURS):
            raise ValueError("hours: give the tables hlh and llh")
        if self.monthly_demand_rates and self.capacity_method == "annual":
            raise ValueError('monthly_demand_rates: needs capacity_method = "monthly"')
        return self

    @property
    def months(self) -> list[Month]:
        first = Month.parse(self.first_month)
        return first.through(first + 11)
