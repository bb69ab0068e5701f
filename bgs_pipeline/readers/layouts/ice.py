"""ICE's report of cleared power settlements. It lists every hub; the monthly futures are picked by contract code."""

import polars as pl

from bgs_pipeline.core.names import ZONE_G
from bgs_pipeline.readers.curve_plan import CurvePlan, Price
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.contracts import Contracts, text
from bgs_pipeline.readers.layouts.request import Request

_CONTRACTS = Contracts(
    western_hub={"rt": [("PMI", "OPJ")], "da": [("PJC", "PJD")]},
    zones={
        "PSEG": [("PSA", "PSB")],
        "JCPL": [("JCB", "JCD")],
        "AECO": [("PTB", "PTD")],
        ZONE_G: [("NGY", "NGO")],
        "WEST": [("NAY", "AOP")],
        "N.Y.C.": [("NJY", "NJO")],
        "BGE": [("BGY", "BGZ")],
        "PECO": [("PCP", "PCO")],
        "PPL": [("PPP", "PPO")],
        "METED": [("PMB", "PMD")],
        "APS": [("PUB", "PUD")],
    },
)
_HEADERS = ("tradedate", "strip", "contract", "contracttype", "settlementprice")


def plan(table: Table, request: Request) -> CurvePlan | None:
    found = [at for header in _HEADERS if (at := column_named(table, header)) is not None]
    if len(found) < len(_HEADERS):
        return None
    request.expect(table, "futures", "ICE's settlement report")
    trade_date, strip, code, kind, price = found
    pick = _CONTRACTS.picker(request, code, [trade_date, strip])

    def monthly_power(chunk: pl.DataFrame) -> pl.DataFrame:
        # An option is listed under the code of its future, as type C or P.
        futures = pick(chunk.filter(text(kind).str.to_uppercase() == "F"))
        return futures.with_columns(pl.col("location").alias(str(code)), pl.col("product").alias(str(kind)))

    columns = {"location": code, "period": kind, "contract_month": strip, "trade_date": trade_date}
    return CurvePlan("ICE settlements", columns, [Price(price)], is_literal=True, prepare=monthly_power)
