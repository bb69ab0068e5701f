"""PJM's load, LMPs and five coincident peaks, also re-saved or merged with other columns."""

from dataclasses import replace

import polars as pl

from bgs_pipeline.core.calendar import EASTERN
from bgs_pipeline.readers import load_areas
from bgs_pipeline.readers.cells.truth import truths
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.declared import WHOLE_ZONE, Hourly, column
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import HourlyPlan, Value
from bgs_pipeline.readers.rows import name_of

_PRICES = {"rt": "totallmprt|rtlmp", "da": "totallmpda|dalmp|dayaheadpriceusdmwh"}
_NODE = "pnodename|location|node|hub|zone"


def _prices(table: Table, _request: Request) -> list[Value]:
    found = {market: column_named(table, *header.split("|")) for market, header in _PRICES.items()}
    return [Value(at, names={"market": market}) for market, at in found.items() if at is not None]


def _require_zones(table: Table, _request: Request, plan: HourlyPlan) -> HourlyPlan:
    if "utility" not in plan.name_columns:
        raise table.unclear("PJM's metered load needs its zone column, to sum the load areas. Download it whole.")
    return plan


def _preliminary(table: Table, request: Request, plan: HourlyPlan) -> HourlyPlan:
    """Add a column of zones, which this feed lacks."""
    request.notes.append(
        "This is PJM's preliminary load, which its metered load (hrl_load_metered) later replaces. "
        "It has New Jersey's zones only within the region MIDATL."
    )
    zone, area = len(table.headers), column(table, "loadarea")

    def with_zone(chunk: pl.DataFrame) -> pl.DataFrame:
        areas = chunk[str(area)].cast(pl.String)
        distinct = chunk.select(ROW, areas).unique(areas.name, keep="first", maintain_order=True)
        zones = {
            text: load_areas.zone_of(name_of(table, "utility", text, row, area)) for row, text in distinct.iter_rows()
        }
        return chunk.with_columns(areas.replace(zones).alias(str(zone)))

    return replace(plan, name_columns={"utility": zone, "area": area}, prepare=with_zone, verified=False)


def _current_rows(table: Table, request: Request, chunk: pl.DataFrame) -> pl.DataFrame:
    if (flag := column_named(table, "rowiscurrent")) is not None:
        cells = chunk[str(flag)].cast(pl.String)
        current = truths(chunk, flag)
        for index in current.is_null().arg_true().head(1):
            raise table.error(chunk[ROW][index], flag, f"{cells[index] or ''!r:.60} is not True or False.")
        if not current.all():
            request.notes.append("Dropped the superseded rows (row_is_current is False).")
            chunk = chunk.filter(current)
    node = column_named(table, *_NODE.split("|"))
    kind, number = column_named(table, "type"), column_named(table, "pnodeid")
    if node is not None and kind is not None and number is not None:
        # Buses share names with each other, and sometimes with a zone.
        is_bus = pl.col(str(kind)).cast(pl.String).is_in(["LOAD", "GEN", "BUS", "EHV", "EXT"])
        name = pl.col(str(node))
        chunk = chunk.with_columns(
            pl.when(is_bus).then(pl.format("{} ({})", name, pl.col(str(number)))).otherwise(name).alias(str(node))
        )
    return chunk


LAYOUTS = (
    Hourly(
        name="PJM Data Miner metered load",
        about="PJM's metered load",
        kind="load",
        headers=("loadarea", "mw|actualloadmw"),
        values="mw|actualloadmw",
        series={"utility": "zone", "area": "loadarea"},
        defaults=WHOLE_ZONE,
        averaged=True,
        adjust=_require_zones,
    ),
    Hourly(
        name="PJM Data Miner preliminary load",
        about="PJM's preliminary load",
        kind="load",
        headers=("loadarea", "prelimloadavghourly"),
        values="prelimloadavghourly",
        defaults=WHOLE_ZONE,
        adjust=_preliminary,
    ),
    Hourly(
        name="PJM Data Miner LMP",
        about="PJM's hourly LMP",
        kind="lmp",
        headers=("|".join(_PRICES.values()),),
        values=_prices,
        series={"location": _NODE},
        prepare=_current_rows,
    ),
    Hourly(
        name="PJM five coincident peaks",
        about="zonal load at PJM's five coincident peaks (not daily allocations)",
        kind="peaks",
        headers=("peakdate", "hourendingept", "zone", "mwunrestricted"),
        values="mwunrestricted",
        series={"utility": "zone"},
        stamp=("peakdate", "hourendingept"),
        marks="ending",
        zone=EASTERN,
    ),
)
