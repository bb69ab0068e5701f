"""NYISO's daily zonal LBMP files: the hour's beginning, on the local clock."""

import re

from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.clock import find_clock
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import HourlyPlan, Value


def plan(table: Table, request: Request) -> HourlyPlan | None:
    name, price = column_named(table, "name"), column_named(table, "lbmpmwhr", "lbmpmwh")
    if name is None or price is None:
        return None
    request.expect(table, "lmp", "NYISO's zonal LBMP")
    # Day-ahead and real-time files are alike inside. Only NYISO's file name tells them apart.
    said = re.findall(r"(da|rt)m?lbmp", re.split(r"[/\\]|, ", table.label.lower())[-1])
    if not said and request.options.market is None:
        raise table.unclear("NYISO's files do not say whether they are day-ahead or real-time. Give --market da or rt.")
    value = Value(price, names={"market": said[-1]} if said else {})
    # NYISO stamps its five-minute prices with the interval's end.
    within_hours = any(re.search(r" \d\d?:(?!00)\d\d", cell) for cell in table.sample(0))
    clock = find_clock(table, request, "ending" if within_hours else "beginning")
    return HourlyPlan("NYISO zonal LBMP", clock, [value], {"location": name})
