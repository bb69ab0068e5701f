"""How a table is described."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

ColumnType = Literal["text", "float", "int", "bool", "date", "instant"]


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    description: str
    nullable: bool = False
    at_least: float | None = None
    at_most: float | None = None
    one_of: tuple[str, ...] = ()
    lineage: tuple[str, ...] = ()
    """The `table.column`s that this one is computed from."""
    before: str | float | bool | date | None = None
    """What a row holds here that was stored before the column was added."""


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    time: str | None = None
    """The column by whose calendar year (Eastern) the table is split into files."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def series(self) -> list[str]:
        """The key without its times: what names one series of the table."""
        return [name for name in self.key if self.column(name).type == "text"]

    @property
    def values(self) -> list[str]:
        """The measurements of an input table."""
        return [column.name for column in self.columns if column.type == "float"]

    @property
    def remarks(self) -> list[str]:
        """The optional words that go with an input table's measurements."""
        return [column.name for column in self.columns if column.type == "text" and column.nullable]

    def column(self, name: str) -> Column:
        return self.columns[self.names.index(name)]
