"""Choosing a table's layout: one that a publisher's module declares, or else one that people make."""

from dataclasses import replace

from bgs_pipeline.core import names
from bgs_pipeline.readers import load_areas
from bgs_pipeline.readers.curve_plan import CurvePlan
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts import (
    allocations,
    blotter,
    broker,
    cme,
    data_miner,
    eia,
    eia_930,
    eia_cleaned,
    gridstatus,
    ice,
    meter_export,
    nyiso,
    pjm_workbook,
    plain_records,
    spreadsheet,
)
from bgs_pipeline.readers.layouts.contracts import Settlements
from bgs_pipeline.readers.layouts.declared import Hourly
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import HourlyPlan, Plan
from bgs_pipeline.tables import INPUTS

_NOT_IN_FILES = {"market", "trade_number"}
"""Columns of a stored table that a canonical file may lack."""
_PUBLISHED: tuple[Hourly | Settlements, ...] = (
    *data_miner.LAYOUTS,
    *eia.LAYOUTS,
    nyiso.LAYOUT,
    cme.OLD,
    cme.CURRENT,
    ice.LAYOUT,
    *eia_930.LAYOUTS,
    *gridstatus.LAYOUTS,
)


def plan_for(table: Table, request: Request) -> Plan | CurvePlan:
    plan = _by_layout(table, request)
    if not isinstance(plan, HourlyPlan):
        return plan
    plan = replace(
        plan, clock=meter_export.clock_of(table, request, plan), averaged=plan.averaged or request.kind == "lmp"
    )
    if request.kind != "load":
        return plan
    # Load areas and verification count in any layout, also when the user has mapped the columns.
    area = column_named(table, "loadarea")
    if area is not None and area not in plan.name_columns.values() and _has_zones(table, request, plan, area):
        plan = replace(plan, name_columns=plan.name_columns | {"area": area})
    verified = column_named(table, "isverified")
    return plan if verified is None else replace(plan, verified=verified)


def _has_zones(table: Table, request: Request, plan: HourlyPlan, area: int) -> bool:
    """Areas are summed only within their own zone, which a column names or --utility agrees with."""
    zones = {names.canonical("utility", load_areas.zone_of(text)) for text in table.sample(area)}
    return "utility" in plan.name_columns or zones == {names.canonical("utility", request.options.utility or "")}


def _published(table: Table, request: Request) -> Plan | CurvePlan | None:
    """Return the plan of the first publisher's layout that fits, preferring one of the kind that was asked for."""
    fitting = [layout for layout in _PUBLISHED if layout.fits(table)]
    if not fitting:
        return pjm_workbook.plan(table, request) or meter_export.plan(table, request)
    layout = next((each for each in fitting if each.kind == request.kind), fitting[0])
    request.expect(table, layout.kind, layout.about)
    return layout.plan(table, request)


def _by_layout(table: Table, request: Request) -> Plan | CurvePlan:
    """A publisher's layout if the table has one. Columns that the user has mapped come before most."""
    if cleaned := eia_cleaned.plan(table, request):
        return cleaned
    if not request.options.columns and (published := _published(table, request)):
        return published
    canonical = [
        kind for kind, spec in INPUTS.items() if {*spec.key, *spec.values} - _NOT_IN_FILES <= set(table.headers)
    ]
    if canonical and request.kind not in canonical and not request.options.columns:
        request.expect(table, canonical[0], f"the canonical layout of {canonical[0]}")
    if request.kind == "trades":
        return blotter.plan(table, request)
    if not request.options.columns and blotter.fits(table):
        request.expect(table, "trades", "a list of trades")
    if halves := allocations.plan(table, request):
        return halves
    if request.kind == "futures":
        if not request.options.columns and (column := blotter.sign_of_trades(table)) is not None:
            fix = "Use `bgs ingest trades`. If it is a curve, name its prices with --column usd_per_mwh=HEADER."
            raise table.error(table.header_index + 1, column, f"this column belongs to a list of trades. {fix}")
        return broker.plan(table, request)
    return spreadsheet.plan(table, request) if request.is_hourly else plain_records.plan(table, request)
