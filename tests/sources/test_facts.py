"""The published figures that ship with the product."""

import polars as pl
import pytest

from bgs_pipeline.api import Lake
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import facts
from support import shared, table, write


def price(utility, year):
    return table("auctions").filter(utility=utility, delivery_year=year, product="fp")["price"].item()


def test_each_is_stored_as_real_with_its_source(bgs):
    said = bgs("facts").out
    for kind in facts.KINDS:
        rows = facts.published(kind)
        assert set(table(kind).select(rows.columns).rows()) == set(rows.rows())
        assert all(source in said for source in rows["source"])
    assert price("PSEG", 2021) == 64.80
    assert not table("sources")["generated"].any()
    second_hand = table("auctions").filter(pl.col("source").str.starts_with("Second-hand: "))
    assert second_hand["delivery_year"].to_list() == [2025] * 8


@pytest.mark.parametrize("kind", facts.KINDS)
def test_they_are_the_figures_that_were_collected(kind):
    rows = facts.published(kind)
    collected = pl.concat(
        pl.read_csv(path, schema=rows.schema) for path in sorted(shared("facts").glob(f"{kind}*.csv"))
    )
    assert rows.head(collected.height).drop("source").equals(collected.drop("source"))
    if kind == "capacity":
        proxies = pl.read_csv(shared("facts/proxy_years.csv")).drop_nulls().drop("source").rows()
        assert rows.drop_nulls().select("proxy_for_auction", "delivery_year", "usd_per_mw_day").rows() == proxies


def test_a_second_time_changes_nothing(lake):
    Lake().add_facts()
    generation = open_lake(lake).generation
    assert "auctions: nothing to add; 36 already in the lake." in Lake().add_facts()
    assert open_lake(lake).generation == generation


@pytest.mark.parametrize("facts_first", [False, True])
def test_the_users_own_rows_stay(bgs, facts_first):
    if facts_first:
        bgs("facts")
    bgs("ingest", "auctions", write("mine.csv", "utility,delivery_year,product,price\nPSEG,2025,fp,107.5\n"))
    bgs("ingest", "capacity", write("zone.csv", "location,delivery_year,usd_per_mw_day\nPSEG,2022,97.75\n"))
    said = bgs("facts").out
    assert "left PSEG fp 2025: mine.csv has 107.5, where the published figure is 107.36" in said
    assert "left PSEG 2022: zone.csv has 97.75" in said
    assert (price("PSEG", 2025), price("ACE", 2025)) == (107.5, 110.5)
    assert sorted(table("capacity").filter(location="PSEG", delivery_year=2022)["usd_per_mw_day"]) == [
        97.75,
        162.13,
        162.13,
    ]
    bgs("withdraw", "mine.csv")
    bgs("facts")
    assert price("PSEG", 2025) == 107.36


def test_they_can_be_withdrawn_and_stored_again(bgs):
    bgs("facts")
    bgs("withdraw", "bgs-published-adders.csv")
    assert table("adders").is_empty()
    bgs("facts")
    assert table("adders").height == 8


def test_a_mapping_for_the_users_files_does_not_reach_them(bgs, lake):
    write(lake / "bgs.toml", '[mappings.all]\nmatch = "*.csv"\nutility = "ACE"\nunit = "kwh"\n')
    bgs("facts")
    assert price("PSEG", 2021) == 64.80
