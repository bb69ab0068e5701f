"""The tables in a file: one for CSV and Parquet, and one per sheet or archive member."""

import re
from collections.abc import Iterator
from pathlib import Path

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.readers import chosen_rows
from bgs_pipeline.readers.formats import text, typed
from bgs_pipeline.readers.formats.grid import Grid, Table, check_width
from bgs_pipeline.readers.formats.unpack import Member, Unpacker
from bgs_pipeline.readers.header_rows import whole_header
from bgs_pipeline.readers.headers import find_table

_NUMBERS_IN_A_NOTE = 3
_NOTES = re.compile(
    r"(?i)\b(read ?me|(foot)?notes?|about|cover|contents|legend|definitions|glossary|instructions|disclaimer|"
    r"info(rmation)?|metadata|revisions?|change ?log)\b"
)
_FIGURE = re.compile(r"[\s$(-]*\d[^a-zA-Z]*([eT][^a-zA-Z]*)?([AaPp][Mm]|Z)?|\d\d?-[a-zA-Z]{3}-\d+|[a-zA-Z]{3}-\d+")
_MAP_THE_COLUMNS = "Use the canonical column names, or map them with --column FIELD=HEADER."


def _no_header(grid: Grid, fix: str) -> BgsError:
    check_width(grid.label, max(map(len, grid.top), default=0))
    first = next((", ".join(row) for row in grid.top if any(row)), "")
    return BgsError(
        f"{grid.label}, row 1: no header that bgs knows is in the first {limits.ROWS_ABOVE_HEADER} rows; the file "
        f"starts {first!r:.80}. {fix}" + (" --sheet reads one sheet only." if grid.sheet else "")
    )


def _is_notes(grid: Grid, table: Table | None) -> bool:
    """A row of data has at least a time and a value; notes may be numbered or dated, but are prose."""
    numbers = sum(bool(re.match(r"[\s$(-]*\d", cell)) for row in grid.top for cell in row)
    if numbers == 0 or (table is None and numbers <= _NUMBERS_IN_A_NOTE):
        return True
    figures = [sum(bool(_FIGURE.fullmatch(cell)) for cell in row) for row in grid.top]
    if _NOTES.search((grid.sheet or "").replace("_", " ")):
        return table is None or max(figures) < 2
    prose = sum(any(len(cell.split()) > 3 for cell in row) for row in grid.top)
    return table is None and max(figures) < 2 and prose >= sum(figures)


def _sheets(member: Member, options: ReadOptions, notes: list[str], fix: str) -> Iterator[Table]:
    grids = typed.workbook_grids(member)
    chosen = [grid for grid in grids if options.sheet in (None, grid.sheet)]
    if not chosen:
        sheets = listed([str(grid.sheet) for grid in grids])
        raise BgsError(f"{member.label}: has no sheet {options.sheet!r}, only {sheets}.")
    for grid in chosen:
        table = find_table([grid], options)
        if len(chosen) > 1 and _is_notes(grid, table):
            notes += [f"Passed over sheet {grid.sheet!r}, which holds no table."] if any(grid.top) else []
        elif table is None:
            raise _no_header(grid, fix)
        else:
            yield whole_header(table)


def _tables(path: Path, label: str, options: ReadOptions, scratch: Path, notes: list[str], fix: str) -> Iterator[Table]:
    for member in Unpacker(path, label, scratch, notes):
        if member.format in ("xlsx", "xls"):
            yield from _sheets(member, options, notes, fix)
            continue
        grids = [typed.parquet_grid(member)] if member.format == "parquet" else text.grids(member, scratch)
        table = find_table(grids, options)
        if table is None:
            raise _no_header(grids[0], fix)
        yield whole_header(table)


def tables_in(
    path: Path, label: str, options: ReadOptions, scratch: Path, notes: list[str], fix: str = _MAP_THE_COLUMNS
) -> Iterator[Table]:
    for table in _tables(path, label, options, scratch, notes, fix):
        chosen = table
        for header, value in options.rows.items():
            chosen = chosen_rows.with_only(chosen, header, value, notes)
        yield chosen
