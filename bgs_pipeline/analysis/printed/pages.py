"""A print that is laid out as the exhibits are: a heading, a row of column heads, and a row for each line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bgs_pipeline.analysis.printed.cells import Number, at_blank, in_cell, number_text
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.core.names import fold
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.exhibits import Exhibits
from bgs_pipeline.exhibits.lookup import Address, Lookup, headed
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.formats import text, typed
from bgs_pipeline.readers.formats.grid import Grid, Table, frame_of
from bgs_pipeline.readers.formats.unpack import Unpacker
from bgs_pipeline.sheet.footing import Printed

_WIDEST, _LONGEST = 200, 20_000
_NUMBER = re.compile(r"[-+\u2212$(\s]*[.,]?\d[\d.,\s'\u2019]*([eE][+-]?\d+)?[-%$)\s]*")
_LINE_NUMBER = re.compile(r"(?i)(?:line\s*)?\(?(\d{1,3}[a-z]?)[).]?")
_CAPTION = re.compile(r"(?i)table\s*#?\s*(\d+[a-z]?|[a-z])\b")
_ABSENT = {"", "na", "notapplicable"}
_Rows = dict[int, list[str]]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(number_text(cell)))


def _grids(path: Path, scratch: Path) -> Iterator[Grid]:
    for member in Unpacker(path, str(path), scratch, []):
        if member.format == "text":
            yield text.fullest_grid(member, scratch)
        elif member.format != "parquet":
            yield from typed.workbook_grids(member)


def _rows(grid: Grid) -> _Rows:
    rows = {1: [cell.strip() for cell in grid.top[0]][:_WIDEST]} if grid.top else {}
    for chunk in grid.body(0, _WIDEST) if grid.top else ():
        if len(rows) + chunk.height > _LONGEST:
            raise BgsError(f"{grid.label}: has over {_LONGEST:,} rows, which is no filing's print.")
        rows |= {number: [(cell or "").strip() for cell in cells] for number, *cells in chunk.iter_rows()}
    return {number: cells + [""] * (_WIDEST - len(cells)) for number, cells in rows.items() if any(cells)}


@dataclass
class _Block:
    """The table that is being read, as far as it has been."""

    lookup: Lookup
    heads: dict[int, str] = field(default_factory=dict)
    unit_column: int | None = None
    notes_column: int | None = None
    title: str = ""
    heading: str = ""

    def take_heads(self, cells: list[str]) -> bool:
        """Whether the row is one of heads. Years may be heads, but no other number is."""
        filled = {at: cell for at, cell in enumerate(cells) if cell}
        roles = {fold(cell): at for at, cell in filled.items()}
        unit, notes = roles.get("unit", roles.get("units")), roles.get("notes", roles.get("note"))
        heads = [at for at, cell in filled.items() if at > (unit or 0) and at != notes and self.lookup.is_head(cell)]
        numbers = [at for at, cell in filled.items() if _is_number(cell)]
        if not all(at in heads and re.fullmatch(r"(19|20)\d\d", filled[at]) for at in numbers):
            return False
        if unit is None and (not heads or (len(filled) == 1 and self.lookup.is_heading(filled[heads[0]]))):
            return False
        first = unit + 1 if unit is not None else heads[0]
        self.heads = {at: cell for at, cell in filled.items() if at >= first and at != notes}
        self.unit_column, self.notes_column, self.heading = unit, notes, ""
        self.title = next(
            (cell for at, cell in filled.items() if at < first and self.lookup.is_title(cell)), self.title
        )
        return True

    def take_line(self, cells: list[str]) -> Iterator[tuple[int, Address]]:
        """The row's numbers, each with its address. A row without one may be a heading."""
        filled = {at: cell for at, cell in enumerate(cells) if cell and at not in (self.notes_column, self.unit_column)}
        unit = cells[self.unit_column] if self.unit_column is not None else ""
        start, line = min(filled, default=0), ""
        if start not in self.heads and len(filled) > 1 and (match := _LINE_NUMBER.fullmatch(filled[start])):
            line = match[1]
            del filled[start]
        numbers = [at for at, cell in filled.items() if _is_number(cell)]
        first = min([*numbers, *self.heads], default=len(cells))
        label = " ".join(cell for at, cell in filled.items() if at < first)
        mistyped = [at for at, cell in filled.items() if at in self.heads and re.search(r"\d|^#", cell)]
        if not numbers and self.lookup.is_title(label):
            self.title, self.heading = label, ""
        elif not numbers and self.lookup.is_heading(label):
            self.heading = label
        elif label or line or numbers:
            others = [at for at in self.heads if numbers and fold(cells[at]) not in _ABSENT]
            for at in sorted({*numbers, *mistyped, *others}):
                yield at, Address(line, label, self.heads.get(at, ""), (self.title, self.heading), unit)


def _addresses(exhibits: Exhibits, table: Table, rows: _Rows) -> Iterator[tuple[int, int, Lookup, Address]]:
    block = None
    for number, cells in rows.items():
        first, *others = filter(None, cells)
        if not any(map(_is_number, others)) and (exhibit := headed(exhibits, first)):
            block = _Block(Lookup(exhibit))
        elif _CAPTION.match(first) and not any(map(_is_number, others)):
            known = listed([each.heading for each in exhibits.tables], 30)
            raise table.error(number, None, f"{first!r:.60} is none of this case's tables, which are {known}.")
        elif block is None:
            if others and any(map(_is_number, others)):
                raise table.error(number, None, "these numbers have no heading, such as Table A, above them.")
        elif not block.take_heads(cells):
            yield from ((number, column, block.lookup, address) for column, address in block.take_line(cells))


def _page(exhibits: Exhibits, grid: Grid, rows: _Rows, options: ReadOptions) -> Iterator[Printed]:
    table = Table(grid, 0, [""] * _WIDEST)
    found = list(_addresses(exhibits, table, rows))
    bare = [[""] * _WIDEST for _ in range(max(rows))]
    for number, column, _, _ in found:
        bare[number - 1][column] = number_text(rows[number][column])
    columns = sorted({column for _, column, _, _ in found})
    values = dict(zip(columns, Numbers(table, options, []).read(frame_of(bare, _WIDEST, 1), columns), strict=True))
    taken: dict[tuple[int, str], int] = {}
    for number, column, lookup, address in found:
        printed = Number(rows[number][column], values[column][number - 1], grid.sheet is not None)
        try:
            if taken.setdefault((number, address.column), column) != column:
                raise BgsError("this number has no column head of its own above it.")
            if cell := lookup.cell(address):
                yield in_cell(cell, printed, address.unit)
            else:
                at_blank(printed, lookup.table.heading)
        except BgsError as error:
            raise table.error(number, column, str(error)) from None


def read(exhibits: Exhibits, path: Path, options: ReadOptions, scratch: Path, notes: list[str]) -> list[Printed] | None:
    """None if the file is not laid out so."""
    grids = list(_grids(path, scratch))
    if any(fold(cell) == "printed" for grid in grids for row in grid.top for cell in row):
        return None
    pages = [(grid, _rows(grid)) for grid in grids]
    ours = [
        (grid, rows)
        for grid, rows in pages
        if any(headed(exhibits, first := next(filter(None, cells))) or _CAPTION.match(first) for cells in rows.values())
    ]
    if not ours:
        return None
    others = [repr(grid.sheet or grid.label) for grid, rows in pages if rows and (grid, rows) not in ours]
    notes += [f"passed over {listed(others, 4)}, where no table's heading was found"] if others else []
    return [row for grid, rows in ours for row in _page(exhibits, grid, rows, options)]
