"""How to read one table. A layout looks at the header and draws up a plan; the readers carry it out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import polars as pl

from bgs_pipeline.readers.headers import HourLabel, Marks


def _as_it_is(chunk: pl.DataFrame) -> pl.DataFrame:
    return chunk


@dataclass(frozen=True)
class Clock:
    column: int
    """The time stamp, or the date if the hour stands elsewhere."""
    marks: Marks | None
    """Which end of its hour a time names. None leaves it to the data."""
    zone: str
    hour_column: int | None = None
    zone_column: int | None = None
    time_column: int | None = None
    """The time of day, where it stands apart from the date and need not be on the hour."""


@dataclass(frozen=True)
class Value:
    column: int
    divisor: float = 1.0
    """Brings it to the table's unit."""
    names: dict[str, str] = field(default_factory=dict)
    """What the column's header says of its series."""
    hour: HourLabel | None = None


@dataclass(frozen=True)
class HourlyPlan:
    layout: str
    clock: Clock
    values: list[Value]
    name_columns: dict[str, int] = field(default_factory=dict)
    """Where each row names its series. Rows that differ only in `area` are summed."""
    defaults: dict[str, str] = field(default_factory=dict)
    """For a name that neither the file nor a flag gives."""
    prepare: Callable[[pl.DataFrame], pl.DataFrame] = _as_it_is
    verified: int | bool | None = None
    """The column that says whether PJM has verified a row, or the answer for all rows."""
    averaged: bool = False
    """The publisher's values are prices or power, so readings within an hour are averaged, whatever the header."""


@dataclass(frozen=True)
class RecordPlan:
    """For the tables that are not hourly."""

    layout: str
    columns: dict[str, int]
    """Where each field stands. A table's remarks, such as `source`, and its other optional columns may be left out."""
    divisors: dict[str, float] = field(default_factory=dict)
    prepare: Callable[[pl.DataFrame], pl.DataFrame] = _as_it_is
    names: dict[str, str] = field(default_factory=dict)
    """What a header or the sheet's name says of every row."""
    factors: dict[str, Callable[[pl.DataFrame], list[Fraction]]] = field(default_factory=dict)
    """In place of a divisor: what to multiply each row's value by."""
    others: tuple["RecordPlan", ...] = ()
    """Where a row holds several records, the plans for the rest."""


Plan = HourlyPlan | RecordPlan
