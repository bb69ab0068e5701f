"""What an ingest shows of its reading: the columns that it took, and one row before and after."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime

import polars as pl
from xlsxwriter.utility import xl_col_to_name

from bgs_pipeline.core.calendar import hour_range
from bgs_pipeline.core.errors import listed
from bgs_pipeline.readers.cells.header_words import is_numeric
from bgs_pipeline.readers.curve_plan import CurvePlan
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import time_header
from bgs_pipeline.readers.plan import HourlyPlan, Plan, RecordPlan


def _fields(plan: Plan | CurvePlan, value: str) -> dict[str, list[int]]:
    if isinstance(plan, HourlyPlan):
        times = [at for at in (plan.clock.column, plan.clock.hour_column, plan.clock.zone_column) if at is not None]
        named = {field: [at] for field, at in plan.name_columns.items()}
        return {"time": times, **named, value: [column.column for column in plan.values]}
    fields = {field: [at] for field, at in plan.columns.items()}
    if isinstance(plan, RecordPlan):
        for field, at in (pair for other in plan.others for pair in other.columns.items()):
            fields[field] = list(dict.fromkeys([*fields.get(field, []), at]))
        return fields
    return fields | {value: [price.column for price in plan.prices]}


def _header(table: Table, column: int) -> str:
    return repr(table.headers[column] or xl_col_to_name(column))


def columns_taken(table: Table, plan: Plan | CurvePlan, value: str) -> str:
    fields = {
        field: [_header(table, at) for at in columns if 0 <= at < len(table.headers)]
        for field, columns in _fields(plan, value).items()
    }
    return "; ".join(f"{field} from {listed(headers, 4)}" for field, headers in fields.items() if headers)


def columns_left(table: Table, plan: Plan | CurvePlan) -> list[str]:
    """A note on the columns that are not read, apart from those that are seen to hold only words or times."""
    used = {at for columns in _fields(plan, "value").values() for at in columns}
    left = [
        _header(table, at)
        for at, header in enumerate(table.headers)
        if at not in used and not time_header(header) and (is_numeric(table, at) or (header and not table.sample(at)))
    ]
    width = max(map(len, table.grid.top[table.header_index :]))
    left += [repr(xl_col_to_name(at)) for at in range(len(table.headers), width) if is_numeric(table, at)]
    return [f"Passed over the columns {listed(left, 24)}."] if left and not isinstance(plan, CurvePlan) else []


def _cells(table: Table, row: int) -> list[object]:
    is_parquet = table.grid.sheet is None and table.grid.separator is None
    if (index := row if is_parquet else row - 1) < len(table.grid.top):
        return list(table.grid.top[index])
    for chunk in table.chunks():
        for cells in chunk.filter(pl.col(ROW) == row).drop(ROW).iter_rows():
            return list(cells)
    return []


def _shown(value: object) -> str:
    if isinstance(value, datetime) and value.tzinfo:
        return hour_range(value, value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def before(table: Table, row: int, columns: Iterable[int | None]) -> str:
    """A row's cells in these columns, as the file has them."""
    cells = _cells(table, row)
    texts = (str(cells[at] or "").strip() for at in sorted({at for at in columns if at is not None}) if at < len(cells))
    shown = " | ".join(repr(re.sub(r"(?<=\d)e0$", "", text)[:60])[1:-1] for text in texts)
    return f"row {row}{'' if table.grid.sheet is None else f' of sheet {table.grid.sheet!r}'}: {shown}"


def after(record: Mapping[str, object]) -> str:
    return ", ".join(f"{field} {_shown(value)}" for field, value in record.items() if value is not None)
