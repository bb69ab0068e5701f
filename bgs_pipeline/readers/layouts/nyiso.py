"""NYISO's daily zonal files: the hour's beginning, on the local clock."""

import re
from dataclasses import replace

from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import Marks
from bgs_pipeline.readers.layouts.clock import find_clock
from bgs_pipeline.readers.layouts.declared import Hourly, column
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import HourlyPlan, Value

_PRICE = "lbmpmwhr|lbmpmwh"


def _price(table: Table, request: Request) -> list[Value]:
    # Day-ahead and real-time files are alike inside. Only NYISO's file name tells them apart.
    name = re.split(r"[/\\]|, ", table.label.lower())[-1]
    said = re.findall(r"(da|rt)m?lbmp", name.replace("realtime", "rtlbmp"))
    if not said and request.options.market is None:
        raise table.unclear("NYISO's files do not say whether they are day-ahead or real-time. Give --market da or rt.")
    return [Value(column(table, _PRICE), names={"market": said[-1]} if said else {})]


def _five_minutes(table: Table, request: Request, plan: HourlyPlan) -> HourlyPlan:
    """NYISO stamps its five-minute prices with the interval's end."""
    if any(re.search(r" \d\d?:(?!00)\d\d", cell) for cell in table.sample(plan.clock.column)):
        return replace(plan, clock=find_clock(table, request, "ending"))
    return plan


def marks_of_load(table: Table, request: Request) -> Marks | None:
    """NYISO stamps its load with the interval's beginning. Otherwise the file is read like any other."""
    is_nyisos = request.kind == "load" and {"timestamp", "ptid"} <= set(map(fold, table.headers))
    return "beginning" if is_nyisos else None


LAYOUT = Hourly(
    name="NYISO zonal LBMP",
    about="NYISO's zonal LBMP",
    kind="lmp",
    headers=("name", _PRICE),
    values=_price,
    series={"location": "name"},
    adjust=_five_minutes,
)
