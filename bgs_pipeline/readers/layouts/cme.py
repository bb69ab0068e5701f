"""CME's settlement files, old and current. Of all their products, the monthly power futures are picked by symbol."""

import polars as pl

from bgs_pipeline.core.names import ZONE_G
from bgs_pipeline.readers.curve_plan import CurvePlan, Price
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.contracts import Contracts, text
from bgs_pipeline.readers.layouts.request import Request

_CONTRACTS = Contracts(
    western_hub={"rt": [("L1", "N9"), ("JM", "JP")], "da": [("J4", "E4")]},
    zones={
        "PSEG": [("L6", "W6")],
        "JCPL": [("J2", "F2")],
        "AECO": [("Y1", "X1")],
        ZONE_G: [("T3", "KH"), ("KG", "D2")],
        "WEST": [("K3", "K4"), ("KA", "KB")],
        "N.Y.C.": [("D3", "D4"), ("KJ", "KK")],
        "BGE": [("E3", "R3")],
        "PECO": [("4N", "4P")],
        "PPL": [("L5", "F5")],
        "METED": [("47", "46")],
        "APS": [("S4", "W4")],
    },
)
_OLD = ("productsymbol", "contractmonth", "contractyear", "productdescription", "settle", "tradedate")
_CURRENT = ("sym", "mmy", "sectyp", "settleprice", "bizdt")


def plan(table: Table, request: Request) -> CurvePlan | None:
    for headers, layout in ((_OLD, _old), (_CURRENT, _current)):
        found = [at for header in headers if (at := column_named(table, header)) is not None]
        if len(found) == len(headers):
            request.expect(table, "futures", "CME's settlement file")
            return layout(table, request, found)
    return None


def _old(_table: Table, request: Request, found: list[int]) -> CurvePlan:
    symbol, month, year, description, settle, trade_date = found
    pick = _CONTRACTS.picker(request, symbol, [trade_date, year, month])

    def monthly_power(chunk: pl.DataFrame) -> pl.DataFrame:
        return pick(chunk).with_columns(
            pl.col("location").alias(str(symbol)),
            pl.col("product").alias(str(description)),
            pl.format("{}-{}", text(year), text(month)).alias(str(month)),
        )

    columns = {"location": symbol, "period": description, "contract_month": month, "trade_date": trade_date}
    return CurvePlan("CME settlements", columns, [Price(settle)], is_literal=True, prepare=monthly_power)


def _current(table: Table, request: Request, found: list[int]) -> CurvePlan:
    symbol, month, kind, settle, trade_date = found
    clearing_code = column_named(table, "id")
    pick = _CONTRACTS.picker(request, symbol if clearing_code is None else clearing_code, [trade_date, month])

    def monthly_power(chunk: pl.DataFrame) -> pl.DataFrame:
        # A monthly contract's MMY is YYYYMM, or that with the day 00; a daily one has its day.
        is_daily = text(month).str.contains(r"^\d{6}(0[1-9]|[1-3]\d|[wW]\d)")
        return pick(chunk.filter(text(kind).str.to_uppercase() == "FUT", ~is_daily.fill_null(False))).with_columns(
            pl.col("location").alias(str(symbol)),
            pl.col("product").alias(str(kind)),
            text(month).str.replace(r"^(\d{6})(00)?(\.0+(e0)?)?$", "${1}"),
        )

    columns = {"location": symbol, "period": kind, "contract_month": month, "trade_date": trade_date}
    return CurvePlan("CME settlements", columns, [Price(settle)], is_literal=True, prepare=monthly_power)
