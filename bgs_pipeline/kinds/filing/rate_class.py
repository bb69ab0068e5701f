"""The inputs of a rate class, with its rate design."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, StrictBool, Tag, model_validator

from bgs_pipeline.core.calendar import PERIODS, SEASONS
from bgs_pipeline.core.validation import Strict, require_none
from bgs_pipeline.kinds.kind import Name
from bgs_pipeline.sheet import Given, Input, Monthly, Seasonal, default


class Blocks(Strict):
    share: list[Annotated[Input, Given("Summer block's share of usage", "", "usage", low=0, high=1)]]
    step: list[Annotated[Input, Given("Summer block's step above block 1", "$/MWh", "rate design")]] = default([])
    current_rates: list[Annotated[Input, Given("Summer block's current rate", "cents/kWh", "rate design", low=0)]] = (
        default([])
    )
    up_to_kwh: list[
        Annotated[Input, Given("Summer block's top", "kWh", "rate design", positive=True, exact="always")]
    ] = default([])

    @model_validator(mode="after")
    def _same_blocks(self) -> Self:
        if bool(self.step) == bool(self.current_rates):
            raise ValueError("give either step or current_rates")
        key, given = ("step", self.step) if self.step else ("current_rates", self.current_rates)
        if len(self.share) != len(given):
            raise ValueError(f"share has {len(self.share)} values and {key} {len(given)}; give one per block")
        return self

    @property
    def names(self) -> list[str]:
        return [f"block_{number}" for number in range(1, len(self.share) + 1)]


class WinterBlocks(Blocks):
    """The same under labels of their own, so that a workbook tells the seasons apart."""

    share: list[Annotated[Input, Given("Winter block's share of usage", "", "usage", low=0, high=1)]]
    step: list[Annotated[Input, Given("Winter block's step above block 1", "$/MWh", "rate design")]] = default([])
    current_rates: list[Annotated[Input, Given("Winter block's current rate", "cents/kWh", "rate design", low=0)]] = (
        default([])
    )
    up_to_kwh: list[
        Annotated[Input, Given("Winter block's top", "kWh", "rate design", positive=True, exact="always")]
    ] = default([])


class Tier(Seasonal[Annotated[Input, Given("Demand charge", "$/kW-month", "rate design", low=0)]]):
    billed_kw: Seasonal[Annotated[Input, Given("Billed demand", "kW-months", "usage", low=0)]] | None = None
    up_to_kw: Annotated[Input, Given("Tier's top", "kW", "rate design", positive=True, exact="always")] | None = None


class DemandDesign(Strict):
    """The tiers' charges give only their proportions, and the capacity cost sets their level."""

    differential_removed: Annotated[
        Input, Given("Share of the tier differential removed", "", "rate design", low=0, high=1, exact="always")
    ]


class Losses(Strict):
    """Shares of the energy sent, from which a loss factor is derived."""

    loss: Annotated[Input, Given("Losses", "", "losses", low=0, high=0.3)]
    pjm_loss: Annotated[Input, Given("PJM's losses and inadvertent energy", "", "losses", low=0, high=0.1)] = default(0)
    marginal_loss: Annotated[Input, Given("Marginal losses taken out", "", "losses", low=0, high=0.1)] = default(0)


_NUMBER_OR_TABLE = Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<number>")


class RateClass(Strict):
    usage: Monthly[Annotated[Input, Given("Usage at the meter", "MWh", "usage", low=0)]]
    peak_share: Monthly[Annotated[Input, Given("Share in PJM's peak", "", "usage", low=0, high=1)]]
    billing_peak_share: (
        Monthly[Annotated[Input, Given("Share in the billing peak", "", "usage", low=0, high=1)]] | None
    ) = None
    time_of_use_in: Literal["summer", "winter"] | None = None
    """The one season in which the class is billed by time of use; by default it is so in both."""
    loss_to_bulk: Annotated[
        Annotated[Input, Given("Loss factor to the bulk system", "", "losses", low=0.5, high=2), Tag("<number>")]
        | Annotated[Losses, Tag("<table>")],
        _NUMBER_OR_TABLE,
    ]
    loss_to_node: Annotated[
        Annotated[Input, Given("Loss factor to transmission nodes", "", "losses", low=0.5, high=2), Tag("<number>")]
        | Annotated[Losses, Tag("<table>")],
        _NUMBER_OR_TABLE,
    ]
    capacity_mw: Annotated[Input, Given("Capacity obligation", "MW", "obligations", low=0)]
    transmission_mw: Annotated[Input, Given("Transmission obligation", "MW", "obligations", low=0)]
    summer_blocks: Blocks | None = None
    winter_blocks: WinterBlocks | None = None
    factor_group: Name | None = None
    demand_billed: StrictBool = False
    demand_charges: dict[Name, Tier] = Field(default_factory=dict)
    demand_design: DemandDesign | None = None
    demand_revenue: Seasonal[Annotated[Input, Given("Demand revenue", "$", "rate design", low=0)]] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_none(self._problems())
        return self

    def _problems(self) -> Iterator[str]:
        if (self.demand_charges or self.demand_revenue) and not self.demand_billed:
            yield "demand_charges and demand_revenue need demand_billed = true"
        if self.demand_revenue is None and any(tier.billed_kw is None for tier in self.demand_charges.values()):
            yield "give billed_kw for each of the demand_charges, or the class's demand_revenue"
        if self.demand_design and (self.demand_revenue or not self.demand_charges):
            yield ("demand_design needs demand_charges with billed_kw, and no demand_revenue")
        if self.time_of_use_in and not self.billing_peak_share:
            yield "time_of_use_in needs a billing_peak_share"

    @property
    def periods(self) -> dict[str, tuple[str, ...]]:
        """By season, the periods in which the class has a unit cost and a factor of its own."""
        return {season: tuple(PERIODS) if self.by_time_of_use(season) else ("all",) for season in SEASONS}

    @property
    def blocks(self) -> dict[str, Blocks]:
        """The blocks of each season that has any."""
        given = {"summer": self.summer_blocks, "winter": self.winter_blocks}
        return {season: blocks for season, blocks in given.items() if blocks}

    def by_time_of_use(self, season: str) -> bool:
        return self.billing_peak_share is not None and self.time_of_use_in in (None, season)

    def obligation_period(self, season: str) -> str:
        """The period whose MWh bear the capacity cost: under time of use, the peak alone."""
        return self.periods[season][0]

    def billed_rates(self, season: str) -> dict[str, tuple[str, str | None]]:
        """The rates on a season's bill, such as `all`, `block_2` or `peak_block_1`, each with its period and block."""
        if season not in self.blocks:
            return {period: (period, None) for period in self.periods[season]}
        return {
            block if period == "all" else f"{period}_{block}": (period, block)
            for period in self.periods[season]
            for block in self.blocks[season].names
        }

    def rates(self, season: str) -> list[str]:
        """Every rate that a filing shows: each period's, and then its blocks'."""
        return list(dict.fromkeys([*self.periods[season], *self.billed_rates(season)]))
