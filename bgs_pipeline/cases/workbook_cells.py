"""The cells of an exported workbook, and the figures that stand in them."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.validation import Key

LABELS = 3
"""Columns before the figures: label, detail, unit."""
STRAY = "is outside the tables, so it would not be read. Clear it, or move it to a sheet of your own."
REFERENCE = re.compile(
    r"(?:\$?(?:'(?P<quoted>(?:[^']|'')+)'|(?P<bare>[\w.]+))!)?\$?(?P<column>[A-Z]{1,3})\$?(?P<row>\d+)(?![\w(])"
)
Spot = tuple[int, int]
"""A row and a column, both counted from 1."""
Address = tuple[str, Spot]


def address_in(match: re.Match[str], seen_from: str) -> Address:
    row, column = xl_cell_to_rowcol(match["column"] + match["row"])
    sheet = match["bare"] or (match["quoted"] or "").replace("''", "'") or seen_from
    return sheet, (row + 1, column + 1)


def cell_name(spot: Spot) -> str:
    return f"{xl_col_to_name(spot[1] - 1)}{spot[0]}"


@dataclass(frozen=True)
class Entry:
    """A figure as the hidden sheet lists it."""

    figure: str
    address: Address | None
    """None if its cell has been deleted."""
    key: Key
    """Empty unless it is an input."""
    exported: Any
    """An input's value, or a formula's fingerprint. Early workbooks have neither."""


@dataclass
class Page:
    path: Path
    name: str
    values: dict[Spot, Any] = field(default_factory=dict)
    """The cells that are not blank. A formula that was never calculated has None."""
    formulas: dict[Spot, str] = field(default_factory=dict)

    def text(self, row: int, column: int) -> str:
        value = self.values.get((row, column))
        return "" if value is None else str(value).strip()

    @cached_property
    def headers(self) -> list[int]:
        return sorted(row for row, column in self.values if column == LABELS and self.text(row, column) == "Unit")

    def header_of(self, row: int) -> int:
        return max((header for header in self.headers if header < row), default=0)

    def error(self, spot: Spot, cause: str, figure: str = "") -> BgsError:
        about = f" ({figure})" if figure else ""
        return BgsError(f"{self.path}, sheet {self.name!r}, cell {cell_name(spot)}{about}: {cause}")

    def refuse_stray_numbers(self, figures: set[Spot]) -> None:
        """A filing's own tables may be reworded, but a number that is added to them would not count."""
        for spot in sorted(self.values.keys() - figures):
            if not isinstance(self.values[spot], str):
                raise self.error(spot, f"{self.formulas.get(spot, self.values[spot])!r:.60} {STRAY}")

    def refuse_strays(self, figures: set[Spot], also: set[Spot]) -> None:
        """Only a title, a notice, and the headings and labels of the figures may stand beside them."""
        rows = {row for row, _ in figures}
        headings = {(self.header_of(row), column) for row, column in figures}
        first = min(self.headers, default=0)
        titles = sorted(spot for spot in self.values if spot[0] < first and spot[1] == 1)[:2]
        across = {self.text(*spot) for spot in headings}
        for spot in sorted(self.values.keys() - figures - also - headings - set(titles)):
            row, column = spot
            if column <= LABELS:
                known = (row in rows or row in self.headers) and isinstance(self.values[spot], str)
            elif row < first:
                known = self.text(*spot) == self.text(first, column) or (first, column) in also - self.values.keys()
            else:  # a table by class heads a column for every class, even one that has no figure in it
                known = row in self.headers and (self.text(*spot) in across or self.name.endswith(" by class"))
            if not known:
                raise self.error(spot, f"{self.formulas.get(spot, self.values[spot])!r:.60} {STRAY}")
