"""PLAs, futures, auctions and transmission rates, a column per field."""

from functools import partial

from bgs_pipeline.readers.grid import Table
from bgs_pipeline.readers.headers import find_column, missing_column
from bgs_pipeline.readers.labels import FLAGS
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.layouts.units import divisor, in_one_unit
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
    converted = spec.values if request.kind in ("pla", "futures") else []
    if request.options.unit and not converted:
        raise table.unclear(f"--unit does not apply to {request.kind} data.")
    divisors = {field: divisor(table, request, columns[field]) for field in converted}
    if not divisors:
        return RecordPlan("canonical", columns)
    return RecordPlan("canonical", columns, divisors, partial(in_one_unit, table, request, set(divisors.values())))
