"""EIA Form 930's hourly demand by subregion or balancing authority, from EIA or as gridstatus writes it."""

from functools import partial

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import listed
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.clock import find_clock
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, HourlyPlan, Value


def plan(table: Table, request: Request) -> HourlyPlan | None:
    region = column_named(table, "subregion", "balancingauthority", "respondent")
    if region is None or (demand := column_named(table, "demandmw", "mw", "load")) is None:
        return None
    end = column_named(table, "utctimeatendofhour")
    if end is None and not {"intervalstart", "intervalend"} <= set(map(names.fold, table.headers)):
        return None
    request.expect(table, "load", "EIA-930's hourly demand")
    clock = find_clock(table, request) if end is None else Clock(end, "ending", "UTC")
    taken = partial(_own_utilities, request, region)
    return HourlyPlan(
        "EIA-930 demand", clock, [Value(demand)], {"utility": region}, {"customer_group": "zone"}, prepare=taken
    )


def _own_utilities(request: Request, region: int, chunk: pl.DataFrame) -> pl.DataFrame:
    """Only the lake's own: the file covers the whole country, and others' faults would refuse it."""
    if request.options.utility:
        return chunk
    cells = chunk[str(region)].cast(pl.String)
    texts = cells.drop_nulls().unique().sort()
    others = [text for text in texts if names.canonical("utility", text) not in request.settings.utilities]
    if others:
        request.notes.append(f"Took the utilities of bgs.toml; --utility takes one of {listed(others, 4)}.")
    return chunk.filter(~cells.is_in(others).fill_null(False))
