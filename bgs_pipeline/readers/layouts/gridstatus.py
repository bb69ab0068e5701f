"""The CSVs that the gridstatus library writes. Its metered load is Data Miner's layout, and its EIA load EIA-930's."""

from dataclasses import replace

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named, time_header
from bgs_pipeline.readers.layouts.declared import WHOLE_ZONE, Hourly, own_utilities
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Value


def _plain_markets(table: Table, _request: Request, chunk: pl.DataFrame) -> pl.DataFrame:
    """`REAL_TIME_5_MIN` is real time, and `DAY_AHEAD_HOURLY` is day ahead."""
    if (at := column_named(table, "market")) is None:
        return chunk
    market = pl.col(str(at)).cast(pl.String)
    return chunk.with_columns(market.str.replace(r"(?i)^\s*(?:Markets\.)?(REAL_TIME|DAY_AHEAD)_.*", "$1"))


def _loads(table: Table, request: Request) -> list[Value]:
    """A column of MW for each zone. `Load` is the whole system's, and never a utility's."""
    zones = [
        Value(at, names={"utility": names.canonical("utility", header)})
        for at, header in enumerate(table.headers)
        if header and not time_header(header) and names.fold(header) != "load"
    ]
    return own_utilities(table, request, zones)


_PJM_LOAD = Hourly(
    name="gridstatus load",
    about="gridstatus's load",
    kind="load",
    headers=("time", "load", "pjmrto"),
    values=_loads,
    defaults=WHOLE_ZONE,
    averaged=True,
)
LAYOUTS = (
    Hourly(
        name="gridstatus LMP",
        about="gridstatus's LMP",
        kind="lmp",
        headers=("intervalstart", "lmp", "energy", "congestion", "loss"),
        values="lmp",
        series={"location": "locationname|location", "market": "market"},
        defaults={"market": "rt"},
        prepare=_plain_markets,
    ),
    _PJM_LOAD,
    replace(_PJM_LOAD, headers=("time", "load", "capitl", "hudvl")),
)
