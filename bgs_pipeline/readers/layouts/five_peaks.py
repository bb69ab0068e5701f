"""Zonal load at PJM's five summer coincident peaks."""

from bgs_pipeline.core.calendar import EASTERN
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, HourlyPlan, Value

_HEADERS = ("peakdate", "hourendingept", "zone", "mwunrestricted")


def plan(table: Table, request: Request) -> HourlyPlan | None:
    found = [at for header in _HEADERS if (at := column_named(table, header)) is not None]
    if len(found) < len(_HEADERS):
        return None
    request.expect(table, "peaks", "zonal load at PJM's five coincident peaks (not daily allocations)")
    day, hour, zone, mw = found
    return HourlyPlan("PJM five coincident peaks", Clock(day, "ending", EASTERN, hour), [Value(mw)], {"utility": zone})
