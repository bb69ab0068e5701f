"""A customer's meter or a generator's output, at any interval up to an hour, as hourly MWh."""

import tempfile
from pathlib import Path

import polars as pl

from bgs_pipeline.core.calendar import EASTERN
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.names import fold
from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.core.validation import Document, validate
from bgs_pipeline.readers import Reading, headers
from bgs_pipeline.readers.tables_in import tables_in

_BPA_WIND = "totalwindgenerationinbpacontrolarea"


def read_series(
    paths: list[Path], described: Document, where: str, zone: str, *, is_telemetry: bool = False
) -> tuple[pl.DataFrame, list[str]]:
    """Return hour_start and mwh, and what an ingest would say of the files. `described` holds read options.

    Telemetry samples a generator's power, and may have gaps within an hour.
    """
    options = validate(ReadOptions, described, where)
    frames: list[pl.DataFrame] = []
    notes: list[str] = []
    for path in paths:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            try:
                own = _completed(options, path, zone, Path(scratch))
                reading = Reading(path, str(path), "load", own, Settings(), Path(scratch), is_telemetry=is_telemetry)
                frames += (rows.select("hour_start", "mwh") for rows in reading.batches())
            except BgsError as error:
                keys = 'is a key of this table, as in hours = "ending", columns.mwh = "Usage" or rows.Channel = "In"'
                raise BgsError(f"{where}: {error} (In a case, a flag {keys}.)") from None
        if own.columns == options.columns:  # else it is BPA's own file, which is read as published
            said = [*reading.report.notes, *(() if is_telemetry else reading.report.suspicions())]
            notes += [f"{path.name}: {note}" for note in dict.fromkeys(said)]
    series = pl.concat(frames).unique().sort("hour_start")
    for hour in series.filter(pl.col("hour_start").is_duplicated())["hour_start"].head(1):
        raise BgsError(f"{where}: the hour from {hour} has two values. Give one series, with `utility` or `group`.")
    return series, notes


def _completed(options: ReadOptions, path: Path, zone: str, scratch: Path) -> ReadOptions:
    """The options, with what a case need not say: a name for the series, its time zone, and BPA's column of wind."""
    tables = list(tables_in(path, str(path), options, scratch, []))
    names = [header for table in tables for header in table.headers]

    def lacks(field: str) -> bool:
        return all(headers.find_column(table, options, field) is None for table in tables)

    is_utc = any("utc" in header.lower() for header in names)
    usual: dict[str, object] = {
        "utility": "meter" if lacks("utility") else None,
        "group": "load" if lacks("customer_group") else None,
        "timezone": None if zone == EASTERN or is_utc else zone,
    }
    if wind := next((header for header in names if fold(header).startswith(_BPA_WIND)), None):
        usual |= {"columns": {"value": wind}, "hours": "beginning", "negative": "keep"}
    return options.model_copy(update=usual | options.model_dump(exclude_defaults=True))
