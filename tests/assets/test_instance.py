import os
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import dagster as dg
import pytest

from bgs_pipeline.assets.runtime.instance import home, open_instance
from bgs_pipeline.assets.runtime.storage import SqliteEvents
from bgs_pipeline.core.errors import BgsError
from support import write

KEY = dg.AssetKey("price")


@dg.asset
def price():
    return dg.MaterializeResult(metadata={"value": 91.5})


def plain(lake):
    """The instance as the UI opens it."""
    return dg.DagsterInstance.from_config(str(home(lake)))


def layout(path):
    with closing(sqlite3.connect(path)) as connection:
        queries = ("SELECT name, sql FROM sqlite_master", "SELECT * FROM alembic_version", "PRAGMA journal_mode")
        return [sorted(connection.execute(query).fetchall()) for query in queries]


def test_a_new_lake_names_nothing_private_to_dagster(lake):
    settings = (home(lake) / "dagster.yaml").read_text()
    assert "telemetry" in settings and "_core" not in settings and "module" not in settings


def test_the_ui_and_the_command_line_share_one_history(lake):
    with open_instance(lake) as ours, plain(lake) as theirs:
        assert isinstance(ours.event_log_storage, SqliteEvents)
        runs = [dg.materialize([price], instance=instance).run_id for instance in (ours, theirs, ours)]
        for instance in (ours, theirs):
            assert [run.run_id for run in instance.get_runs()] == runs[::-1]
            assert len(instance.fetch_materializations(KEY, 10).records) == 3
            assert all(instance.get_run_stats(run).materializations == 1 for run in runs)
        assert ours.schedule_storage._conn_string == theirs.schedule_storage._conn_string
        shard = ours.event_log_storage.path_for_shard
        assert layout(shard(runs[0])) == layout(shard(runs[1]))
    assert not list(home(lake).rglob("*-wal"))


def test_the_ui_follows_a_run_while_it_is_written(lake):
    with open_instance(lake) as ours, plain(lake) as theirs:
        run, seen = ours.add_run(dg.DagsterRun("job")), threading.Event()
        ours.report_engine_event("first", run)
        theirs.watch_event_logs(run.run_id, None, lambda event, _: "second" in event.message and seen.set())
        ours.report_engine_event("second", run)
        assert seen.wait(20)


def test_many_runs_keep_few_files_open(lake):
    with open_instance(lake) as instance:
        runs = [instance.add_run(dg.DagsterRun("job")) for _ in range(10)]
        for run in runs:
            instance.report_engine_event("one", run)
        assert [len(instance.all_logs(run.run_id)) for run in runs] == [1] * 10
        assert len(list((home(lake) / "history" / "runs").glob("*-wal"))) <= 5


def test_a_kill_loses_no_event(lake):
    script = (
        "import os, pathlib, dagster as dg\n"
        "from bgs_pipeline.assets.runtime.instance import open_instance\n"
        "instance = open_instance(pathlib.Path(os.environ['BGS_LAKE']))\n"
        "instance.report_runless_asset_event(dg.AssetMaterialization('price'))\n"
        "os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    with plain(lake) as instance:
        assert instance.get_latest_materialization_event(KEY)


def test_the_settings_of_an_earlier_release_still_open(lake):
    settings = "compute_logs:\n  module: dagster._core.storage.noop_compute_log_manager\n  class: NoOpComputeLogManager"
    write(home(lake) / "dagster.yaml", settings)
    with open_instance(lake) as instance:
        assert dg.materialize([price], instance=instance).success


@pytest.mark.parametrize("fault", ["moved", "changed"])
def test_another_dagster_falls_back_on_its_own_storage(lake, monkeypatch, fault):
    if fault == "moved":
        monkeypatch.delitem(sys.modules, SqliteEvents.__module__)
        monkeypatch.setitem(sys.modules, "dagster._core.storage.noop_compute_log_manager", None)
    else:
        base = SqliteEvents.__base__
        connect = base._connect
        monkeypatch.setattr(base, "_connect", lambda self, shard, read_only=False: connect(self, shard))
    with open_instance(lake) as instance:
        assert type(instance.event_log_storage).__name__ != "SqliteEvents"
        assert dg.materialize([price], instance=instance).success


def test_a_storage_in_the_settings_stands(lake, tmp_path):
    write(home(lake) / "dagster.yaml", f"storage:\n  sqlite:\n    base_dir: {tmp_path / 'own'}\n")
    with open_instance(lake) as instance:
        instance.add_run(dg.DagsterRun("job"))
        assert not isinstance(instance.event_log_storage, SqliteEvents)
    assert os.path.exists(tmp_path / "own" / "history" / "runs.db")


@pytest.mark.parametrize(("name", "text"), [("dagster.yaml", "storage: ["), ("history/runs.db", "not a database" * 99)])
def test_a_damaged_history_is_named(lake, name, text):
    write(home(lake) / name, text)
    with pytest.raises(BgsError, match="run history cannot be opened"):
        open_instance(lake)
