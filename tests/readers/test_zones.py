"""Every PJM zone is found under the names and codes that EIA, ICE and CME give it."""

import gzip
import json
from datetime import date

import openpyxl
import polars as pl
import pytest

from bgs_pipeline.core import facts, names
from support import data, shared, table, write

ZONES = sorted({row["location"] for row in facts.published("capacity")})


@pytest.mark.parametrize(
    ("long", "zone"),
    [
        ("PECO Energy", "PECO"),
        ("PPL Electric Utilities", "PPL"),
        ("Potomac Electric Power", "PEPCO"),
        ("Pennsylvania Electric", "PENELEC"),
        ("Delmarva Power and Light", "DPL"),
        ("American Electric Power Co., Inc", "AEP"),
        ("American Transmission Systems, Inc", "ATSI"),
    ],
)
def test_the_long_names_of_eias_prices(long, zone):
    assert names.known("location", long) == names.known("utility", long) == zone


def test_eias_load_areas_add_up_to_the_zones_and_to_pjm(bgs, lake):
    lines = gzip.decompress(shared("data/real/eia_pjm_load_act_hr_2023.csv.gz").read_bytes()).decode().splitlines()
    utilities = {names.canonical("utility", zone) for zone in [*ZONES, "OVEC"]}
    bgs("init")
    (lake / "bgs.toml").write_text("".join(f"[utilities.{name}]\n" for name in utilities))
    bgs("ingest", "load", write("eia.csv", "\n".join(lines[:5])))
    hour = {
        name.removesuffix(" Actual Load (MW)"): mw
        for name, mw in pl.read_csv("eia.csv", skip_rows=3).row(0, named=True).items()
    }
    load = dict(table("load").select("utility", "mwh").rows())
    assert load.keys() == utilities
    assert sum(load.values()) == pytest.approx(hour["PJM Total"], abs=0.1)
    assert load["PECO"] == hour["Pennsylvania Electric Company"] > 1.5 * load["PENELEC"]
    assert load["ATSI"] == pytest.approx(hour["Orion Energy"] + hour["PAPWR"])


def test_ices_codes_agree_with_its_own_names_of_the_hubs(bgs):
    path = shared("data/real/icecleared_power_2022_12_16.xlsx")
    book, expected = openpyxl.load_workbook(path, read_only=True), {}
    for _, hub, product, strip, _, kind, _, price, *_ in book.active.values:
        zone, _, rest = str(hub).removeprefix("PJM ").replace(" Zone", "").partition(" DA")
        is_monthly = kind == "F" and strip == "7/1/2023" and product.endswith("Futures (1 MW)")
        if is_monthly and rest in ("", " Off-Peak") and names.known("location", zone) in ZONES:
            expected[names.known("location", zone), "off_peak" if rest else "peak", "da"] = price
    book.close()
    bgs("ingest", "futures", str(path))
    july = table("futures").filter(pl.col("location").is_in(ZONES), contract_month=date(2023, 7, 1))
    assert {row[:3]: row[3] for row in july.select("location", "period", "market", "usd_per_mwh").rows()} == expected
    assert {zone for zone, _, _ in expected} == set(ZONES) - {"RECO", "EKPC"}


def test_cmes_codes_agree_with_its_own_descriptions(bgs):
    path = shared("data/real/nymex_future_power_2014-12-29.csv.gz")
    expected = set()
    for about, price in pl.read_csv(path, infer_schema=False).select("PRODUCT DESCRIPTION", "SETTLE").rows():
        if about.startswith("Pjm") and about.split()[2] == "Zone":
            zone = names.known("location", about.split()[1])
            expected.add((zone, "off_peak" if "Off-peak" in about else "peak", "da", float(price)))
    bgs("ingest", "futures", str(path))
    zonal = table("futures").filter(pl.col("location").is_in(ZONES))
    assert set(zonal.select("location", "period", "market", "usd_per_mwh").rows()) == expected


@pytest.mark.parametrize(
    ("utility", "zone"),
    [("PECO", "PECO"), ("PPL Electric Utilities", "PPL"), ("Pepco", "PEPCO"), ("Dominion", "DOM")],
)
def test_a_contract_finds_its_zones_capacity_price_with_no_setting(bgs, lake, utility, zone):
    market = data.small_market(date(2020, 1, 1), date(2021, 1, 31))
    renamed = {
        name: market[name].with_columns(pl.col(pl.String).replace("PSEG", zone)) for name in ("load", "pla", "lmp")
    }
    data.fill(lake, renamed | {"futures": market["futures"]})
    terms = 'start = "2021-12"\nmonths = 12\nshare = 0.2\nadders = { renewable = 4.5 }\n'
    case = write("bid.toml", f'kind = "contract"\nutility = "{utility}"\n{terms}')
    found = {row["figure"]: row["value"] for row in json.loads(bgs("calc", case, "--format", "json").out)}
    published = {
        row["delivery_year"]: row["usd_per_mw_day"] for row in facts.published("capacity") if row["location"] == zone
    }
    explained = bgs("explain", case, "capacity", "--depth", "9").out
    assert found["capacity"] > 0
    assert all(f"{published[year]:g}" in explained for year in (2021, 2022)), explained
    assert f"capacity prices of {zone}" in explained
