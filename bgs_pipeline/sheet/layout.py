"""A sheet's figures as grids, the same for the terminal, the workbook and the report."""

from collections.abc import Iterable
from dataclasses import dataclass

from bgs_pipeline.core import display
from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.validation import Key
from bgs_pipeline.sheet.formula import Figure
from bgs_pipeline.sheet.sheet import Sheet

INPUT_PAGE = "Inputs"
ONLY_COLUMN = "Value"
_WORDS = {
    "all": "all hours",
    "off_peak": "off-peak",
    "hlh": "heavy load",
    "llh": "light load",
    **{month: month.title() for month in MONTHS},
}


@dataclass(frozen=True)
class Row:
    label: str
    detail: str
    unit: str
    cells: dict[str, Figure]


@dataclass(frozen=True)
class Grid:
    title: str
    page: str
    step: str
    headline: bool
    columns: list[str]
    rows: list[Row]

    @property
    def headings(self) -> list[str]:
        return [word(column) for column in self.columns]

    def labelled_rows(self) -> list[tuple[str, Row]]:
        """Each row with its label, which is blank where it repeats the one above."""
        above = [None, *((row.label, row.unit) for row in self.rows)]
        pairs = zip(above, self.rows, strict=False)
        return [("" if (row.label, row.unit) == last else row.label, row) for last, row in pairs]

    def text(self) -> str:
        body = [
            [label, row.detail, row.unit if label else "", *(shown(row.cells.get(column)) for column in self.columns)]
            for label, row in self.labelled_rows()
        ]
        return f"{self.title} ({self.step})\n" + display.table(["", "", "", *self.headings], body, left=(0, 1, 2))


def shown(figure: Figure | None) -> str:
    return "" if figure is None else display.number(figure.value, figure.decimals)


def word(key: str) -> str:
    return _WORDS.get(key, key.replace("_", " ") if key.islower() else key)


def _detail(keys: Iterable[str]) -> str:
    return ", ".join(map(word, keys))


def _in_first_seen_order(rows: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Sorted key by key, so that a row which only a later column has still stands beside its season."""
    rank: dict[tuple[int, str], int] = {}
    for keys in rows:
        for position in enumerate(keys):
            rank.setdefault(position, len(rank))
    return sorted(rows, key=lambda keys: [rank[position] for position in enumerate(keys)])


def _grid(title: str, page: str, step: str, headline: bool, rows: list[Row], columns: Iterable[str]) -> Grid:
    return Grid(title, page, step, headline, list(dict.fromkeys(columns)), rows)


def figure_grids(sheet: Sheet) -> list[Grid]:
    """The computed figures: the sheet's own, then those that it uses from its parts."""
    used = set(sheet.order)
    grids = []
    for part in (sheet, *sheet.parts):
        for table in part.tables:
            rows, columns = [], []
            for family in table.families:
                cells: dict[tuple[str, ...], dict[str, Figure]] = {}
                for figure in filter(used.__contains__, family):
                    keys = list(figure.keys)
                    columns.append(ONLY_COLUMN if family.across is None else keys.pop(family.across))
                    cells.setdefault(tuple(keys), {})[columns[-1]] = figure
                rows += [
                    Row(family.label, family.captions.get(keys) or _detail(keys), family.unit, cells[keys])
                    for keys in _in_first_seen_order(list(cells))
                ]
            page = table.page if part is sheet else part.prefix.strip(".").title()
            if rows:
                grids.append(_grid(table.title, page, table.step, table.headline and part is sheet, rows, columns))
    return grids


def input_grids(sheet: Sheet) -> list[Grid]:
    tables: dict[tuple[Key, bool], dict[tuple[str, str], dict[tuple[str, ...], dict[str, Figure]]]] = {}
    columns: dict[tuple[Key, bool], list[str]] = {}
    row_keys: dict[object, Key] = {}
    for place in sheet.placed:
        table, column = (place.table, place.column is None), place.column or ONLY_COLUMN
        quantity = tables.setdefault(table, {}).setdefault((place.figure.label, place.figure.unit), {})
        # Two inputs with one label and place would hide each other; the id tells them apart.
        row = (place.figure.id,) if column in quantity.get(place.row, {}) else place.row
        if place.column is not None:  # a row holds one key of every column, so that its empty cells can be filled in
            key = place.figure.path[len(place.table) + 1 :]
            first = row_keys.setdefault((table, place.figure.label, place.figure.unit, place.row), key)
            in_full = (*(part for part in key if isinstance(part, str) and part not in place.row), *place.row)
            row = place.row if key == first else in_full
        quantity.setdefault(row, {})[column] = place.figure
        columns.setdefault(table, []).append(column)
    grids = []
    for table, quantities in tables.items():
        rows = [
            Row(label, _detail(keys), unit, cells)
            for (label, unit), by_keys in quantities.items()
            for keys, cells in by_keys.items()
        ]
        title = _detail(map(str, table[0])).capitalize() or "General"
        grids.append(_grid(title, INPUT_PAGE, "inputs", False, rows, columns[table]))
    return grids
