"""The same file ingested again, a copied catalog, and results that are read while they are stale."""

import shutil
import warnings
from datetime import date

import duckdb
import pytest

from bgs_pipeline.api import Case, Lake
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import cases
from support import table, write
from support.data import compute_years, load_csv

AUCTION = "utility,delivery_year,product,price,tranches\nPSEG,2020,fp,{},28\n"


def prices(name, price):
    return write(
        name, f"hour_start,location,usd_per_mwh\n2024-07-01 00:00,PSEG,{price}\n2024-07-01 01:00,PSEG,{price}\n"
    )


def test_another_market_corrects_the_first_ingest_and_brings_back_what_it_overwrote(bgs):
    bgs("ingest", "lmp", prices("real.csv", 30), prices("ahead.csv", 41))
    assert "That ingest is withdrawn" in bgs("ingest", "lmp", "ahead.csv", "--market", "da").out
    assert set(table("lmp").select("market", "usd_per_mwh").iter_rows()) == {("rt", 30), ("da", 41)}


def test_each_market_of_one_file_can_be_taken_in_turn(bgs):
    write(
        "both.csv", "hour_start,location,market,usd_per_mwh\n2024-07-01 00:00,PSEG,rt,30\n2024-07-01 00:00,PSEG,da,41\n"
    )
    bgs("ingest", "lmp", "both.csv", "--market", "rt")
    assert "withdraw" not in bgs("ingest", "lmp", "both.csv", "--market", "da").out and table("lmp").height == 2


def test_rows_left_over_from_a_wrong_flag_are_pointed_out(bgs):
    write("mine.csv", "hour_start,mwh\n2024-07-01 00:00,900\n2024-07-01 01:00,950\n")
    bgs("ingest", "load", "mine.csv", "--utility", "ACE", "--group", "fp")
    first = table("sources")["source_id"].item()
    said = bgs("ingest", "load", "mine.csv", "--utility", "RECO", "--group", "fp").out
    assert "also stored with --utility ACE" in said and f"bgs withdraw {first}" in said


def test_generated_labels_a_stored_file_and_makes_its_results_stale(bgs, lake):
    def is_generated():
        return table("sources").filter(kind="load")["generated"].item()

    bgs("ingest", "load", write("mine.csv", load_csv(date(2019, 7, 1), 900)))
    bgs("ingest", "auctions", write("auctions.csv", "utility,delivery_year,product,price\nPSEG,2020,fp,102.16\n"))
    compute_years(lake, [2020])
    bgs("ingest", "load", "mine.csv", "--generated", "--dry-run")
    assert not is_generated()
    assert "now labelled" in bgs("ingest", "load", "mine.csv", "--generated").out
    assert is_generated() and "load changed in 2019-07" in bgs("status").out
    assert "stays labelled" in bgs("ingest", "load", "mine.csv").out and is_generated()


def test_a_file_that_a_later_one_overrode_says_how_to_go_back(bgs):
    bgs("ingest", "auctions", write("first.csv", AUCTION.format(100)), write("later.csv", AUCTION.format(101)))
    said = bgs("ingest", "auctions", "first.csv").out
    assert "later.csv overrode" in said
    bgs(*said.split("run: bgs ")[1].split())
    assert table("auctions")["price"].item() == 100 and "overrode" not in bgs("ingest", "auctions", "first.csv").out


def test_a_copied_catalog_never_reads_the_originals_files(bgs, lake, tmp_path):
    def attached(main=":memory:"):
        with duckdb.connect(main) as connection:
            connection.execute(f"ATTACH '{copy}/bgs.duckdb' AS copied (READ_ONLY)")
            return connection.sql("SELECT price FROM copied.auctions").fetchall()

    bgs("ingest", "auctions", write("first.csv", AUCTION.format(100)))
    copy = shutil.copytree(lake, tmp_path / "copy")
    bgs("ingest", "auctions", write("later.csv", AUCTION.format(101)))
    with pytest.raises(duckdb.Error, match="run `bgs status`"):
        attached()
    Lake(copy)
    assert attached() == [(100,)]
    with pytest.raises(duckdb.Error, match="another lake's files"):
        attached(str(lake / "bgs.duckdb"))


def test_a_stale_result_says_so_wherever_it_is_read(bgs, small_lake):
    compute_years(small_lake, [2020])
    lake, was = Lake(), table("premium").row(0, named=True)
    readings = [
        lambda: lake.table("premium"),
        lambda: lake.query("SELECT * FROM PREMIUM WHERE utility = ?", ["PSEG"]),
        lambda: Case("premium:PSEG:2020"),
    ]
    with warnings.catch_warnings(action="error"):
        for read in readings:
            read()
    bgs("ingest", "auctions", write("dearer.csv", AUCTION.format(was["fp_price"] + 10)))
    for read in readings:
        with pytest.warns(UserWarning, match="the table premium is stale"):
            read()
    outcome = bgs("query", "SELECT premium FROM premium", "--format", "csv")
    assert "stale for 2020: auctions changed in 2020-06" in outcome.err and "stale" not in outcome.out
    assert "stale" not in bgs("query", "SELECT price AS premium FROM auctions").err
    told = bgs("explain", "premium:PSEG:2020", "premium").err
    assert "the table premium is stale for 2020: auctions changed in 2020-06" in told


def test_a_name_means_the_sibling_file_before_a_case_of_the_lake_or_a_built_in_one(lake):
    write(lake / "cases" / "base.toml", 'extends = "pseg-2022"\nsales_tax = 0.01')
    write("work/base.toml", 'extends = "pseg-2022"')
    write("work/pseg-2022.toml", 'extends = "pseg-2022"\nsales_tax = 0.02')
    assert Case(write("work/mine.toml", 'extends = "base"'))["sales_tax"] == 0.02


def test_a_new_sibling_makes_the_case_that_now_extends_it_stale(lake):
    write(lake / "cases" / "mine.toml", 'extends = "bpa-2009"')
    cases.store(lake, cases.compute(open_lake(lake), read_settings(lake), ["mine"]))
    assert "mine" not in cases.stale_cases(open_lake(lake), read_settings(lake))
    write(lake / "cases" / "bpa-2009.toml", 'extends = "bpa-2009"')
    assert "mine" in cases.stale_cases(open_lake(lake), read_settings(lake))
