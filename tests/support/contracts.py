"""Contracts on the small market, and lakes of the real files."""

import csv
import io
from datetime import date

import polars as pl

from bgs_pipeline.core.calendar import PERIODS, Month
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.workflows.ingest import ingest
from support import shared, write

BID = """kind = "contract"
utility = "PSEG"
start = "2021-05"
months = 3
share = 0.25
price = 70.0
derating = 0.01
reserve_margin = 0.1
capacity_prices = { 2020 = 150.0, 2021 = 200.0 }
adders = { ancillary = 2.0, renewable = 7.0 }
"""
NEW_JERSEY = """[premium]
incomplete = "skip"

[utilities.PSEG]
load_stand_in = "zone"
pla_stand_in = "load"
pla_scale = 1
derating = 0
futures_location = "WESTERN HUB"

[utilities.PSEG.lmp_stand_in]
location = "WESTERN HUB"
basis_peak = { summer = 0.88, winter = 0.90 }
basis_off_peak = { summer = 0.90, winter = 0.94 }
"""


def curve(day, peak, off_peak, first="2021-05", last="2021-07", location="WESTERN HUB"):
    months = Month.parse(first).through(Month.parse(last))
    prices = dict(zip(PERIODS, (peak, off_peak), strict=True))
    rows = [
        (day, location, month.first_day, period, float(prices[period]), "rt") for month in months for period in PERIODS
    ]
    return pl.DataFrame(
        rows, ["trade_date", "location", "contract_month", "period", "usd_per_mwh", "market"], orient="row"
    )


def csv_rows(outcome):
    return list(csv.DictReader(io.StringIO(outcome.out)))


def figures(outcome):
    return {row["figure"]: float(row["value"]) for row in csv_rows(outcome)}


def fill_new_jersey(root):
    write(root / "bgs.toml", NEW_JERSEY)
    zone = ReadOptions(utility="PSEG", group="zone")
    for kind, name, options in (
        ("load", "eia930_cleaned_PS_2018-10_2020-09.csv.gz", zone),
        ("load", "eia930_cleaned_PS_2020_2024.csv.gz", zone),
        ("lmp", "pjm_rt_da_lmps_western_hub_2021_2024h1.csv.gz", ReadOptions(location="WESTERN HUB")),
        ("futures", "icecleared_power_2022_12_16.xlsx", ReadOptions()),
    ):
        ingest(root, kind, shared(f"data/real/{name}"), options)
    return root


AUCTION_DAY = date(2021, 2, 2)
