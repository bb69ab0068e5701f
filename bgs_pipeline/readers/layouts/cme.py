"""CME's settlement file. It lists every NYMEX product; the monthly power futures are picked by symbol."""

import polars as pl

from bgs_pipeline.names import WESTERN_HUB, ZONE_G
from bgs_pipeline.readers.grid import Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import RecordPlan

# By location: the peak and off-peak symbols of each family of contracts, the preferred one first.
_WESTERN_HUB = {"rt": [("L1", "N9"), ("JM", "JP")], "da": [("J4", "E4")]}
_SYMBOLS = {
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
}
_HEADERS = ("productsymbol", "contractmonth", "contractyear", "productdescription", "settle", "tradedate")


def plan(table: Table, request: Request) -> RecordPlan | None:
    found = [at for header in _HEADERS if (at := column_named(table, header)) is not None]
    if len(found) < len(_HEADERS):
        return None
    request.expect(table, "futures", "CME's settlement file")
    symbol, month, year, description, settle, trade_date = found
    market = request.options.market or request.settings.premium.market
    contracts = pl.DataFrame(
        [
            (code, location, period, rank)
            for location, families in {WESTERN_HUB: _WESTERN_HUB[market], **_SYMBOLS}.items()
            for rank, pair in enumerate(families)
            for code, period in zip(pair, ("peak", "off_peak"), strict=True)
        ],
        schema=["symbol", "location", "period", "rank"],
        orient="row",
    )
    hub = "/".join(_WESTERN_HUB[market][0])
    request.notes.append(f"Took the monthly power futures, with {hub} for Western Hub ({market}; see --market).")

    def text(column: int) -> pl.Expr:
        return pl.col(str(column)).cast(pl.String).str.strip_chars()

    def monthly_power(chunk: pl.DataFrame) -> pl.DataFrame:
        rows = chunk.with_columns(symbol=text(symbol).str.to_uppercase()).join(
            contracts, on="symbol", maintain_order="left"
        )
        best = pl.col("rank").min().over("location", "period", str(trade_date), str(year), str(month))
        return rows.filter(pl.col("rank") == best).with_columns(
            pl.col("location").alias(str(symbol)),
            pl.col("period").alias(str(description)),
            pl.format("{}-{}", text(year), text(month)).alias(str(month)),
        )

    columns = {"location": symbol, "period": description, "contract_month": month, "trade_date": trade_date}
    return RecordPlan("CME settlements", {**columns, "usd_per_mwh": settle}, prepare=monthly_power)
