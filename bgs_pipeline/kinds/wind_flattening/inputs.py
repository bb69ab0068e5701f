"""The inputs of a wind-flattening case, typed in or derived from a measured series."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from bgs_pipeline.core.calendar import MONTHS, Month
from bgs_pipeline.core.validation import Strict
from bgs_pipeline.kinds.kind import CaseModel, Name
from bgs_pipeline.sheet import Given, Input, Keyed, MonthKey, Monthly, default

LOAD_HOURS = {"hlh": "peak", "llh": "off_peak"}
"""Heavy- and light-load hours, and the calendar's names for them."""


class Profile(Strict):
    planned_mwh: Monthly[Annotated[Input, Given("Planned generation", "MWh", "generation", low=0)]]
    above_plan_mwh: Monthly[Annotated[Input, Given("Hourly generation above plan", "MWh", "generation", low=0)]]
    minimum_mw: Monthly[Annotated[Input, Given("Lowest hour", "MW", "generation", low=0)]]
    shaping_rate: Monthly[Annotated[Input, Given("Resource shaping rate", "$/MWh", "energy", exact="always")]]
    actual_kwh: Monthly[Annotated[Input, Given("Actual generation", "kWh", "output", 0, exact="always")]] | None = None
    adjustment_rate: Monthly[Annotated[Input, Given("Adjustment rate", "$/MWh", "output", exact="always")]] | None = (
        None
    )


class FiscalYear(Strict):
    net_requirement_amw: Annotated[Input, Given("Net requirement", "aMW", "load", 0, exact="always")] | None = None
    above_mark_amw: Annotated[Input, Given("Load above the mark, as set", "aMW", "load", 0, exact="always")] | None = (
        None
    )

    @model_validator(mode="after")
    def _has_a_load(self) -> Self:
        if self.net_requirement_amw is None and self.above_mark_amw is None:
            raise ValueError("give net_requirement_amw, above_mark_amw, or both")
        return self


def fiscal_months(year: int) -> list[Month]:
    """BPA's fiscal year ends in September of the year that names it."""
    return Month(year - 1, 10).through(Month(year, 9))


def fiscal_year(year: int, month: int) -> int:
    return year + (Month(year, month) not in fiscal_months(year))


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
    high_water_mark_amw: Annotated[Input, Given("High water mark", "aMW", "load", 0, exact="always")] | None = None
    fiscal_years: dict[Name, FiscalYear] = Field(default_factory=dict)

    @field_validator("fiscal_years")
    @classmethod
    def _by_year(cls, years: dict[str, FiscalYear]) -> dict[str, FiscalYear]:
        if wrong := [name for name in years if not re.fullmatch("19[89][0-9]|20[0-8][0-9]", name)]:
            raise ValueError(f"{wrong[0]!r} is not a year; write 2013 for October 2012 to September 2013")
        return years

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
        if self.fiscal_years and self.high_water_mark_amw is None:
            raise ValueError("high_water_mark_amw: is missing; fiscal_years needs it")
        heavy, light = (self.hours[name] for name in LOAD_HOURS)
        for key in ("actual_kwh", "adjustment_rate"):
            if (getattr(heavy, key) is None) != (getattr(light, key) is None):
                raise ValueError(f"hours: give {key} for both hlh and llh, or for neither")
        if heavy.adjustment_rate and not heavy.actual_kwh:
            raise ValueError("hours: adjustment_rate prices the actual output, so give actual_kwh too")
        return self

    @property
    def months(self) -> list[Month]:
        first = Month.parse(self.first_month)
        return first.through(first + 11)
