"""The inputs of a rate class, with its rate design."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from bgs_pipeline.config.validation import Strict
from bgs_pipeline.models.kind import Name
from bgs_pipeline.sheet import Given, Input, Monthly, Seasonal, default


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
