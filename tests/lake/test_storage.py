import json
import shutil
from datetime import date

import duckdb
import pytest

from bgs_pipeline.api import Lake
from bgs_pipeline.lake import transaction
from bgs_pipeline.upgrades.opening import open_lake
from support import hourly, table, write
from support.data import load_csv

DAY = date(2024, 7, 1)


def ingest(bgs, name, mwh, day=DAY):
    return bgs("ingest", "load", write(name, load_csv(day, mwh))).out


def test_loading_a_file_twice_changes_nothing_and_its_original_is_kept(bgs, lake):
    ingest(bgs, "a.csv", 1)
    before = open_lake(lake)
    assert "already in the lake" in ingest(bgs, "copy.csv", 1)
    assert open_lake(lake) == before
    assert [path.read_text() for path in (lake / "originals").iterdir()] == [load_csv(DAY, 1)]


def test_a_later_file_wins_and_withdrawing_brings_back_the_earlier(bgs):
    for number, name in enumerate(["a.csv", "b.csv", "c.csv"], 1):
        out = ingest(bgs, name, number)
    assert "restated: 24 stored hours, 24 with a new value" in out
    for name, left in (("b.csv", {3}), ("c.csv", {1}), ("a.csv", set())):
        bgs("withdraw", name)
        assert set(hourly().values()) == left
    ingest(bgs, "b.csv", 2)
    assert set(table("load").select("mwh", "source_file").iter_rows()) == {(2, "b.csv")}
    assert "holds no file c.csv" in bgs("withdraw", "c.csv", code=1).err


@pytest.mark.parametrize("name", ["moved", "it's [a] lake*"])
def test_a_moved_lake_opens_in_duckdb_and_is_not_stale(bgs, small_lake, tmp_path, monkeypatch, name):
    write(small_lake / "cases" / "mine.toml", 'extends = "pseg-2022"')
    bgs("run")
    moved = small_lake.rename(tmp_path / name)
    with duckdb.connect(moved / "bgs.duckdb", read_only=True) as connection:
        assert connection.execute("SELECT count(*) FROM premium").fetchone() == (2,)
    monkeypatch.setenv("BGS_LAKE", str(moved))
    assert "Stale" not in bgs("status").out
    assert bgs("query", "SELECT count(*) AS n FROM premium", "--format", "csv").out == "n\n2\n"
    bgs("run", "--year", 2020)
    assert not small_lake.exists()


def test_quotes_stay_text_and_cents_survive(bgs, lake):
    name = "O'Brien\"; DROP TABLE load; --"
    text = (
        f'utility,effective_date,usd_per_mw_year\n"{name.replace(chr(34), chr(34) * 2)}",2024-01-01,"$68,212,204.37"\n'
    )
    bgs("ingest", "transmission", write("it's.csv", text))
    (row,) = json.loads(bgs("query", "FROM transmission", "--format", "json").out)
    assert (row["utility"], row["source_file"], row["usd_per_mw_year"]) == (name, "it's.csv", 68_212_204.37)
    assert Lake().query("SELECT count(*) FROM transmission WHERE utility = ?", [name]).item() == 1


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM load",
        "DROP VIEW load",
        "SELECT 1; COPY load TO '{lake}/tables/load/x.parquet'",
        "COPY load TO '{lake}/tables/load/x.parquet'",
        "EXPLAIN ANALYZE COPY load TO '{lake}/tables/load/x.parquet'",
        "/* a */ EXPLAIN ANALYZE COPY load TO '{lake}/tables/load/x.parquet'",
        "-- a\nEXPLAIN (ANALYZE) COPY load TO '{lake}/tables/load/x.parquet'",
        "ATTACH '{lake}/bgs.duckdb'",
        "FROM enable_logging(storage = 'file', storage_path = '{lake}/tables/log')",
        "FROM read_text('{lake}/bgs.toml')",
        "WITH x AS (COPY load TO '{lake}/tables/load/2024.00000001.parquet' (USE_TMP_FILE false)) SELECT 1",
        "WITH é AS (SELECT 'éé'), x AS (COPY load TO '{lake}/tables/load/2024.00000001.parquet') SELECT 1",
        "SELEC 1",
    ],
)
def test_a_query_cannot_change_the_lake(bgs, lake, sql):
    ingest(bgs, "a.csv", 1)
    before = {path: path.is_file() and path.read_bytes() for path in lake.rglob("*")}
    assert bgs("query", sql.format(lake=lake), code=1).err.startswith("error: ")
    assert {path: path.is_file() and path.read_bytes() for path in lake.rglob("*")} == before


@pytest.mark.parametrize(
    "sql",
    [
        "SHOW TABLES",
        "DESCRIBE load",
        "SUMMARIZE load",
        "SELECT * FROM load a JOIN load b ON true",
        "-- a copy\nSELECT 'é copy' AS a;",
        "PIVOT load ON utility USING sum(mwh)",
        "SELECT INTERVAL 1 MONTH, [1], 1.5",
    ],
)
def test_every_kind_of_reading_works(bgs, sql):
    ingest(bgs, "a.csv", 1)
    assert json.loads(bgs("query", sql, "--format", "json").out)


def test_replaced_files_are_removed_after_their_grace(bgs, lake, monkeypatch):
    monkeypatch.setattr(transaction, "GRACE_SECONDS", -1)
    for day in range(1, 5):
        ingest(bgs, f"{day}.csv", day, date(2024, 7, day))
    assert len(list((lake / "tables" / "load").glob("2024.*"))) == 1 and len(hourly()) == 96


def test_damage_and_a_newer_format_are_reported(bgs, lake):
    ingest(bgs, "a.csv", 1)
    open_lake(lake).paths("load")[0].write_bytes(b"junk")
    assert "damaged" in bgs("status", code=1).err
    commit = max((lake / "commits").iterdir())
    commit.write_text(json.dumps(json.loads(commit.read_text()) | {"format": 99}))
    assert "Upgrade bgs-pipeline" in bgs("status", code=1).err
    shutil.rmtree(lake / "commits")
    assert "no commits/ folder" in bgs("status", code=1).err
