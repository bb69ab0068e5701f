"""Lakes that an earlier release wrote."""

import errno
import itertools
import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from bgs_pipeline import upgrades
from bgs_pipeline.api import Lake
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake import catalog, disk, frames
from bgs_pipeline.lake.snapshot import FORMAT, Snapshot
from bgs_pipeline.lake.transaction import transaction, write_lock
from bgs_pipeline.tables import TABLES, Column, Table, schemas
from bgs_pipeline.upgrades import migrations
from bgs_pipeline.upgrades.migrations import Migration
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import cases, provenance
from support import PROJECT, hourly, table, write
from support.data import load_csv

AUCTION = "utility,delivery_year,product,price,tranches,source\nPSEG,2020,fp,111.5,28,BPU order\n"


def files(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def on_disk(root):
    """Every stored table with the columns that its files have, read without the product."""
    parts = json.loads(max((root / "commits").glob("*.json")).read_text())["parts"]
    return {
        name: pl.read_parquet([root / "tables" / name / file for _, (file, _) in sorted(stored.items())])
        for name, stored in parts.items()
    }


def in_catalog(root, sql):
    with duckdb.connect(root / "bgs.duckdb", read_only=True) as connection:
        return connection.execute(sql).fetchall()


def assert_whole(root, old):
    """Frames and SQL give every table of today, with the rows and columns that the lake had."""
    lake = Lake(root)
    for name, spec in TABLES.items():
        rows = lake.table(name)
        assert rows.columns == spec.names
        then = old.get(name, schemas.empty(spec))
        kept = rows.filter(pl.col("scope") != "table") if name == "provenance" else rows
        if name not in ("levels", "doubts"):
            assert_frame_equal(kept.select(then.columns), then)
        assert lake.query(f'FROM "{name}"').cast(rows.schema).equals(rows)


@contextmanager
def read_only(root):
    """Permissions do not bind an administrator, so the lake is told that it has none, and watched."""
    before, access = files(root), os.access
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "access", lambda path, *rest, **options: path != root and access(path, *rest, **options))
        yield
    assert files(root) == before


@contextmanager
def notebook(root):
    """Another process holds the catalog open. Yields a function that asks it a query."""
    program = (
        "import duckdb, json, sys; held = duckdb.connect(sys.argv[1]); print(flush=True)\n"
        "for sql in sys.stdin: print(json.dumps(held.execute(sql).fetchall()), flush=True)"
    )
    command = [sys.executable, "-c", program, root / "bgs.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def ask(sql):
            print(sql, file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        process.stdout.readline()
        yield ask


@pytest.fixture
def describe(monkeypatch):
    """Describes tables as a later release would."""

    def later(*tables):
        for spec in tables:
            monkeypatch.setitem(TABLES, spec.name, spec)
        schemas.schema.cache_clear()

    yield later
    schemas.schema.cache_clear()


def widened(name, *columns):
    return replace(TABLES[name], columns=(*columns, *TABLES[name].columns))


def test_a_lake_of_format_1_opens_whole(bgs, old_lake):
    old, before, kept = on_disk(old_lake), Snapshot.stored(old_lake), files(old_lake)
    assert_whole(old_lake, old)
    after = Snapshot.stored(old_lake)
    assert (before.format, after.format, after.changed) == (1, FORMAT, before.changed)
    assert kept.items() <= files(old_lake).items() and open_lake(old_lake) == after
    for name in TABLES:
        assert in_catalog(old_lake, f'SELECT count(*) FROM "{name}"') == [(after.rows(name),)]
    assert set(hourly().values()) == {2}
    bgs("withdraw", "second.csv")
    assert set(hourly().values()) == {1}


def test_a_lake_of_format_1_runs_and_gives_its_old_numbers(bgs, old_lake):
    """Its hourly files were withdrawn to keep the archive small, so they come back from their originals."""
    old = on_disk(old_lake)
    for kind, digest in old["sources"].filter("withdrawn").select("kind", "sha256").iter_rows():
        bgs("ingest", kind, old_lake / "originals" / f"{digest}.parquet")
    settings = old_lake / "bgs.toml"  # the first release charged 116%, and knew of no true-up
    settings.write_text(settings.read_text().replace("[premium]", "[premium]\nreserve_margin = 0.16"))
    bgs("ingest", "capacity", write("c.csv", "location,delivery_year,usd_per_mw_day\nPSEG,2022,162.13\n"))
    bgs("run", "--year", 2020)
    assert table("provenance").filter(scope="year")["generation"].item() > 10
    assert table("premium")["premium"].to_list() == pytest.approx([9.41143035])
    for name in ("load_shape_multipliers", "converted_rates", "premium", "premium_range"):
        then = old[name].drop("note", strict=False)
        assert_frame_equal(table(name).select(then.columns), then, check_row_order=False, rel_tol=1e-12)


def test_a_lake_of_format_1_that_cannot_be_written_is_read_whole(bgs, old_lake):
    old = on_disk(old_lake)
    with read_only(old_lake):
        assert_whole(old_lake, old)
        assert "PSEG" in bgs("status").out


def test_an_upgrade_judges_the_data_and_gives_each_old_table_its_years_record(old_lake):
    year = on_disk(old_lake)["provenance"].filter(scope="year").row(0, named=True)
    previewed, stored = upgrades.latest(old_lake), open_lake(old_lake)
    for snapshot in (previewed, stored):
        steps, name = provenance.records(snapshot, "table"), f"premium/{year['name']}"
        assert steps[name] == year | {"scope": "table", "name": name}
        assert f"monthly_summary/{year['name']}" not in steps
        assert "load" in frames.read(snapshot, "levels")["kind"]


def test_the_first_demos_filing_loses_its_ended_contract(bgs, old_lake, tmp_path):
    first, name = (PROJECT / "tests/lake/first_demo_filing.toml").read_text(), "cases/generated-demo-filing.toml"
    edited = shutil.copytree(old_lake, tmp_path / "edited")
    for root, text in ((old_lake, first), (edited, first + "# mine\n")):
        (root / "cases").mkdir(exist_ok=True)
        (root / name).write_text(text)
        open_lake(root)
    assert (edited / name).read_text() == first + "# mine\n"

    def without_lake(text):
        return write("case.toml", "\n".join(line for line in text.splitlines() if '"lake"' not in line))

    assert "this contract ended in May 2026" in bgs("calc", without_lake(first), code=1).err
    bgs("calc", without_lake((old_lake / name).read_text()))


def test_a_dry_run_leaves_an_old_lake_as_it_is(bgs, old_lake):
    before = files(old_lake)
    assert "1 with a new value" in bgs("ingest", "auctions", write("a.csv", AUCTION), "--dry-run").out
    assert files(old_lake) == before


def test_old_rows_are_restated_and_come_back(bgs, old_lake):
    before = table("auctions")
    bgs("ingest", "auctions", write("a.csv", AUCTION))
    assert in_catalog(old_lake, "SELECT price, source FROM auctions WHERE source NOT NULL") == [(111.5, "BPU order")]
    assert in_catalog(old_lake, "SELECT price, source FROM auctions_superseded") == [(110, None)]
    bgs("withdraw", "a.csv")
    assert_frame_equal(table("auctions"), before, check_row_order=False)


def test_the_views_of_format_1_work_on_while_a_notebook_holds_them(bgs, old_lake):
    with duckdb.connect(old_lake / "bgs.duckdb") as connection:
        parts = catalog.literal(f"{old_lake}/tables/auctions/[0-9a]*.parquet")
        connection.execute(f"""
            CREATE VIEW auctions AS SELECT price, source_id FROM (SELECT max(file) AS current_part FROM glob({parts}))
            JOIN read_parquet({parts}, filename = 'part') ON part = current_part""")
    with notebook(old_lake) as ask:
        assert ask("SELECT max(price), count(*) FROM auctions WHERE price < 150") == [[110, 2]]
        bgs("ingest", "auctions", write("a.csv", AUCTION))
        assert ask("SELECT max(price), count(*) FROM auctions WHERE price < 150") == [[111.5, 2]]
        assert Lake().query("SELECT max(source) FROM auctions").item() == "BPU order"
    bgs("status")
    assert in_catalog(old_lake, "SELECT max(source), (SELECT count(*) FROM capacity) FROM auctions") == [
        ("BPU order", 0)
    ]


def test_a_users_own_object_keeps_a_name_that_a_new_table_wants(old_lake):
    with duckdb.connect(old_lake / "bgs.duckdb") as connection:
        connection.execute("CREATE TABLE Capacity AS SELECT 7; CREATE VIEW adders AS SELECT 8")
    open_lake(old_lake)
    assert in_catalog(old_lake, "FROM capacity, adders, (SELECT count(*) FROM auctions)") == [(7, 8, 6)]
    with duckdb.connect(old_lake / "bgs.duckdb") as connection:
        connection.execute("DROP TABLE capacity")
    open_lake(old_lake)
    assert in_catalog(old_lake, "SELECT count(usd_per_mw_day) FROM capacity") == [(0,)]


def test_a_reader_does_not_wait_for_a_writer(old_lake):
    with write_lock(old_lake):
        assert table("auctions")["source"].to_list() == [None] * 6
    assert Snapshot.stored(old_lake).format == 1


def test_a_lake_of_this_format_takes_new_tables_and_columns(bgs, lake, describe):
    for year in (2022, 2023, 2024):
        bgs("ingest", "load", write(f"{year}.csv", load_csv(date(year, 7, 1), year)))
    before = {"text": "it's", "float": -0.1, "int": 3, "bool": False, "date": date(2020, 2, 29)}
    before["instant"] = datetime(2020, 1, 1, 5, tzinfo=UTC)
    added = [Column(f"a_{kind}", kind, "", before=value) for kind, value in before.items()]
    added += [Column("blank", "text", "", before=""), Column("maybe", "float", "", nullable=True, before=2.5)]
    names, old = [column.name for column in added], tuple(column.before for column in added)
    describe(widened("load", *added), Table("later", "", (Column("name", "text", ""),), ("name",)))

    def seen(rows):
        return dict(rows.group_by("mwh").agg(pl.struct(names).unique().item()).iter_rows())

    expected = {year: dict(zip(names, old, strict=True)) for year in (2022, 2023, 2024)}
    assert seen(frames.read(upgrades.latest(lake), "load")) == expected
    with transaction(lake) as change:  # a blank that is stored stays a blank
        change.write(
            "load", change.scan("load", "2023").with_columns(maybe=pl.lit(None, float), a_int=pl.lit(4, int)), "2023"
        )
        change.write("later", pl.DataFrame({"name": ["new"]}))
    expected[2023] = expected[2023] | {"maybe": None, "a_int": 4}
    assert seen(table("load")) == seen(Lake().query("FROM load")) == expected
    with duckdb.connect(lake / "bgs.duckdb", read_only=True) as connection:
        assert seen(pl.DataFrame(connection.sql("FROM load"))) == expected
        for condition, count in {"maybe IS NULL": 24, "maybe = 2.5": 48, "a_int > 3": 24, "blank = ''": 72}.items():
            sql = f"SELECT count(*) FROM load WHERE {condition}"
            assert connection.execute(sql).fetchone()[0] == Lake().query(sql).item() == count
        assert connection.execute("FROM later").fetchall() == [("new",)]


def test_a_later_releases_column_is_never_dropped(bgs, lake, describe):
    today = TABLES["load"]
    describe(widened("load", Column("meter", "text", "", nullable=True)))
    open_lake(lake)
    describe(today)
    error = bgs("ingest", "load", write("a.csv", load_csv(date(2024, 7, 1), 1)), code=1).err
    assert "load.meter" in error and "Upgrade bgs-pipeline" in error


RELEASED_STEPS = list(migrations.MIGRATIONS)
STEPS = [
    Migration(2, "load", lambda rows, _: rows.with_columns(pl.col("mwh") * 10)),
    Migration(1, "load", lambda rows, _: rows.with_columns(pl.col("mwh") + 1000)),
    Migration(2, "load", lambda rows, _: rows.with_columns(pl.col("mwh") + 3)),
    Migration(2, "auctions", lambda rows, _: rows.with_columns(source=pl.col("source_file"))),
]
BEFORE, AFTER = (2, 1, 0), (23, 13, 6)
MIGRATED = (
    "SELECT (SELECT max(mwh) FROM load), (SELECT max(mwh) FROM load_superseded), (SELECT count(source) FROM auctions)"
)


@pytest.fixture
def steps(monkeypatch):
    monkeypatch.setattr(migrations, "MIGRATIONS", STEPS + RELEASED_STEPS)


def stored_state(root):
    stored = on_disk(root)
    sources = stored["auctions"].get_column("source", default=pl.Series()).count()
    return stored["load"]["mwh"].max(), stored["load_superseded"]["mwh"].max(), sources


def test_migrations_apply_in_order_and_once(bgs, old_lake, steps):
    before, provenance = Snapshot.stored(old_lake), on_disk(old_lake)["provenance"]
    with read_only(old_lake):
        assert Lake().query(MIGRATED).row(0) == AFTER
        assert set(frames.read(upgrades.latest(old_lake), "load")["mwh"]) == {23}
    for _ in range(2):
        assert Lake().query(MIGRATED).row(0) == stored_state(old_lake) == in_catalog(old_lake, MIGRATED)[0] == AFTER
    after = open_lake(old_lake)
    assert (after.generation, after.changed) == (before.generation + 1, before.changed)
    assert on_disk(old_lake)["provenance"].filter(pl.col("scope") != "table").equals(provenance)
    bgs("withdraw", "second.csv")
    assert set(hourly().values()) == {13}


def test_formats_are_passed_through_in_order(old_lake, monkeypatch):
    later = Migration(FORMAT + 1, "load", lambda rows, _: rows.with_columns(pl.col("mwh") * 2))
    monkeypatch.setattr(migrations, "MIGRATIONS", [later, *STEPS, *RELEASED_STEPS])
    monkeypatch.setattr("bgs_pipeline.lake.snapshot.FORMAT", FORMAT + 1)
    assert set(hourly().values()) == {46} and Snapshot.stored(old_lake).format == FORMAT + 1


def test_a_migration_that_breaks_the_schema_changes_nothing(old_lake, monkeypatch):
    broken = Migration(2, "load", lambda rows, _: rows.with_columns(pl.col("mwh") / 0))
    monkeypatch.setattr(migrations, "MIGRATIONS", [STEPS[-1], broken])
    with pytest.raises(BgsError, match=r"cannot be upgraded from format 1: .*mwh is inf"):
        open_lake(old_lake)
    assert stored_state(old_lake) == BEFORE and Snapshot.stored(old_lake).format == 1


def test_an_old_lake_on_a_full_disk_is_still_read(old_lake, steps, monkeypatch):
    def full(path):
        if path.is_relative_to(old_lake):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(disk, "sync", full)
    assert Lake().query(MIGRATED).row(0) == AFTER and stored_state(old_lake) == BEFORE


WITH_STEPS = f"""
import runpy, sys
sys.path[:0] = [{str(PROJECT / "tests")!r}, {str(PROJECT / "tests/lake")!r}]
import test_upgrades
test_upgrades.migrations.MIGRATIONS = test_upgrades.STEPS + test_upgrades.RELEASED_STEPS
runpy.run_path({str(PROJECT / "tests/support/killed.py")!r})
"""


def opener(killed_at=0):
    command = [sys.executable, "-c", WITH_STEPS, str(killed_at), "query", MIGRATED, "--format", "csv"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.slow
def test_an_upgrade_killed_at_step_after_step(old_lake, steps, tmp_path):
    saved, seen = shutil.copytree(old_lake, tmp_path / "saved"), []
    for point in itertools.count(1, 4):  # a file takes three steps, so every fourth meets all three
        shutil.rmtree(old_lake)
        shutil.copytree(saved, old_lake)
        process = opener(point)
        _, err = process.communicate()
        if process.returncode == 0:
            break
        assert process.returncode == -9, err
        seen.append((stored_state(old_lake), Snapshot.stored(old_lake).format))
        assert Lake().query(MIGRATED).row(0) == stored_state(old_lake) == in_catalog(old_lake, MIGRATED)[0] == AFTER
    assert [state for state, _ in itertools.groupby(seen)] == [(BEFORE, 1), (AFTER, FORMAT)]


@pytest.mark.slow
def test_several_processes_open_an_old_lake_at_once(old_lake):
    generation = Snapshot.stored(old_lake).generation
    for out, err in [process.communicate() for process in [opener() for _ in range(4)]]:
        assert out.endswith("\n23.0,13.0,6\n"), err
    assert stored_state(old_lake) == AFTER and Snapshot.stored(old_lake).generation == generation + 1


def test_a_table_waits_only_for_the_cases_that_it_is_arranged_from(bgs, old_lake):
    """The first release's demo had cases of kinds that a run reaches after it arranges the filings' tables."""
    with transaction(open_lake(old_lake).root) as change:
        made = provenance.record("case", "reco-2015-tariff", change.base, table("sources"), {}, {})
        provenance.write(change, [made | {"version": "0.1.0"}])
    with pytest.raises(BgsError, match=r"reco-2015-tariff.* must be computed first"):
        cases.read_values(open_lake(old_lake), ["tariff"])
    bgs("backfill", 2020, 2021)
    assert "reco-2015-tariff" in table("figures")["case_name"] and table("retail_rates").height
