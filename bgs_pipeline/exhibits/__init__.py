"""A filing's figures as its own numbered tables."""

from dataclasses import dataclass, field
from functools import cached_property

from bgs_pipeline.core import display
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.names import fold
from bgs_pipeline.sheet import Figure

COLUMNS = ("table", "line", "row", "column", "value", "unit", "figure", "note")


@dataclass(frozen=True, eq=False)
class Cell:
    figure: Figure
    """The number as it is printed, scale and all. Its id is the cell's."""
    shows: Figure
    """The case's figure that it prints; `figure` itself if the layout works the number out."""
    scale: float
    percent: bool
    place: str
    """Such as `Table A, line 9, 2020`."""

    @property
    def text(self) -> str:
        value, decimals = self.figure.value, self.figure.decimals
        return f"{display.number(value * 100, decimals)}%" if self.percent else display.number(value, decimals)


@dataclass
class Row:
    number: str
    label: str
    unit: str
    cells: list[Cell | None]
    """One for each column; none at all in a heading."""
    is_total: bool = False
    note: str | None = None


@dataclass
class Part:
    title: str
    heads: list[str]
    rows: list[Row]


@dataclass
class Exhibit:
    name: str
    heading: str
    title: str
    sheet: str
    parts: list[Part] = field(default_factory=list)

    @property
    def caption(self) -> str:
        return f"{self.heading}: {self.title}" if self.title else self.heading

    def rows(self) -> list[tuple[object, ...]]:
        """Values for `COLUMNS`, a cell in each row."""
        return [
            (
                self.name,
                row.number,
                row.label,
                head,
                cell.figure.value,
                cell.figure.unit,
                cell.figure.id,
                row.note or "",
            )
            for part in self.parts
            for row in part.rows
            for head, cell in zip(part.heads, row.cells, strict=False)
            if cell
        ]

    def text(self) -> str:
        blocks = []
        for part in self.parts:
            rows = [
                [row.number, row.label, row.unit, *(cell.text if cell else "" for cell in row.cells), row.note or ""]
                if row.cells
                else ["", row.label, *[""] * (len(part.heads) + 2)]
                for row in part.rows
            ]
            header = ["Line", part.title, "Unit", *part.heads, "Notes"]
            blocks.append(display.table(header, rows, left=(0, 1, 2, len(header) - 1)))
        return f"{self.caption}\n" + "\n\n".join(blocks)


@dataclass
class Exhibits:
    tables: list[Exhibit]

    @cached_property
    def cells(self) -> list[Cell]:
        rows = (row for table in self.tables for part in table.parts for row in part.rows)
        return [cell for row in rows for cell in row.cells if cell]

    @cached_property
    def by_id(self) -> dict[str, Cell]:
        return {cell.figure.id: cell for cell in self.cells}

    @cached_property
    def places(self) -> dict[Figure, str]:
        """Where each figure is first printed."""
        return {figure: cell.place for cell in reversed(self.cells) for figure in (cell.figure, cell.shows)}

    def find(self, name: str) -> Exhibit:
        """By its name or heading: `A`, `#13` or `Table 13`."""
        for table in self.tables:
            if fold(name) in (fold(table.name), fold(table.heading), f"table{fold(table.name)}"):
                return table
        raise BgsError(f"there is no table {name!r}. There are {', '.join(table.name for table in self.tables)}.")
