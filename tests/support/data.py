"""A generated market that is small enough to work out by hand.

Off-peak, PSEG's load is 100 MW at $20. A peak day has eight hours of 100 MW at $30, then eight of 300 MW at $50.
Western Hub's price is 0.8 of the zone's. Capacity costs what the published proxies say, so there is no true-up.
"""

import tempfile
from datetime import date
from pathlib import Path

import polars as pl

from bgs_pipeline import steps
from bgs_pipeline.core.calendar import PERIODS, auction_tuesday, contract_months, today
from bgs_pipeline.core.calendar import frames as calendar
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.tables import INPUTS, TABLES, schemas
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows.ingest import ingest
from bgs_pipeline.workflows.pinned import Pinned

SMALL_SETTINGS = "[premium]\nhistory = [2019, 2019]\nload_years = 1\nreserve_margin = 0.16\n"
EASTERN_DAY = calendar.wall_clock(pl.col("hour_start")).dt.date()


def small_market(first=date(2019, 1, 1), last=date(2024, 5, 31)):
    hours = calendar.hours(first, last)
    peak, late = pl.col("period") == "peak", calendar.wall_clock(pl.col("hour_start")).dt.hour() >= 15
    price = pl.when(peak & late).then(50.0).when(peak).then(30.0).otherwise(20.0)
    names = {"utility": pl.lit("PSEG"), "customer_group": pl.lit("fp")}
    futures = [
        (auction_tuesday(year), "WESTERN HUB", month.first_day, period, 40.0 if period == "peak" else 16.0)
        for year in (2020, 2021)
        for month in contract_months(year)
        for period in PERIODS
    ]
    auctions = [("PSEG", 2020, "fp", 110.0, 28.0), ("PSEG", 2021, "fp", 90.0, 29.0)]
    auctions += [
        ("PSEG", year, "ciep", price, 10.0)
        for year, price in {2020: 200.0, 2021: 260.0, 2022: 290.0, 2023: 230.0}.items()
    ]
    return {
        "load": hours.select("hour_start", **names, mwh=pl.when(peak & late).then(300.0).otherwise(100.0)),
        "pla": hours.select(
            pl.col("date").unique(maintain_order=True), **names, capacity_mw=400.0, transmission_mw=360.0
        ),
        "lmp": pl.concat(
            hours.select("hour_start", location=pl.lit(place), market=pl.lit("rt"), usd_per_mwh=price * share)
            for place, share in (("PSEG", 1.0), ("WESTERN HUB", 0.8))
        ),
        "futures": pl.DataFrame(
            futures, ["trade_date", "location", "contract_month", "period", "usd_per_mwh"], orient="row"
        ).with_columns(market=pl.lit("rt")),
        "auctions": pl.DataFrame(auctions, ["utility", "delivery_year", "product", "price", "tranches"], orient="row"),
        "capacity": pl.DataFrame(
            {"location": "PSEG", "delivery_year": [2022, 2023], "usd_per_mw_day": [162.13, 166.64]}
        ),
        "transmission": pl.DataFrame(
            {
                "utility": "PSEG",
                "effective_date": [date(2019, 1, 1), date(2021, 1, 1)],
                "usd_per_mw_year": [36_600.0, 73_000.0],
            }
        ),
    }


def results(tables, years, settings, today=date(2026, 1, 1)):
    """Every yearly table, from frames in memory. A column or a table that is not given is blank."""
    inputs = {name: schemas.empty(table) for name, table in INPUTS.items()}
    inputs |= {name: pl.concat([inputs[name], rows], how="diagonal_relaxed") for name, rows in tables.items()}
    records = (schemas.empty(TABLES[name]) for name in ("sources", "doubts"))
    return steps.compute_all(Scope(Settings.model_validate(settings), years, today, *records), inputs)


def fill(root, tables, settings=""):
    root.mkdir(parents=True, exist_ok=True)
    if settings:
        (root / "bgs.toml").write_text(settings)
    with tempfile.TemporaryDirectory() as folder:
        for kind, rows in tables.items():
            path = Path(folder) / f"generated-{kind}.parquet"
            rows.write_parquet(path)
            ingest(root, kind, path, generated=True)
    return root


def load_csv(day, mwh, utility="PSEG"):
    """One day of load in the canonical layout."""
    rows = (f"{hour.isoformat()},{utility},fp,{mwh}\n" for hour in calendar.hours(day, day)["hour_start"])
    return "hour_start,utility,customer_group,mwh\n" + "".join(rows)


def compute_years(root, years):
    """Every step of those years, stored as a run stores it, but without Dagster's time."""
    pinned = Pinned(open_lake(root), read_settings(root), today(), years)
    for name, rows in steps.compute_all(pinned.scope, {kind: pinned.input(kind) for kind in INPUTS}).items():
        pinned.store(name, rows, {})
