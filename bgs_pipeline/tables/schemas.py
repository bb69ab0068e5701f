"""One pandera schema per table. Frames are held to it on the way into the lake and on the way out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import polars as pl

from bgs_pipeline.core.calendar import CONTRACT_YEARS
from bgs_pipeline.core.calendar.frames import HOUR_US, INSTANT
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.tables import TABLES, Table
from bgs_pipeline.tables.inputs import LOAD

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

_CASES_SHOWN = 5
_DTYPES: dict[str, pl.DataType] = {
    "text": pl.String(),
    "float": pl.Float64(),
    "int": pl.Int64(),
    "bool": pl.Boolean(),
    "date": pl.Date(),
    "instant": INSTANT,
}


class SchemaError(BgsError):
    """A frame breaks its table's schema. `index` and `column` locate the first fault, if it has a place."""

    def __init__(self, table: str, cause: str, index: int | None = None, column: str | None = None) -> None:
        super().__init__(f"table {table}{'' if index is None else f', row {index + 1}'}: {cause}.")
        self.cause, self.index, self.column = cause, index, column


@dataclass(frozen=True)
class Rule:
    column: str
    demand: str
    holds: pl.Expr


@dataclass(frozen=True)
class Failure:
    """The cases in which one column fails one check."""

    column: str | None
    check: str
    values: str
    count: int = 1
    first_row: int | None = None


def dtypes(table: Table) -> dict[str, pl.DataType]:
    return {column.name: _DTYPES[column.type] for column in table.columns}


def empty(table: Table) -> pl.DataFrame:
    return pl.DataFrame(schema=dtypes(table))


def completed(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Load that does not say whether it is verified has that column blank."""
    if table.columns == LOAD.columns and "is_verified" not in rows.columns:
        return rows.with_columns(is_verified=pl.lit(None, pl.Boolean))
    return rows


def from_rows(table: Table, rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
    rows = [{"is_verified": None, **row} for row in rows]
    return pl.DataFrame({name: [row[name] for row in rows] for name in table.names}, schema=dtypes(table))


def _required(table: Table) -> Iterator[Rule]:
    for column in table.columns:
        if not column.nullable:
            yield Rule(column.name, "must be given", pl.col(column.name).is_not_null())


def _rules(table: Table) -> Iterator[Rule]:
    for column in table.columns:
        name, value = column.name, pl.col(column.name)
        if column.type == "float":
            yield Rule(name, "must be a finite number", value.is_finite())
        if column.at_least is not None:
            yield Rule(name, f"must be at least {column.at_least:g}", value >= column.at_least)
        if column.at_most is not None:
            yield Rule(name, f"must be at most {column.at_most:g}", value <= column.at_most)
        if column.one_of:
            yield Rule(name, f"must be {' or '.join(column.one_of)}", value.is_in(column.one_of))
    if "hour_start" in table.names:
        yield Rule("hour_start", "must be on the hour", pl.col("hour_start").cast(pl.Int64) % HOUR_US == 0)
    if "contract_month" in table.names:
        yield Rule("contract_month", "must be the first of a month", pl.col("contract_month").dt.day() == 1)
    if "capacity_mw" in table.names:
        divisor = (pl.col("capacity_mw") > 0) | (pl.col("customer_group") != "fp")
        yield Rule("capacity_mw", "must be above 0 for fp, whose load is divided by it", divisor)
        either = pl.col("capacity_mw").is_not_null() | pl.col("transmission_mw").is_not_null()
        yield Rule("capacity_mw", "must be given if transmission_mw is not", either)
    if "proxy_for_auction" in table.names:
        contracted = (pl.col("delivery_year") - pl.col("proxy_for_auction")).is_between(0, CONTRACT_YEARS - 1)
        cause = "the auction of that year has no contract in this row's delivery year"
        fix = (
            f"give the delivery year or one of the {CONTRACT_YEARS - 1} before it, or a blank for the zone's own price"
        )
        yield Rule("proxy_for_auction", f"{cause}: {fix}", contracted)


def _unique(table: Table) -> Rule:
    return Rule(table.key[-1], "must not repeat in a series", pl.struct(table.key).is_first_distinct())


def _is_unique(frame: pl.DataFrame, key: Sequence[str]) -> bool:
    """Whether the key is unique. Stored series are runs in time order, which one pass proves without hashing."""
    *series, last = key
    if series and frame.height > 10_000:
        is_new_series = pl.any_horizontal(pl.col(series).ne_missing(pl.col(series).shift()))
        starts = frame.select(is_new_series).to_series().scatter(0, True)
        if (starts | (frame[last] > frame[last].shift())).all(ignore_nulls=False):
            # A series has a run in each year's file. Its runs must not overlap.
            ends = frame[last].filter(starts.shift(-1, fill_value=True))
            runs = frame.select(key).filter(starts).with_columns(run_end=ends).sort(key)
            follows = (pl.col(last) > pl.col("run_end").shift()).fill_null(False)
            if runs.select((is_new_series | follows).slice(1).all()).item():
                return True
    return frame.n_unique(key) == frame.height


@cache
def schema(name: str) -> "DataFrameSchema":
    import pandera.polars as pa

    table = TABLES[name]

    def check(name: str, holds: pl.Expr, all_hold: Callable[[pl.LazyFrame], bool]) -> pa.Check:
        """Pandera gets a verdict on each row, from which it makes the failure cases, only if some row fails."""
        return pa.Check(
            lambda data: all_hold(data.lazyframe) or data.lazyframe.select(holds.fill_null(True)), name=name, error=name
        )

    def every_row(rule: Rule) -> pa.Check:
        return check(rule.demand, rule.holds, lambda rows: bool(rows.select(rule.holds.all()).collect().item()))

    checks = {name: [every_row(rule) for rule in _rules(table) if rule.column == name] for name in table.names}
    unique = _unique(table)
    checks[unique.column].append(check(unique.demand, unique.holds, lambda rows: _is_unique(rows.collect(), table.key)))
    columns = {
        column.name: pa.Column(
            _DTYPES[column.type],
            checks[column.name],
            nullable=column.nullable,
            required=column.name != "is_verified",
            description=column.description,
        )
        for column in table.columns
    }
    return pa.DataFrameSchema(columns, strict=True, name=name, description=table.description)


@cache
def _all_hold(name: str) -> pl.Expr:
    return pl.all_horizontal(rule.holds.all() for rule in (*_required(TABLES[name]), *_rules(TABLES[name])))


def is_sound(name: str, frame: pl.DataFrame) -> bool:
    """The same demands as `schema` in one pass over the rows. It is quicker, but cannot say which one fails."""
    table = TABLES[name]
    if dict(frame.schema) != dtypes(table):
        return False
    return bool(frame.select(_all_hold(name)).item()) and _is_unique(frame, table.key)


@cache
def _verdict_schema(name: str) -> "DataFrameSchema":
    import pandera.polars as pa

    return pa.DataFrameSchema(checks=pa.Check(lambda data: is_sound(name, data.lazyframe.collect())), name=name)


def _passes(name: str, frame: pl.DataFrame) -> bool:
    from pandera import errors
    from pandera.config import ValidationDepth, config_context

    try:
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            _verdict_schema(name).validate(frame)
    except (errors.SchemaError, errors.SchemaErrors):
        return False
    return True


def validate(name: str, frame: pl.DataFrame | pl.LazyFrame) -> pl.DataFrame:
    """The frame, checked in full. A LazyFrame is collected first, as pandera would skip its values."""
    from pandera import errors
    from pandera.config import ValidationDepth, config_context

    frame = completed(TABLES[name], frame.collect() if isinstance(frame, pl.LazyFrame) else frame)
    if _passes(name, frame):
        return frame
    try:
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            schema(name).validate(frame)
    except (errors.SchemaError, errors.SchemaErrors) as error:
        raise _first_fault(TABLES[name], frame) or SchemaError(name, str(error)) from None
    return frame


def failure_cases(name: str, frame: pl.DataFrame) -> list[Failure]:
    """Every check that the frame fails, with its first few cases."""
    from pandera import errors
    from pandera.config import ValidationDepth, config_context

    if _passes(name, frame):
        return []
    try:
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            schema(name).validate(frame, lazy=True)
    except errors.SchemaErrors as error:
        values = pl.col("failure_case").fill_null("blank").unique(maintain_order=True).head(_CASES_SHOWN)
        found = error.failure_cases.group_by("column", "check", maintain_order=True).agg(
            count=pl.len(), first_row=pl.col("index").min() + 1, values=values.str.join(", ")
        )
        return [Failure(**row) for row in found.iter_rows(named=True)]
    return []


def _first_fault(table: Table, frame: pl.DataFrame) -> SchemaError | None:
    if dict(frame.schema) != dtypes(table):
        return None
    for rule in (*_required(table), *_rules(table), _unique(table)):
        index = frame.select((~rule.holds).arg_true().first()).item()
        if index is not None:
            value = frame[rule.column][index]
            shown = "blank" if value is None else f"{value:g}" if isinstance(value, float) else f"'{value}'"
            return SchemaError(table.name, f"{rule.column} is {shown}, but {rule.demand}", index, rule.column)
    return None
