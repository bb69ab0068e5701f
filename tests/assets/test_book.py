"""The book's tables, as runs on the lake's own Dagster instance keep them."""

from datetime import date

import dagster as dg
import polars as pl
import pytest

from bgs_pipeline.assets import defs
from bgs_pipeline.report import page
from bgs_pipeline.upgrades.opening import open_lake
from support import table, write
from support.daemon import Sensor, stale
from support.data import load_csv

FIRST, SECOND, THIRD = date(2020, 2, 4), date(2021, 2, 9), date(2021, 3, 1)
TERMS = """kind = "contract"
utility = "PSEG"
start = "{start}"
months = 2
share = 0.25
price = {price}
hedged_on = {hedged_on}
capacity_prices = 150.0
adders = {{ ancillary = 2.0, renewable = 7.0 }}
"""


def contract(lake, name, start="2021-06", price=80.0, hedged_on=FIRST):
    write(lake / "cases" / f"{name}.toml", TERMS.format(start=start, price=price, hedged_on=hedged_on))


def curve(day, peak, off_peak):
    prices = {"peak": peak, "off_peak": off_peak}.items()
    rows = [f"{day},WESTERN HUB,2021-{month},{period},{price}" for month in ("06", "07") for period, price in prices]
    return "\n".join(["trade_date,location,contract_month,period,usd_per_mwh", *rows])


def values(column="margin"):
    return {(name, day): value for name, day, value in table("contract_values")["contract", "as_of", column].rows()}


def test_a_new_curve_adds_a_day_and_a_change_renews_the_days_that_it_reaches(computed, lake, bgs, tmp_path):
    assert not computed.get_latest_materialization_event(dg.AssetKey("contract_values"))
    assert "The contracts" not in page.render(open_lake(lake))
    contract(lake, "bid")
    assert f"The book on {SECOND}: 1 contract, margin " in bgs("run").out
    before = values()
    assert list(before) == [("bid", SECOND)]

    write(lake / "inbox" / "curve.csv", curve(THIRD, 50, 20))
    assert "the book" in bgs("nightly").out
    assert values()["bid", SECOND] == before["bid", SECOND]
    assert values("energy")["bid", THIRD] == pytest.approx(1.25 * values("energy")["bid", SECOND])
    assert values("hedged_margin")["bid", THIRD] == pytest.approx(values("hedged_margin")["bid", SECOND], abs=0.2)
    ledger = table("contract_ledger").filter(as_of=THIRD)
    assert ledger.height == 4 and ledger["margin_usd"].sum() == pytest.approx(values("margin_usd")["bid", THIRD])

    bgs("ingest", "load", write(tmp_path / "later.csv", load_csv(date(2021, 3, 1), 110)))
    assert stale(bgs)[f"contract bid on {THIRD}"] == "load changed in 2021-03"
    contract(lake, "bid", price=83.0)
    assert "contract_values is stale: bid on" in bgs("query", "select * from contract_values").err
    assert all(result.success for result in Sensor(computed, "stale_sensor").run())
    assert values()["bid", SECOND] == pytest.approx(before["bid", SECOND] + 3)
    assert not stale(bgs)


def test_a_backfill_values_each_curve_and_a_failure_stops_no_other(computed, lake, bgs):
    assert "there is no contract" in bgs("backfill", "2020-01-01", "2021-12-31", code=1).err
    contract(lake, "a&b")
    contract(lake, "late", start="2023-06", hedged_on=SECOND)  # beyond the first curve
    assert "no curve from 2019-01-01" in bgs("backfill", "2019-01-01", "2019-12-31", code=1).err
    assert "two years or two days" in bgs("backfill", "2020", "2021-12-31", code=1).err
    assert "1 valuation failed" in bgs("backfill", "2020-01-01", "2021-12-31").out
    assert list(values()) == [("a&b", FIRST), ("a&b", SECOND), ("late", SECOND)]
    failures = table("findings").filter(result="contract_values")
    assert failures["case_name", "code", "first_day"].rows() == [("late", "missing", FIRST)]
    assert f"no value on {FIRST}" in " ".join(bgs("status").out.split())
    assert "lacks contract late" in bgs("query", "select * from contract_ledger").err
    shown = page.render(open_lake(lake))
    assert "<b>a&amp;b</b>" in shown and shown.count(">Monthly load against the hedge<") == 2

    (lake / "cases" / "late.toml").unlink()
    bgs("run")
    assert set(table("contract_ledger")["contract"]) == {"a&b"} and len(values()) == 2
    assert table("findings").filter(pl.col("case_name") == "late").is_empty()


def test_the_job_book_backfills_the_days_of_its_launchpad(computed, lake):
    contract(lake, "bid")
    days = {"ops": {"value_book": {"config": {"first_day": "2020-02-01", "last_day": "2020-02-29"}}}}
    result = defs.resolve_job_def("book").execute_in_process(days, computed)
    assert list(values()) == [("bid", FIRST), ("bid", SECOND)]
    assert [each.passed for each in result.get_asset_check_evaluations()] == [True, True]
