"""PLAs, auctions, transmission rates, capacity prices and adders, a column per field."""

from functools import partial

from bgs_pipeline.config.names import fold
from bgs_pipeline.readers.cells.labels import FLAGS
from bgs_pipeline.readers.cells.units import divisor, in_one_unit
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named, find_column, mapped, missing_column
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import RecordPlan
from bgs_pipeline.tables import INPUTS


def plan(table: Table, request: Request) -> RecordPlan:
    spec, columns = INPUTS[request.kind], {}
    for field in (*spec.key, *spec.values):
        flag = FLAGS.get(field)
        if (at := find_column(table, request.options, field)) is not None:
            columns[field] = at
        elif not spec.column(field).nullable and not (flag and getattr(request.options, flag.removeprefix("--"))):
            raise missing_column(table, field, flag)
    for field in spec.remarks:
        at = mapped(table, request.options, field)
        if (at := column_named(table, field) if at is None else at) is not None:
            columns[field] = at
    if "proxy_for_auction" in spec.key and "proxy_for_auction" not in columns:
        _refuse_unread_proxies(table)
    converted = spec.values if request.kind in ("pla", "adders") else []
    if request.options.unit and not converted:
        raise table.unclear(f"--unit does not apply to {request.kind} data.")
    divisors = {field: divisor(table, request, columns[field]) for field in converted}
    if not divisors:
        return RecordPlan("canonical", columns)
    return RecordPlan("canonical", columns, divisors, partial(in_one_unit, table, request, set(divisors.values())))


def _refuse_unread_proxies(table: Table) -> None:
    """Without their column, proxy prices would be stored as the zone's own."""
    for header in table.headers:
        if "prox" in fold(header):
            raise table.unclear(
                f"the column {header!r} seems to be about proxy prices. Give each proxy price a row of its own, "
                "with its auction's year in a column headed proxy_for_auction."
            )
