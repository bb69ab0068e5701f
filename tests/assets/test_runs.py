import json
import shutil
import tomllib
from datetime import date

import dagster as dg
import polars as pl
import pytest

from bgs_pipeline import kinds
from bgs_pipeline.api import Case
from bgs_pipeline.assets import defs
from bgs_pipeline.orchestrator import launch
from bgs_pipeline.tables import YEARLY
from bgs_pipeline.upgrades.opening import open_lake
from support import table, write
from support.daemon import materialize, stale
from support.data import SMALL_SETTINGS, compute_years, load_csv


def test_a_backfill_is_one_run_with_checks_and_metadata_for_each_year(bgs, small_lake):
    write("ace.csv", load_csv(date(2019, 7, 1), 5, "ACE"))
    bgs("ingest", "load", "ace.csv")
    outcome = bgs("backfill", 2020, 2022)
    assert (
        "missing load for ACE" in outcome.err and "ACE 2020 load_shape_multipliers: load of ACE fp" in bgs("status").out
    )
    assert "PSEG 2022 premium: auctions: no fp price of PSEG for 2022" in bgs("status").out
    premiums = dict(table("premium").select("delivery_year", "premium").iter_rows())
    assert list(premiums) == [2020, 2021]
    with launch.history(small_lake) as instance:
        (run,) = instance.get_runs()
        records = instance.fetch_materializations(dg.AssetKey("premium"), 10).records
        events = [
            entry.dagster_event for entry in instance.all_logs(run.run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
        ]
        loaded = instance.get_latest_materialization_event(dg.AssetKey("load")).asset_materialization.metadata
    shown = {record.partition_key: record.asset_materialization.metadata for record in records}
    assert (
        shown["2021"]["PSEG premium $/MWh"].value == round(premiums[2021], 2)
        and shown["2022"]["dagster/partition_row_count"].value == 0
    )
    checks = {
        (e.event_specific_data.asset_key.path[0], e.event_specific_data.check_name): e.event_specific_data.passed
        for e in events
    }
    assert checks["load", "pandera_schema"] and checks["premium", "pandera_schema"] and checks["figures", "complete"]
    assert not checks["premium", "complete"]
    assert (
        loaded["source_files"].value == ["generated-load.parquet", "ace.csv"]
        and loaded["dagster/row_count"].value == table("load").height
    )
    bgs("backfill", 2020, 2022, "--strict", code=1)


def test_a_year_has_the_same_digits_alone_as_in_a_backfill(bgs, demo_lake):
    together = {name: table(name) for name in YEARLY}
    bgs("run", "--year", 2026, "--force")
    compute_years(demo_lake, [2020])
    for name, rows in together.items():
        assert table(name).equals(rows), name


def test_the_traced_premium_equals_the_tables(demo_lake):
    for row in table("premium").filter(pl.col("status") == "final", utility="JCPL").iter_rows(named=True):
        case = Case(f"premium:JCPL:{row['delivery_year']}")
        for figure in ("expected_lmp", "converted_ciep", "converted_transmission", "premium"):
            assert case[figure] == pytest.approx(row[figure], rel=1e-12)


def test_the_graph_shows_lineage_and_every_kind():
    dg.Definitions.validate_loadable(defs)
    graph = defs.resolve_asset_graph()

    def parents(name):
        return {key.path[0] for key in graph.get(dg.AssetKey(name)).parent_keys} - {"year_scope", "case_files"}

    assert parents("premium") == {
        "auctions",
        "capacity",
        "futures",
        "monthly_summary",
        "load_shape_multipliers",
        "converted_rates",
    }
    assert parents("load_shape_multipliers") == {"monthly_summary"}
    assert parents("bgs_filing_cases") == {"load", "pla", "lmp", "futures"}
    assert parents("figures") == {f"{kind}_cases" for kind in kinds.KINDS}
    lineage = graph.get(dg.AssetKey("premium")).metadata["dagster/column_lineage"]
    assert [dep.column_name for dep in lineage.deps_by_column["fp_price"]] == ["price"]
    assert all(graph.get(key).description for key in graph.get_all_asset_keys())


def test_one_asset_can_be_materialized_alone(demo_lake):
    before = table("premium")
    with launch.history(demo_lake) as instance:
        result = materialize(instance, "premium", year=2020)
    assert [event.asset_key.path for event in result.get_asset_materialization_events()] == [["premium"]]
    assert table("premium").equals(before)


def test_a_table_changed_from_outside_fails_its_check_and_stops_the_run(bgs, small_lake):
    part = open_lake(small_lake).paths("load")[0]
    pl.read_parquet(part).with_columns(mwh=float("inf")).write_parquet(part)
    err = bgs("run", code=1).err
    assert "mwh is inf" in err and "Stack Trace" not in err and table("monthly_summary").is_empty()


def test_status_tells_what_is_stale_and_why(bgs, small_lake, _computed_lake):
    assert stale(bgs)["delivery year 2020, 2021, 2022, 2023"] == "not computed yet"
    shutil.rmtree(small_lake)
    shutil.copytree(_computed_lake, small_lake)
    assert stale(bgs) == {}
    made = table("provenance").filter(name="2020").row(0, named=True)
    assert len(json.loads(made["sources"])) == 7 and json.loads(made["settings"])["premium.load_years"] == 1
    bgs("ingest", "load", write("late.csv", load_csv(date(2023, 7, 1), 5)))
    assert stale(bgs) == {"delivery year 2021, 2022, 2023": "load changed in 2023-07"}
    compute_years(small_lake, [2021, 2022, 2023])
    bgs("withdraw", "late.csv")
    write(small_lake / "bgs.toml", SMALL_SETTINGS + "trade_dates = { 2020 = 2020-02-03 }")
    assert stale(bgs) == {
        "delivery year 2020": "premium.trade_dates changed",
        "delivery year 2021, 2022, 2023": "load changed in 2023-07",
    }


def test_suspect_hours_are_noted_in_the_results_that_they_reach(bgs, small_lake):
    bgs("ingest", "load", write("zeros.csv", load_csv(date(2019, 7, 1), 0)))
    compute_years(small_lake, [2020])
    assert "24 suspect hours" in table("premium")["note"].item()
    bgs("ingest", "load", write("mended.csv", load_csv(date(2019, 7, 1), 100)))
    compute_years(small_lake, [2020])
    assert table("premium")["note"].item() == ""


def test_cases_in_the_lake_become_tables_and_a_broken_one_stops_no_other(bgs, lake):
    write(lake / "cases" / "mine.toml", 'extends = "base.toml"')
    write(lake / "cases" / "broken.toml", 'extends = "pseg-2022"\nsales_tx = 0')
    base = write(lake / "cases" / "base.toml", 'extends = "reco-2015"')
    assert "broken.toml: sales_tx: unknown key" in bgs("run", code=1).err
    rates = table("retail_rates").filter(case_name="mine", season="summer", period="block_2", **{"class": "SC1"})
    assert rates["retail_rate"].item() == Case("reco-2015")["retail_rate[SC1,summer,block_2]"]
    assert table("figures").filter(case_name="bpa-2009", figure="bill_total[apr]")["value"].item() == 1_629_384
    write(base, 'extends = "reco-2015"\nsales_tax = 0')
    (lake / "cases" / "broken.toml").unlink()
    assert stale(bgs) == {"case broken": "its file is gone", "case base, mine": "file cases/base.toml changed"}
    bgs("run")
    rates = table("retail_rates").filter(case_name="mine")
    assert rates["retail_rate"].equals(rates["retail_rate_with_tax"]) and stale(bgs) == {}


def test_the_demo_is_labelled_and_keeps_out_of_a_users_lake(bgs, demo_lake):
    assert table("premium").height == 28 and table("premium")["generated"].all()
    assert table("premium")["premium"].is_between(0, 20).all()
    for command in (["status"], ["calc", "premium:ACE:2020"], ["explain", "generated-demo-filing", "average_price"]):
        assert "GENERATED" in bgs(*command).out
    assert "generated" in bgs("query", "SELECT premium FROM premium", "--format", "csv").err
    assert "also holds generated data" in bgs("ingest", "load", write("mine.csv", load_csv(date(2026, 2, 1), 5))).err
    before = open_lake(demo_lake)
    assert "holds your own data (mine.csv)" in bgs("demo", code=1).err
    assert open_lake(demo_lake) == before
    bgs("demo", "--remove")
    assert table("load").height == 24 and table("premium").is_empty() and "GENERATED" not in bgs("status").out


def test_the_demo_from_nothing(bgs, lake):
    shown = bgs("demo")
    out, screen = shown.out, (shown.err + shown.out).splitlines()
    assert len(screen) <= 24 and max(map(len, screen)) <= 120 and "missing" not in shown.err
    newest = table("cost_to_serve").filter(delivery_year=2026, view="expected")
    assert [line.split()[4] for line in screen if "2026  expected" in line] == [
        f"{m:.2f}" for m in newest.sort("utility")["margin"]
    ]
    assert out.startswith("GENERATED DATA") and "672 multipliers and 28 premiums" in out
    hours = (
        table("load")
        .filter(utility="PSEG", customer_group="fp")
        .join(table("lmp").filter(location="PSEG"), on="hour_start")
    )
    assert hours.select(pl.corr("mwh", "usd_per_mwh", method="spearman")).item() > 0.5
    assert hours["usd_per_mwh"].max() > 500 and hours["usd_per_mwh"].min() < 0
    with launch.history(lake) as instance:  # the UI opens the premium on its last event
        assert (
            instance.get_latest_materialization_event(dg.AssetKey("premium")).asset_materialization.partition == "2026"
        )
    prices = table("auctions").filter(pl.col("delivery_year") >= 2024, utility="PSEG", product="fp")
    contracts = tomllib.loads((lake / "cases" / "generated-demo-filing.toml").read_text())["contracts"]
    assert contracts == {
        str(year): {"price": price, "tranches": tranches}
        for year, price, tranches in prices.select("delivery_year", "price", "tranches").iter_rows()
    }
    shutil.rmtree(lake / "dagster")  # the history is no part of the data
    assert "28 premiums" in bgs("demo").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["backfill", 2022, 2020], "is before the first"), (["run", "--year", 23], "from 2000 to 2050")],
)
def test_bad_years(bgs, arguments, message):
    assert message in bgs(*arguments, code=1).err
