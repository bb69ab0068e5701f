"""The monthly summary: the one step that reads the hourly data. Every later step starts from it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol

import polars as pl

from bgs_pipeline.calendar import midnight
from bgs_pipeline.config.settings import Settings
from bgs_pipeline.errors import counted
from bgs_pipeline.market.data import joined, reads
from bgs_pipeline.market.hourly import Hours
from bgs_pipeline.market.remedies import Remedies
from bgs_pipeline.market.windows import Window, Windows
from bgs_pipeline.tables import schemas
from bgs_pipeline.tables.records import WHOLE_ZONE_LAYOUTS
from bgs_pipeline.tables.results import MONTHLY_SUMMARY

WHOLE = "all"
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
    flags: pl.DataFrame
    utility: str | None = None
    """The only utility wanted; by default all."""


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


def _note_suspects(window: Window, flags: pl.DataFrame, result: str) -> None:
    """Flagged hours are used as given, and the results that they reach say so."""
    first, last = midnight(window.first_day), midnight(window.last_day)
    if hours := flags.filter(pl.col("last_hour") >= first, pl.col("first_hour") <= last)["hours"].sum():
        text = f"the load behind {result} has {counted(int(hours), 'suspect hour')}, used as given (table flags)"
        window.findings.note(text)


def _rows(windows: Windows, year: int, flags: pl.DataFrame) -> Iterator[dict[str, object]]:
    results = {"history": "load_shape_multipliers", "load_years": "converted_rates", "realized": "the realized figures"}
    for purpose, choose in windows.by_purpose().items():
        window = choose(year)
        if window.rows and flags.height and purpose in results:
            _note_suspects(window, flags, results[purpose])
        whole = {"first_day": window.first_day, "last_day": window.last_day, "findings": window.findings.to_json()}
        for row in (*window.rows, whole):
            yield {"delivery_year": year, "purpose": purpose, "month": WHOLE, "period": WHOLE, **row}


def monthly_summary(
    scope: Scope,
    load: Hourly,
    pla: pl.DataFrame,
    lmp: Hourly,
    peaks: pl.DataFrame,
    transmission: pl.DataFrame,
    auctions: pl.DataFrame,
) -> pl.DataFrame:
    """A year's rows are the same whichever other years are computed with it."""
    settings, groups = scope.settings, _groups(scope, load, auctions)
    frames = [schemas.empty(MONTHLY_SUMMARY)]
    if not groups:
        return frames[0]
    hours = Hours(settings, joined(reads(settings, year) for year in scope.years)["load"])
    auctioned = set(auctions.select("utility", "delivery_year").iter_rows())
    is_whole_zone = pl.col("layout").str.contains_any(list(WHOLE_ZONE_LAYOUTS))
    whole_zone = scope.sources.filter(is_whole_zone)["source_id"].to_list()
    utilities = list(groups)
    for start in range(0, len(utilities), _UTILITIES_AT_ONCE):
        batch = utilities[start : start + _UTILITIES_AT_ONCE]
        used_groups = list({settings.of(utility).load_group for utility in batch})
        places = [place for utility in batch for place in settings.lmp_locations(utility)]
        loads = load.filter(pl.col("utility").is_in(batch) & pl.col("customer_group").is_in(used_groups))
        prices = lmp.filter(pl.col("location").is_in(places) & (pl.col("market") == settings.premium.market))
        for utility in batch:
            record, group = (
                hours.record(utility, loads, pla, prices, peaks, whole_zone),
                settings.of(utility).load_group,
            )
            remedies = Remedies(utility, record, settings, groups[utility])
            windows = Windows(utility, record, transmission.filter(utility=utility), remedies, settings, scope.today)
            flags = scope.flags.filter(kind="load", series=f"{utility} {group}")
            if flags.height:
                stored = loads.filter(utility=utility, customer_group=group)
                flags = flags.join(stored.select("source_id", first_hour="hour_start"), on=["source_id", "first_hour"])
            has_other_load = bool(groups[utility]) and group not in groups[utility]
            rows = [
                row
                for year in scope.years
                if (utility, year) in auctioned or has_other_load or windows.has(record.load, year)
                for row in _rows(windows, year, flags)
            ]
            frame = pl.DataFrame(rows, schema=schemas.dtypes(MONTHLY_SUMMARY))
            frames.append(frame.with_columns(utility=pl.lit(utility), generated=False))
    return pl.concat(frames)
