"""Readings that come more often than hourly, brought to whole hours."""

import re
from collections.abc import Callable

import polars as pl

from bgs_pipeline.core.calendar import hour_range
from bgs_pipeline.core.errors import BgsError, counted
from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.formats.grid import ROW, Table

MINUTE = "minute"
"""The column that tells an hour's readings apart: how many minutes past the hour each is stamped."""
MINUTE_US = 60_000_000
_UNIT = re.compile(r"(?<![a-z])(?:[kmg]?w|(?:kilo|mega|giga)?watt)(?P<hours>[ -]?h(?:ou)?r?)?s?(?![a-z])")
_QUANTITY = re.compile(r"\d\s*-?[kmg]wh?\b")


def step_of(past_hour: pl.Series) -> int | None:
    """The minutes between readings, from the microseconds past the hour of distinct stamps. None if not regular."""
    between = past_hour.filter(past_hour != 0)
    if len(between) < 2 or len(between) * 3 < len(past_hour):
        return None
    # The common stamps set the step, so that a stray one is reported as a stray.
    counts = between.rename("past").value_counts().filter(pl.col("count") * 4 >= pl.col("count").max())
    found = sorted(counts["past"])
    step, rest = divmod(found[0], MINUTE_US)
    if rest or 60 % step or not (past_hour == 0).any():
        return None
    return int(step) if found == list(range(found[0], 60 * MINUTE_US, found[0])) else None


def is_energy(table: Table, column: int, given: str | None) -> bool:
    """Whether a column is energy, which is summed, rather than power, which is averaged."""

    def said(*texts: str) -> set[bool]:
        return {bool(unit["hours"]) for text in texts for unit in _UNIT.finditer(_QUANTITY.sub("", text.lower()))}

    unit_columns = [at for at, header in enumerate(table.headers) if fold(header) in ("unit", "units", "uom")]
    kinds = said(table.headers[column], given or "", *(cell for at in unit_columns for cell in table.sample(at)))
    kinds = kinds or said(table.titles, table.grid.sheet or "")
    if len(kinds) != 1:
        cause = "readings within the hour are summed if they are energy (kWh) and averaged if they are power (kW)"
        fix = "Give --unit kwh, kw, mwh or mw, in agreement with the header."
        raise table.error(table.header_index + 1, column, f"{cause}, and the file does not settle which. {fix}")
    return kinds.pop()


def whole_hours(
    cells: pl.DataFrame, step: int, summed: list[int], place: Callable[[int, int], str], notes: list[str]
) -> pl.DataFrame:
    """One cell for each hour that has all its readings. `summed` lists the origins that are energy."""
    reading = ["series", "hour_start", MINUTE]
    distinct = cells.unique([*reading, "value"], keep="first", maintain_order=True)
    for second in distinct.filter(~pl.struct(reading).is_first_distinct()).head(1).iter_rows(named=True):
        first = distinct.filter(pl.col(name) == second[name] for name in reading).row(0, named=True)
        here, there = (place(cell["origin"], cell[ROW]) for cell in (second, first))
        raise BgsError(f"{here}: a duplicate of the reading in {there}, with another value. Keep one of them.")
    if repeats := cells.height - distinct.height:
        notes.append(f"Dropped {counted(repeats, 'duplicate')} with the same time and value.")
    per_hour, value = 60 // step, pl.col("value")
    hours = (
        distinct.group_by("series", "hour_start")
        .agg(value.sort().sum(), pl.exclude("value", MINUTE).first(), readings=pl.len())
        .with_columns(value=pl.when(pl.col("origin").is_in(summed)).then(value).otherwise(value / pl.col("readings")))
    )
    notes.append(f"{'Summed' if summed else 'Averaged'} the {step}-minute readings of each hour.")
    partial = hours.filter(pl.col("readings") < per_hour)["hour_start"].sort()
    if len(partial):
        examples = "; ".join(hour_range(hour, hour) for hour in partial.unique(maintain_order=True).head(3))
        notes.append(f"Left out {counted(len(partial), 'hour')} with fewer than {per_hour} readings: {examples}.")
    return hours.filter(pl.col("readings") == per_hour).drop("readings")
