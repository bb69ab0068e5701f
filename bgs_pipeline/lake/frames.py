"""A lake's tables as validated Polars frames."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import polars as pl

from bgs_pipeline.core.calendar import Month, Span, midnight
from bgs_pipeline.core.calendar.frames import wall_clock
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import TABLES, Table, schemas

_SMALL_ROWS = 20_000
_DAMAGED = "Restore it from a backup, or ingest the files of originals/ into a new lake."


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, pl.exceptions.PolarsError) as error:
        raise BgsError(f"a file of the lake is missing or damaged: {str(error).splitlines()[0]}. {_DAMAGED}") from None


def _scan_files(paths: Iterable[Path]) -> pl.LazyFrame:
    return pl.scan_parquet([str(path) for path in paths], glob=False, hive_partitioning=False)


def scan(table: str, paths: Sequence[Path]) -> pl.LazyFrame:
    """Parts with today's columns. One that was stored before a column was added gets its `before` value."""
    spec, runs = TABLES[table], []
    if not paths:
        return schemas.empty(spec).lazy()
    with _reading():
        for stored, alike in itertools.groupby(paths, lambda path: _scan_files([path]).collect_schema()):
            added = {
                name: pl.lit(spec.column(name).before, dtype)
                for name, dtype in schemas.dtypes(spec).items()
                if name not in stored
            }
            runs.append(_scan_files(alike).with_columns(**added).select(spec.names))
    return pl.concat(runs)


def collect(stored: pl.LazyFrame) -> pl.DataFrame:
    with _reading():
        return stored.collect()


def within(table: Table, span: Span) -> pl.Expr:
    """Selects the rows of those months."""
    first, end = span[0].first_day, (span[1] + 1).first_day
    when = table.key[-1]
    match table.column(when).type:
        case "instant":
            return pl.col(when).is_between(midnight(first), midnight(end), closed="left")
        case "date":
            return pl.col(when).is_between(first, end, closed="left")
    return pl.date(pl.col(when), 6, 1).is_between(first, end, closed="left")


def days(table: Table, rows: pl.DataFrame) -> pl.Series:
    """The distinct Eastern days of an input table's rows. An auction counts as June 1 of its year."""
    when = table.key[-1]
    column = pl.col(when).unique()
    match table.column(when).type:
        case "instant":
            column = wall_clock(column).dt.date()
        case "int":
            column = pl.date(column, 6, 1)
    return rows.select(column.unique()).to_series()


def months(days: pl.Series) -> list[Month]:
    return [Month.of(day) for day in days.dt.month_start().unique()]


@lru_cache(maxsize=16)
def _small_table(table: str, path: Path, stamp: tuple[int, ...]) -> pl.DataFrame:
    """A run asks for the same few files many times. `stamp` changes if one is replaced or changed from outside."""
    return collect(scan(table, [path]))


def read_unchecked(snapshot: Snapshot, table: str) -> pl.DataFrame:
    """A table without validation, for bookkeeping that must answer at once. No figure is computed from this."""
    paths = snapshot.paths(table)
    if len(paths) != 1 or snapshot.rows(table) > _SMALL_ROWS:
        return collect(scan(table, paths))
    with _reading():
        status = paths[0].stat()
    return _small_table(table, paths[0], (status.st_ino, status.st_size, status.st_ctime_ns)).clone()


def checked(snapshot: Snapshot, table: str, stored: pl.LazyFrame) -> pl.DataFrame:
    """Importing pandera takes as long as pricing a contract, so it is asked only to explain a fault."""
    rows = collect(stored)
    try:
        return rows if schemas.is_sound(table, rows) else schemas.validate(table, rows)
    except schemas.SchemaError as error:
        raise BgsError(f"the lake at {snapshot.root} was changed from outside: {error} {_DAMAGED}") from None


def read(snapshot: Snapshot, table: str, span: Span | None = None, where: pl.Expr | None = None) -> pl.DataFrame:
    stored = scan(table, snapshot.paths(table, span))
    if span is not None:
        stored = stored.filter(within(TABLES[table], span))
    return checked(snapshot, table, stored if where is None else stored.filter(where))


@dataclass(frozen=True)
class Unread:
    """Some months of a table that may be too large to hold whole. `filter` reads and validates a part of them."""

    snapshot: Snapshot
    table: str
    span: Span

    @cached_property
    def _stored(self) -> pl.LazyFrame:
        return scan(self.table, self.snapshot.paths(self.table, self.span)).filter(
            within(TABLES[self.table], self.span)
        )

    def lazy(self) -> pl.LazyFrame:
        return self._stored

    def filter(self, predicate: pl.Expr, /) -> pl.DataFrame:
        return checked(self.snapshot, self.table, self._stored.filter(predicate))
