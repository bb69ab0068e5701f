"""Schedule and sensor ticks, and the runs that they request, on the lake's own Dagster instance."""

import threading
import time
from datetime import date, datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from bgs_pipeline.assets import defs
from bgs_pipeline.orchestrator import launch
from bgs_pipeline.workflows import inbox
from support import hourly, table, write
from support.data import SMALL_SETTINGS, load_csv


@pytest.fixture
def instance(small_lake):
    with launch.history(small_lake) as opened:
        yield opened


def execute(instance, job_name, requests):
    for request in requests:
        job = defs.resolve_job_def(job_name)
        assert job.execute_in_process(request.run_config, instance, request.partition_key, tags=request.tags).success
    return len(requests)


def tick(instance, name, when="2026-03-08 03:30"):
    schedule, moment = (
        defs.resolve_schedule_def(name),
        datetime.fromisoformat(when).replace(tzinfo=ZoneInfo("America/New_York")),
    )
    assert schedule.execution_timezone == "America/New_York"
    context = dg.build_schedule_context(instance, moment, defs.resources, repository_def=defs.get_repository_def())
    return execute(instance, schedule.job_name, schedule.evaluate_tick(context).run_requests)


def computed_at():
    return dict(table("provenance").select("name", "computed_at").iter_rows())


def recomputed_by(action):
    before = computed_at()
    action()
    return {name for name, at in computed_at().items() if before.get(name) != at}


def test_the_nightly_schedule_does_only_what_is_new(instance, small_lake):
    def night():
        assert tick(instance, "nightly_schedule") == 1

    assert recomputed_by(night) > {"2020", "2021", "pseg-2022"}
    assert tick(instance, "nightly_schedule") == 0
    write(small_lake / "inbox" / "day.csv", load_csv(date(2024, 6, 1), 5))
    assert recomputed_by(night) == {"2022", "2023"}
    write(small_lake / "cases" / "mine.toml", 'extends = "pseg-2022"')
    assert recomputed_by(night) == {"mine"}
    write(small_lake / "bgs.toml", SMALL_SETTINGS + "ancillary = 7")
    assert recomputed_by(night) == {"2020", "2021", "2022", "2023"}
    assert set(table("premium")["ancillary"]) == {7} and tick(instance, "nightly_schedule") == 0
    assert instance.get_materialized_partitions(dg.AssetKey("premium")) == {"2020", "2021", "2022", "2023"}


def test_the_annual_schedule_computes_the_coming_year_and_its_report(instance, small_lake):
    assert tick(instance, "annual_schedule", "2021-02-20 06:00") == 1
    assert table("premium")["delivery_year"].to_list() == [2021]
    assert "PSEG 2021: from price to premium" in (small_lake / "reports" / "bgs-report.html").read_text()


def test_the_sensor_waits_for_a_growing_file_and_sets_a_bad_one_aside(instance, small_lake, bgs):
    sensor, cursor, folder = defs.resolve_sensor_def("inbox_sensor"), None, small_lake / "inbox"

    def sense():
        nonlocal cursor
        result = sensor.evaluate_tick(
            dg.build_sensor_context(instance, cursor, resources=defs.resources, definitions=defs)
        )
        cursor = result.cursor
        return execute(instance, sensor.job_name, result.run_requests)

    whole = load_csv(date(2024, 6, 2), 5, "ACE")
    write(folder / "good.csv", load_csv(date(2024, 6, 1), 5, "RECO"))
    write(folder / "load" / "bad.csv", load_csv(date(2024, 6, 1), -5))
    write(folder / "notes.txt", "Remember the auction.")
    write(folder / "later.csv.part", whole)
    write(folder / "growing.csv", whole[:200])
    assert sense() == 0
    write(folder / "growing.csv", whole)
    assert sense() == 1
    assert len(hourly(utility="RECO")) == 24 and not hourly(utility="ACE")
    assert "row 2, column 'mwh': the load is negative" in (folder / "rejected" / "bad.csv.reason.txt").read_text()
    assert "notes.txt" in bgs("status").out
    assert sense() == 1 and len(hourly(utility="ACE")) == 24
    assert sense() == 0 and {path.name for path in (folder / "done").iterdir()} == {"good.csv", "growing.csv"}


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
