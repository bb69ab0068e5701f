"""Data that makes no sense is stored and flagged, and marks the results that rest on it. All values are invented."""

import json
from datetime import date

import polars as pl
import pytest

from bgs_pipeline.api import Case, Lake
from bgs_pipeline.core.calendar import frames as calendar
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows.yearly import stale_years
from support import data, write

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MARKET = data.small_market()
AUCTIONS = "utility,delivery_year,product,price\n"


def store(lake, kind, rows, name="new"):
    path = lake.parent / f"{name}.parquet"
    rows.write_parquet(path)
    return Lake(lake).ingest(kind, path)


def store_text(lake, kind, text, name="new"):
    write(lake.parent / f"{name}.csv", text)
    return Lake(lake).ingest(kind, lake.parent / f"{name}.csv")


def doubts(lake):
    return set(Lake(lake).table("doubts").select("source_file", "check_name").iter_rows())


def premiums(lake):
    data.compute_years(lake, [2020, 2021])
    return {row["delivery_year"]: row for row in Lake(lake).table("premium").to_dicts()}


def in_2019(kind, factor):
    rows = MARKET[kind]
    year = (pl.col("date") if kind == "pla" else data.EASTERN_DAY).dt.year()
    return rows.filter(year == 2019).with_columns(pl.col(pl.Float64) * factor)


def test_a_wrong_fp_price_is_suspect_everywhere_until_it_is_accepted(bgs, small_lake):
    before = premiums(small_lake)
    assert "8,490 $/MWh is outside the usual" in store_text(small_lake, "auctions", AUCTIONS + "PSEG,2021,fp,8490\n")
    after = premiums(small_lake)
    assert after[2020]["status"] == before[2020]["status"] != "suspect" and after[2021]["status"] == "suspect"
    assert "Suspect data in new.csv" in after[2021]["note"]
    assert set(Lake().table("premium_range").filter(delivery_year=2021)["status"]) == {"suspect"}
    assert "8,490" in bgs("status").out and "Suspect data in new.csv" in bgs("results").out
    assert "warning: suspect data in new.csv" in bgs("explain", "premium:PSEG:2021", "premium").err

    assert "say why" in bgs("accept", "new.csv", "--why", " ", code=1).err
    assert "no open doubt" in bgs("accept", "generated-load.parquet", "--why", "sure", code=1).err
    bgs("accept", "new.csv", "--why", "a stress test")
    assert 2021 in stale_years(open_lake(small_lake), read_settings(small_lake))
    accepted = premiums(small_lake)[2021]
    assert accepted["status"] == before[2021]["status"] and "accepted on" in accepted["note"]
    assert "a stress test" in accepted["note"] and "Accepted:" in bgs("status").out


@pytest.mark.parametrize("price", [8490, 849.0, 8.49])
def test_a_correction_clears_a_doubt_and_raises_none(bgs, small_lake, price):
    store_text(small_lake, "auctions", f"{AUCTIONS}PSEG,2021,fp,{price}\n")
    assert doubts(small_lake) == {("new.csv", "usual range")}
    assert "suspect" not in store_text(small_lake, "auctions", AUCTIONS + "PSEG,2021,fp,84.90\n", "fix")
    assert not doubts(small_lake)
    assert "is outside the usual" in bgs("withdraw", "fix.csv").out


def test_a_misspelt_utility(lake):
    assert "did you mean PSEG?" in store_text(lake, "auctions", AUCTIONS + "PSGE,2021,fp,84.90\n")
    assert "suspect" not in store_text(lake, "auctions", AUCTIONS + "PECO,2021,fp,84.90\nOrange,2021,fp,80\n", "other")


@pytest.mark.parametrize(
    ("kind", "factor"),
    [("load", 10), ("load", 0.001), ("load", 1.6), ("pla", 1000), ("pla", 0.1), ("lmp", 10), ("lmp", 0.1)],
)
def test_a_year_at_another_level_marks_the_premium_until_it_is_corrected(small_lake, kind, factor):
    assert "warning: suspect" in store(small_lake, kind, in_2019(kind, factor))
    assert {file for file, _ in doubts(small_lake)} == {"new.parquet"}
    assert premiums(small_lake)[2021]["status"] == "suspect"
    store(small_lake, kind, in_2019(kind, 1.01), "fix")
    assert not doubts(small_lake)


@pytest.mark.parametrize("order", [("load", "pla"), ("pla", "load")])
@pytest.mark.parametrize("factor", [0.001, 0.07, 5])
def test_load_against_its_pla_in_either_order(lake, order, factor):
    rows = {"load": in_2019("load", factor), "pla": in_2019("pla", 1)}
    first, second = (store(lake, kind, rows[kind], kind) for kind in order)
    assert "suspect" not in first and second.count("does not fit a capacity PLA of 400 MW") == 1
    assert doubts(lake) == {("load.parquet", "load against PLA"), ("pla.parquet", "load against PLA")}
    Lake(lake).accept("pla.parquet", "checked")
    assert Lake(lake).table("doubts")["accepted_because"].to_list() == ["checked", "checked"]


def test_a_doubt_raised_by_another_table_reaches_a_case_that_reads_only_the_load(lake):
    store(lake, "load", in_2019("load", 5), "load")
    case = lake.parent / "bill.toml"
    hourly = 'hourly = { utility = "PSEG", group = "fp", first = "2019-06", last = "2019-07" }'
    write(case, f'kind = "bill"\nfiling = "pseg-2022"\nrate_class = "RS"\n{hourly}\n')
    assert Case(case)._case.draft.findings.status == "final"
    generation = open_lake(lake).generation
    store(lake, "pla", in_2019("pla", 1), "pla")
    assert open_lake(lake).changed["load"]["2019-06"] > generation
    with pytest.warns(UserWarning, match="does not fit"):
        assert Case(case)._case.draft.findings.status == "suspect"


@pytest.mark.parametrize(
    ("kind", "header", "row", "values"),
    [
        ("auctions", AUCTIONS, "PSEG,{},ciep,{}", [276, 27.6, 350, 696]),
        ("capacity", "location,delivery_year,usd_per_mw_day\n", "PSEG,{},{}", [98, 980, 51, 57]),
        ("transmission", "utility,effective_date,usd_per_mw_year\n", "PSEG,{}-01-01,{}", [9e4, 9.5e3, 1e5, 1.2e5]),
        ("adders", "utility,delivery_year,component,usd_per_mwh\n", "PSEG,{},renewable,{}", [15, 1.6, 17, 18]),
    ],
)
def test_a_figure_in_range_is_held_against_its_other_years(lake, kind, header, row, values):
    store_text(lake, kind, header + "\n".join(row.format(year, value) for year, value in enumerate(values, 2020)))
    (doubt,) = Lake(lake).table("doubts").to_dicts()
    assert (doubt["check_name"], doubt["first_day"].year) == ("other years", 2021)


def test_futures_against_recent_lmps(lake):
    store(lake, "futures", MARKET["futures"].filter(period="peak").with_columns(pl.col("usd_per_mwh") * 4), "curve")
    assert "curve.parquet, futures of WESTERN HUB peak" in store(lake, "lmp", in_2019("lmp", 1))
    assert doubts(lake) == {("curve.parquet", "futures against LMPs")}


@pytest.mark.parametrize("kind", ["futures", "transmission"])
def test_a_wrong_curve_or_rate_marks_only_the_premium_that_uses_it(small_lake, kind):
    store(small_lake, kind, MARKET[kind].head(1).with_columns(pl.col(pl.Float64) * 12))
    found = premiums(small_lake)
    assert found[2020]["status"] == "suspect" != found[2021]["status"]


def test_a_partial_correction_shrinks_a_flag(bgs, small_lake):
    hours = calendar.hours(date(2019, 7, 1), date(2019, 7, 10))
    zeros = hours.select("hour_start", utility=pl.lit("PSEG"), customer_group=pl.lit("fp"), mwh=0.0)
    store(small_lake, "load", zeros, "zeros")
    store(small_lake, "load", zeros.head(1).with_columns(mwh=100.0), "fix")
    row = premiums(small_lake)[2021]
    assert row["status"] == "suspect" and "239 suspect hours" in row["note"]
    assert "239 suspect hours" in bgs("status").out
    bgs("withdraw", "fix.parquet")
    assert "240 suspect hours" in premiums(small_lake)[2021]["note"]
    bgs("withdraw", "zeros.parquet")
    assert premiums(small_lake)[2021]["status"] != "suspect"


def test_shifted_hours_stand_until_they_are_put_back(lake):
    rows = in_2019("load", 1).head(240).with_columns(mwh=100.0 + 7 * (pl.int_range(240) % 24))
    store(lake, "load", rows, "right")
    store(lake, "load", rows.with_columns(pl.col("mwh").shift(fill_value=100.0)), "late")
    assert doubts(lake) == {("late.parquet", "shifted an hour later than the stored data")}
    store(lake, "load", rows.with_columns(pl.col("mwh") + 0.1), "again")
    assert not doubts(lake)


def test_a_lake_stored_without_doubts_is_judged(bgs, small_lake):
    store_text(small_lake, "auctions", AUCTIONS + "PSEG,2021,fp,8490\n")
    snapshot = open_lake(small_lake)
    for table in ("levels", "doubts"):
        del snapshot.parts[table]
    (small_lake / "commits" / f"{snapshot.generation:08}.json").write_text(
        json.dumps(json.loads(snapshot.record()) | {"format": 2})
    )
    assert "8,490" in bgs("status").out
    assert premiums(small_lake)[2021]["status"] == "suspect" and doubts(small_lake)
    assert 2021 not in stale_years(open_lake(small_lake), read_settings(small_lake))


@pytest.mark.parametrize(
    ("group", "factor", "doubted"), [("RS", 1.3, {"other"}), ("zone", 0.06, {"fp", "other"}), ("RS", 0.6, set())]
)
def test_a_zone_stored_as_a_class_and_a_town_as_the_zone(lake, group, factor, doubted):
    store(lake, "load", in_2019("load", 1), "fp")
    store(lake, "load", in_2019("load", factor).with_columns(customer_group=pl.lit(group)), "other")
    assert doubts(lake) == {(f"{name}.parquet", "part against whole") for name in doubted}


def test_load_against_the_peaks_that_stand_in_for_its_pla(lake):
    store(lake, "load", in_2019("load", 1), "load")
    assert "does not fit the zone's peak" in store_text(
        lake, "peaks", "hour_start,utility,mw\n2019-07-19T21:00Z,PSEG,9700"
    )


@pytest.mark.parametrize("factor", [10, 0.1])
def test_two_days_in_another_unit(lake, factor):
    two_days = data.EASTERN_DAY.is_between(date(2019, 3, 5), date(2019, 3, 6))
    store(lake, "load", in_2019("load", 1).with_columns(pl.col("mwh") * pl.when(two_days).then(factor).otherwise(1)))
    assert ("new.parquet", "hours astray") in doubts(lake)
