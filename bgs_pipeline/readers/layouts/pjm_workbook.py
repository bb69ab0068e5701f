"""PJM's yearly workbooks from before Data Miner: a sheet per zone, and a row of MW for each day."""

from bgs_pipeline.core.calendar import EASTERN
from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, HourlyPlan, Value
from bgs_pipeline.readers.time.labels import hour_label


def plan(table: Table, request: Request) -> HourlyPlan | None:
    headers = [fold(header) for header in table.headers]
    if request.options.unit not in (None, "mw", "mwh") or not {"date", "comp", "he01", "he24"} <= set(headers):
        return None
    request.expect(table, "load", "PJM's hourly load")
    # The first DATE is the row's. Later ones belong to the year's highest and lowest hours.
    clock = Clock(headers.index("date"), "ending", request.options.timezone or EASTERN)
    values = [Value(at, hour=label) for at, header in enumerate(table.headers) if (label := hour_label(header))]
    names = {"utility": headers.index("comp")}
    return HourlyPlan("PJM hourly load workbook", clock, values, names, {"customer_group": "zone"})
