"""Capacity prices, adders, and the columns that any file may add or leave blank."""

import pytest

from bgs_pipeline.workflows import inbox
from support import hourly, table, write

CAPACITY = "location,delivery_year,usd_per_mw_day,proxy_for_auction,source\n"
ADDERS = "utility,delivery_year,component,usd_per_mwh\n"


def capacity():
    return set(table("capacity").select("location", "delivery_year", "usd_per_mw_day", "proxy_for_auction").rows())


def test_a_proxy_stands_beside_the_zones_own_price(bgs):
    bgs("ingest", "capacity", write("a.csv", f"{CAPACITY}PSE&G,2022/23,98.19, ,PJM\nPS,2022,162.13,2021,\n"))
    assert dict(table("capacity").select("proxy_for_auction", "source").rows()) == {None: "PJM", 2021: None}
    bgs("ingest", "capacity", write("b.csv", "Zone,Delivery Year,Price ($/MW-day)\nPSEG,2022,97.75\nACE,2022,96.5\n"))
    assert capacity() == {("PSEG", 2022, 97.75, None), ("PSEG", 2022, 162.13, 2021), ("AECO", 2022, 96.5, None)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{CAPACITY}PSEG,2022,98,,\nPSEG,2025,162,2021,\n", ["row 3", "proxy_for_auction"]),
        (f"{CAPACITY}PSEG,2022,98,,\nPSEG,2022,162,yes,\n", ["row 3", "'yes' is not the year of an auction"]),
        (f"{CAPACITY}PSEG,2022,98,,\nPSEG,2022,162,,\n", ["row 3", "a duplicate of PSEG 2022", "row 2"]),
        ("location,delivery_year,usd_per_mw_day,proxy_for_acution\nPSEG,2022,162,2021\n", ["proxy_for_auction"]),
    ],
)
def test_bad_capacity_prices_are_refused(bgs, text, words):
    error = bgs("ingest", "capacity", write("bad.csv", text), code=1).err
    assert all(word in error for word in ["bad.csv", *words]), error
    assert not capacity()


@pytest.mark.parametrize(
    ("written", "stored", "noted"),
    [
        ("Ancillary services", "ancillary", None),
        ("ANCILLARY", "ancillary", None),
        ("RPS", "renewable", None),
        ("Renewable Portfolio Standard", "renewable", None),
        ("ARR credit", "arr_credit", None),
        ("Solar RECs", "solar_recs", "write renewable"),
        ("Capacity", "capacity", "on top of the capacity cost"),
    ],
)
def test_component_names(bgs, written, stored, noted):
    said = bgs("ingest", "adders", write("a.csv", f"{ADDERS}PSEG,2022,{written},(1.25)\n")).out
    assert table("adders").select("component", "usd_per_mwh").rows() == [(stored, -1.25)]
    assert (noted in said and "row 2" in said) if noted else "note:" not in said


def test_adders_in_cents_are_converted(bgs):
    bgs("ingest", "adders", write("a.csv", "utility,year,component,Price (cents/kWh)\nPSEG,2022,RPS,1.5\n"))
    assert table("adders")["usd_per_mwh"].to_list() == [15.0]


def test_sources_and_blank_tranches(bgs):
    text = 'utility,year,product,price,tranches,Publisher\nACE,2024,fp,81.4,," Board,\n order "\nACE,2025,fp,110.5,7,\n'
    bgs("ingest", "auctions", write("a.csv", text), "--column", "source=Publisher")
    assert table("auctions").select("tranches", "source").rows() == [(None, "Board, order"), (7.0, None)]


def test_a_strip_is_kept(bgs):
    text = "trade_date,location,contract_month,period,usd_per_mwh,strip,source\n"
    bgs("ingest", "futures", write("a.csv", f"{text}2024-02-06,PSEG,2025-01,peak,51.5,Cal 25,broker\n"))
    assert table("futures")["strip"].to_list() == ["Cal 25"]


@pytest.mark.parametrize(
    ("kind", "text", "flags"),
    [
        ("load", "hour_start,utility,customer_group,mwh,source\n2024-01-01 00:00,PSEG,fp,7.5,meter", []),
        ("load", "hour_start,Source,RS (MWh)\n2024-01-01 00:00,meter,7.5", ["--utility", "PSEG", "--group", "RS"]),
        ("lmp", "hour_start,location,usd_per_mwh,source\n2024-01-01 00:00,PSEG,7.5,PJM", []),
        ("peaks", "hour_start,utility,mw,source\n2024-07-01 16:00,PSEG,7.5,PJM", []),
    ],
)
def test_a_source_column_does_no_harm_in_hourly_data(bgs, kind, text, flags):
    bgs("ingest", kind, write("a.csv", f"{text}\n"), *flags)
    assert list(hourly(kind).values()) == [7.5]


def test_the_inbox_tells_the_kinds_apart(lake):
    write(lake / "inbox/a.csv", "location,delivery_year,usd_per_mw_day\nPSEG,2022,98.19\n")
    write(lake / "inbox/b.csv", f"{ADDERS}PSEG,2022,RPS,15.26\n")
    write(lake / "inbox/c.csv", "zone,year,product,price,source\nPSEG,2021,fp,64.8,the Board\n")
    assert [taken.summary for taken in inbox.take_in(lake) if not taken.accepted] == []
    assert [table(kind).height for kind in ("capacity", "adders", "auctions")] == [1, 1, 1]
