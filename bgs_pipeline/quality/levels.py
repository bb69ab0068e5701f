"""The input tables boiled down to levels: few enough numbers that all of them can be judged at every ingest."""

from datetime import date
from typing import NamedTuple

import polars as pl

from bgs_pipeline.core.calendar.frames import HOUR_US, wall_clock
from bgs_pipeline.tables import Table, schemas
from bgs_pipeline.tables.records import LEVELS

_BY = ("name", "variant", "market", "source_id", "first_day")
_VALUE = pl.col("value")


class Level(NamedTuple):
    """A row of the table `levels`."""

    kind: str
    name: str
    variant: str
    measure: str
    source_id: str
    first_day: date
    last_day: date
    rows: int
    level: float
    lowest: float
    highest: float
    restated_rows: int | None
    restated_from: float | None
    restated_to: float | None
    restated_id: str | None
    market: str = ""

    @property
    def series(self) -> str:
        return f"{self.name} {self.variant}".strip()


def _named(table: Table, rows: pl.LazyFrame, measure: str, *others: str) -> pl.LazyFrame:
    name, *rest = table.series
    variant = pl.col(rest[0]) if rest else pl.lit("")
    if table.name == "capacity":
        variant = pl.format("proxy of {}", "proxy_for_auction").fill_null("")
    market = pl.col("market") if table.name == "futures" else pl.lit("")
    return rows.select(
        "source_id", *others, name=name, variant=variant, market=market, when=table.key[-1], value=measure
    )


def _dated(table: Table, rows: pl.LazyFrame) -> pl.LazyFrame:
    when = pl.col("when")
    match table.column(table.key[-1]).type:
        case "instant":
            day = wall_clock(when).dt.date()
        case "int":
            day = pl.date(when, 6, 1)
        case _:
            day = when
    monthly = table.name in ("load", "lmp", "pla")
    first, last = (day.dt.month_start(), day.dt.month_end()) if monthly else (day, day)
    return rows.with_columns(first_day=first, last_day=last)


def _summed_hours(table: Table, rows: pl.LazyFrame) -> pl.LazyFrame:
    """Time zones and text are slow, so months are looked up, and stored order gives the groups."""
    hours = rows.collect()
    if hours.is_empty():
        return _summed(table, rows)
    number = hours["when"].to_physical() // HOUR_US
    first, last = number.to_frame().select(a=pl.min("when"), b=pl.max("when")).row(0)
    every = (pl.int_range(first, last + 1, eager=True) * HOUR_US).cast(hours["when"].dtype).to_frame("when")
    month = every.select(wall_clock(pl.col("when")).dt.month()).to_series().gather(number - first)
    keys = [month, hours["name"], hours["variant"], hours["source_id"]]
    starts = pl.select(pl.any_horizontal(key.ne_missing(key.shift()) for key in keys)).to_series()
    size = _VALUE.abs() if table.name == "load" else _VALUE  # exports would cancel the load out
    runs = (
        pl.DataFrame({"run": starts.cum_sum().set_sorted(), "value": hours["value"]})
        .group_by("run", maintain_order=True)
        .agg(rows=pl.len(), total=size.sum(), lowest=_VALUE.min(), highest=_VALUE.max())
        .hstack(hours.filter(starts))
    )
    return (
        _dated(table, runs.lazy())
        .group_by(*_BY, "last_day")
        .agg(pl.sum("rows"), pl.min("lowest"), pl.max("highest"), level=pl.sum("total") / pl.sum("rows"))
    )


def _summed(table: Table, rows: pl.LazyFrame) -> pl.LazyFrame:
    return (
        _dated(table, rows)
        .group_by(*_BY, "last_day")
        .agg(rows=pl.len(), lowest=_VALUE.min(), highest=_VALUE.max(), level=_VALUE.median())
    )


def _restated(table: Table, rows: pl.LazyFrame, earlier: pl.DataFrame, measure: str) -> pl.LazyFrame:
    key = list(table.key)
    latest = earlier.lazy().sort("generation").unique(key, keep="last").select(*key, old=measure, old_id="source_id")
    pairs = _named(table, rows.join(latest, on=key, nulls_equal=True), measure, "old", "old_id")
    # A zero that is filled in had no level.
    changed = pairs.filter(pl.col("old") != 0, _VALUE != 0, _VALUE != pl.col("old"))
    return (
        _dated(table, changed)
        .group_by(_BY)
        .agg(
            restated_rows=pl.len(),
            restated_from=pl.mean("old"),
            restated_to=_VALUE.mean(),
            restated_id=pl.col("old_id").mode().min(),
        )
    )


def levels_of(table: Table, rows: pl.LazyFrame, earlier: pl.DataFrame) -> pl.DataFrame:
    """Of one stored part. `earlier` has the rows that it restated, each with its file's `generation`."""
    found = [schemas.empty(LEVELS)]
    for measure in table.values if table.name in ("pla", "trades") else table.values[:1]:
        # Hours without load have flags of their own, and a class such as street lighting has no PLA.
        named = _named(table, rows, measure).filter(
            _VALUE != 0 if table.name in ("load", "pla") else _VALUE.is_not_null()
        )
        sums = (_summed_hours if table.time == "hour_start" else _summed)(table, named)
        if earlier.height:
            sums = sums.join(_restated(table, rows, earlier, measure), on=_BY, how="left")
        found.append(sums.with_columns(kind=pl.lit(table.name), measure=pl.lit(measure)).collect())
    return pl.concat(found, how="diagonal_relaxed").select(LEVELS.names)
