"""Values that look wrong. They are flagged and stored as they are, unless they cannot be load at all."""

import re

import polars as pl

from bgs_pipeline.core.calendar import HOUR
from bgs_pipeline.core.calendar.frames import hour_runs, wall_clock
from bgs_pipeline.readers.cells.header_words import words_of
from bgs_pipeline.readers.formats import grid
from bgs_pipeline.tables import Table

_SPIKE = 10
_SCALE = 100
_SHIFTED_HOURS = 20
_VALUE = pl.col("value")
_RUNNING = re.compile(r"\b(cumul\w*|cum|accumulated|running|register|odometer|totali[sz]er|lifetime|to date)\b")
_READING = re.compile(r"\b(read(ing)?s?|meter|index|counter|dial)\b")


def refuse_running_total(cells: pl.DataFrame, origins: list[tuple[grid.Table, int]]) -> None:
    """Load falls every day, and a meter's register only when it is reset. The header sets how much proof is needed."""
    step = pl.col("step")
    steps = cells.with_columns(step=pl.when(pl.col("series") == pl.col("series").shift()).then(_VALUE.diff()))
    moves = steps.with_columns(rises=step > 0, falls=step < 0)
    counts = moves.group_by("series").agg(pl.sum("rises", "falls"), hours=step.count())
    rising = counts.filter(pl.col("rises") > 10 * pl.col("falls")).sort("series")
    for series, rises, falls, hours in rising.iter_rows():
        own = steps.filter(step > 0, series=series)
        table, column = origins[own["origin"][0]]
        words = words_of(table, column)
        is_high, is_uneven = own.select(a=_VALUE.median() > 200 * step.median(), b=step.round(9).n_unique() > 3).row(0)
        in_kwh = "kwh" in table.headers[column].lower()  # as a register is, and a publisher's load is not
        is_long = rises * 4 > hours and (hours > 24 if is_uneven else in_kwh and hours > 24 * 7)
        if _RUNNING.search(words) or (rises > 100 * falls and (is_long or (is_high and _READING.search(words)))):
            raise table.error(
                table.header_index + 1,
                column,
                "the values keep rising, so they are a meter's running total and not the load of each interval. "
                "Replace each with the next reading less its own. Then head the times `Interval Start`, as each now "
                "starts its interval, and head the values with their unit alone, such as `kWh`.",
            )


def in_load(cells: pl.DataFrame) -> pl.DataFrame:
    """Runs of suspect hours, from cells in order of series and time: series, flag, first_hour, last_hour, hours."""
    cells = cells.select("series", "hour_start", "value")
    # Real load stays within a narrow band, so most series need no closer look.
    bands = cells.group_by("series").agg(wide=(_VALUE.max() > _SPIKE * _VALUE.min()) | (_VALUE.min() == 0))
    wide = bands.filter("wide")["series"]
    cells = cells.filter(pl.col("series").is_in(wide.implode())) if wide.len() else cells.clear()
    exports = _VALUE.min().over("series") < 0  # such load passes through zero
    before, after = _VALUE.shift(1).over("series"), _VALUE.shift(-1).over("series")
    higher, lower = pl.max_horizontal(before, after), pl.min_horizontal(before, after)
    usual = _VALUE.filter(_VALUE != 0).abs().median().over("series")
    flag = (
        pl.when((_VALUE == 0) & ~exports)
        .then(pl.lit("zero load"))
        .when((_VALUE.abs() > _SCALE * usual) | ((_VALUE > _SPIKE * higher) & (_VALUE > _SPIKE * usual) & (higher > 0)))
        .then(pl.lit("a spike, far above the hours around it"))
        .when(((_VALUE * _SCALE < usual) | (_VALUE * _SCALE < lower)) & ~exports)
        .then(pl.lit("a dip, far below the hours around it"))
    )
    return hour_runs(cells.with_columns(flag=flag).drop_nulls("flag"), ["series", "flag"])


def against_stored(table: Table, rows: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """Where new hourly rows are the stored ones moved by an hour, or in another unit. Same columns as `in_load`."""

    def titled(frame: pl.DataFrame, name: str) -> pl.DataFrame:
        return frame.select(
            "hour_start", pl.col(table.values[0]).alias(name), series=pl.concat_str(table.series, separator=" ")
        )

    old, paired = titled(stored, "old"), titled(rows, "value")
    for name, step in {"same": 0, "later": 1, "earlier": -1}.items():
        moved = old.with_columns(pl.col("hour_start") + step * HOUR).rename({"old": name})
        paired = paired.join(moved, on=["series", "hour_start"], how="left")

    def distance(name: str) -> pl.Expr:
        return (_VALUE - pl.col(name)).abs().median().over("series", wall_clock(pl.col("hour_start")).dt.date())

    day_hours = pl.col("same").count().over("series", wall_clock(pl.col("hour_start")).dt.date())
    ratio = (_VALUE.median() / pl.col("same").median()).over("series")
    flag = (
        pl.when((day_hours >= _SHIFTED_HOURS) & (distance("later") * 4 < distance("same")))
        .then(pl.lit("shifted an hour later than the stored data"))
        .when((day_hours >= _SHIFTED_HOURS) & (distance("earlier") * 4 < distance("same")))
        .then(pl.lit("shifted an hour earlier than the stored data"))
        .when(ratio.is_finite() & (ratio > 0) & ~ratio.is_between(1 / _SCALE, _SCALE))
        .then(pl.lit("over a hundred times off the stored data, as if in another unit"))
    )
    return hour_runs(paired.with_columns(flag=flag).drop_nulls("flag"), ["series", "flag"])
