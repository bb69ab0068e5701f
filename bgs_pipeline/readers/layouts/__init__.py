"""The layouts, one module each. `plan` returns None for a table that is not in its layout."""

from collections.abc import Callable

from bgs_pipeline.readers.curve_plan import CurvePlan
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts import (
    broker,
    cme,
    data_miner,
    eia,
    eia_cleaned,
    five_peaks,
    ice,
    nyiso,
    plain_records,
    spreadsheet,
)
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Plan
from bgs_pipeline.tables import INPUTS

_PUBLISHED: tuple[Callable[[Table, Request], Plan | CurvePlan | None], ...] = (
    data_miner.plan,
    eia.plan,
    nyiso.plan,
    cme.plan,
    ice.plan,
    five_peaks.plan,
)


def plan_for(table: Table, request: Request) -> Plan | CurvePlan:
    """A publisher's layout if the table has one. Columns that the user has mapped come before most."""
    for layout in (eia_cleaned.plan, *(() if request.options.columns else _PUBLISHED)):
        if plan := layout(table, request):
            return plan
    canonical = [kind for kind, spec in INPUTS.items() if {*spec.key, *spec.values} <= set(table.headers)]
    if canonical and request.kind not in canonical and not request.options.columns:
        request.expect(table, canonical[0], f"the canonical layout of {canonical[0]}")
    if request.kind == "futures":
        return broker.plan(table, request)
    return spreadsheet.plan(table, request) if request.is_hourly else plain_records.plan(table, request)
