"""A customer's meter or a generator's output, at any interval up to an hour, as hourly MWh."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from bgs_pipeline.core.calendar import EASTERN
from bgs_pipeline.core.calendar.frames import INSTANT
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.names import fold
from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.core.validation import Document, validate
from bgs_pipeline.readers import Reading, headers
from bgs_pipeline.readers.cells.dates import Dates
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.cells.unit_words import said_in
from bgs_pipeline.readers.cells.units import divisor
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.hourly import in_table_unit
from bgs_pipeline.readers.layouts.clock import find_clock
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.rows import DataRows
from bgs_pipeline.readers.tables_in import tables_in

_BPA_WIND = "totalwindgenerationinbpacontrolarea"


def read_series(paths: list[Path], described: Document, where: str, zone: str) -> pl.DataFrame:
    """hour_start and mwh. `described` holds read options, as in a mapping of bgs.toml."""
    options = validate(ReadOptions, described, where)
    frames: list[pl.DataFrame] = []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for path in paths:
            try:
                frames += _one_file(path, options, zone, Path(scratch))
            except BgsError as error:
                keys = 'such as --hours is a key of this table, and --column is columns = { mwh = "HEADER" }'
                raise BgsError(f"{where}: {error} (In a case, a flag {keys}.)") from None
    series = pl.concat(frames).unique().sort("hour_start")
    for hour in series.filter(pl.col("hour_start").is_duplicated())["hour_start"].head(1):
        raise BgsError(f"{where}: the hour from {hour} has two values. Give one series, with `utility` or `group`.")
    return series


def _one_file(path: Path, options: ReadOptions, zone: str, scratch: Path) -> Iterator[pl.DataFrame]:
    found = [
        (table, _power_within_hours(table, options, zone)) for table in tables_in(path, str(path), options, scratch, [])
    ]
    if found and all(readings is not None for _, readings in found):
        yield from (readings for _, readings in found if readings is not None)
        return

    def lacks(field: str) -> bool:
        return all(headers.find_column(table, options, field) is None for table, _ in found)

    is_utc = any("utc" in header.lower() for table, _ in found for header in table.headers)
    supplied = {
        "utility": options.utility or ("series" if lacks("utility") else None),
        "group": options.group or ("series" if lacks("customer_group") else None),
        "timezone": options.timezone or (None if zone == EASTERN or is_utc else zone),
    }
    reading = Reading(path, str(path), "load", options.model_copy(update=supplied), Settings(), scratch)
    yield from (rows.select("hour_start", "mwh") for rows in reading.batches())


def _power_within_hours(table: Table, options: ReadOptions, zone: str) -> pl.DataFrame | None:
    """The table's hours, if it is one column of power, read more often than hourly. Such telemetry may have gaps."""
    bpa = [at for at, header in enumerate(table.headers) if fold(header).startswith(_BPA_WIND)]
    mapped = (headers.mapped(table, options, field) for field in ("value", "mwh"))
    others = [at for at, header in enumerate(table.headers) if header and not headers.time_header(header)]
    columns = [at for at in mapped if at is not None] or bpa or others
    units = said_in(f"{table.headers[columns[0]]}; {options.unit or ''}").units if len(columns) == 1 else ()
    if len(bpa) != 1 and not (units and all(unit.name.endswith("W") for unit in units)):
        return None
    request = Request("load", options, Settings(), [])
    clock = find_clock(table, request, "beginning" if bpa else None, across=False)
    dates = Dates(table, options, [])
    sample = dates.stamps(pl.Series(table.sample(clock.column), dtype=pl.String))["wall"].drop_nulls()
    if not (sample.dt.minute() != 0).any():
        return None
    if clock.marks is None:
        raise table.unclear("the file does not say whether a time begins or ends its interval. Give --hours.")
    numbers, rows = Numbers(table, options, []), DataRows(table, clock.column, columns, "a date and time", [])
    pieces = []
    for raw in table.chunks():
        cells = raw[str(clock.column)]
        timed = raw.with_columns(text=cells).join(dates.stamps(cells), on="text", how="left", maintain_order="left")
        chunk = rows.keep(timed, timed["wall"].is_not_null())
        value = in_table_unit(numbers.read(chunk, columns)[0], divisor(table, request, columns[0]))
        pieces.append(chunk.select(ROW, "wall", "offset", value=value))
    readings = pl.concat(pieces)
    local_zone = clock.zone if options.timezone or clock.zone != EASTERN else zone
    return _hourly(table, clock.column, readings, local_zone, clock.marks == "ending")


def _hourly(table: Table, column: int, readings: pl.DataFrame, zone: str, ending: bool) -> pl.DataFrame:
    """Power is averaged over the readings that an hour has, if it has half of them."""
    wall = pl.col("wall")
    step = readings.select(wall.unique().sort().diff().drop_nulls().mode().min()).item()
    if step is None or 3600 % step.total_seconds():
        raise table.unclear("its readings do not come at a regular interval that divides an hour.")
    start = wall - step if ending else wall
    which = pl.when(wall.is_first_distinct()).then(pl.lit("earliest")).otherwise(pl.lit("latest"))
    local = start.dt.replace_time_zone(zone, ambiguous=which, non_existent="null").dt.convert_time_zone("UTC")
    by_offset = (start - pl.duration(minutes=pl.col("offset"))).dt.replace_time_zone("UTC")
    readings = readings.with_columns(instant=pl.coalesce(by_offset, local).cast(INSTANT)).drop_nulls("value")
    for fault, cause in (
        (pl.col("instant").is_null(), f"this time does not exist in {zone}. Check --timezone."),
        (~pl.col("instant").is_first_distinct(), "this time comes twice. Keep one."),
    ):
        for row in readings.filter(fault)[ROW].head(1):
            raise table.error(row, column, cause)
    per_hour = 3600 // step.total_seconds()
    return (
        readings.group_by(hour_start=pl.col("instant").dt.truncate("1h"))
        .agg(mwh=pl.col("value").mean(), readings=pl.len())
        .filter(pl.col("readings") >= per_hour / 2)
        .drop("readings")
    )
