"""Replays and stresses by hand, the simulation's promises, and the backtest."""

import shutil
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from bgs_pipeline import cases
from bgs_pipeline.api import Case, Lake
from bgs_pipeline.core.calendar import Month
from bgs_pipeline.risk import simulation, words
from bgs_pipeline.workflows.risk import AtRisk
from support import PROJECT, data, public_zones, quick, write
from support.contracts import BID, csv_rows, curve

SETTLED = 0.25 * 0.99
JULY = BID.replace('"2021-05"', '"2021-07"').replace("months = 3", "months = 1").replace("2020 = 150.0, ", "")
CAPACITY = 0.25 * 400 * 1.1 * 31 * 200
MWH = SETTLED * (336 * 200 + 408 * 100)


def uneven_market():
    """In 2020 the load is 1.2 and the prices 1.5 times those of 2019. From 2021 on, prices vary by the month."""
    market, year = data.small_market(last=date(2023, 12, 31)), data.EASTERN_DAY.dt.year()
    swing = 1 + 0.3 * (data.EASTERN_DAY.dt.month() + year).sin()
    dearer = pl.when(year == 2020).then(1.5).when(year > 2020).then(swing).otherwise(1.0)
    hotter = pl.when(year == 2020).then(1.2).when(year > 2020).then(swing**0.2).otherwise(1.0)
    market["load"] = market["load"].with_columns(pl.col("mwh") * hotter)
    market["lmp"] = market["lmp"].with_columns(pl.col("usd_per_mwh") * dearer)
    return market | {"futures": curve(date(2021, 3, 1), 48, 24, last="2022-06")}


@pytest.fixture
def market(tmp_path_factory, lake):
    built = quick.built_once(tmp_path_factory, "uneven", lambda root: data.fill(root, uneven_market()))
    return Lake(shutil.copytree(built, lake))


def by_scenario(frame):
    return {row["scenario"]: row for row in frame.iter_rows(named=True)}


def test_a_replay_keeps_its_own_load_and_level_of_prices(market):
    rows = by_scenario(market.risk(write("bid.toml", JULY)))
    # July has 352 peak hours in 2019, and 368 in 2020, whose Independence Day was a Saturday.
    hours = {"peak": (352, 368, 336), "off_peak": (392, 376, 408)}
    energy = payoff = 0.0
    for period, cost, hub, futures in (("peak", 9000, 32, 48), ("off_peak", 2000, 16, 24)):
        first, second, ahead = hours[period]
        pooled_hub = hub * (first + 1.5 * second) / (first + second)
        hedge = SETTLED * cost * (first + 1.8 * second) / (first + second) / pooled_hub
        energy += SETTLED * ahead * 1.8 * cost * futures / pooled_hub
        payoff += hedge * ahead * futures * (1.5 * hub / pooled_hub - 1)
    replay = rows["replay 2020"]
    assert replay["mwh"] == pytest.approx(1.2 * MWH)
    assert replay["total"] == pytest.approx((energy + CAPACITY) / (1.2 * MWH) + 9)
    assert replay["hedged_margin_usd"] == pytest.approx(61 * 1.2 * MWH - energy - CAPACITY + payoff)
    mean = (rows["replay 2019"]["total_usd"] + replay["total_usd"]) / 2
    assert mean == pytest.approx(rows["expected"]["total_usd"], rel=0.01)


def test_the_stresses_take_their_sizes_from_the_case(market):
    text = JULY + "history = [2019, 2019]\n[risk]\nprice_move = 0.4\ncustomer_move = 0.25"
    with pytest.warns(UserWarning, match="too short"):
        rows = by_scenario(market.risk(write("bid.toml", text)))
    energy = SETTLED * (336 * 48 * 9000 / 32 + 408 * 24 * 2000 / 16)
    assert rows["prices up"]["total_usd"] == pytest.approx(1.4 * energy + CAPACITY + 9 * MWH)
    assert rows["prices down"]["hedged_total"] == pytest.approx(rows["expected"]["total"])
    left = 0.75 * (61 * MWH - 0.6 * energy - CAPACITY) - 0.4 * energy
    assert rows["customers leave"]["hedged_margin_usd"] == pytest.approx(left)
    assert rows["customers return"]["mwh"] == pytest.approx(1.25 * MWH)
    assert "p05" not in rows
    doubled = Case("bid.toml", {"scenario": "prices up", "risk.price_rise": 1.5})
    assert doubled["energy"] == pytest.approx(2.5 * energy / MWH)


def test_the_worst_days_replace_ordinary_ones_in_each_year_and_can_be_handed_on(bgs, market):
    path = write("bid.toml", JULY + 'history = [2019, 2020]\nscenario = "worst days"\nrisk.worst_days = 3')
    worst, usual = Case(path), Case(path, {"scenario": "expected"})
    pooled = 200 * (352 + 1.2 * 368) / 720
    extra = worst["load_mwh[2021-07,peak]"] - usual["load_mwh[2021-07,peak]"]
    assert extra == pytest.approx(SETTLED * 48 * (240 - pooled))
    assert worst["hedged_margin_usd"] != usual["hedged_margin_usd"] and "worst_days.2020-07" in worst.explain("energy")
    worst.export("worst.xlsx")
    assert Case("worst.xlsx")["hedged_margin"] == pytest.approx(worst["hedged_margin"])
    assert "Replay one of 2019" in bgs("price", path, "--set", "scenario=replay 2015", code=1).err


def test_settled_months_stay_as_they_settled(market):
    path = write("bid.toml", BID + "as_of = 2021-06-02\nhedged_on = 2021-03-01")
    may = [Case(path, {"scenario": name}).ledger().head(2) for name in ("expected", "replay 2020", "customers leave")]
    assert may[0].equals(may[1]) and may[0].equals(may[2])
    assert market.risk(path, date(2021, 9, 1))["scenario"].to_list() == ["expected"]


def simulated(path, **sizes):
    contract = AtRisk(path, cases.case_data(), None, {f"risk.{name}": size for name, size in sizes.items()})
    return contract.case, simulation.simulate([contract.position], simulation.Draws(1, 4000))


def test_the_mean_is_the_ledgers_and_a_mild_year_raises_the_cost_of_capacity(market):
    case, paths = simulated(write("bid.toml", BID + "proxy_prices = { 2021 = 120.0 }"))
    for name, mean in {
        "total_usd": paths.cost,
        "mwh": paths.mwh,
        "hedged_margin_usd": paths.margin + paths.payoff,
    }.items():
        assert mean.mean() == pytest.approx(case.figure(name).value)
    assert np.corrcoef(paths.mwh, paths.payoff)[0, 1] > 0.05
    _, paths = simulated(write("bid.toml", JULY), price_volatility=0, weather_price=0, weather_shape=0, load_drift=0)
    assert np.corrcoef(paths.mwh, paths.cost / paths.mwh)[0, 1] < -0.95


def test_a_flat_load_hedged_in_full_has_no_price_risk(lake):
    flat = uneven_market()
    data.fill(lake, flat | {"load": flat["load"].with_columns(mwh=150.0)})
    still = {f"risk.{name}": 0 for name in ("weather_load", "weather_shape", "load_drift", "customer_move")}
    rows = Lake(lake).risk(write("bid.toml", BID), changes=still)
    assert rows["total"].max() - rows["total"].min() > 20
    assert rows["hedged_total"].to_list() == pytest.approx([rows["total"][0]] * rows.height)


def test_the_seed_fixes_the_figures_and_the_words_agree_with_them(bgs, market):
    path = write("bid.toml", BID)
    first, again, other = (bgs("risk", path, "--format", "csv", "--set", f"risk.seed={seed}") for seed in (5, 5, 6))
    assert first.out == again.out != other.out
    p95 = csv_rows(first)[-1]
    assert "In this lake's backtest" in p95["note"]
    assert "96 of 96" in bgs("risk", path, "--as-of", "2021-03-01").out
    assert f"A bid of {float(p95['hedged_total']):.2f} $/MWh breaks even" in first.err
    at_that_bid = bgs("risk", path, "--set", "risk.seed=5", "--set", f"price={p95['hedged_total']}").out
    assert "loses money in 5.0% of outcomes when hedged" in at_that_bid and "from the price level" in at_that_bid


def test_the_books_contracts_share_their_draws(market):
    write(market.root / "cases" / "one.toml", BID)
    write(market.root / "cases" / "two.toml", 'extends = "one"\nshare = 0.5')
    assert market.risk()["margin_usd"].to_list() == pytest.approx((3 * market.risk("one")["margin_usd"]).to_list())


def test_a_shorter_history_widens_the_band(lake):
    data.fill(lake, data.small_market() | {"futures": curve(date(2024, 3, 1), 48, 24, "2024-07", "2024-07")})
    path = write("bid.toml", JULY.replace("2021", "2024"))
    short, long = (Lake(lake).risk(path, changes={"history": [first, 2023]}).tail(3) for first in (2022, 2019))
    for column in ("total", "hedged_total"):
        assert short[column][2] - short[column][0] > 1.03 * (long[column][2] - long[column][0])


def test_the_volatility_follows_the_lakes_curves_once_there_are_enough(market):
    def volatility(as_of):
        return AtRisk(write("bid.toml", BID), cases.case_data(), as_of).position.sizes.price_volatility

    days = [(Month(2020, 2) + count).first_day for count in range(13)]
    prices = [(48 * 1.1 ** (-1) ** count, 24 * 1.1 ** (-1) ** count) for count in range(13)]
    market.ingest(
        "futures", pl.concat(curve(day, *its, "2020-03", "2021-07") for day, its in zip(days, prices, strict=True))
    )
    measured = 12 * (2 * np.log(1.1)) ** 2 / (366 / 365.25) / (1 - np.exp(-1)) ** 2
    assert volatility(days[-1]) == pytest.approx(np.sqrt((12 * measured + 60) / 72))
    assert volatility(days[-1] - timedelta(days=1)) == 1


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("risk.price_volatility=60", "write 0.6"),
        ("risk.paths=5000000", "over the limit of 200,000"),
        ("risk.price_move=30", "write 0.3"),
    ],
)
def test_a_size_in_the_wrong_unit_is_refused(bgs, market, change, said):
    assert said in bgs("risk", write("bid.toml", BID), "--set", change, code=1).err


def test_the_backtest_uses_only_what_was_known_and_fails_a_narrow_band(bgs, market):
    path = write("bid.toml", BID)
    whole = bgs("risk", path, "--backtest", "--format", "csv")
    trials = csv_rows(whole)
    assert "FAILS" not in whole.err and {row["curve"] for row in trials} == {"naive", "stored"}
    own = next(row for row in trials if row["as_of"] == "2021-03-01")
    settled = Case(path, {"as_of": "2021-08-01", "hedged_on": "2021-03-01"})
    assert float(own["outcome"]) == pytest.approx(settled["total"])
    assert float(own["hedged_outcome"]) == pytest.approx(settled["hedged_total"])

    later = uneven_market()["lmp"].filter(data.EASTERN_DAY >= date(2021, 3, 1))
    market.ingest("lmp", later.with_columns(pl.col("usd_per_mwh") * 1.2), generated=True)
    again = market.backtest(path).filter(as_of=date(2021, 3, 1)).row(0, named=True)
    assert again["p95"] == float(own["p95"]) and again["outcome"] > float(own["outcome"])

    narrow = [part for name in ("price_volatility", "weather_price") for part in ("--set", f"risk.{name}=0.02")]
    assert "The band FAILS" in bgs("risk", path, "--backtest", *narrow).out


def test_the_manuals_backtest_on_the_public_files(lake):
    page, shared, inside = (PROJECT / "docs" / "risk.md").read_text(), cases.case_data(public_zones.fill(lake)), {}
    for utility in (*public_zones.CHOSEN_ON, *public_zones.HELD_OUT):
        for months in (3, 12):
            record = AtRisk.for_backtest(public_zones.contract(utility, months), shared, None).backtest()
            assert public_zones.table_row(utility, months, record) in page
            counts = np.array([record.inside("unhedged"), len(record.trials), record.inside("hedged")])
            inside[utility == "DOM"] = inside.get(utility == "DOM", 0) + counts
    assert (
        "{} of {} outcomes in New Jersey fell in the 90% band, and {} when".format(*inside[False])
        in words.PUBLISHED_RECORD
    )
    assert "{} of {} did, and {} when".format(*inside[True]) in words.PUBLISHED_RECORD
