"""Where the cells of an edited workbook stand in the one that is exported from it, and formulas that follow them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils import get_column_letter, quote_sheetname, range_boundaries

from bgs_pipeline.cases.workbook import INDEX_PAGE
from bgs_pipeline.cases.workbook_cells import Address, Spot

LOST = "#REF!"
_CELLS = re.compile(r"\$?[A-Z]{1,3}\$?\d+(:\$?[A-Z]{1,3}\$?\d+)?|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+")
_CORNER = re.compile(r"(\$?)[A-Z]+(\$?)\d+")
_COUNTED = {"VLOOKUP(": (1,), "HLOOKUP(": (0,), "INDEX(": (0, 1)}
"""Functions that count a range's rows (0) or columns (1)."""


def _corner(spot: Spot, like: str) -> str:
    fixed = match.groups() if (match := _CORNER.fullmatch(like)) else ("$", "$")
    return f"{fixed[0]}{get_column_letter(spot[1])}{fixed[1]}{spot[0]}"


@dataclass
class Moves:
    own_sheets: Mapping[str, str]
    """The user's sheets, with their new names. Their cells stay where they are."""
    cells: dict[str, dict[Spot, Address]] = field(default_factory=dict)
    """By exported sheet: the new address of each cell that has one."""
    numbers: set[Address] = field(default_factory=set)
    """The new addresses of the figures, and of the user's own cells, that both workbooks have."""

    def _range(self, sheet: str, cells: str, counted: set[int]) -> tuple[str, str] | None:
        """The new range, unless it would take in other figures or a lookup would count to another cell."""
        left, top, right, bottom = range_boundaries(cells)
        moved = {
            (row, column): to
            for (row, column), to in self.cells[sheet].items()
            if (top or row) <= row <= (bottom or row) and (left or column) <= column <= (right or column)
        }
        if len(pages := {page for page, _ in moved.values()}) != 1:
            return None
        if sheet == INDEX_PAGE and top is None:
            return sheet, cells
        page, inside = pages.pop(), set(moved.values())
        rows, columns = zip(*(spot for _, spot in inside), strict=True)
        first, last = (min(rows), min(columns)), (max(rows), max(columns))
        for name, (row, column) in self.numbers - inside:
            if name == page and first[0] <= row <= last[0] and first[1] <= column <= last[1]:
                return None
        start = (top or 1, left or 1)
        if any(old[at] - start[at] != new[at] - first[at] for at in counted for old, (_, new) in moved.items()):
            return None
        return page, ":".join(map(_corner, (first, last), cells.split(":")))

    def _reference(self, text: str, was_on: str, is_on: str, counted: set[int]) -> str:
        prefix, _, cells = text.rpartition("!")
        named = (prefix[1:-1].replace("''", "'") if prefix.startswith("'") else prefix) or was_on
        sheet = next((name for name in (*self.own_sheets, *self.cells) if name.lower() == named.lower()), None)
        if not _CELLS.fullmatch(cells := cells.upper()):
            return LOST if "[" in text else text  # a defined name stays; an Excel table is not kept
        if sheet is None:
            return LOST
        if sheet in self.own_sheets:
            found: tuple[str, str] | None = self.own_sheets[sheet], cells
        elif ":" in cells:
            found = self._range(sheet, cells, counted)
        else:
            column, row, _, _ = range_boundaries(cells)
            to = self.cells[sheet].get((row or 0, column or 0))
            found = (to[0], _corner(to[1], cells)) if to else None
        if found is None:
            return LOST
        return found[1] if found[0] == is_on and not prefix else f"{quote_sheetname(found[0])}!{found[1]}"

    def formula(self, text: str, was_on: str, is_on: str) -> str:
        """A formula that points at the same figures as before. A figure that is gone becomes #REF!."""
        try:
            tokens = Tokenizer(text).items
        except TokenizerError:
            return f"={LOST}"
        written, calls = "=", list[str]()
        for token in tokens:
            if token.type in (Token.FUNC, Token.PAREN):
                calls = [*calls, token.value.upper()] if token.subtype == Token.OPEN else calls[:-1]
            if token.type == Token.OPERAND and token.subtype == Token.RANGE:
                # An INDEX that is fed by MATCH finds its row wherever it has moved to.
                counted = () if not calls or "MATCH(" in text.upper() else _COUNTED.get(calls[-1], ())
                written += self._reference(token.value, was_on, is_on, set(counted))
            else:
                written += token.value
        return written
