"""Futures curves: which trade date to use, and the prices of a run of months."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from bgs_pipeline.core.calendar import PERIODS, Month, Span, ranges
from bgs_pipeline.core.errors import MissingDataError, listed
from bgs_pipeline.core.findings import Code, Findings

LOOK_BACK = timedelta(days=7)
MARKETS = {"rt": "real-time", "da": "day-ahead"}


class _Quote(NamedTuple):
    trade_date: date
    market: str
    contract_month: date
    period: str
    usd_per_mwh: float
    strip: str | None


@dataclass(frozen=True)
class Curve:
    location: str
    market: str
    wanted: date
    trade_date: date
    prices: dict[tuple[Month, str], float]
    strips: list[str]
    """The longer contracts whose prices were spread over any of the months asked for."""

    @property
    def origin(self) -> str:
        instead = "" if self.trade_date == self.wanted else f" (there are none of {self.wanted})"
        return f"{MARKETS[self.market]} futures of {self.location} traded on {self.trade_date}{instead}"

    @property
    def findings(self) -> Findings:
        found, about = Findings(), {"first_day": self.trade_date, "last_day": self.trade_date}
        if self.trade_date != self.wanted:
            text = f"there is no curve of {self.wanted}, so that of {self.trade_date} is used"
            found.add(Code.CARRIED, text, "futures", self.location, **about)
        if self.strips:
            text = f"the strips {listed(self.strips)} are spread evenly over their months, which hides their seasons"
            found.add(Code.ESTIMATED, text, "futures", self.location, **about)
        return found


def months_to_read(wanted: date) -> Span:
    """The months of trades among which `choose_date` may find its day."""
    return Month.of(wanted) + -1, Month.of(wanted)


def choose_date(traded: Sequence[date], location: str, wanted: date) -> date:
    """The day itself, else the latest in the week before."""
    near = [day for day in traded if wanted - LOOK_BACK <= day <= wanted]
    if not near:
        raise MissingDataError(f"futures of {location}: no curve traded from {wanted - LOOK_BACK} to {wanted}")
    return max(near)


def curve(
    futures: pl.DataFrame,
    location: str,
    wanted: date,
    months: list[Month],
    preferred_market: str,
    periods: Sequence[str] = PERIODS,
) -> Curve:
    """The latest whole curve of either market. Of two of the same day, that of the preferred market."""
    near = futures.filter(pl.col("trade_date").is_between(wanted - LOOK_BACK, wanted), location=location)
    rows = [_Quote(*row) for row in near.select(_Quote._fields).iter_rows()]
    markets = sorted({row.market for row in rows}, key=lambda market: market != preferred_market) or [preferred_market]
    whole, errors = [], []
    for market in markets:
        try:
            whole.append(
                _of_market([row for row in rows if row.market == market], location, market, wanted, months, periods)
            )
        except MissingDataError as error:
            errors.append(error)
    if not whole:
        raise errors[0]
    return max(whole, key=lambda each: each.trade_date)


def _of_market(
    rows: list[_Quote], location: str, market: str, wanted: date, months: list[Month], periods: Sequence[str]
) -> Curve:
    day = choose_date([row.trade_date for row in rows], location, wanted)
    settled = {(Month.of(row.contract_month), row.period): row for row in rows if row.trade_date == day}
    prices = {cell: row.usd_per_mwh for cell, row in settled.items()}
    absent = {period: [month for month in months if (month, period) not in prices] for period in periods}
    if lacking := [f"{period} {listed(ranges(gone))}" for period, gone in absent.items() if gone]:
        raise MissingDataError(f"futures of {location} traded on {day}: missing {' and '.join(lacking)}")
    strips = (settled[month, period].strip for month in sorted(months) for period in periods)
    return Curve(location, market, wanted, day, prices, list(dict.fromkeys(filter(None, strips))))
