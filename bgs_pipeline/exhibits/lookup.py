"""Finding a cell of the exhibits as a reader names it: by table, line and column."""

import calendar
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.errors import BgsError, listed, suggest
from bgs_pipeline.core.names import fold
from bgs_pipeline.exhibits import Cell, Exhibit, Exhibits, Part, Row

_MONTHS = {name.casefold(): short for name, short in zip(calendar.month_name[1:], MONTHS, strict=True)}


def _words(text: str) -> list[str]:
    return [_MONTHS.get(word, word) for word in re.findall(r"\w+", text.casefold())]


def _named(given: str, names: Sequence[str]) -> set[str]:
    """Those that are spelt so, or else those that have all its words: `2020` names `2020 auction`."""
    if same := {name for name in names if fold(name) == fold(given) or _words(name) == _words(given)}:
        return same
    return {name for name in names if fold(given) and set(_words(given)) <= set(_words(name))}


def headed(exhibits: Exhibits, caption: str) -> Exhibit | None:
    """The table whose heading a caption starts with."""
    words = _words(caption)
    starts = [
        (len(heading), table)
        for table in exhibits.tables
        for heading in (_words(table.heading), _words(f"Table {table.name}"))
        if words[: len(heading)] == heading
    ]
    return max(starts, key=lambda start: start[0])[1] if starts else None


@dataclass(frozen=True)
class _Line:
    part: Part
    heading: str
    row: Row


@dataclass(frozen=True)
class Address:
    line: str
    label: str
    column: str
    under: tuple[str, ...] = ()
    """The part's title or the heading above it, which tell lines of one label apart."""
    unit: str = ""


class Lookup:
    def __init__(self, table: Exhibit) -> None:
        self.table, self._lines = table, list(self._all_lines(table))
        self.heads = list(dict.fromkeys(head for part in table.parts for head in part.heads))

    @staticmethod
    def _all_lines(table: Exhibit) -> Iterator[_Line]:
        for part in table.parts:
            heading = ""
            for row in part.rows:
                if row.cells:
                    yield _Line(part, heading, row)
                else:
                    heading = row.label

    def is_head(self, text: str) -> bool:
        return bool(fold(text) and _named(text, self.heads))

    def is_title(self, text: str) -> bool:
        return bool(fold(text)) and any(fold(text) == fold(line.part.title) for line in self._lines)

    def is_heading(self, text: str) -> bool:
        return bool(fold(text)) and any(fold(text) == fold(line.heading) for line in self._lines)

    def _by_line(self, address: Address) -> list[_Line]:
        labels = [line.row.label for line in self._lines]
        if not address.line:
            named = _named(address.label, labels) if fold(address.label) else set()
            if not named:
                hint = suggest(address.label, labels) or f" Its lines are {listed(list(dict.fromkeys(labels)))}."
                raise BgsError(f"{self.table.heading} has no line {address.label!r:.60}.{hint}")
            return [line for line in self._lines if line.row.label in named]
        lines = [line for line in self._lines if fold(line.row.number) == fold(address.line)]
        if not lines:
            raise BgsError(f"{self.table.heading} has no line numbered {address.line!r:.20}.")
        labelled = [line for line in lines if fold(line.row.label) == fold(address.label)]
        if not labelled and fold(address.label) in map(fold, labels):
            raise BgsError(
                f"line {address.line} of {self.table.heading} is {lines[0].row.label!r}, not {address.label!r}. "
                "Correct the number or the label."
            )
        return labelled or lines

    def cell(self, address: Address) -> Cell | None:
        """None where the table has that line and that column, but nothing at their crossing."""
        lines = self._by_line(address)
        for text in address.under:
            lines = [line for line in lines if fold(text) in (fold(line.part.title), fold(line.heading))] or lines
        heads = _named(address.column, [head for line in lines for head in line.part.heads])
        if address.column and not heads and not self.is_head(address.column):
            hint = suggest(address.column, self.heads) or f" Its columns are {listed(self.heads, 12)}."
            raise BgsError(f"{self.table.heading} has no column {address.column!r:.40}.{hint}")
        found = [
            (line, head, cell)
            for line in lines
            for head, cell in zip(line.part.heads, line.row.cells, strict=True)
            if cell and (head in heads or not address.column)
        ]
        found = [each for each in found if address.unit and each[2].figure.unit == address.unit] or found
        if len({cell.shows for _, _, cell in found}) > 1:
            choices = [
                " / ".join(filter(None, [line.part.title, line.heading, line.row.label, head]))
                for line, head, _ in found
            ]
            raise BgsError(
                f"in {self.table.heading} this could be {listed([repr(each) for each in choices], 4)}. "
                "Give the whole label and column, and the heading that it stands under."
            )
        return found[0][2] if found else None
