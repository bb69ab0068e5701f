"""An asset writes only itself, and Dagster and `bgs status` agree on what is stale."""

import json
import shutil
from datetime import date

import pytest

import bgs_pipeline
from bgs_pipeline import steps
from bgs_pipeline.lake.opening import open_lake
from bgs_pipeline.orchestrator import launch
from bgs_pipeline.tables import BY_CASE, YEARLY
from bgs_pipeline.workflows import provenance
from bgs_pipeline.workflows.ingest import ingest
from support import table, write
from support.daemon import Sensor, materialize, not_current, page, verdict
from support.data import SMALL_SETTINGS, load_csv

ALL = len(YEARLY)


def stale(bgs):
    rows = json.loads(bgs("status", "--format", "json").out)
    return {row["subject"]: row["detail"] for row in rows if row["topic"] == "stale"}


def price():
    return table("premium").filter(delivery_year=2020)["fp_price"].item()


def premium():
    return table("premium").filter(delivery_year=2020)["premium"].item()


def new_price(path, value):
    return write(path, f"utility,delivery_year,product,price,tranches\nPSEG,2020,fp,{value},28\n")


def test_an_asset_writes_only_itself_and_a_stale_parent_gives_a_stale_child(computed, lake, bgs):
    assert not not_current(computed)
    bgs("ingest", "auctions", new_price("dearer.csv", price() + 10))
    before, was = open_lake(lake).parts, premium()
    result = materialize(computed, "load_shape_multipliers", year=2020)
    assert [event.asset_key.path for event in result.get_asset_materialization_events()] == [["load_shape_multipliers"]]
    written = {name for name, parts in open_lake(lake).parts.items() if parts != before.get(name)}
    assert written == {"load_shape_multipliers", "provenance"} and premium() == was
    assert "made from a stale monthly_summary (load_shape_multipliers)" in stale(bgs)["delivery year 2020"]
    Sensor(computed, "stale_sensor").tick()
    assert not_current(computed)["2020"] == ALL


def test_a_step_whose_parent_was_never_computed_says_so(small_lake):
    result = materialize(None, "premium", year=2020, fails=True)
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
    assert shown["PSEG premium $/MWh"] == round(was + 10, 2) and "dearer.csv" in shown["files"]
    assert shown["changed"].startswith(f"PSEG: premium from {was:.2f} to {was + 10:.2f}, fp_price from {old_price:.2f}")
    assert shown["why"] == "dearer.csv was taken in; auctions changed in 2020-06"
    assert sensor.tick() == [] and not not_current(computed)
    write(lake / "inbox" / "later.csv", "utility,delivery_year,product,price,tranches\nPSEG,2021,fp,101,28\n")
    materialize(computed, "auctions")
    sensor.run()
    again = page(computed, "premium", 2020)
    assert again["last_change"] == f"{shown['changed']}, because {shown['why']}"
    assert "later.csv" not in again["files"] + again["why"]


def test_broken_settings_fail_the_check_until_they_are_mended(computed, lake):
    sensor = Sensor(computed, "stale_sensor")
    write(lake / "bgs.toml", SMALL_SETTINGS + "ancillary = = ")
    assert (
        sensor.tick() == [] and "bgs.toml" in verdict(computed, "premium", "current").metadata["cannot be judged"].value
    )
    write(lake / "bgs.toml", SMALL_SETTINGS)
    assert sensor.tick() == [] and verdict(computed, "premium", "current").passed


def test_dagster_and_status_agree_after_an_ingest_a_night_a_withdrawal_and_a_setting(computed, lake, bgs):
    sensor = Sensor(computed, "stale_sensor")

    def agree(*years):
        sensor.tick()
        assert not_current(computed) == dict.fromkeys(map(str, years), ALL)
        assert list(stale(bgs)) == ([f"delivery year {', '.join(map(str, years))}"] if years else [])
        assert verdict(computed, "premium", "current").passed == (not years)

    bgs("ingest", "load", write("late.csv", load_csv(date(2023, 7, 1), 5)))
    agree(2021, 2022, 2023)
    assert page(computed, "load")["taken_in"] == "late.csv"
    assert "Recomputed 2021 to 2023" in bgs("nightly").out
    assert not not_current(computed)
    agree()
    bgs("withdraw", "late.csv")
    agree(2021, 2022, 2023)
    assert page(computed, "load")["withdrawn"] == "late.csv"
    sensor.run()
    assert page(computed, "premium", 2021)["why"].startswith("late.csv was withdrawn")
    write(lake / "bgs.toml", SMALL_SETTINGS + "trade_dates = { 2020 = 2020-02-03 }")
    agree(2020)
    write(lake / "bgs.toml", SMALL_SETTINGS)
    agree()


def test_a_changed_case_is_unsynced_alone(computed, lake, bgs):
    write(lake / "cases" / "mine.toml", 'extends = "bpa-2009"')
    sensor = Sensor(computed, "stale_sensor")
    sensor.tick()
    assert set(not_current(computed)) == {"wind_flattening_cases", *BY_CASE}
    materialize(computed, "wind_flattening_cases")
    assert stale(bgs) == {"table figures": "case mine changed"}
    sensor.run()
    assert "mine" in table("figures")["case_name"] and sensor.tick() == [] and not not_current(computed)


def test_a_run_that_stops_between_steps_leaves_the_later_tables_stale(computed, bgs, monkeypatch):
    def stop(*_):
        raise MemoryError

    was = table("premium")
    bgs("ingest", "auctions", new_price("dearer.csv", price() + 10))
    with monkeypatch.context() as patch:
        patch.setitem(steps.STEPS, "premium", stop)
        bgs("run", "--year", 2020, code=1)
    assert table("premium").equals(was) and not_current(computed)["2020"] == 3
    assert stale(bgs)["delivery year 2020"] == "auctions changed in 2020-06 (premium, premium_range, realized_premium)"


def test_a_run_reads_one_state_of_the_inputs(computed, lake, bgs, monkeypatch):
    summarize, was = steps.STEPS["monthly_summary"], price()

    def summarize_while_a_file_comes(*parents):
        ingest(lake, "auctions", new_price("dearer.csv", was + 10))
        return summarize(*parents)

    monkeypatch.setitem(steps.STEPS, "monthly_summary", summarize_while_a_file_comes)
    assert "are stale" in bgs("run", "--year", 2020, "--force").err
    assert price() == was and not_current(computed)["2020"] == ALL


def test_what_is_current_is_computed_again_only_by_force(computed, bgs):
    made = table("provenance")
    assert "Nothing has changed" in bgs("run").err and table("provenance").equals(made)
    bgs("run", "--year", 2021, "--force")
    again = set(table("provenance").join(made, on=["name", "computed_at"], how="anti")["name"])
    assert {"2021", "premium/2021", "pseg-2022"} <= again and "2020" not in again
    assert page(computed, "premium", 2021)["changed"] == "nothing" and not not_current(computed)


def test_only_known_years_are_listed_in_order_and_an_empty_one_says_why(computed, bgs):
    assert computed.get_dynamic_partitions("delivery_year") == ["2020", "2021", "2022", "2023"]
    assert "PSEG: " in (why := page(computed, "premium", 2022)["why_empty"]) and "no fp price of PSEG for 2022" in why
    bgs("run", "--year", 2005)
    assert computed.get_dynamic_partitions("delivery_year") == ["2005", "2020", "2021", "2022", "2023"]


def test_a_new_history_learns_what_the_lake_holds(_computed_lake, lake):
    shutil.copytree(_computed_lake, lake, ignore=shutil.ignore_patterns("dagster"))
    with launch.history(lake) as instance:
        assert Sensor(instance, "stale_sensor").tick() == [] and not not_current(instance)
        assert page(instance, "premium", 2020)["PSEG premium $/MWh"] == round(premium(), 2)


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
