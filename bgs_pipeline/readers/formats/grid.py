"""What every file format is reduced to: rows of cells, then a table under a header."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date

import polars as pl
from xlsxwriter.utility import xl_col_to_name

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError

ROW = "row"
"""The column that holds each row's number in the file. Cells are in the columns "0", "1", ..."""
EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)
SAMPLE_ROWS = 60
TOTAL = re.compile(r"\s*(grand |sub-?)?(totals?|sum|average|avg|mean|min(imum)?|max(imum)?|count)\b", re.IGNORECASE)


def check_width(label: str, columns: int) -> None:
    if columns > limits.COLUMNS:
        raise BgsError(f"{label}: has {columns:,} columns, more than the limit of {limits.COLUMNS:,}. Split it.")


def frame_of(rows: list[list[str]], width: int, first_row: int) -> pl.DataFrame:
    cells = {str(at): [(row[at] or None) if at < len(row) else None for row in rows] for at in range(width)}
    return pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String)).with_row_index(ROW, first_row)


@dataclass(frozen=True)
class Grid:
    label: str
    """The file, with its archive member or sheet."""
    top: list[list[str]]
    """The first rows, among which the header is."""
    body: Callable[[int, int], Iterator[pl.DataFrame]]
    """Given the header's index and width, the rows below it, in chunks."""
    sheet: str | None = None
    separator: str | None = None
    epoch: date = EPOCH_1900
    """Day 0 of serial dates."""


@dataclass(frozen=True)
class Table:
    grid: Grid
    header_index: int
    headers: list[str]
    above: tuple[str, ...] = ()
    """For each column, what a second row of headers says of it, where that is not part of its header."""
    spelt: tuple[str, ...] = ()
    """The headers as one row of the file has them, where several rows were joined."""
    first_rows: list[list[str]] | None = None
    """The first rows of data, where they are not those right below the header."""
    footnotes: list[tuple[int, str]] = field(default_factory=list, compare=False)
    """The rows of notes below the data, with their numbers. Filled as the table is read."""

    @property
    def label(self) -> str:
        return self.grid.label

    @property
    def titles(self) -> str:
        return " ".join(cell for row in self.grid.top[: self.header_index] for cell in row if cell)

    @property
    def title_rows(self) -> list[list[str]]:
        return self.grid.top[: self.header_index]

    def over(self, column: int) -> str:
        return self.above[column] if column < len(self.above) else ""

    def sample(self, column: int) -> list[str]:
        below = self.first_rows or self.grid.top[self.header_index + 1 :]
        return [row[column].strip() for row in below if column < len(row) and row[column].strip()]

    def chunks(self) -> Iterator[pl.DataFrame]:
        return self.grid.body(self.header_index, len(self.headers))

    def place(self, row: int, column: int | None = None) -> str:
        if column is None:
            return f"{self.label}, row {row}"
        cell = f", cell {xl_col_to_name(column)}{row}" if self.grid.sheet is not None else ""
        return f"{self.label}, row {row}{cell}, column {self.headers[column] or xl_col_to_name(column)!r}"

    def error(self, row: int, column: int | None, cause: str) -> BgsError:
        return BgsError(f"{self.place(row, column)}: {cause}")

    def unclear(self, cause: str) -> BgsError:
        """An error about the table as a whole, placed at its header."""
        return self.error(self.header_index + 1, None, cause)
