"""One location's futures over time: the curve that was known on a day, and the last price of an expired month."""

from datetime import date
from typing import NamedTuple

import polars as pl

from bgs_pipeline.core.calendar import PERIODS, Month


class Quote(NamedTuple):
    trade_date: date
    prices: dict[str, float]
    """By period."""
    strips: list[str]


class Quotes:
    def __init__(self, futures: pl.DataFrame, location: str, market: str) -> None:
        self.location, self.market = location, market
        self._rows = futures.filter(location=location, market=market)
        self.days: list[date] = self._rows["trade_date"].unique().sort().to_list()
        self._curves: dict[date, dict[Month, Quote]] = {}

    @classmethod
    def as_of(cls, futures: pl.DataFrame, location: str, day: date, preferred_market: str, since: date) -> "Quotes":
        """Those of the market that had the latest curve by that day. Of two of one day, the preferred market's.

        A market that had a curve by `since` goes before one that had none.
        """
        known = futures.filter(pl.col("trade_date") <= day, location=location)
        if (established := known.filter((pl.col("trade_date").min() <= since).over("market"))).height:
            known = established
        latest = set(known.filter(pl.col("trade_date") == pl.col("trade_date").max())["market"])
        return cls(known, location, preferred_market if preferred_market in latest or not latest else latest.pop())

    def day_by(self, day: date) -> date | None:
        """The last trade date up to that day."""
        return max((each for each in self.days if each <= day), default=None)

    def curve(self, day: date) -> dict[Month, Quote]:
        """The months that have both periods' prices on that trade date."""
        if day not in self._curves:
            months: dict[Month, Quote] = {}
            rows = self._rows.filter(trade_date=day).select("contract_month", "period", "usd_per_mwh", "strip")
            for first_day, period, price, strip in rows.iter_rows():
                quote = months.setdefault(Month.of(first_day), Quote(day, {}, []))
                quote.prices[period] = price
                quote.strips.extend(filter(None, [strip]))
            self._curves[day] = {month: quote for month, quote in months.items() if len(quote.prices) == len(PERIODS)}
        return self._curves[day]

    def last_quote(self, month: Month, by: date) -> Quote | None:
        days = self._rows.filter(pl.col("trade_date") <= by, contract_month=month.first_day)["trade_date"]
        return next(
            (self.curve(day)[month] for day in days.unique().sort(descending=True) if month in self.curve(day)), None
        )
