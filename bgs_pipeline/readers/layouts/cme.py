"""CME's settlement files, old and current. Of all their products, the monthly power futures are picked by symbol."""

from dataclasses import replace

import polars as pl

from bgs_pipeline.core.names import ZONE_G
from bgs_pipeline.readers.layouts.contracts import Contracts, Settlements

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
        "COMED": [("D8", "D9")],
        "DUQ": [("D5", "D6")],
    },
)


OLD = Settlements(
    name="CME settlements",
    about="CME's settlement file",
    kind="futures",
    headers=("productsymbol", "contractmonth", "contractyear", "productdescription", "settle", "tradedate"),
    contracts=_CONTRACTS,
    columns={
        "location": "productsymbol",
        "period": "productdescription",
        "contract_month": "contractmonth",
        "trade_date": "tradedate",
    },
    code="productsymbol",
    price="settle",
    described_by=("productdescription",),
    month=lambda cells: pl.format("{}-{}", cells("contractyear"), cells("contractmonth")),
)
CURRENT = replace(
    OLD,
    headers=("sym", "mmy", "sectyp", "settleprice", "bizdt"),
    columns={"location": "sym", "period": "sectyp", "contract_month": "mmy", "trade_date": "bizdt"},
    code="id|sym",
    price="settleprice",
    described_by=("sym",),
    types=("sectyp", "FUT", "OO[A-Z]|OPT|COMBO|MLEG|FWD"),
    # A monthly contract's MMY is YYYYMM, or that with the day 00; a daily one has its day.
    is_daily=lambda cells: cells("mmy").str.contains(r"^\d{6}(0[1-9]|[1-3]\d|[wW]\d)"),
    month=lambda cells: cells("mmy").str.replace(r"^(\d{6})(00)?(\.0+(e0)?)?$", "${1}"),
)
