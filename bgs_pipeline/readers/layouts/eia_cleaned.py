"""EIA Form 930's hourly demand of one zone, as cleaned by Ruggles and Farnham. Stamps are the hour's end in UTC."""

from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.cells.units import divisor
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named, mapped
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, HourlyPlan, Value

_HEADERS = {"datetime", "rawdemandmw", "cleaneddemandmw"}
_STAMP_FIELDS = ("time", "hour_end", "hour_start")
_VALUE_FIELDS = ("mwh", "value")


def plan(table: Table, request: Request) -> HourlyPlan | None:
    """The user's own columns, hours and time zone come before the layout's."""
    options = request.options
    if not _HEADERS <= set(map(fold, table.headers)) or options.columns.keys() - {*_STAMP_FIELDS, *_VALUE_FIELDS}:
        return None
    request.expect(table, "load", "EIA-930's cleaned demand")

    def column(fields: tuple[str, ...], usual: str) -> int:
        choices = [*(mapped(table, options, field) for field in fields), column_named(table, usual)]
        return next(at for at in choices if at is not None)

    marks = options.hours or ("beginning" if "hour_start" in options.columns else "ending")
    clock = Clock(column(_STAMP_FIELDS, "datetime"), marks, options.timezone or "UTC")
    demand = column(_VALUE_FIELDS, "cleaneddemandmw")
    request.notes.append(f"Took {table.headers[demand]!r}, by the hour's {marks} in {clock.zone}.")
    values = [Value(demand, divisor(table, request, demand))]
    return HourlyPlan("EIA-930 cleaned demand", clock, values, defaults={"customer_group": "zone"})
