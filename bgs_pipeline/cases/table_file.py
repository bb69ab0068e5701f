"""A small table of inputs in a workbook or CSV file: which cell holds which class's number for which month."""

import calendar
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from xlsxwriter.utility import xl_col_to_name

from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.readers.cells.dates import Dates
from bgs_pipeline.readers.cells.unit_words import is_a_unit
from bgs_pipeline.readers.formats import text, typed
from bgs_pipeline.readers.formats.grid import Grid, Table
from bgs_pipeline.readers.formats.unpack import Unpacker

_MONTH_NAMES = {
    spelling: month
    for month in range(1, 13)
    for spelling in (calendar.month_name[month].lower(), calendar.month_abbr[month].lower(), f"{month}", f"{month:02}")
} | {"sept": 9}
_NAME_COLUMN = re.compile(r"(?i)(rate|customer)?[ _]?(class|group|schedule|market)( name)?|rate")
_ACCOUNT_COLUMN = re.compile(r"(?i)(account|service)( name)?")
_MONTH_COLUMN = re.compile(r"(?i).*(month|date).*")
_SUMMARY = re.compile(r"(?i)(grand |annual )?(totals?|sum|average|annual|year|units?)\b.*")
_NUMBER = re.compile(r"[\s$(-]*[\d.][\d.,\s]*(e[+-]?\d+)?[\s%)]*")
_ENOUGH_MONTHS = 6
_MOST_ROWS = 10_000


@dataclass(frozen=True)
class Cell:
    row: int
    column: int
    text: str
    name: str
    """The class or market; in a table with a column for each, that column's heading."""
    month: int | None
    heading: str
    """What its column or row says that it is, with any unit."""
    year: int | None = None


@dataclass(frozen=True)
class TableFile:
    table: Table
    cells: list[Cell]
    is_long: bool

    def place(self, row: int, column: int) -> str:
        return f"{self.table.label}, cell {xl_col_to_name(column)}{row}"


def _months(grid: Grid, texts: list[str], options: ReadOptions) -> list[tuple[int | None, int] | None]:
    """Each text's year, if it has one, and month."""
    named = [_MONTH_NAMES.get(each.strip().lower().rstrip(".")) for each in texts]
    rest = pl.Series([each for each, month in zip(texts, named, strict=True) if each and not month], dtype=pl.String)
    if rest.is_empty():
        return [(None, month) if month else None for month in named]
    stamps = Dates(Table(grid, 0, [""]), options, []).stamps(rest, months=True)
    dated = {each: (wall.year, wall.month) for each, wall in stamps.select("text", "wall").iter_rows() if wall}
    return [(None, month) if month else dated.get(each) for each, month in zip(texts, named, strict=True)]


def _header(grid: Grid, options: ReadOptions, monthly: bool) -> tuple[int, bool] | None:
    """The header's index, and whether the months run across it."""
    rows = [(index, [cell for cell in row if cell.strip()]) for index, row in enumerate(grid.top) if any(row)]
    rows = [(index, row) for index, row in rows if row and not all(is_a_unit(cell) or cell == "%" for cell in row)]
    for at, (index, row) in enumerate(rows[:-1]):
        below = rows[at + 1][1]
        widest = max(len(cells) for _, cells in rows[at + 1 : at + 4])
        if monthly and len(set(_months(grid, row, options)) - {None}) >= _ENOUGH_MONTHS:
            return index, True
        if len(row) >= max(widest - 1, 2 - (not grid.top[index][0])) and any(map(_NUMBER.fullmatch, below)):
            return index, False
    return None


def _grids(path: Path, sheet: str | None, scratch: Path) -> list[Grid]:
    member = next(iter(Unpacker(path, str(path), scratch, [])), None)
    if member is None or member.format == "parquet":
        raise BgsError(f"{path}: give the table as a workbook or a CSV file.")
    if member.format == "text":
        return [text.fullest_grid(member, scratch)]
    grids = typed.workbook_grids(member)
    chosen = [grid for grid in grids if grid.sheet == sheet or (sheet is None and any(grid.top))]
    if len(chosen) != 1:
        raise BgsError(f'{path}: say which sheet, as in sheet = "NAME": {listed([str(g.sheet) for g in grids])}.')
    return chosen


def read_table(
    path: Path, sheet: str | None, options: ReadOptions, monthly: bool, *, ledger: bool = False
) -> TableFile:
    """A `ledger` names accounts where other tables name classes, and a total may be one of its quantities."""
    with tempfile.TemporaryDirectory() as scratch:
        grid = _grids(path, sheet, Path(scratch))[0]
        if (header := _header(grid, options, monthly)) is None:
            raise BgsError(f"{grid.label}: no header with numbers below it was found in the first rows.")
        index, across = header
        width = max(map(len, grid.top[index:]))
        headers = [cell.strip() for cell in grid.top[index]] + [""] * (width - len(grid.top[index]))
        table, rows = Table(grid, index, headers), {}
        for chunk in table.chunks():
            for number, *cells in chunk.head(_MOST_ROWS + 1).iter_rows():
                rows[number] = [(cell or "").strip() for cell in cells]
            if len(rows) > _MOST_ROWS:
                raise BgsError(f"{grid.label}: has over {_MOST_ROWS:,} rows. Give one row for each month and class.")
    return _arranged(TableFile(table, [], False), rows, options, monthly, across, ledger)


def _arranged(
    file: TableFile, rows: dict[int, list[str]], options: ReadOptions, monthly: bool, across: bool, ledger: bool
) -> TableFile:
    table, headers = file.table, file.table.headers
    naming = _ACCOUNT_COLUMN if ledger else _NAME_COLUMN
    named = next((at for at, header in enumerate(headers) if naming.fullmatch(header)), None)
    first = next((at for at in range(len(headers)) if any(row[at] for row in rows.values())), 0)
    units = next((row for row in rows.values() if any(row)), [])
    units = units if all(is_a_unit(cell) or cell in ("", "%") for cell in units) else []
    totals = [] if ledger and not across else [header for header in headers if _SUMMARY.fullmatch(header)]
    columns = [at for at, header in enumerate(headers) if header and header not in totals]
    dated = next((at for at, header in enumerate(headers) if _MONTH_COLUMN.fullmatch(header)), None)
    if across or not monthly:
        dated, named = None, first if named is None else named
    elif dated is None:
        dated = next((at for at in range(first, len(headers)) if at != named and headers[at].lower() != "year"), 0)
    keys = [at for at in (dated, named) if at is not None]
    columns = [at for at in columns if at not in keys]
    rows = {
        number: row
        for number, row in rows.items()
        if row is not units and any(row[at] for at in columns) and not any(_SUMMARY.fullmatch(row[at]) for at in keys)
    }
    spots = [(table.header_index + 1, at) for at in columns] if across else [(row, dated or 0) for row in rows]
    texts = [headers[at] for at in columns] if across else [row[dated or 0] for row in rows.values()]
    months = dict(zip(spots, _months(table.grid, texts, options), strict=True)) if monthly else {}
    for (spot, when), spelt in zip(months.items(), texts, strict=False):
        if when is None:
            raise BgsError(f"{file.place(*spot)}: {spelt!r:.60} is not a month. Write it as Jan, 1 or 2024-01.")
    unit_column = next((at for at, header in enumerate(headers) if header.lower() in ("unit", "units")), None)
    year_column = next((at for at, header in enumerate(headers) if header.lower() == "year"), None)
    cells = []
    for number, row in rows.items():
        if named is not None and not row[named]:
            raise BgsError(f"{file.place(number, named)}: is blank. Name the class or market of this row.")
        for at in columns:
            said = [f"{headers[named or 0]} {row[named or 0]}" if across else headers[at]]
            said += [units[at] if units else "", "" if unit_column is None else row[unit_column]]
            year, month = months.get((table.header_index + 1, at) if across else (number, dated or 0)) or (None, None)
            if year is None and year_column is not None and re.fullmatch(r"(19|20)\d\d", row[year_column]):
                year = None if ledger else int(row[year_column])
            name = headers[at] if named is None else row[named]
            cells.append(Cell(number, at, row[at], name, month, " ".join(said).strip(), year))
    return TableFile(table, cells, named is not None and not across)
