from datetime import date, datetime

import dagster as dg
import polars as pl
import pytest

from bgs_pipeline.assets import defs
from bgs_pipeline.assets.checks.inputs import unchecked_inputs
from bgs_pipeline.assets.checks.problems import PROBLEM_CHECKS
from bgs_pipeline.assets.checks.stored import check_parts
from bgs_pipeline.core.calendar import DAY, today
from bgs_pipeline.orchestrator import launch
from bgs_pipeline.tables import BOOK, BY_CASE, INPUTS, YEARLY
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import inbox
from bgs_pipeline.workflows.ingest import ingest
from support import data, write
from support.data import compute_years

AUCTION = "utility,delivery_year,product,price,tranches\nPSEG,{},fp,91.5,10\n"


def key(asset, name):
    return dg.AssetCheckKey(dg.AssetKey(asset), name)


def execute(lake, *keys):
    job = defs.resolve_job_def("checks")
    if keys:
        job = job.get_subset(asset_selection=set(), asset_check_selection=set(keys))
    with launch.history(lake) as instance:
        return job.execute_in_process(instance=instance, raise_on_error=False)


def run_alone(lake, asset, name):
    (evaluation,) = execute(lake, key(asset, name)).get_asset_check_evaluations()
    return evaluation


def verdict(lake, asset, name):
    """A check's own answer, without the time that a run takes."""
    snapshot = open_lake(lake)
    if name == "pandera_schema":
        return check_parts(snapshot, asset, snapshot.paths(asset))[0]
    return next(check for check in PROBLEM_CHECKS if check.spec.key == key(asset, name)).judge(snapshot)


def said(evaluation):
    assert evaluation.passed == (not evaluation.metadata)
    return {label: value.text for label, value in evaluation.metadata.items()}


def failures(evaluation):
    assert not evaluation.passed
    rows = [record.data for record in evaluation.metadata["failure_cases"].records]
    return {(row["column"], row["check"]): (row["values"], row["count"], row["first_row"]) for row in rows}


def unchecked(lake):
    with launch.history(lake) as instance:
        return unchecked_inputs(instance, lake)


def change(lake, table, edit):
    path = open_lake(lake).paths(table)[0]
    before = path.read_bytes()
    edit(pl.read_parquet(before)).write_parquet(path)
    return lambda: path.write_bytes(before)


def put(column, values):
    return lambda rows: rows.with_columns(rows[column].scatter(list(values), list(values.values())))


def test_a_new_demo_lake_is_valid_fresh_and_current(demo_lake):
    result = execute(demo_lake)
    evaluations = result.get_asset_check_evaluations()
    assert result.success and not result.get_asset_materialization_events()
    assert len(evaluations) == len(INPUTS) + len(YEARLY) + len(BY_CASE) + len(BOOK) + 6 + 4 + 1
    failed = {one.asset_check_key for one in evaluations if not one.passed}
    assert not failed


def test_an_input_changed_from_outside_fails_with_its_cases_until_it_is_restored(small_lake):
    assert {"load", "lmp"} <= set(unchecked(small_lake))
    assert run_alone(small_lake, "load", "pandera_schema").metadata["files_checked"].value == 6
    assert "load" not in unchecked(small_lake) and "lmp" in unchecked(small_lake)
    assert run_alone(small_lake, "load", "pandera_schema").metadata["files_checked"].value == 0

    restore = change(small_lake, "load", put("mwh", {2: float("inf"), 4: None, 7: float("inf")}))
    assert "load" in unchecked(small_lake)
    result = execute(small_lake)
    found = {one.asset_check_key: one for one in result.get_asset_check_evaluations()}
    assert not result.success
    assert failures(found[key("load", "pandera_schema")]) == {
        ("mwh", "must be a finite number"): ("inf", 2, 3),
        ("mwh", "not_nullable"): ("blank", 1, 5),
    }
    assert found[key("lmp", "pandera_schema")].passed and found[key("inbox", "no_rejected_files")].passed
    assert unchecked(small_lake) == ["load"]

    restore()
    again = run_alone(small_lake, "load", "pandera_schema")
    assert again.passed and again.metadata["files_checked"].value == 1 and unchecked(small_lake) == []


@pytest.mark.parametrize(
    ("edit", "column", "check"),
    [
        (lambda rows: pl.concat([rows.head(1), rows.head(-1)]), "hour_start", "must not repeat in a series"),
        (lambda rows: rows.with_columns(pl.col("mwh").cast(pl.String)), "mwh", "dtype('Float64')"),
        (lambda rows: rows.drop("mwh"), "mwh", "not_nullable"),
        (lambda rows: rows.head(5), None, "must have the 8760 rows that were stored"),
    ],
)
def test_each_kind_of_change_is_named(small_lake, edit, column, check):
    change(small_lake, "load", edit)
    assert (column, check) in failures(verdict(small_lake, "load", "pandera_schema"))


def test_a_lost_file_fails_its_check(small_lake):
    open_lake(small_lake).paths("load")[0].unlink()
    assert list(failures(verdict(small_lake, "load", "pandera_schema"))) == [(None, "must be readable")]


def test_a_result_changed_from_outside_fails_with_its_cases(small_lake):
    compute_years(small_lake, [2020])
    assert verdict(small_lake, "premium", "pandera_schema").passed
    change(small_lake, "premium", put("premium", {0: float("inf")}))
    found = failures(verdict(small_lake, "premium", "pandera_schema"))
    assert found == {("premium", "must be a finite number"): ("inf", 1, 1)}


def test_complete_stays_red_when_another_year_runs(small_lake, tmp_path):
    ingest(small_lake, "auctions", write(tmp_path / "auction.csv", AUCTION.format(2027)))
    assert said(verdict(small_lake, "premium", "complete"))["2027"] == "not computed yet"
    compute_years(small_lake, [2027])
    compute_years(small_lake, [2020])
    found = said(verdict(small_lake, "premium", "complete"))
    assert "futures" in found["2027 PSEG"] and not any(label.startswith("2020") for label in found)


def test_a_case_without_figures_is_named(small_lake):
    write(small_lake / "cases" / "mine.toml", "kind = [")
    assert said(verdict(small_lake, "figures", "complete"))["mine"] == "not computed yet"
    launch.run(small_lake, [])
    assert "mine.toml" in said(verdict(small_lake, "figures", "complete"))["mine"]


def test_fresh_judges_measured_data_by_the_day_it_is_asked(small_lake, tmp_path):
    assert verdict(small_lake, "load", "fresh").passed
    ingest(small_lake, "load", write(tmp_path / "old.csv", data.load_csv(today() - 12 * DAY, 5, "ACE")))
    (problem,) = said(verdict(small_lake, "load", "fresh")).values()
    assert problem.startswith("ACE fp ends at")
    ingest(small_lake, "load", write(tmp_path / "new.csv", data.load_csv(today() - 2 * DAY, 5, "ACE")))
    assert verdict(small_lake, "load", "fresh").passed


def test_current_gives_the_reasons_of_the_lake(small_lake):
    compute_years(small_lake, [2020])
    assert "2020" not in said(verdict(small_lake, "premium", "current"))
    write(small_lake / "bgs.toml", data.SMALL_SETTINGS + "ancillary = 7.5\n")
    assert "premium.ancillary" in said(verdict(small_lake, "premium", "current"))["2020"]


def test_broken_settings_fail_only_the_checks_that_need_them(small_lake):
    write(small_lake / "bgs.toml", "[premium")
    assert "bgs.toml" in said(run_alone(small_lake, "premium", "current"))["cannot be judged"]
    assert verdict(small_lake, "load", "fresh").passed


def test_the_job_fails_while_any_check_does_and_one_check_lists_every_problem(computed, lake, tmp_path):
    write(lake / "inbox" / "auctions *new*.csv", AUCTION.format(2022).replace("91.5", "dear"))
    list(inbox.take_in(lake))
    ingest(lake, "load", write(tmp_path / "old.csv", data.load_csv(date(2023, 7, 1), 5, "ACE")))
    change(lake, "premium", put("premium", {0: float("inf")}))
    result = execute(lake)
    failed = {one.asset_check_key: one for one in result.get_asset_check_evaluations() if not one.passed}
    listed = said(failed.pop(key("problems", "none_open")))
    assert not result.success and {each.name for each in failed} == {
        "no_rejected_files",
        "fresh",
        "current",
        "complete",
        "pandera_schema",
    }
    assert {label.partition(":")[0] for label in listed} == {f"{each.asset_key.path[0]} {each.name}" for each in failed}
    assert "dear" in listed["inbox no_rejected_files: auctions *new*.csv"]
    (lake / "inbox" / "rejected" / "auctions *new*.csv").unlink()
    assert verdict(lake, "inbox", "no_rejected_files").passed


def test_the_schedule_asks_for_a_run_though_nothing_came():
    schedule = defs.resolve_schedule_def("checks_schedule")
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(2026, 3, 8, 7), repository_def=defs.get_repository_def()
    )
    (request,) = schedule.evaluate_tick(context).run_requests
    assert request.partition_key is None and schedule.job.partitions_def is None
    assert schedule.default_status == dg.DefaultScheduleStatus.RUNNING
