"""The CSVs that the gridstatus library writes. Its metered load is Data Miner's layout, and its EIA load EIA-930's."""

from functools import partial

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import listed
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named, time_header
from bgs_pipeline.readers.layouts.clock import find_clock
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import HourlyPlan, Value

_PRICE_HEADERS = {"intervalstart", "lmp", "energy", "congestion", "loss"}
_WHOLE_SYSTEM = ({"pjmrto"}, {"capitl", "hudvl"})


def plan(table: Table, request: Request) -> HourlyPlan | None:
    headers = set(map(names.fold, table.headers))
    if _PRICE_HEADERS <= headers:
        return _prices(table, request)
    if {"time", "load"} <= headers and any(columns <= headers for columns in _WHOLE_SYSTEM):
        return _loads(table, request)
    return None


def _prices(table: Table, request: Request) -> HourlyPlan:
    request.expect(table, "lmp", "gridstatus's LMP")
    price, market = column_named(table, "lmp"), column_named(table, "market")
    assert price is not None
    found = {"location": column_named(table, "locationname", "location"), "market": market}
    named = {field: at for field, at in found.items() if at is not None}
    clock = find_clock(table, request, "beginning")
    return HourlyPlan(
        "gridstatus LMP", clock, [Value(price)], named, {"market": "rt"}, prepare=partial(_markets, market)
    )


def _markets(column: int | None, chunk: pl.DataFrame) -> pl.DataFrame:
    """`REAL_TIME_5_MIN` is real time, and `DAY_AHEAD_HOURLY` is day ahead."""
    if column is None:
        return chunk
    market = pl.col(str(column)).cast(pl.String)
    return chunk.with_columns(market.str.replace(r"(?i)^\s*(?:Markets\.)?(REAL_TIME|DAY_AHEAD)_.*", "$1"))


def _loads(table: Table, request: Request) -> HourlyPlan:
    """A column of MW for each zone. `Load` is the whole system's, and never a utility's."""
    request.expect(table, "load", "gridstatus's load")
    zones = {
        at: names.canonical("utility", header)
        for at, header in enumerate(table.headers)
        if header and not time_header(header) and names.fold(header) != "load"
    }
    given = request.options.utility
    wanted = {names.canonical("utility", given)} if given else set(request.settings.utilities)
    values = [Value(at, names={"utility": zone}) for at, zone in zones.items() if zone in wanted]
    others = [zone for zone in zones.values() if zone not in wanted]
    if not values:
        raise table.unclear(
            f"there is no load for {listed(sorted(wanted))}. Give --utility, one of {', '.join(others)}."
        )
    if others and not given:
        request.notes.append(f"Took the utilities of bgs.toml; --utility takes one of {listed(others, 4)}.")
    clock = find_clock(table, request, "beginning")
    return HourlyPlan("gridstatus load", clock, values, defaults={"customer_group": "zone"}, averaged=True)
