"""Readings that come more often than hourly, brought to whole hours."""

import re
from collections.abc import Callable

import polars as pl

from bgs_pipeline.core.calendar import hour_range
from bgs_pipeline.core.errors import BgsError, counted
from bgs_pipeline.core.names import fold
from bgs_pipeline.readers import chosen_rows
from bgs_pipeline.readers.formats.grid import ROW, Table

SECOND = "second"
"""The column that tells an hour's readings apart: how far into the hour each is stamped, from 0 to 3,600."""
_SHORTEST_DAY = 23
_LEAST_SHARE = 0.7
"""Of the usual energy of an hour. With every other reading missing, it would be a half."""
MINUTE_US = 60_000_000
_UNIT = re.compile(r"(?<![a-z])(?:[kmg]?w|(?:kilo|mega|giga)?watt)(?P<hours>[ -]?h(?:ou)?r?)?s?(?![a-z])")
_QUANTITY = re.compile(r"\d\s*-?[kmg]wh?\b")


def step_of(past_hour: pl.Series) -> int | None:
    """The minutes between readings, from the microseconds past the hour of distinct stamps. None if not regular."""
    between = past_hour.filter((past_hour != 0) & (past_hour % MINUTE_US == 0))
    if len(between) < 2 or len(between) * 3 < len(past_hour):
        return None
    # The common stamps set the step, so that a stray one is reported as a stray.
    counts = between.rename("past").value_counts().filter(pl.col("count") * 4 >= pl.col("count").max())
    found = sorted(counts["past"])
    step = found[0] // MINUTE_US
    if 60 % step or not (past_hour == 0).any():
        return None
    return int(step) if found == list(range(found[0], 60 * MINUTE_US, found[0])) else None


def is_energy(table: Table, column: int, given: str | None) -> bool:
    """Whether a column is energy, which is summed, rather than power, which is averaged."""

    def said(*texts: str) -> set[bool]:
        return {bool(unit["hours"]) for text in texts for unit in _UNIT.finditer(_QUANTITY.sub("", text.lower()))}

    unit_columns = [at for at, header in enumerate(table.headers) if fold(header) in ("unit", "units", "uom")]
    for at in (at for at in unit_columns if len(said(*table.sample(at))) > 1):
        cause = f"some rows are energy and some are power. Give --rows '{table.headers[at]}={table.sample(at)[0]}'."
        raise table.error(table.header_index + 1, at, cause)
    kinds = said(table.headers[column], given or "", *(cell for at in unit_columns for cell in table.sample(at)))
    kinds = kinds or said(table.over(column)) or said(table.titles, table.grid.sheet or "")
    if len(kinds) != 1:
        cause = "readings within the hour are summed if they are energy (kWh) and averaged if they are power (kW)"
        fix = "Give --unit kwh, kw, mwh or mw, in agreement with the header."
        raise table.error(table.header_index + 1, column, f"{cause}, and the file does not settle which. {fix}")
    return kinds.pop()


def beside_regular(cells: pl.DataFrame, step: int, ending: bool, descending: bool) -> pl.DataFrame:
    """On a day when the clock changes, a reading off the usual steps is in the hour of the one that it cuts short."""
    regular = pl.col(SECOND) % (step * 60) == 0

    def of_neighbour(name: str) -> pl.Expr:
        known = pl.when(regular).then(name)
        return (known.backward_fill() if ending != descending else known.forward_fill()).over("series", order_by=ROW)

    is_near = (of_neighbour(SECOND) - pl.col(SECOND)).abs() < step * 120
    start = pl.when(regular).then("hour_start").when(is_near).then(of_neighbour("hour_start"))
    return cells.with_columns(hour_start=start)


def _with_longer_intervals(hours: pl.DataFrame, is_energy: pl.Expr, notes: list[str]) -> pl.DataFrame:
    """A day or more of evenly spaced readings is a change of interval, unless its energy is too low."""
    run, size = pl.struct("series", "own_step").rle_id(), pl.col("value").abs()
    usual = size.filter("whole").mean().over("series")
    is_full = ~is_energy | (size.mean().over("run") > _LEAST_SHARE * usual)
    is_longer = ~pl.col("whole") & pl.col("own_step").is_not_null() & (pl.len().over("run") >= _SHORTEST_DAY) & is_full
    marked = hours.with_columns(run=run).with_columns(longer=is_longer.fill_null(False))
    for seconds, count in marked.filter("longer").group_by("own_step", maintain_order=True).len().iter_rows():
        notes.append(f"The interval changes: {counted(count, 'hour')} had {seconds / 60:g}-minute readings.")
    return marked.with_columns(whole=pl.col("whole") | pl.col("longer")).drop("run", "longer")


def whole_hours(
    cells: pl.DataFrame,
    step: int,
    ending: bool,
    summed: list[int],
    place: Callable[[int, int], str],
    notes: list[str],
    *,
    is_sampled: bool,
) -> pl.DataFrame:
    """One cell for each hour that its readings cover. `summed` lists the origins that are energy.

    A reading lasts from the stamp before it if stamps are ends, and until the next if they are beginnings.
    Samples of power may have gaps: an hour is their plain mean, if it has half of them.
    """
    hour, reading = ["series", "hour_start"], ["series", "hour_start", SECOND]
    distinct = cells.unique([*reading, "value"], keep="first", maintain_order=True)
    for second in distinct.filter(~pl.struct(reading).is_first_distinct()).head(1).iter_rows(named=True):
        first = distinct.filter(pl.col(name) == second[name] for name in reading).row(0, named=True)
        here, there = (place(cell["origin"], cell[ROW]) for cell in (second, first))
        fix = f"Keep one of them. If they are two meters or channels, {chosen_rows.FIX}."
        raise BgsError(f"{here}: a duplicate of the reading in {there}, with another value. {fix}")
    if repeats := cells.height - distinct.height:
        notes.append(f"Dropped {counted(repeats, 'duplicate')} with the same time and value.")
    per_hour, value, second_of = 60 // step, pl.col("value"), pl.col(SECOND)
    if is_sampled:
        others = pl.exclude("value", SECOND).sort_by(ROW, "origin").first()
        means = distinct.group_by(hour, maintain_order=True).agg(value.sort().mean(), others, samples=pl.len())
        return means.filter(pl.col("samples") >= per_hour / 2).drop("samples")
    is_energy, is_off = pl.col("origin").is_in(summed), second_of % (step * 60) != 0
    # Counted from the edge of the hour that has no stamp, each reading lasts from the one before it.
    timed = distinct.with_columns(reach=second_of if ending else 3600 - second_of).sort(*hour, "reach")
    same_hour = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in hour)
    lasts = pl.when(same_hour).then(pl.col("reach").diff()).otherwise("reach")
    timed = timed.with_columns(lasts=lasts)
    is_even = (pl.col("reach").max() == 3600) & (pl.col("lasts").min() == pl.col("lasts").max())
    if off := distinct.filter(is_off).height:
        for cell in timed.filter(is_energy & is_off & ~is_even.over(hour)).head(1).iter_rows(named=True):
            cause = f"its time is off the {step}-minute steps of the other readings. Correct the readings of its hour."
            raise BgsError(f"{place(cell['origin'], cell[ROW])}: {cause}")
    hours = (
        timed.with_columns(value=pl.when(is_energy).then(value).otherwise(value * pl.col("lasts")))
        .group_by(hour, maintain_order=True)
        .agg(
            value.sort().sum(),
            pl.exclude("value", SECOND, "reach", "lasts").sort_by(ROW, "origin").first(),
            whole=(pl.col("reach").max() == 3600) & (pl.col("lasts").max() < step * 120),
            own_step=pl.when(is_even).then(pl.col("lasts").max()),
        )
        .with_columns(value=pl.when(is_energy).then(value).otherwise(value / pl.repeat(3600.0, pl.len())))
    )
    notes.append(f"{'Summed' if summed else 'Averaged'} the {step}-minute readings of each hour.")
    if not hours["whole"].all():
        hours = _with_longer_intervals(hours, is_energy, notes)
    if off:
        notes.append(f"Found {counted(off, 'reading')} between those steps, and weighted each by how long it lasts.")
    partial = hours.filter(~pl.col("whole"))["hour_start"].sort()
    if len(partial):
        examples = "; ".join(hour_range(hour, hour) for hour in partial.unique(maintain_order=True).head(3))
        notes.append(f"Left out {counted(len(partial), 'hour')} with fewer than {per_hour} readings: {examples}.")
    if hours.filter(~pl.col("whole"))["own_step"].count() >= _SHORTEST_DAY:
        notes.append("If the interval changes in those hours, split the file there, and ingest each part.")
    return hours.filter("whole").drop("whole", "own_step")
