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
TOTAL = "total"
"""A row or a column that a user heads with this word holds no inputs."""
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

    def holds_words(self, spot: Spot) -> bool:
        """Text that starts with a letter is a note, and not a mistyped number."""
        return isinstance(value := self.values.get(spot), str) and value.lstrip(" (<-*")[:1].isalpha()

    def holds_number(self, spot: Spot) -> bool:
        """Also a number that was typed as text, and a formula that has no result yet."""
        value = self.values.get(spot, "")
        return not isinstance(value, str) or bool(re.fullmatch(r"[-+$(\s]*[\d.,]*\d[%)\s]*", value))

    def refuse_stray_numbers(self, read: set[Spot]) -> None:
        """Notes, formulas and totals may stand anywhere. Any other number may be meant to count, and would not."""
        rows = {row for row, _ in read}
        for row, column in sorted(self.values.keys() - read - self.formulas.keys()):
            value = self.values[row, column]
            labels = [self.text(row, at) for at in range(1, LABELS + 1) if row not in rows]
            is_total = TOTAL in " ".join([*labels, self.text(self.header_of(row), column)]).lower().split()
            if isinstance(value, int | float) and not is_total and row not in self.headers:
                raise self.error((row, column), f"{value!r:.60} {STRAY}")
