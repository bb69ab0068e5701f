"""The monthly summary: the one step that reads the hourly data. Every later step starts from it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Protocol

import polars as pl

from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.auction.curves import ContractCurves
from bgs_pipeline.kinds.auction.quantities import WHOLE
from bgs_pipeline.kinds.auction.reads import reads
from bgs_pipeline.kinds.auction.windows import AuctionWindows
from bgs_pipeline.market.data import joined
from bgs_pipeline.market.doubts import Doubts
from bgs_pipeline.market.history import Hours
from bgs_pipeline.market.remedies import Remedies
from bgs_pipeline.tables import schemas
from bgs_pipeline.tables.records import WHOLE_ZONE_LAYOUTS
from bgs_pipeline.tables.results import MONTHLY_SUMMARY

_UTILITIES_AT_ONCE = 4
"""Only this many utilities' hours are in memory at a time."""


class Hourly(Protocol):
    """A table that may be too large to hold whole. A frame will do."""

    def lazy(self) -> pl.LazyFrame: ...
    def filter(self, predicate: pl.Expr, /) -> pl.DataFrame: ...


@dataclass(frozen=True)
class Scope:
    """What a calculation is asked for, and what the lake knows about its own files."""

    settings: Settings
    years: Sequence[int]
    today: date
    sources: pl.DataFrame
    doubts: pl.DataFrame
    utility: str | None = None
    """The only utility wanted; by default all."""

    @cached_property
    def doubted(self) -> Doubts:
        return Doubts(self.doubts)


def _groups(scope: Scope, load: Hourly, auctions: pl.DataFrame) -> dict[str, set[str]]:
    """The utilities that have an auction or a load that could serve, each with the groups that it has load of."""
    groups = defaultdict(set)
    for utility, group in load.lazy().select("utility", "customer_group").unique().collect().iter_rows():
        groups[utility].add(group)
    serving = {
        utility
        for utility, own in groups.items()
        if own & {"fp", "zone"} or scope.settings.of(utility).load_stand_in is not None
    }
    return {name: groups[name] for name in sorted({*serving, *auctions["utility"]}) if scope.utility in (None, name)}


def _rows(windows: AuctionWindows, year: int) -> Iterator[dict[str, object]]:
    for purpose, window in windows.of_auction(year).items():
        whole = {"first_day": window.first_day, "last_day": window.last_day, "findings": window.findings.to_json()}
        for row in [whole] if window.findings.blocked else [*window.rows, whole]:
            yield {"delivery_year": year, "purpose": purpose, "month": WHOLE, "period": WHOLE, **row}


def monthly_summary(
    scope: Scope,
    load: Hourly,
    pla: pl.DataFrame,
    lmp: Hourly,
    peaks: pl.DataFrame,
    transmission: pl.DataFrame,
    auctions: pl.DataFrame,
    futures: pl.DataFrame,
) -> pl.DataFrame:
    """A year's rows are the same whichever other years are computed with it.

    Of the futures it takes only the market in which each auction's curve settles.
    """
    settings, groups = scope.settings, _groups(scope, load, auctions)
    frames = [schemas.empty(MONTHLY_SUMMARY)]
    if not groups:
        return frames[0]
    hours = Hours(settings, joined(reads(settings, year) for year in scope.years)["load"])
    auctioned = set(auctions.select("utility", "delivery_year").iter_rows())
    is_whole_zone = pl.col("layout").str.contains_any(list(WHOLE_ZONE_LAYOUTS))
    whole_zone = scope.sources.filter(is_whole_zone)["source_id"].to_list()
    utilities, curves = list(groups), ContractCurves(futures, settings, scope.doubted)
    for start in range(0, len(utilities), _UTILITIES_AT_ONCE):
        batch = utilities[start : start + _UTILITIES_AT_ONCE]
        used_groups = list({settings.of(utility).load_group for utility in batch})
        places = [place for utility in batch for place in settings.lmp_locations(utility)]
        loads = load.filter(pl.col("utility").is_in(batch) & pl.col("customer_group").is_in(used_groups))
        markets = {(utility, year): curves.market((utility, year)) for utility in batch for year in scope.years}
        used_markets = list({settings.premium.market, *markets.values()})
        prices = lmp.filter(pl.col("location").is_in(places) & pl.col("market").is_in(used_markets))
        for utility in batch:
            has_other_load = bool(groups[utility]) and settings.of(utility).load_group not in groups[utility]
            rates, rows = transmission.filter(utility=utility), list[dict[str, object]]()
            for market in sorted({markets[utility, year] for year in scope.years}):
                history = hours.history(utility, loads, pla, prices, peaks, whole_zone, market)
                remedies = Remedies(utility, history, settings, groups[utility])
                windows = AuctionWindows(history, rates, remedies, settings, scope.doubted, scope.today)
                for year in (year for year in scope.years if markets[utility, year] == market):
                    if (utility, year) in auctioned or has_other_load or windows.has(history.load, year):
                        rows += _rows(windows, year)
            frame = pl.DataFrame(rows, schema=schemas.dtypes(MONTHLY_SUMMARY))
            frames.append(frame.with_columns(utility=pl.lit(utility), generated=False))
    return pl.concat(frames)
