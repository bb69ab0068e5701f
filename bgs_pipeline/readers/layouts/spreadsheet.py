"""Hourly data in the canonical layout, or in the layouts that people make.

The time is a stamp, a date with an hour, or a date with its intervals across. The values are one column,
or a column per class, utility or location.
"""

from dataclasses import replace

from bgs_pipeline.core import names
from bgs_pipeline.readers import headers
from bgs_pipeline.readers.cells import header_words
from bgs_pipeline.readers.cells.units import divisor, in_one_unit
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts import nyiso
from bgs_pipeline.readers.layouts.clock import find_clock, intervals_across
from bgs_pipeline.readers.layouts.markets import column_of_markets, plain_markets
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.layouts.value_columns import check_flags, find_values
from bgs_pipeline.readers.plan import HourlyPlan, Value
from bgs_pipeline.tables import INPUTS


def plan(table: Table, request: Request) -> HourlyPlan:
    spec = INPUTS[request.kind]
    named = {
        field: at for field in spec.series if (at := headers.find_column(table, request.options, field)) is not None
    }
    if request.kind == "lmp" and "market" not in named and (markets := column_of_markets(table)) is not None:
        named["market"] = markets
    labels = intervals_across(table, request)
    across = bool(labels)
    clock = find_clock(table, request, nyiso.marks_of_load(table, request), across)
    if across:
        for marks in {label.marks for label in labels.values()} - {None, request.options.hours}:
            if request.options.hours:
                raise table.unclear(f"the headers say hour {marks}, but --hours says otherwise. Leave it out.")
        scale = divisor(table, request, None)
        values = [Value(at, scale, hour=label) for at, label in labels.items()]
    else:
        values = find_values(table, request, clock, named)
    defaults = {"market": "rt"} if request.kind == "lmp" else {}
    around = header_words.names_of_sheet(table, spec.series, request.given)
    if request.kind == "lmp":
        around |= _market_around(table, request, values, named)
    around = {field: name for field, name in around.items() if field not in named}
    values = [replace(value, names=around | value.names) for value in values]
    if across:
        layout = "a day per row, hours across"
    else:
        layout = "date and hour" if clock.hour_column is not None else "time stamps"
        layout += ", a column per series" if len(values) > 1 else ""
        canonical = names.fold(table.headers[clock.column]) == "hourstart" and len(values) == 1
        layout = "canonical" if canonical else layout
    divisors = {value.divisor for value in values}
    return HourlyPlan(
        layout,
        clock,
        values,
        named,
        defaults,
        lambda chunk: in_one_unit(table, request, divisors, plain_markets(named.get("market"), chunk)),
    )


def _market_around(table: Table, request: Request, values: list[Value], named: dict[str, int]) -> dict[str, str]:
    """The market that the sheet's name or the title gives. A header's own must agree with a column of markets."""
    own = {value.names["market"] for value in values if "market" in value.names}
    if "market" in named:
        rows = {header_words.market_in(cell) for cell in table.sample(named["market"])} - {None}
        if own and rows - own:
            raise table.unclear(f"the header says {min(own)}, but the column of markets does not. Correct one of them.")
        return {}
    market = header_words.market_in(table.grid.sheet or "") or header_words.market_in(table.titles)
    if own or not market:
        return {}
    check_flags(table, request, {"market": market}, "the title")
    return {"market": market}
