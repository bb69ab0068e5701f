"""A contract's terms: what is served, for how long, and from which day it is seen."""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, model_validator

from bgs_pipeline.core import limits
from bgs_pipeline.core.calendar import CONTRACT_YEAR_NAMES, CONTRACT_YEARS, Month
from bgs_pipeline.core.validation import Day, Year, YearSpan
from bgs_pipeline.kinds.kind import Name
from bgs_pipeline.sheet import MonthKey

EXPECTED, WORST_DAYS = "expected", "worst days"
STRESSES = ("prices up", "prices down", "customers leave", "customers return", WORST_DAYS)


def _as_scenario(given: str) -> str:
    name = " ".join(given.lower().replace("_", " ").split())
    if name not in (EXPECTED, *STRESSES) and not re.fullmatch(r"replay \d{4}", name):
        raise ValueError(f"{given!r} is not a scenario. There are {EXPECTED}, replay YEAR, {', '.join(STRESSES)}")
    return name


def _as_month(given: object) -> object:
    """The first day of a month will do for the month."""
    return str(Month.of(given)) if isinstance(given, date) and given.day == 1 else given


class Terms(BaseModel):
    """The keys that decide what is read from the lake."""

    model_config = ConfigDict(extra="ignore", defer_build=True)

    utility: Name
    customer_group: Name | None = None
    """By default the group of the product."""
    product: Literal["fp", "ciep"] = "fp"
    auction: Year | None = None
    """Makes it the contract of that BGS auction, with its term, price, proxies and transmission."""
    start: Annotated[MonthKey, BeforeValidator(_as_month)] | None = None
    months: Annotated[int, Field(strict=True, ge=1)] | None = None
    as_of: Day | None = None
    hedged_on: Day | None = None
    history: YearSpan | None = None
    curve_market: Literal["rt", "da"] | None = None
    """The market in which the curve settles; by default that of the lake's latest curve."""
    curve: Literal["naive"] | None = None
    """Makes the curve from past prices, as a backtest does where the lake has none."""
    covers_transmission: StrictBool | None = None
    trades_of: Name | None = None
    """The name under which its trades are stored; by default its file's."""
    scenario: Annotated[str, AfterValidator(_as_scenario)] = EXPECTED
    """What becomes of the months ahead."""

    @model_validator(mode="after")
    def _has_a_term(self) -> Self:
        if self.auction is None and (self.start is None or self.months is None):
            raise ValueError('give start and months, as in start = "2027-06" and months = 36, or a BGS auction')
        if (self.months or 0) > limits.CONTRACT_MONTHS:
            raise ValueError(f"months: a term of {self.months} months is over the limit of {limits.CONTRACT_MONTHS}")
        bgs = self._bgs_term if self.auction else self.term
        if self.start not in (None, str(bgs[0])) or self.months not in (None, len(bgs)):
            raise ValueError(
                f"the contract of the {self.auction} auction runs {len(bgs)} months from {bgs[0]}; "
                "remove start and months, or remove auction"
            )
        return self

    @property
    def _bgs_term(self) -> list[Month]:
        first = Month(self.auction or 0, 6)
        return first.through(first + (12 * (1 if self.product == "ciep" else CONTRACT_YEARS) - 1))

    @property
    def term(self) -> list[Month]:
        if self.start is None or self.months is None:
            return self._bgs_term
        first = Month.parse(self.start)
        return first.through(first + (self.months - 1))

    @property
    def replayed_year(self) -> str | None:
        return self.scenario.removeprefix("replay ") if self.scenario.startswith("replay ") else None

    def year_name(self, year: int) -> str:
        """The key of a delivery year in the case's tables: `2027`, or in a BGS auction's contract `year_1`."""
        return CONTRACT_YEAR_NAMES[year - self.auction] if self.auction else str(year)

    def years(self, months: list[Month]) -> dict[str, int]:
        return {self.year_name(month.delivery_year): month.delivery_year for month in months}

    @property
    def fingerprint(self) -> str:
        """Tells whether inputs that were taken from the lake are those of these terms."""
        terms = {name: getattr(self, name) for name in Terms.model_fields if name != "scenario"}
        return " ".join(f"{name}={value}" for name, value in terms.items() if value is not None)
