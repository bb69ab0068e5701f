"""PJM Data Miner 2: metered and preliminary load, and LMPs, also re-saved or merged with other columns."""

from functools import partial

import polars as pl

from bgs_pipeline.readers import load_areas
from bgs_pipeline.readers.cells.truth import truths
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.clock import find_clock
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import HourlyPlan, Value
from bgs_pipeline.readers.rows import name_of

_PRICES = {"rt": ("totallmprt", "rtlmp"), "da": ("totallmpda", "dalmp", "dayaheadpriceusdmwh")}


def plan(table: Table, request: Request) -> HourlyPlan | None:
    prices = {market: at for market, headers in _PRICES.items() if (at := column_named(table, *headers)) is not None}
    area, mw = column_named(table, "loadarea"), column_named(table, "mw", "actualloadmw")
    if area is not None and mw is not None and (request.kind == "load" or not prices):
        request.expect(table, "load", "PJM's metered load")
        zone = column_named(table, "zone")
        if zone is None:
            raise table.unclear("PJM's metered load needs its zone column, to sum the load areas. Download it whole.")
        names = {"utility": zone, "area": area}
        clock = find_clock(table, request, "beginning")
        return HourlyPlan(
            "PJM Data Miner metered load", clock, [Value(mw)], names, {"customer_group": "zone"}, averaged=True
        )
    if area is not None and (preliminary := column_named(table, "prelimloadavghourly")) is not None:
        return _preliminary(table, request, area, preliminary)
    if not prices:
        return None
    request.expect(table, "lmp", "PJM's hourly LMP")
    node = column_named(table, "pnodename", "location", "node", "hub", "zone")
    return HourlyPlan(
        "PJM Data Miner LMP",
        find_clock(table, request, "beginning"),
        [Value(at, names={"market": market}) for market, at in prices.items()],
        {} if node is None else {"location": node},
        prepare=partial(_current_rows, table, node, request.notes),
    )


def _preliminary(table: Table, request: Request, area: int, mw: int) -> HourlyPlan:
    request.expect(table, "load", "PJM's preliminary load")
    request.notes.append(
        "This is PJM's preliminary load, which its metered load (hrl_load_metered) later replaces. "
        "It has New Jersey's zones only within the region MIDATL."
    )
    zone = len(table.headers)

    def with_zone(chunk: pl.DataFrame) -> pl.DataFrame:
        areas = chunk[str(area)].cast(pl.String)
        distinct = chunk.select(ROW, areas).unique(areas.name, keep="first", maintain_order=True)
        zones = {
            text: load_areas.zone_of(name_of(table, "utility", text, row, area)) for row, text in distinct.iter_rows()
        }
        return chunk.with_columns(areas.replace(zones).alias(str(zone)))

    clock, names = find_clock(table, request, "beginning"), {"utility": zone, "area": area}
    layout = "PJM Data Miner preliminary load"
    return HourlyPlan(layout, clock, [Value(mw)], names, {"customer_group": "zone"}, prepare=with_zone, verified=False)


def _current_rows(table: Table, node: int | None, notes: list[str], chunk: pl.DataFrame) -> pl.DataFrame:
    if (flag := column_named(table, "rowiscurrent")) is not None:
        cells = chunk[str(flag)].cast(pl.String)
        current = truths(chunk, flag)
        for index in current.is_null().arg_true().head(1):
            raise table.error(chunk[ROW][index], flag, f"{cells[index] or ''!r:.60} is not True or False.")
        if not current.all():
            notes.append("Dropped the superseded rows (row_is_current is False).")
            chunk = chunk.filter(current)
    kind, number = column_named(table, "type"), column_named(table, "pnodeid")
    if node is not None and kind is not None and number is not None:
        # Buses share names with each other, and sometimes with a zone.
        is_bus = pl.col(str(kind)).cast(pl.String).is_in(["LOAD", "GEN", "BUS", "EHV", "EXT"])
        name = pl.col(str(node))
        chunk = chunk.with_columns(
            pl.when(is_bus).then(pl.format("{} ({})", name, pl.col(str(number)))).otherwise(name).alias(str(node))
        )
    return chunk
