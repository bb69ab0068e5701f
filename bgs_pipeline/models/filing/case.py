"""The inputs of a BGS filing."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, StrictBool, Tag, field_validator, model_validator

from bgs_pipeline.calendar import SUMMER_MONTHS
from bgs_pipeline.config.validation import Strict, Year
from bgs_pipeline.models.kind import CaseModel, Name
from bgs_pipeline.models.units import SalesTax
from bgs_pipeline.sheet import Given, Input, Monthly, Seasonal, default, unless_given


def _number_or_table(value: Any) -> str:
    return "<table>" if isinstance(value, dict) else "<word>" if isinstance(value, str) else "<number>"


class Method(Strict):
    ancillary_at: Literal["bulk", "customer"]
    capacity_recovery: Literal["annual", "seasonal"]
    billing_period_prices: Literal["monthly", "seasonal"]
    adjust: Literal["energy", "all"]
    rate_decimals: Annotated[int, Field(strict=True, ge=0, le=10)]
    demand_tax_decimals: Annotated[int, Field(strict=True, ge=0, le=10)] = 4


class Seasons(Strict):
    summer_months: list[Annotated[int, Field(strict=True, ge=1, le=12)]] = default(list(SUMMER_MONTHS))
    days: Seasonal[Annotated[Input, Given("Days", "days", "capacity", positive=True, high=366, exact="always")]]

    @field_validator("summer_months")
    @classmethod
    def _leave_a_winter(cls, months: list[int]) -> list[int]:
        if len(set(months)) != len(months) or not 0 < len(months) < 12:
            raise ValueError("list 1 to 11 different months")
        return months

    def months(self, season: str) -> list[int]:
        """The season's positions in a monthly list."""
        return [index for index in range(12) if (index + 1 in self.summer_months) == (season == "summer")]


class Market(Strict):
    weight: Annotated[Input, Given("Weight", "", "market weights", low=0, high=1, exact="if_whole")]
    forward_peak: Monthly[Annotated[Input, Given("Peak forward", "$/MWh", "energy")]]
    forward_off_peak: Monthly[Annotated[Input, Given("Off-peak forward", "$/MWh", "energy")]] | None = None
    off_peak_ratio: Seasonal[Annotated[Input, Given("Off-peak / peak", "", "energy", low=0, high=3)]] | None = None
    basis_peak: Seasonal[Annotated[Input, Given("Peak basis", "", "energy", low=0, high=5)]] | None = None
    basis_off_peak: Seasonal[Annotated[Input, Given("Off-peak basis", "", "energy", low=0, high=5)]] | None = None
    capacity: Seasonal[Annotated[Input, Given("Capacity price", "$/MW-day", "capacity", low=0)]]
    ancillary: Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", low=0)] = default(0)
    renewable: Annotated[Input, Given("Renewable portfolio", "$/MWh", "ancillary", low=0)] = default(0)

    @model_validator(mode="after")
    def _one_off_peak_price(self) -> Self:
        if (self.forward_off_peak is None) == (self.off_peak_ratio is None):
            raise ValueError("give either forward_off_peak or off_peak_ratio (`remove` drops an inherited one)")
        return self


class Blocks(Strict):
    share: list[Annotated[Input, Given("Block's share of summer usage", "", "usage", low=0, high=1)]]
    step: list[Annotated[Input, Given("Block's step above block 1", "$/MWh", "rate design")]]
    up_to_kwh: list[Annotated[Input, Given("Block's top", "kWh", "rate design", positive=True, exact="always")]] = (
        default([])
    )

    @model_validator(mode="after")
    def _same_blocks(self) -> Self:
        if not self.share or len(self.share) != len(self.step):
            raise ValueError(f"share has {len(self.share)} values and step {len(self.step)}; give one per block")
        return self

    @property
    def names(self) -> list[str]:
        return [f"block_{number}" for number in range(1, len(self.share) + 1)]


class Tier(Seasonal[Annotated[Input, Given("Demand charge", "$/kW-month", "rate design", low=0)]]):
    billed_kw: Seasonal[Annotated[Input, Given("Billed demand", "kW-months", "usage", low=0)]] | None = None
    up_to_kw: Annotated[Input, Given("Tier's top", "kW", "rate design", positive=True, exact="always")] | None = None


class RateClass(Strict):
    usage: Monthly[Annotated[Input, Given("Usage at the meter", "MWh", "usage", low=0)]]
    peak_share: Monthly[Annotated[Input, Given("Share in PJM's peak", "", "usage", low=0, high=1)]]
    billing_peak_share: (
        Monthly[Annotated[Input, Given("Share in the billing peak", "", "usage", low=0, high=1)]] | None
    ) = None
    loss_to_bulk: Annotated[Input, Given("Loss factor to the bulk system", "", "losses", low=0.5, high=2)]
    loss_to_node: Annotated[Input, Given("Loss factor to transmission nodes", "", "losses", low=0.5, high=2)]
    capacity_mw: Annotated[Input, Given("Capacity obligation", "MW", "obligations", low=0)]
    transmission_mw: Annotated[Input, Given("Transmission obligation", "MW", "obligations", low=0)]
    summer_blocks: Blocks | None = None
    factor_group: Name | None = None
    demand_billed: StrictBool = False
    demand_charges: dict[Name, Tier] = Field(default_factory=dict)
    demand_revenue: Seasonal[Annotated[Input, Given("Demand revenue", "$", "rate design", low=0)]] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.demand_charges or self.demand_revenue) and not self.demand_billed:
            raise ValueError("demand_charges and demand_revenue need demand_billed = true")
        if self.demand_revenue is None and any(tier.billed_kw is None for tier in self.demand_charges.values()):
            raise ValueError("give billed_kw for each of the demand_charges, or the class's demand_revenue")
        if self.summer_blocks and self.billing_peak_share:
            raise ValueError("a class has summer_blocks or a billing_peak_share, not both")
        return self

    @property
    def periods(self) -> tuple[str, ...]:
        """The periods in which the class has a unit cost and a factor of its own."""
        return ("peak", "off_peak") if self.billing_peak_share else ("all",)

    @property
    def obligation_period(self) -> str:
        """The period whose MWh bear the capacity cost: in a time-of-use class, the peak alone."""
        return self.periods[0]

    def blocks(self, season: str) -> list[str]:
        return self.summer_blocks.names if self.summer_blocks and season == "summer" else []


class TrueUp(Strict):
    capacity_price: Annotated[Input, Given("Zonal capacity price", "$/MW-day", "contracts", low=0, exact="always")]
    proxy_price: Annotated[Input, Given("Capacity proxy price", "$/MW-day", "contracts", low=0, exact="always")]


class AssumedTransmission(Strict):
    mw: Annotated[Input, Given("Transmission obligation at the auction", "MW", "contracts", low=0)]
    rate: Annotated[Input, Given("Transmission rate at the auction", "$/MW-year", "contracts", low=0)]
    mwh: Annotated[Input, Given("Usage at the auction", "MWh", "contracts", positive=True)]


class Contract(Strict):
    price: Annotated[Input, Given("Winning price", "$/MWh", "contracts", low=0, exact="always")]
    tranches: Annotated[Input, Given("Tranches", "tranches", "contracts", low=0, exact="if_whole")]
    transmission: Annotated[
        Annotated[Input, Given("Transmission in the price", "$/MWh", "contracts", exact="always"), Tag("<number>")]
        | Annotated[AssumedTransmission, Tag("<table>")]
        | Annotated[Literal["at_cost"], Tag("<word>")],
        Discriminator(_number_or_table),
    ] = default(0)
    true_up: Annotated[
        Annotated[Input, Given("Capacity true-up", "$/MWh", "contracts", exact="always"), Tag("<number>")]
        | Annotated[TrueUp, Tag("<table>")],
        Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<number>"),
    ] = default(0)
    true_up_times: Annotated[Input, Given("Times the true-up is paid", "", "contracts", exact="always")] | None = None
    """Only for reproducing a filing that counts it more than once."""
    payment_factor: Annotated[
        Seasonal[Annotated[Input, Given("Payment factor", "", "contracts", positive=True, high=5, exact="always")]],
        unless_given(1),
    ] = default({})
    extra_payment: Annotated[Seasonal[Annotated[Input, Given("Extra payment", "$", "contracts")]], unless_given(0)] = (
        default({})
    )


class Filing(CaseModel):
    utility: Name
    delivery_year: Year
    transmission_rate: Annotated[Input, Given("Transmission rate", "$/MW-year", "transmission", low=0)] = default(0)
    sales_tax: SalesTax = default(0)
    method: Method
    seasons: Seasons
    markets: Annotated[dict[Name, Market], Field(min_length=1)]
    classes: Annotated[dict[Name, RateClass], Field(min_length=1)]
    contracts: dict[Name, Contract] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _groups_bill_alike(self) -> Self:
        periods: dict[str, tuple[str, ...]] = {}
        for name, rate_class in self.classes.items():
            group = rate_class.factor_group
            if group and periods.setdefault(group, rate_class.periods) != rate_class.periods:
                raise ValueError(f"classes.{name}.factor_group: {group} mixes time-of-use classes with others")
        return self
