"""A print with one figure in each row, named by its id or by its table, line and column."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from bgs_pipeline.analysis.printed.cells import Number, at_blank, in_cell, number_text
from bgs_pipeline.cases import Case
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.exhibits import Exhibits
from bgs_pipeline.exhibits.lookup import Address, Lookup
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.tables_in import tables_in
from bgs_pipeline.sheet.footing import Printed

FORMS = (
    "It needs the columns figure and printed. A filing's print may instead have the columns table, line, column and "
    "printed, or stand as `bgs calc CASE --table all` shows it, each table under a heading such as Table A."
)
_COLUMNS = ("figure", "printed", "table", "line", "row", "column", "heading", "unit")


def _in_thousands(rows: list[Printed]) -> list[Printed]:
    """Dollars were printed in thousands if all the figures of their name are whole thousands."""
    families: dict[str, list[Printed]] = {}
    for row in rows:
        if row.figure.unit == "$" and not row.place:
            families.setdefault(row.figure.id.partition("[")[0], []).append(row)
    coarse = {
        row
        for family in families.values()
        if all(each.unit_of_print == 1 and each.value % 1000 == 0 for each in family)
        for row in family
    }
    return [replace(row, unit_of_print=1000.0) if row in coarse else row for row in rows]


def _printed(case: Case, exhibits: Exhibits, said: dict[str, str], number: Number) -> Printed | None:
    if said["figure"] in exhibits.by_id:
        return in_cell(exhibits.by_id[said["figure"]], number, said["unit"])
    if said["figure"]:
        return Printed(case.sheet.find(said["figure"]), number.value * number.scale, number.last_digit * number.scale)
    table = exhibits.find(said["table"])
    cell = Lookup(table).cell(Address(said["line"], said["row"], said["column"], (said["heading"],), said["unit"]))
    if cell is None:
        at_blank(number, table.heading)
        return None
    return in_cell(cell, number, said["unit"])


def _rows(case: Case, exhibits: Exhibits, table: Table, options: ReadOptions) -> Iterator[Printed]:
    columns = {name: at for name in _COLUMNS if (at := column_named(table, name)) is not None}
    has_places = bool(exhibits.tables) and "table" in columns and bool({"line", "row"} & columns.keys())
    if "printed" not in columns or not ("figure" in columns or has_places):
        raise table.unclear(f"it has the columns {', '.join(table.headers)}. {FORMS}")
    numbers, printed, named = Numbers(table, options, []), columns["printed"], columns.get("figure")
    for chunk in table.chunks():
        texts = chunk.select(
            pl.col(str(at)).cast(pl.String).str.strip_chars().fill_null("").alias(name) for name, at in columns.items()
        )
        bare = pl.Series(str(printed), [number_text(text) or None for text in texts["printed"]], pl.String)
        values = numbers.read(chunk.with_columns(bare), [printed])[0]
        for row, given, value in zip(chunk[ROW], texts.iter_rows(named=True), values, strict=True):
            said = dict.fromkeys(_COLUMNS, "") | given
            if value is None and (has_places or not said["figure"]):
                continue
            if value is None or not (said["figure"] or has_places):
                raise table.error(row, printed if value is None else named, "is blank. Fill it in, or remove the row.")
            try:
                found = _printed(case, exhibits, said, Number(said["printed"], value, table.grid.sheet is not None))
            except BgsError as error:
                raise table.error(row, named if said["figure"] else None, str(error)) from None
            yield from [found] if found else []


def read(case: Case, exhibits: Exhibits, path: Path, options: ReadOptions, scratch: Path) -> list[Printed]:
    options = options.model_copy(update={"columns": {name: name for name in ("figure", "printed", "table")}})
    tables = tables_in(path, str(path), options, scratch, [], FORMS)
    return _in_thousands([row for table in tables for row in _rows(case, exhibits, table, options)])
