"""What format 3 does to a lake of format 2: futures get their market, and a zone's load leaves `fp`."""

import shutil
from pathlib import Path

import pytest

from bgs_pipeline import upgrades
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import FORMAT, Snapshot
from bgs_pipeline.quality import review
from bgs_pipeline.upgrades.opening import open_lake
from support import hourly, table, write

HUB = "WESTERN HUB"
MARKETS = {
    ("cme_rt.csv", HUB): (66, "rt"),
    ("cme_flag.csv", HUB): (67, "da"),
    ("cme_setting.csv", HUB): (67, "da"),  # premium.market was `da` at that ingest, and is `rt` now
    **{(f"cme_{name}.csv", "PSEG"): (58, "da") for name in ("rt", "flag", "setting")},
    ("broker.csv", "JCPL"): (57, "da"),
    ("corrected.csv", HUB): (65, "rt"),
}


@pytest.fixture(autouse=True)
def format_2(lake):
    """The archive holds generated data as the second release stored it. It must never be made again."""
    shutil.unpack_archive(Path(__file__).with_name("format_2.zip"), lake)
    assert Snapshot.stored(lake).format == 2


def markets(rows):
    return {(row["source_file"], row["location"]): (row["usd_per_mwh"], row["market"]) for row in rows.to_dicts()}


def load(utility, group):
    return [mwh for _, mwh in sorted(hourly(utility=utility, customer_group=group).items())]


def test_stored_futures_get_their_true_market(bgs, lake):
    assert markets(frames.read(upgrades.latest(lake), "futures")) == MARKETS  # as one who may not write sees them
    assert markets(table("futures")) == MARKETS and Snapshot.stored(lake).format == FORMAT
    bgs("withdraw", "corrected.csv")
    assert markets(table("futures"))["plain.csv", HUB] == (64, "rt")


def test_without_originals_the_options_and_then_the_lakes_market_decide(lake):
    shutil.rmtree(lake / "originals")
    write(lake / "bgs.toml", '[premium]\nmarket = "da"\n')
    assert set(table("futures")["market"]) == {"da"}


def test_a_zones_load_moves_and_the_true_load_comes_back(bgs, lake):
    assert frames.read(upgrades.latest(lake), "load").equals(table("load"))
    assert load("RECO", "fp") == [154, 155, 156, 157, 158, 159]
    assert load("RECO", "zone") == [196, 207, 208, 209, 210, 211]
    assert load("JCPL", "fp") == [3004, 3005, 3006]  # --group fp had been given
    bgs("withdraw", "zone.csv")
    assert load("RECO", "zone") == [196, 197] and len(load("RECO", "fp")) == 6


def test_an_accepted_doubt_moves_with_its_load(lake):
    for doubts in (review.current(open_lake(lake)), table("doubts")):
        assert doubts.select("series", "accepted_because").rows() == [("DOM zone", "generated for a test")]


def test_later_hours_of_a_zone_join_the_earlier_ones(bgs):
    later = "datetime_beginning_utc,zone,load_area,mw\n2024-07-01T07:00:00,{0},{0},3007\n"
    bgs("ingest", "load", write("a.csv", later.format("DOM")))
    assert len(load("DOM", "zone")) == 4 and not load("DOM", "fp")
    assert "Give --group fp again" in bgs("ingest", "load", write("b.csv", later.format("JC"))).out
