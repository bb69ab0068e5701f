"""Dagster's own web server, started from the checkout's workspace.yaml, agrees with `bgs status` on what is stale."""

import os
import shutil
import sys
from datetime import date
from pathlib import Path

import pytest

from bgs_pipeline.orchestrator import launch
from bgs_pipeline.tables import BY_CASE, YEARLY
from support import PROJECT, table, write
from support.daemon import Sensor, materialize, page, stale, verdict
from support.data import SMALL_SETTINGS, load_csv
from support.server import graphql, serving, unsynced

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def _served(_computed_lake, tmp_path_factory):
    root = shutil.copytree(_computed_lake, tmp_path_factory.mktemp("served") / "lake")
    environment = os.environ | {"BGS_LAKE": str(root), "DAGSTER_HOME": str(root / "dagster")}
    command = [Path(sys.executable).with_name("dagster-webserver"), "--workspace", "workspace.yaml"]
    with serving(command, root.with_name("server.log"), cwd=PROJECT, env=environment) as (_, port):
        yield root, port


@pytest.fixture
def served(_served, monkeypatch):
    """The lake, its instance and the server's port. Each test leaves the lake current."""
    root, port = _served
    monkeypatch.setenv("BGS_LAKE", str(root))
    with launch.history(root) as instance:
        yield root, instance, port


def test_they_agree_after_an_ingest_a_night_a_setting_and_a_withdrawal(served, bgs):
    lake, instance, port = served
    sensor = Sensor(instance, "stale_sensor")

    def agree(*years):
        sensor.tick()
        assert unsynced(port) == dict.fromkeys(map(str, years), len(YEARLY))
        assert list(stale(bgs)) == ([f"delivery year {', '.join(map(str, years))}"] if years else [])
        assert verdict(instance, "premium", "current").passed == (not years)

    bgs("ingest", "load", write("late.csv", load_csv(date(2023, 7, 1), 5)))
    agree(2021, 2022, 2023)
    assert page(instance, "load")["taken_in"] == "late.csv"
    assert "Recomputed 2021 to 2023" in bgs("nightly").out
    agree()
    write(lake / "bgs.toml", SMALL_SETTINGS + "trade_dates = { 2020 = 2020-02-03 }")
    agree(2020)
    write(lake / "bgs.toml", SMALL_SETTINGS)
    agree()
    bgs("withdraw", "late.csv")
    agree(2021, 2022, 2023)
    assert page(instance, "load")["withdrawn"] == "late.csv"
    sensor.run()
    assert page(instance, "premium", 2021)["why"].startswith("late.csv was withdrawn") and not unsynced(port)


def test_a_changed_case_leaves_the_years_in_sync(served, bgs):
    lake, instance, port = served
    sensor, mine = Sensor(instance, "stale_sensor"), write(lake / "cases" / "mine.toml", 'extends = "bpa-2009"')
    sensor.tick()
    assert {"wind_flattening_cases", *BY_CASE} <= set(unsynced(port)) and "2020" not in unsynced(port)
    mine.unlink()
    assert sensor.tick() == [] and not unsynced(port)
    write(mine, 'extends = "bpa-2009"')
    materialize(instance, "wind_flattening_cases")
    assert stale(bgs) == {"table figures": "case mine changed"}
    sensor.run()
    assert "mine" in table("figures")["case_name"] and sensor.tick() == [] and not unsynced(port)


def test_a_failed_fresh_stays_on_screen_when_the_next_file_comes(served, bgs):
    _, instance, port = served
    query = """{ assetNodeOrError(assetKey: {path: ["load"]}) { ... on AssetNode { assetChecksOrError {
        ... on AssetChecks { checks { name executionForLatestMaterialization { status } } } } } } }"""
    sensor = Sensor(instance, "stale_sensor")
    for day in (1, 2):
        bgs("ingest", "load", write(f"old-{day}.csv", load_csv(date(2010, 7, day), 5, "ACE")))
        sensor.tick()
        checks = graphql(port, query)["assetNodeOrError"]["assetChecksOrError"]["checks"]
        assert {"name": "fresh", "executionForLatestMaterialization": {"status": "FAILED"}} in checks
    assert not unsynced(port)
