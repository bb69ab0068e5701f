"""Crashes, full disks and processes at once."""

import errno
import itertools
import os
import shutil
import threading
import time
from datetime import date
from pathlib import Path

import duckdb
import pytest

from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.tables import YEARLY
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows.yearly import stale_years
from support import forked, spawn, table, write
from support.data import SMALL_SETTINGS, load_csv

INGEST = ("ingest", "load", "two_years.csv")
RUN = ("backfill", 2020, 2021)


def state(lake):
    """What a reader sees, which must be the same through the catalog as through the product."""
    names = ["load", "load_superseded", *YEARLY]
    with duckdb.connect(lake / "bgs.duckdb", read_only=True) as connection:
        counts = [connection.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in names]
    tables = [table(name, lake) for name in names]
    assert counts == [rows.height for rows in tables]
    return [rows.hash_rows().sum() for rows in tables], table("sources", lake)["source_id"].to_list()


def progress(lake, old, new):
    """How many tables are new. A run stores step by step, so it may stop between two, and its years are then stale."""
    hashes, sources = now = state(lake)
    if now not in (old, new):
        assert sources == old[1] == new[1] and all(
            each in pair for each, *pair in zip(hashes, old[0], new[0], strict=True)
        )
        assert {2020, 2021} & stale_years(open_lake(lake), read_settings(lake)).keys()
    return sum(each != was for each, was in zip(hashes, old[0], strict=True))


@pytest.fixture
def before_and_after(bgs, small_lake, tmp_path):
    """For a command: the lake's state before and after it, and a way back to before."""

    def prepare(command):
        write("two_years.csv", load_csv(date(2019, 12, 31), 7) + load_csv(date(2020, 1, 1), 8).partition("\n")[2])
        if command == RUN:
            bgs(*RUN)
            write(small_lake / "bgs.toml", SMALL_SETTINGS.replace("reserve_margin = 0.16", "reserve_margin = 0"))
            bgs(*INGEST)
        saved, old = shutil.copytree(small_lake, tmp_path / "saved"), state(small_lake)
        bgs(*command)
        new = state(small_lake)
        assert old != new

        def restore():
            shutil.rmtree(small_lake)
            shutil.copytree(saved, small_lake)

        return old, new, restore

    return prepare


@pytest.mark.slow
@pytest.mark.parametrize("command", [INGEST, pytest.param(RUN, marks=pytest.mark.exhaustive)], ids=["ingest", "run"])
def test_killed_at_step_after_step_of_writing(bgs, lake, before_and_after, command):
    old, new, restore = before_and_after(command)
    # Each file takes three steps, so a stride that three does not divide still meets all three.
    seen, stride = [], 13 if command == RUN else 2
    for point in itertools.count(1, stride):
        restore()
        code, err = forked.run(*command, killed_at=point)
        if code == 0:
            break
        assert code == -9, err
        seen.append(progress(lake, old, new))
        bgs(*command)
        assert state(lake) == new
    assert len(seen) > 5 and seen == sorted(seen) and seen[0] == 0 < seen[-1]


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_first_run_killed_at_any_moment(bgs, small_lake, tmp_path):
    """This reaches into Dagster's own writes too, and the making of its history."""
    saved, old, started = shutil.copytree(small_lake, tmp_path / "saved"), state(small_lake), time.monotonic()
    assert spawn(*RUN).wait() == 0
    new, duration = state(small_lake), time.monotonic() - started
    for tenth in range(3, 10, 2):
        shutil.rmtree(small_lake)
        shutil.copytree(saved, small_lake)
        with spawn(*RUN) as process:
            time.sleep(duration * tenth / 10)
            process.kill()
        progress(small_lake, old, new)
        bgs(*RUN)
        assert state(small_lake) == new


@pytest.mark.parametrize("command", [INGEST, pytest.param(RUN, marks=pytest.mark.slow)], ids=["ingest", "run"])
def test_the_disk_fills_at_every_step_of_writing(bgs, lake, before_and_after, monkeypatch, command):
    old, new, restore = before_and_after(command)
    sync = os.fsync
    for point in itertools.count(1, 11 if command == RUN else 1):
        steps = itertools.count(1)

        def full(descriptor, steps=steps, point=point):
            if next(steps) >= point:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            sync(descriptor)

        restore()
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", full)
            outcome = bgs(*command, code=None)
        if outcome.code == 0:
            break
        assert "No space left on device" in outcome.err
        assert progress(lake, old, new) == 0 or command == RUN
    assert point > 8 and state(lake) == new


@pytest.mark.slow
@pytest.mark.parametrize("command", [INGEST, pytest.param(RUN, marks=pytest.mark.exhaustive)], ids=["ingest", "run"])
def test_writes_that_really_fail(bgs, lake, before_and_after, command):
    """A cap on file size makes the system refuse writes, also those of Polars and SQLite."""
    old, new, restore = before_and_after(command)
    for size in (0, 3_000, 20_000, 150_000):
        restore()
        code, err = forked.run(*command, largest_file=size)
        assert "Traceback" not in err and (code == 0 or "error: " in err), err
        assert size or code == 1
        progress(lake, old, new)
        bgs(*command)
        assert state(lake) == new


def test_two_ingests_and_a_run_at_once_while_a_notebook_has_the_catalog_open(small_lake):
    days = [date(2019, 3, day) for day in range(1, 9)]
    files = {
        utility: [write(f"{utility}{day}.csv", load_csv(day, 5, utility)) for day in days]
        for utility in ("ACE", "RECO")
    }
    base, counts, done = table("load").height, [], threading.Event()
    with duckdb.connect(small_lake / "bgs.duckdb") as notebook:

        def watch():
            while not done.wait(0.02):
                counts.append(
                    notebook.execute(
                        "SELECT (SELECT count(*) FROM load), (SELECT count(*) FROM load_shape_multipliers)"
                    ).fetchone()
                )

        watcher = threading.Thread(target=watch)
        watcher.start()
        outcomes = forked.at_once(*(("ingest", "load", *paths) for paths in files.values()), RUN)
        alive = watcher.is_alive()
        done.set()
        watcher.join()
        assert [code for code, _ in outcomes] == [0, 0, 0], outcomes
        assert notebook.execute("SELECT (SELECT count(*) FROM load), (SELECT count(*) FROM premium)").fetchone() == (
            base + 16 * 24,
            2,
        )
    assert alive and len(set(counts)) > 2
    assert all((rows - base) % 24 == 0 and multipliers in (0, 48) for rows, multipliers in counts)


@pytest.mark.slow
def test_two_runs_and_a_backfill_at_once_match_a_serial_run(bgs, small_lake, tmp_path, monkeypatch):
    serial = shutil.copytree(small_lake, tmp_path / "serial")
    outcomes = forked.at_once(("run", "--year", 2020), ("run", "--year", 2021), RUN)
    assert [code for code, _ in outcomes] == [0, 0, 0], outcomes
    monkeypatch.setenv("BGS_LAKE", str(serial))
    bgs(*RUN)
    assert state(small_lake) == state(serial)
    assert not list(Path(small_lake, ".scratch").iterdir())
