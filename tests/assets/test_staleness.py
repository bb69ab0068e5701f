"""An asset writes only itself, and its page says what has changed."""

import shutil
from datetime import date

import pytest

import bgs_pipeline
from bgs_pipeline import steps
from bgs_pipeline.orchestrator import launch
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import provenance, yearly
from bgs_pipeline.workflows.ingest import ingest
from support import table, write
from support.daemon import Sensor, materialize, page, stale, verdict
from support.data import SMALL_SETTINGS, compute_years, load_csv


def price():
    return table("premium").filter(delivery_year=2020)["fp_price"].item()


def premium():
    return table("premium").filter(delivery_year=2020)["premium"].item()


def new_price(path, value):
    return write(path, f"utility,delivery_year,product,price,tranches\nPSEG,2020,fp,{value},28\n")


def test_an_asset_writes_only_itself_and_a_stale_parent_gives_a_stale_child(computed, lake, bgs):
    bgs("ingest", "auctions", new_price("dearer.csv", price() + 10))
    before, was = open_lake(lake).parts, premium()
    result = materialize(computed, "load_shape_multipliers", year=2020)
    assert [event.asset_key.path for event in result.get_asset_materialization_events()] == [["load_shape_multipliers"]]
    written = {name for name, parts in open_lake(lake).parts.items() if parts != before.get(name)}
    assert written == {"load_shape_multipliers", "provenance"} and premium() == was
    assert "made from a stale monthly_summary (load_shape_multipliers)" in stale(bgs)["delivery year 2020"]


def test_a_step_whose_parent_was_never_computed_says_so(small_lake):
    with launch.history(small_lake) as instance:
        instance.add_dynamic_partitions("delivery_year", ["2020"])
        result = materialize(instance, "premium", year=2020, fails=True)
    (failure,) = result.get_step_failure_events()
    assert "has not been computed for 2020" in failure.step_failure_data.error.to_string()


def test_an_input_takes_only_its_own_files_and_the_premium_follows(computed, lake):
    was, old_price = premium(), price()
    new_price(lake / "inbox" / "dearer.csv", old_price + 10)
    write(lake / "inbox" / "notes.txt", "Remember the auction.")
    materialize(computed, "load")
    assert {path.name for path in (lake / "inbox").iterdir()} == {"dearer.csv", "notes.txt"}
    materialize(computed, "auctions")
    assert page(computed, "auctions")["taken_in"] == "dearer.csv"
    sensor = Sensor(computed, "stale_sensor")
    (result,) = sensor.run()
    assert result.success and premium() == pytest.approx(was + 10)
    shown = page(computed, "premium", 2020)
    assert (
        shown["PSEG premium $/MWh"] == round(was + 10, 2)
        and {"utility": "PSEG", "kind": "auctions", "file": "dearer.csv"} in shown["files"]
    )
    assert shown["changed"].startswith(f"PSEG: premium from {was:.2f} to {was + 10:.2f}, fp_price from {old_price:.2f}")
    assert shown["why"] == "dearer.csv was taken in; auctions changed in 2020-06"
    assert sensor.tick() == []
    write(lake / "inbox" / "later.csv", "utility,delivery_year,product,price,tranches\nPSEG,2021,fp,101,28\n")
    materialize(computed, "auctions")
    sensor.run()
    again = page(computed, "premium", 2020)
    assert again["last_change"] == f"{shown['changed']}, because {shown['why']}"
    assert "later.csv" not in str(again["files"]) + again["why"]


def test_broken_settings_fail_the_check_until_they_are_mended(computed, lake):
    sensor = Sensor(computed, "stale_sensor")
    write(lake / "bgs.toml", SMALL_SETTINGS + "ancillary = = ")
    assert (
        sensor.tick() == [] and "bgs.toml" in verdict(computed, "premium", "current").metadata["cannot be judged"].value
    )
    write(lake / "bgs.toml", SMALL_SETTINGS)
    assert sensor.tick() == [] and verdict(computed, "premium", "current").passed


def test_a_run_that_stops_between_steps_leaves_the_later_tables_stale(computed, bgs, monkeypatch):
    def stop(*_):
        raise MemoryError

    was = table("premium")
    bgs("ingest", "auctions", new_price("dearer.csv", price() + 10))
    with monkeypatch.context() as patch:
        patch.setitem(steps.STEPS, "premium", stop)
        bgs("run", "--year", 2020, code=1)
    assert table("premium").equals(was)
    assert stale(bgs)["delivery year 2020"] == "auctions changed in 2020-06 (premium, premium_range, realized_premium)"


def test_a_run_reads_one_state_of_the_inputs(computed, lake, bgs, monkeypatch):
    summarize, was = steps.STEPS["monthly_summary"], price()

    def summarize_while_a_file_comes(*parents):
        ingest(lake, "auctions", new_price("dearer.csv", was + 10))
        return summarize(*parents)

    monkeypatch.setitem(steps.STEPS, "monthly_summary", summarize_while_a_file_comes)
    assert "are stale" in bgs("run", "--year", 2020, "--force").err
    assert price() == was and "delivery year 2020, 2021, 2022" in stale(bgs)


def test_what_is_current_is_computed_again_only_by_force(computed, bgs):
    made = table("provenance")
    assert "Nothing has changed" in bgs("run").err and table("provenance").equals(made)
    bgs("run", "--year", 2021, "--force")
    again = set(table("provenance").join(made, on=["name", "computed_at"], how="anti")["name"])
    assert {"2021", "premium/2021", "pseg-2022"} <= again and "2020" not in again
    assert page(computed, "premium", 2021)["changed"] == "nothing"


def test_a_year_without_data_says_why_fails_no_check_and_stays_deleted(computed, lake, bgs):
    years, lacking = ["2020", "2021", "2022", "2023"], verdict(computed, "premium", "complete").metadata
    assert computed.get_dynamic_partitions("delivery_year") == years
    assert "PSEG: " in (why := page(computed, "premium", 2022)["why_empty"]) and "no fp price of PSEG for 2022" in why
    bgs("run", "--year", 2005)
    assert computed.get_dynamic_partitions("delivery_year") == ["2005", *years]
    assert verdict(computed, "premium", "complete").metadata == lacking
    computed.delete_dynamic_partition("delivery_year", "2005")
    assert Sensor(computed, "stale_sensor").tick() == [] and computed.get_dynamic_partitions("delivery_year") == years


def test_a_year_with_neither_data_nor_figures_is_forgotten_by_the_next_run(small_lake):
    write(small_lake / "bgs.toml", "")
    compute_years(small_lake, [2005, 2020])
    yearly.forget_empty_years(small_lake, but=[2005])
    assert "2005" in table("provenance")["name"]
    yearly.forget_empty_years(small_lake, but=[])
    assert set(table("gaps")["delivery_year"]) == {2020} and "2005" not in "".join(table("provenance")["name"])


def test_a_partition_that_is_no_year_fails_and_is_in_no_range(computed, lake):
    computed.add_dynamic_partitions("delivery_year", ["2022-23"])
    (failure,) = materialize(computed, "monthly_summary", year="2022-23", fails=True).get_step_failure_events()
    assert "as 2022 for 2022-23" in failure.step_failure_data.error.to_string()
    assert computed.get_dynamic_partitions("delivery_year")[-3:] == ["2022", "2023", "2022-23"]


def test_a_new_history_is_told_of_no_result_that_it_did_not_compute(_computed_lake, lake):
    shutil.copytree(_computed_lake, lake, ignore=shutil.ignore_patterns("dagster"))
    with launch.history(lake) as instance:
        Sensor(instance, "stale_sensor").tick()
        events = instance.get_latest_materialization_events(instance.all_asset_keys())
        assert {key.path[0] for key, event in events.items() if event} == set(table("sources")["kind"])


def test_a_years_files_are_listed_by_utility_and_kind(computed, lake):
    for day in range(1, 13):
        ingest(lake, "load", write(f"ace-{day}.csv", load_csv(date(2019, 7, day), 5, "ACE")))
    ingest(lake, "load", write("too-early.csv", load_csv(date(2012, 7, 1), 5)))
    materialize(computed, "monthly_summary", year=2020)
    files = [(row["utility"], row["kind"], row["file"]) for row in page(computed, "monthly_summary", 2020)["files"]]
    assert [file for utility, kind, file in files if (utility, kind) == ("ACE", "load")] == [
        *(f"ace-{day}.csv" for day in range(12, 2, -1)),
        "and 2 older files",
    ]
    assert [(kind, file) for utility, kind, file in files if utility == "PSEG"] == [
        (kind, f"generated-{kind}.parquet") for kind in ("auctions", "futures", "lmp", "load", "pla", "transmission")
    ]


def test_the_rates_page_shows_the_lakes_own_rates_and_what_changed(computed, lake):
    sensor = Sensor(computed, "stale_sensor")
    for text in ('extends = "reco-2015"', 'extends = "reco-2015"\nsales_tax = 0.1'):
        before = table("retail_rates").filter(case_name="mine")
        write(lake / "cases" / "mine.toml", text)
        sensor.run()
    shown, mine = page(computed, "retail_rates"), table("retail_rates").filter(case_name="mine")
    assert [row["retail_rate_with_tax"] for row in shown["preview"]] == mine["retail_rate_with_tax"].round(4).to_list()
    was, now = (rows["retail_rate_with_tax"][0] for rows in (before, mine))
    assert (
        shown["changed"].startswith("mine ") and f"retail_rate_with_tax from {was:.4f} to {now:.4f}" in shown["changed"]
    )


def test_the_lakes_report_follows_the_premium(computed, lake, bgs):
    report, sensor = lake / "reports" / "bgs-report.html", Sensor(computed, "stale_sensor")
    materialize(computed, "report")
    assert f"{premium():.2f}" in report.read_text() and sensor.tick() == []
    bgs("ingest", "auctions", new_price("dearer.csv", price() + 7.31))
    bgs("run")
    assert f"{premium():.2f}" in report.read_text()
    bgs("ingest", "auctions", new_price("dearest.csv", price() + 1.17))
    compute_years(lake, [2020, 2021, 2022])
    assert f"{premium():.2f}" not in report.read_text()
    sensor.run()  # checks the new file
    sensor.run()
    assert f"{premium():.2f}" in report.read_text() and sensor.tick() == []


@pytest.mark.parametrize("folder", ["workflows", "cases", "readers", "assets"])
def test_a_change_anywhere_in_the_code_is_a_new_version(folder, tmp_path, monkeypatch):
    source = write(tmp_path / "package" / folder / "anything.py", "one = 1")
    monkeypatch.setattr(bgs_pipeline, "__file__", str(tmp_path / "package" / "__init__.py"))
    before = provenance.version.__wrapped__()
    write(source, "one = 2")
    assert provenance.version.__wrapped__() != before


def test_a_slipped_decimal_fails_a_check_and_marks_every_result_that_rests_on_it(computed, bgs):
    assert verdict(computed, "premium", "plausible").passed
    bgs("ingest", "auctions", new_price("slipped.csv", 8490))
    bgs("run", "--year", 2020)
    assert list(verdict(computed, "premium", "plausible").metadata) == ["1. slipped.csv"]
    assert page(computed, "premium", 2020)["status"] == "PSEG suspect"
    assert "suspect" in bgs("export", "premium:PSEG:2020", "premium.xlsx").err
    assert "suspect" in bgs("calc", "premium.xlsx").err
