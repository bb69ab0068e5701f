"""Schedule and sensor ticks, and the runs that they request, on the lake's own Dagster instance."""

import threading
import time
from datetime import date, datetime
from zoneinfo import ZoneInfo

import dagster as dg
import polars as pl
import pytest

from bgs_pipeline.assets import defs
from bgs_pipeline.lake.transaction import StorageError
from bgs_pipeline.orchestrator import launch
from bgs_pipeline.workflows import inbox
from support import hourly, table, write
from support.daemon import Sensor, execute, verdict
from support.data import SMALL_SETTINGS, load_csv


@pytest.fixture
def instance(small_lake):
    with launch.history(small_lake) as opened:
        yield opened


def tick(instance, name, when="2026-03-08 03:30"):
    schedule, moment = (
        defs.resolve_schedule_def(name),
        datetime.fromisoformat(when).replace(tzinfo=ZoneInfo("America/New_York")),
    )
    assert schedule.execution_timezone == "America/New_York"
    repository = defs.get_repository_def()
    with dg.build_schedule_context(instance, moment, defs.resources, repository_def=repository) as context:
        requests = schedule.evaluate_tick(context).run_requests
    results = [execute(instance, each, schedule.job_name) for each in requests]
    assert all(result.success for result in results)
    return len(results)


def computed_at():
    return dict(table("provenance").filter(pl.col("scope") != "table").select("name", "computed_at").iter_rows())


def recomputed_by(action):
    before = computed_at()
    action()
    return {name for name, at in computed_at().items() if before.get(name) != at}


def test_the_night_does_only_what_is_new_and_starts_no_run_of_its_own(computed, lake):
    sensor = Sensor(computed, "stale_sensor")
    assert tick(computed, "nightly_schedule") == 0 and sensor.tick() == []
    write(lake / "inbox" / "day.csv", load_csv(date(2024, 6, 1), 5))
    runs = computed.get_runs_count()
    assert tick(computed, "nightly_schedule") == 1 and computed.get_runs_count() == runs + 1
    assert recomputed_by(sensor.run) == {"2022", "2023"}
    write(lake / "cases" / "mine.toml", 'extends = "pseg-2022"')
    assert recomputed_by(sensor.run) == {"mine"}
    write(lake / "bgs.toml", SMALL_SETTINGS + "ancillary = 7")
    assert recomputed_by(sensor.run) == {"2020", "2021", "2022", "2023"}
    assert set(table("premium")["ancillary"]) == {7} and sensor.tick() == []


def test_a_file_whose_run_failed_is_tried_again(instance, small_lake, monkeypatch):
    def full_disk(*_, **__):
        raise StorageError("no space left")

    sensor = Sensor(instance, "inbox_sensor")
    write(small_lake / "inbox" / "good.csv", load_csv(date(2024, 6, 1), 5, "RECO"))
    with monkeypatch.context() as patch:
        patch.setattr(inbox, "ingest", full_disk)
        assert sensor.run() == [] and [result.success for result in sensor.run()] == [False]
    (request,) = sensor.tick()
    assert request.run_key is None and execute(instance, request, "inbox_files").success
    assert len(hourly(utility="RECO")) == 24


def test_work_that_keeps_failing_is_not_asked_for_on_every_tick(instance, small_lake):
    sensor = Sensor(instance, "stale_sensor")
    assert [len(sensor.tick()) for _ in range(4)] == [1, 1, 1, 0]
    write(small_lake / "cases" / "mine.toml", 'extends = "pseg-2022"')
    assert len(sensor.tick()) == 1


def test_a_rejected_file_fails_the_nightly_run_but_not_the_command(computed, lake, bgs):
    write(lake / "inbox" / "load" / "bad.csv", load_csv(date(2024, 6, 1), -5))
    assert "set aside" in bgs("nightly").out and computed.get_runs(limit=1)[0].is_failure
    write(lake / "inbox" / "load" / "worse.csv", load_csv(date(2024, 6, 1), -6))
    bgs("nightly", "--strict", code=1)


def test_the_annual_schedule_computes_the_coming_year_and_its_report(instance, small_lake):
    assert tick(instance, "annual_schedule", "2021-02-20 06:00") == 1
    assert table("premium")["delivery_year"].to_list() == [2021]
    assert "PSEG 2021: from price to premium" in (small_lake / "reports" / "bgs-report.html").read_text()


def test_the_sensor_waits_for_a_growing_file_and_sets_a_bad_one_aside(instance, small_lake, bgs):
    sensor, folder = Sensor(instance, "inbox_sensor"), small_lake / "inbox"

    def sense():
        return [result.success for result in sensor.run()]

    whole = load_csv(date(2024, 6, 2), 5, "ACE")
    write(folder / "good.csv", load_csv(date(2024, 6, 1), 5, "RECO"))
    write(folder / "load" / "bad.csv", load_csv(date(2024, 6, 1), -5))
    write(folder / "notes.txt", "Remember the auction.")
    write(folder / "later.csv.part", whole)
    write(folder / "growing.csv", whole[:200])
    assert sense() == []
    write(folder / "growing.csv", whole)
    assert sense() == [False]
    Sensor(instance, "stale_sensor").tick()
    assert "is negative" in verdict(instance, "inbox", "no_rejected_files").metadata["bad.csv"].value
    assert len(hourly(utility="RECO")) == 24 and not hourly(utility="ACE")
    assert "row 2, column 'mwh': the load is negative" in (folder / "rejected" / "bad.csv.reason.txt").read_text()
    assert "notes.txt" in bgs("status").out
    assert sense() == [True] and len(hourly(utility="ACE")) == 24
    assert sense() == [] and {path.name for path in (folder / "done").iterdir()} == {"good.csv", "growing.csv"}


def test_a_run_leaves_a_file_that_is_still_being_copied(lake, monkeypatch):
    monkeypatch.setattr(inbox, "QUIET_SECONDS", 0.6)
    path, done = write(lake / "inbox" / "slow.csv", load_csv(date(2024, 6, 1), 5)), threading.Event()

    def copy():
        while not done.is_set():
            with path.open("a") as file:
                file.write("\n")
            time.sleep(0.02)

    copier = threading.Thread(target=copy)
    copier.start()
    taken = list(inbox.take_in(lake))
    done.set()
    copier.join()
    assert taken == [] and [each.accepted for each in inbox.take_in(lake)] == [True]


def test_the_inbox_knows_every_kind_by_its_content(lake, tmp_path):
    from support.data import small_market

    (lake / "inbox").mkdir(parents=True)
    market = small_market(last=date(2019, 1, 2))
    for number, rows in enumerate(market.values()):
        rows.write_csv(lake / "inbox" / f"{number}.csv")
    assert all(taken.accepted for taken in inbox.take_in(lake))
    assert {kind: table(kind).height for kind in market} == {kind: rows.height for kind, rows in market.items()}
