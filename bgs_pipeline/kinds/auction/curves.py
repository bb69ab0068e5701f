"""The 36-month futures curves around each auction."""

from contextlib import suppress
from datetime import date
from typing import NamedTuple

import polars as pl

from bgs_pipeline.core.calendar import (
    CONTRACT_YEAR_NAMES,
    PERIODS,
    Month,
    auction_tuesday,
    contract_months,
    delivery_months,
)
from bgs_pipeline.core.errors import MissingDataError
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.core.validation import Document
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.kinds.auction.reads import NEARBY_TRADES
from bgs_pipeline.market import curves, unknowns
from bgs_pipeline.market.doubts import Doubts
from bgs_pipeline.market.parts import Part


class Traded(NamedTuple):
    day: date
    market: str
    futures: Document
    """By contract year and period, the prices of January to December."""
    prices: dict[tuple[Month, str], float]


def _traded(curve: curves.Curve, year: int) -> Traded:
    futures = {}
    for index, name in enumerate(CONTRACT_YEAR_NAMES):
        months = sorted(delivery_months(year + index), key=lambda month: month.month)
        futures[name] = {period: [curve.prices[month, period] for month in months] for period in PERIODS}
    return Traded(curve.trade_date, curve.market, futures, curve.prices)


class ContractCurves:
    def __init__(self, futures: pl.DataFrame, settings: Settings, doubts: Doubts) -> None:
        self._futures, self._settings, self._doubts = futures, settings, doubts
        self._chosen: dict[tuple[str, int], Part[Traded]] = {}
        self._nearby: dict[tuple[str, int], list[Traded]] = {}

    def _around(self, location: str, year: int) -> pl.DataFrame:
        wanted = self._settings.premium.trade_date(year)
        near = pl.col("trade_date").is_between(wanted - NEARBY_TRADES, wanted + NEARBY_TRADES)
        return self._futures.filter(near, location=location)

    def _choose(self, location: str, year: int) -> Part[Traded]:
        part, premium = Part[Traded](), self._settings.premium
        try:
            curve = curves.curve(
                self._futures, location, premium.trade_date(year), contract_months(year), premium.market
            )
        except MissingDataError as error:
            remedy = (
                f"Ingest the curve, or name another day's with premium.trade_dates = {{ {year} = YYYY-MM-DD }}, "
                "or another location's with the utility's futures_location"
            )
            part.findings.add(Code.MISSING, str(error), "futures", location, remedy=remedy)
            return part
        day, auction = curve.trade_date, auction_tuesday(year)
        part.value = _traded(curve, year)
        part.origin = f"{curves.MARKETS[curve.market]} futures of {location} traded on {day}"
        part.findings += self._doubts.of_curve(location, day, PERIODS)
        if abs(curve.wanted - auction) > NEARBY_TRADES:
            apart = f"{abs(day - auction).days} days {'before' if day < auction else 'after'} the auction"
            text = f"the curve of {day} stands in for that of {auction}, and was traded {apart}"
            part.findings.add(
                Code.STAND_IN, text, "futures", "trade_dates", value=f"{day}, {apart}", first_day=day, last_day=day
            )
            part.unknowns.append(unknowns.curve_of_another_day(abs(day - auction).days))
            part.origin += f" (stand-in: trade_dates, {apart})"
        part.findings += curve.findings
        return part

    def chosen(self, key: Key) -> Part[Traded]:
        """The curve that the method takes: that of the trade date, else the latest in the week before."""
        place = self._settings.futures_location(key[0]), key[1]
        if place not in self._chosen:
            self._chosen[place] = self._choose(*place)
        return self._chosen[place]

    def market(self, key: Key) -> str:
        """The market in which the chosen curve settles. Without a curve, that of the zone's prices."""
        chosen = self.chosen(key).value
        return chosen.market if chosen else self._settings.premium.market

    def nearby(self, key: Key) -> list[Traded]:
        """Every whole curve of that market within two weeks of the trade date."""
        location, year = place = self._settings.futures_location(key[0]), key[1]
        if place not in self._nearby:
            whole, market = self._nearby.setdefault(place, []), self.market(key)
            around = self._around(location, year).filter(market=market).sort("trade_date")
            for quotes in around.partition_by("trade_date"):
                with suppress(MissingDataError):
                    curve = curves.curve(quotes, location, quotes["trade_date"][0], contract_months(year), market)
                    whole.append(_traded(curve, year))
        return self._nearby[place]
