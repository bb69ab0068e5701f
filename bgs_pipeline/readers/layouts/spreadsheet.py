"""Hourly data in the canonical layout, or in the layouts that people make.

The time is a stamp, a date with an hour, or a date with the hours across. The values are one column,
or a column per class, utility or location.
"""

import re
from functools import partial

from bgs_pipeline.config import names
from bgs_pipeline.errors import listed
from bgs_pipeline.readers import headers
from bgs_pipeline.readers.cells.units import divisor, in_one_unit
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts.clock import find_clock
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, HourlyPlan, Value
from bgs_pipeline.tables import INPUTS

_NOT_A_SERIES = re.compile(
    r"(daily|grand|day)?(total|sum|average|avg|max|min|peak)\w*|year|month|weekday|dayofweek|dow|season|period|"
    r"(on|off)peak|holiday|notes?|comments?|temp(erature)?[fc]?|index|id|row|unnamed\d*|units?|source(file|id)?|"
)


def plan(table: Table, request: Request) -> HourlyPlan:
    spec = INPUTS[request.kind]
    named = {
        field: at for field in spec.series if (at := headers.find_column(table, request.options, field)) is not None
    }
    labels = {at: label for at, header in enumerate(table.headers) if (label := headers.hour_label(header))}
    across = len(labels) >= 23
    clock = find_clock(table, request, across=across)
    if across:
        scale = divisor(table, request, None)
        values = [Value(at, scale, hour=label) for at, label in labels.items()]
    else:
        values = _values(table, request, clock, named)
    defaults = {"market": "rt"} if request.kind == "lmp" else {}
    for field in spec.series:
        sheet = names.known(field, table.grid.sheet or "")
        if sheet and field not in named and field not in values[0].names:
            values = [Value(value.column, value.divisor, value.names | {field: sheet}, value.hour) for value in values]
    if across:
        layout = "a day per row, hours across"
    else:
        layout = "date and hour" if clock.hour_column is not None else "time stamps"
        layout += ", a column per series" if len(values) > 1 else ""
        canonical = names.fold(table.headers[clock.column]) == "hourstart" and len(values) == 1
        layout = "canonical" if canonical else layout
    return HourlyPlan(
        layout,
        clock,
        values,
        named,
        defaults,
        partial(in_one_unit, table, request, {value.divisor for value in values}),
    )


def _values(table: Table, request: Request, clock: Clock, named: dict[str, int]) -> list[Value]:
    spec, options = INPUTS[request.kind], request.options
    field = spec.values[0]
    units = headers.PRICE_UNITS if request.kind == "lmp" else headers.ENERGY_UNITS
    for at in (headers.mapped(table, options, field), headers.mapped(table, options, "value")):
        if at is not None:
            return [Value(at, divisor(table, request, at))]
    if (at := headers.column_named(table, names.fold(field))) is not None:
        return [Value(at, divisor(table, request, at))]
    taken = {clock.column, clock.hour_column, clock.zone_column, *named.values()}
    rest = {at: headers.split_unit(text) for at, text in enumerate(table.headers) if at not in taken and text}
    rest = {at: split for at, split in rest.items() if not headers.time_header(table.headers[at])}
    usual = headers.FIELDS.get(field, frozenset())
    plain = [at for at, (name, unit) in rest.items() if names.fold(name) in usual or (not name and unit in units)]
    series = [at for at, (name, _) in rest.items() if not _NOT_A_SERIES.fullmatch(names.fold(name))]
    with_unit = [at for at in series if rest[at][1] in units]
    columns = plain if len(plain) == 1 and set(with_unit) <= set(plain) else with_unit or series or plain
    columns = columns or [at for at, (_, unit) in rest.items() if unit in units]
    open_fields = [name for name in spec.series if name not in named and name != "market"]
    if not columns or (not open_fields and not (len(columns) == 1 and (plain or with_unit or options.unit))):
        raise headers.missing_column(table, field)
    if ignored := [table.headers[at] for at in rest if at not in columns]:
        request.notes.append(f"Passed over the columns {listed(ignored)}.")
    if len(columns) == 1:
        return [Value(columns[0], divisor(table, request, columns[0]))]
    titles = {at: re.sub(r"(?i)[\s_]+(load|usage|lmp|lbmp|price)$", "", rest[at][0]) for at in columns}
    if len(set(map(names.fold, titles.values()))) < len(titles) or any(at in plain for at in columns):
        choices = listed([repr(table.headers[at]) for at in columns])
        raise table.unclear(f"{field} could be any of {choices}. Choose with --column {field}=HEADER.")
    what = _what_columns_name(request, open_fields, list(titles.values()))
    return [
        Value(at, divisor(table, request, at), {what: names.canonical(what, title)}) for at, title in titles.items()
    ]


def _what_columns_name(request: Request, open_fields: list[str], titles: list[str]) -> str:
    if len(open_fields) == 1:
        return open_fields[0]
    utilities = all(names.known("utility", title) for title in titles)
    return "utility" if utilities or (request.options.group and not request.options.utility) else "customer_group"
