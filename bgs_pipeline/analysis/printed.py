"""A filing's printed figures, from a file with the columns `figure` and `printed`."""

import math
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from bgs_pipeline.cases import Case
from bgs_pipeline.config.settings import ReadOptions
from bgs_pipeline.errors import BgsError
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.tables_in import tables_in
from bgs_pipeline.sheet.audit import Printed

_COLUMNS = ("figure", "printed")


def _last_digit(text: str, value: float) -> float:
    """The size of a number's last printed digit."""
    mantissa = re.split("[eE]", text)[0]
    digits = int(re.sub(r"\D", "", mantissa))
    if digits == 0:
        return 10.0 ** -len(re.sub(r"\D", "", re.split("[.,]", f"{mantissa}.", maxsplit=1)[1]))
    return 10.0 ** round(math.log10(abs(value) / digits))


def _in_thousands(rows: list[Printed]) -> list[Printed]:
    """Dollars were printed in thousands if all the figures of their name are whole thousands."""
    families: dict[str, list[Printed]] = {}
    for row in rows:
        if row.figure.unit == "$":
            families.setdefault(row.figure.id.partition("[")[0], []).append(row)
    coarse = {
        row
        for family in families.values()
        if all(each.unit_of_print == 1 and each.value % 1000 == 0 for each in family)
        for row in family
    }
    return [replace(row, unit_of_print=1000.0) if row in coarse else row for row in rows]


def _rows(case: Case, table: Table, options: ReadOptions) -> Iterator[Printed]:
    ids, printed = (column_named(table, name) for name in _COLUMNS)
    if ids is None or printed is None:
        raise table.unclear(f"it needs the columns figure and printed, and has {', '.join(table.headers)}.")
    numbers = Numbers(table, options, [])
    for chunk in table.chunks():
        texts = chunk.select(ROW, pl.col(str(ids), str(printed)).cast(pl.String).str.strip_chars())
        for (row, name, text), value in zip(texts.iter_rows(), numbers.read(chunk, [printed])[0], strict=True):
            if not name and not text:
                continue
            if not name or value is None:
                raise table.error(row, printed if name else ids, "is blank. Fill it in, or remove the row.")
            try:
                figure = case.sheet.find(name)
            except BgsError as error:
                raise table.error(row, ids, str(error)) from None
            yield Printed(figure, value, _last_digit(text, value))


def read_printed(case: Case, path: Path, decimal: str | None = None) -> list[Printed]:
    options = ReadOptions.model_validate({"columns": {name: name for name in _COLUMNS}, "decimal": decimal})
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        tables = tables_in(path, str(path), options, Path(scratch), [], "It needs the columns figure and printed.")
        rows = [row for table in tables for row in _rows(case, table, options)]
    if not rows:
        raise BgsError(f"{path}: has no figures. It needs a row for each, under the columns figure and printed.")
    return _in_thousands(rows)
