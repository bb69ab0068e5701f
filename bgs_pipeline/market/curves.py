"""Futures curves: which trade date to use, and the prices of a run of months."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from bgs_pipeline.core.calendar import PERIODS, Month, Span, ranges
from bgs_pipeline.core.errors import MissingDataError, listed
from bgs_pipeline.core.findings import Code, Findings

LOOK_BACK = timedelta(days=7)
MARKETS = {"rt": "real-time", "da": "day-ahead"}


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
    rows = futures.filter(pl.col("trade_date").is_between(wanted - LOOK_BACK, wanted), location=location)
    markets = sorted(set(rows["market"]), key=lambda market: market != preferred_market) or [preferred_market]
    whole, errors = [], []
    for market in markets:
        try:
            whole.append(_of_market(rows.filter(market=market), location, market, wanted, months, periods))
        except MissingDataError as error:
            errors.append(error)
    if not whole:
        raise errors[0]
    return max(whole, key=lambda each: each.trade_date)


def _of_market(
    rows: pl.DataFrame, location: str, market: str, wanted: date, months: list[Month], periods: Sequence[str]
) -> Curve:
    day = choose_date(rows["trade_date"].unique().to_list(), location, wanted)
    settled = rows.filter(trade_date=day).select("contract_month", "period", "usd_per_mwh")
    prices = {(Month.of(month), period): price for month, period, price in settled.iter_rows()}
    absent = {period: [month for month in months if (month, period) not in prices] for period in periods}
    if lacking := [f"{period} {listed(ranges(gone))}" for period, gone in absent.items() if gone]:
        raise MissingDataError(f"futures of {location} traded on {day}: missing {' and '.join(lacking)}")
    used = pl.col("contract_month").is_in([month.first_day for month in months]) & pl.col("period").is_in(periods)
    strips = rows.filter(used, trade_date=day).sort("contract_month")["strip"].drop_nulls().unique(maintain_order=True)
    return Curve(location, market, wanted, day, prices, strips.to_list())
