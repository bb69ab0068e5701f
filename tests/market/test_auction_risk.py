"""The stored risk of each auction, and its section of the report."""

import csv
import html
import io
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline.core.calendar import PERIODS, Month
from bgs_pipeline.risk import words
from support import table, write
from support.data import compute_years, fill, results, small_market

SETTINGS = "[premium]\nhistory = [2018, 2020]\nreserve_margin = 0.1\n"


def market():
    """Years that differ by more than the least weather, a true-up, and a price that can lose money."""
    tables, year = small_market(date(2018, 1, 1), date(2021, 1, 31)), pl.col("hour_start").dt.year() - 2018
    capacity = [("PSEG", 2021, 210.0, None), ("PSEG", 2022, 170.0, None), ("PSEG", 2023, 190.0, None)]
    columns = ["location", "delivery_year", "usd_per_mw_day", "proxy_for_auction"]
    return tables | {
        "load": tables["load"].with_columns(pl.col("mwh") * (1 + 0.06 * year)),
        "capacity": pl.DataFrame([*capacity, ("PSEG", 2023, 120.0, 2021)], columns, orient="row"),
        "auctions": tables["auctions"].with_columns(pl.col("price").replace(90.0, 81.0)),
    }


def earlier_curves(futures):
    months = Month(2019, 11).through(Month(2020, 12))
    rows = [
        (traded.first_day.replace(day=20), "WESTERN HUB", (traded + ahead).first_day, period, 30.0 + at % 2)
        for at, traded in enumerate(months)
        for ahead in range(1, 14)
        for period in PERIODS
    ]
    columns = ["trade_date", "location", "contract_month", "period", "usd_per_mwh"]
    return pl.concat([futures, pl.DataFrame(rows, columns, orient="row")], how="diagonal_relaxed")


@pytest.mark.parametrize("has_earlier_curves", [False, True])
def test_the_table_agrees_with_bgs_risk(bgs, lake, has_earlier_curves):
    tables, options = market(), []
    if has_earlier_curves:
        tables["futures"], options = earlier_curves(tables["futures"]), ["--set", "risk.price_volatility=1"]
    compute_years(fill(lake, tables, SETTINGS), [2020, 2021])
    row = table("auction_risk").filter(delivery_year=2021).row(0, named=True)
    printed = bgs("risk", "cost:PSEG:2021", *options, "--format", "csv")
    shown = {each["scenario"]: each for each in csv.DictReader(io.StringIO(printed.out))}
    for name in ("total", "hedged_total", "hedged_margin"):
        for percentile in ("p05", "p50", "p95"):
            assert row[f"{name}_{percentile}"] == approx(float(shown[percentile][name]), rel=1e-9)
    assert (row["total"], row["margin"]) == approx([float(shown["expected"][name]) for name in ("total", "margin")])
    assert row["true_up"] > 1 and row["fixed_cost"] == approx(81 + row["true_up"]) == row["total"] + row["margin"]
    assert 0 < row["hedged_loss_chance"] < row["loss_chance"] < 1
    if not has_earlier_curves:
        said = " ".join(bgs("risk", "cost:PSEG:2021").out.split())
        assert f"A bid of {row['hedged_bid_p95']:.2f} $/MWh" in said
        assert f"{row['hedged_loss_chance']:.1%} of outcomes when hedged, and in {row['loss_chance']:.1%}" in said


def test_a_short_history_has_no_percentiles_and_says_why():
    tables = results(market(), [2021], {"premium": {"history": [2020, 2020]}})
    row = tables["auction_risk"].row(0, named=True)
    assert row["margin"] == tables["cost_to_serve"].filter(view="expected")["margin"].item()
    assert (row["history_years"], row["total_p95"], row["loss_chance"], row["record"]) == (1, None, None, "")
    finding = tables["findings"].filter(result="auction_risk", subject="history").row(0, named=True)
    assert "no percentiles" in finding["text"] and "no percentiles" in row["note"]


def test_the_report_shows_each_band_with_its_record_and_marks(bgs, lake):
    def section():
        bgs("report")
        return Path("bgs-report.html").read_text().partition('<h2 id="risk">')[2].partition("<h2")[0]

    tables = market()
    tables["auctions"] = tables["auctions"].filter(pl.col("delivery_year") != 2020)
    fill(lake, tables, SETTINGS)
    assert not section()
    compute_years(lake, [2020, 2021])
    shown, row = section(), table("auction_risk").filter(delivery_year=2021).row(0, named=True)
    assert shown.count("<svg") == 2 and words.PUBLISHED_RECORD in html.unescape(shown)
    assert f"<b>{row['fixed_cost']:.2f}</b>" in shown and f"{row['total_p05']:.2f} to {row['total_p95']:.2f}" in shown
    assert ">generated<" in shown and "no auction price for 2020" in shown and ">stale<" not in shown
    write(lake / "bgs.toml", SETTINGS.replace("2018", "2020"))
    assert ">stale<" in section()
    compute_years(lake, [2020, 2021])
    assert "<svg" not in (shown := section()) and "There is no band for 2020, 2021" in shown
