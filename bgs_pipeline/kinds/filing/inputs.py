"""The inputs of a BGS filing."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from bgs_pipeline.core.calendar import SUMMER_MONTHS
from bgs_pipeline.core.validation import Strict, Year, dotted, require_none
from bgs_pipeline.kinds.filing.contract import TERM_YEARS, Contract, EquivalentTranches
from bgs_pipeline.kinds.filing.later_year import LaterYear, YearKey
from bgs_pipeline.kinds.filing.market import Market
from bgs_pipeline.kinds.filing.rate_class import RateClass
from bgs_pipeline.kinds.kind import CaseModel, Name
from bgs_pipeline.kinds.units import SalesTax
from bgs_pipeline.sheet import Given, Input, Seasonal, default


class Method(Strict):
    ancillary_at: Literal["bulk", "customer"]
    capacity_recovery: Literal["annual", "seasonal"]
    billing_period_prices: Literal["midpoint", "monthly", "seasonal"]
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


class Filing(CaseModel):
    utility: Name
    delivery_year: Year
    exhibits: str | None = None
    """The arrangement of its printed tables: a built-in one, or a file beside the case."""
    transmission_rate: Annotated[Input, Given("Transmission rate", "$/MW-year", "transmission", low=0)] = default(0)
    sales_tax: SalesTax = default(0)
    method: Method
    seasons: Seasons
    markets: Annotated[dict[Name, Market], Field(min_length=1)]
    classes: Annotated[dict[Name, RateClass], Field(min_length=1)]
    contracts: dict[Name, Contract] = Field(default_factory=dict)
    outlook: dict[YearKey, LaterYear] = Field(default_factory=dict)
    """What is assumed for later delivery years. It enters none of this year's rates."""

    def auction_year(self, name: str) -> int | None:
        """The year of a contract's auction: its `auction_year`, or else its name if that is a year."""
        return self.contracts[name].auction_year or (int(name) if re.fullmatch("[0-9]{4}", name) else None)

    @property
    def capacity_years(self) -> list[str]:
        """The delivery years that the new contract supplies, over which the capacity price is averaged."""
        return [str(self.delivery_year + ahead) for ahead in range(TERM_YEARS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_none(self._problems())
        return self

    def _problems(self) -> Iterator[str]:
        for name, market in self.markets.items():
            by_year = market.capacity_by_year
            if by_year is not None and (missing := [year for year in self.capacity_years if year not in by_year]):
                yield (
                    f"{dotted(['markets', name])}.capacity_by_year: add {', '.join(missing)}; "
                    f"a filing for {self.delivery_year} takes the mean of {', '.join(self.capacity_years)}"
                )
        free = list(self.markets)
        for name, contract in self.contracts.items():
            key = dotted(["contracts", name])
            if re.fullmatch("[0-9]{4}", name) and self.auction_year(name) != int(name):
                yield f"{key}.auction_year: {contract.auction_year} is not its name; change one of them"
            if isinstance(contract.tranches, EquivalentTranches):
                if contract.tranches.market not in free:
                    yield f"{key}.tranches.market: name one that no other contract has: {', '.join(free)}"
                else:
                    free.remove(contract.tranches.market)
        periods: dict[str, dict[str, tuple[str, ...]]] = {}
        for name, rate_class in self.classes.items():
            group = rate_class.factor_group
            if group and periods.setdefault(group, rate_class.periods) != rate_class.periods:
                yield f"classes.{name}.factor_group: {group} mixes time-of-use classes with others"
