"""Every published file, against a plain reading of its own cells."""

import csv
import gzip
import io
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from pytest import approx

from support import SHARED, hourly, shared, table, utc

HOUR, EASTERN = timedelta(hours=1), ZoneInfo("America/New_York")
UTILITIES = {"PS": "PSEG", "JC": "JCPL", "AE": "ACE", "RECO": "RECO", "DOM": "DOM"}


def files(pattern):
    found = sorted(str(path.relative_to(SHARED)) for path in SHARED.glob(f"data/*/{pattern}"))
    return pytest.mark.parametrize("name", found or [f"data/{pattern}"])


def records(name, titles=0):
    content = shared(name).read_bytes()
    lines = (gzip.decompress(content) if name.endswith(".gz") else content).decode("utf-8-sig").splitlines()
    return list(csv.DictReader(io.StringIO("\n".join(lines[titles:]))))


def instant(text):
    if "/" in text:
        return datetime.strptime(text, "%m/%d/%Y %I:%M:%S %p" if text.endswith("M") else "%m/%d/%Y %H:%M").replace(
            tzinfo=UTC
        )
    day, clock = text.replace("T", " ").split()
    return utc(f"{day} {int(clock.split(':')[0]):02}:00")


def stored(name, *key):
    return {row[:-1]: row[-1] for row in table(name).select("hour_start", *key).iter_rows()}


@files("*hrl_load_metered*")
def test_data_miner_load(bgs, name):
    bgs("ingest", "load", shared(name))
    expected = Counter()
    for row in records(name):
        expected[instant(row["datetime_beginning_utc"]), UTILITIES[row["zone"]]] += float(row["mw"])
    assert stored("load", "utility", "mwh") == dict(expected)


@files("*_lmps_*")
def test_data_miner_prices(bgs, name):
    rows = records(name)
    bgs("ingest", "lmp", shared(name), *([] if "pnode_name" in rows[0] else ["--location", "Western Hub"]))
    assert stored("lmp", "location", "market", "usd_per_mwh") == {
        (instant(row["datetime_beginning_utc"]), row.get("pnode_name", "WESTERN HUB"), market): float(
            row[f"total_lmp_{market}"]
        )
        for row in rows
        for market in ("rt", "da")
        if f"total_lmp_{market}" in row and row.get("row_is_current", "true").lower() == "true"
    }


def test_merged_files(bgs):
    dominion, pseg = "data/real/pjm_rt_lmp_dom_2018_2022.csv.gz", "data/real/pjm_pseg_da_lmp_and_load_2025-01.csv.gz"
    bgs("ingest", "lmp", shared(dominion), shared(pseg))
    bgs("ingest", "load", shared(pseg))
    assert hourly("lmp", location="DOM", market="rt") == {
        instant(r["datetime_beginning_utc"]): float(r["rt_lmp"]) for r in records(dominion)
    }
    assert hourly("lmp", location="PSEG", market="da") == {
        instant(r["timestamp_utc"]): float(r["day_ahead_price_usd_mwh"]) for r in records(pseg)
    }
    assert hourly(utility="PSEG") == {instant(r["timestamp_utc"]): float(r["actual_load_mw"]) for r in records(pseg)}


def eia_column(rows, *starts):
    columns = [next(column for column in rows[0] if column.startswith(start)) for start in starts]
    filled = (row for row in rows if all(row[column] for column in columns))
    return {
        instant(row["UTC Timestamp (Interval Ending)"]) - HOUR: sum(float(row[column]) for column in columns)
        for row in filled
    }


@files("eia_pjm_load*")
def test_eia_load(bgs, name):
    out, rows = bgs("ingest", "load", shared(name)).out, records(name, 3)
    areas = {
        "PSEG": ["Public Service"],
        "JCPL": ["Jersey Central"],
        "RECO": ["Rockland"],
        "ACE": ["Atlantic", "Vineland"],
    }
    for utility, starts in areas.items():
        assert hourly(utility=utility) == eia_column(rows, *starts)
    assert 0 not in hourly(utility="PSEG").values() or "zero load" in out


@files("eia_nyiso*")
def test_eia_prices(bgs, name):
    bgs("ingest", "lmp", shared(name))
    assert hourly("lmp", location="HUD VL", market="rt") == eia_column(records(name, 3), "G - Hudson Valley LMP")
    assert table("lmp")["location"].n_unique() == 11


@files("nyiso_damlbmp/*")
def test_nyiso_days(bgs, name):
    bgs("ingest", "lmp", shared(name))
    assert stored("lmp", "location", "market", "usd_per_mwh") == {
        (datetime.strptime(row["Time Stamp"], "%m/%d/%Y %H:%M").replace(tzinfo=EASTERN), row["Name"], "da"): float(
            row["LBMP ($/MWHr)"]
        )
        for row in records(name)
    }


@files("*nymex_future*")
def test_cme_settlements(bgs, name):
    bgs("ingest", "futures", shared(name))
    curves = {
        "L1": ("WESTERN HUB", "peak"),
        "N9": ("WESTERN HUB", "off_peak"),
        "L6": ("PSEG", "peak"),
        "X1": ("AECO", "off_peak"),
    }
    for symbol, (location, period) in (curves | {"T3": ("HUD VL", "peak"), "KH": ("HUD VL", "off_peak")}).items():
        rows = table("futures").filter(location=location, period=period, trade_date=date(2014, 12, 29))
        assert rows.height and dict(rows.select("contract_month", "usd_per_mwh").iter_rows()) == {
            date(int(row["CONTRACT YEAR"]), int(row["CONTRACT MONTH"]), 1): float(row["SETTLE"])
            for row in records(name)
            if row["PRODUCT SYMBOL"] == symbol
        }


def test_five_coincident_peaks(bgs):
    name = "data/real/pjm_5cp_peaks_nj_2021_2025.csv.gz"
    assert "bgs ingest peaks" in bgs("ingest", "pla", shared(name), code=1).err
    bgs("ingest", "peaks", shared(name))
    assert stored("peaks", "utility", "mw") == {
        (
            datetime.fromisoformat(r["peak_date"]).replace(hour=int(r["hour_ending_ept"]) - 1, tzinfo=EASTERN),
            r["zone"].replace("AECO", "ACE"),
        ): float(r["mw_unrestricted"])
        for r in records(name)
    }


def test_a_two_column_series_out_of_order(bgs):
    name = "data/layouts/kaggle_PJME_hourly_2014.csv"
    bgs("ingest", "load", shared(name), "--utility", "PJME", "--group", "fp")
    load, cells = hourly(), [tuple(row.values()) for row in records(name)]

    def at(stamp):
        return [float(value) for text, value in cells if text == stamp]

    assert sorted(load.values()) == sorted(float(value) for _, value in cells)
    assert [load[utc("2014-01-05 16:00")]] == at("2014-01-05 12:00:00")
    assert [load[utc("2014-03-09 06:00")], load[utc("2014-03-09 07:00")]] == at("2014-03-09 02:00:00") + at(
        "2014-03-09 04:00:00"
    )
    assert [load[utc("2014-11-02 05:00")], load[utc("2014-11-02 06:00")]] == at("2014-11-02 02:00:00")


@pytest.mark.parametrize(
    ("kind", "first", "second", "hours"),
    [
        (
            "load",
            "real/pjm_hrl_load_metered_dom_2022.csv.gz",
            "layouts/dataminer_hrl_load_metered_dom_2022_resaved.csv",
            "264",
        ),
        ("load", "real/eia_pjm_load_act_hr_2022.csv.gz", "layouts/eia_pjm_load_act_hr_2022.csv", "1,152"),
        ("lmp", "real/eia_nyiso_lmp_rt_hr_zones_2022.csv.gz", "layouts/eia_nyiso_lmp_rt_hr_zones_2022.csv", "3,168"),
        (
            "lmp",
            "real/pjm_rt_hrl_lmps_western_hub_2023.csv.gz",
            "layouts/dataminer_rt_hrl_lmps_western_hub_2023.csv",
            "288",
        ),
    ],
)
def test_two_layouts_of_the_same_hours_agree(bgs, kind, first, second, hours):
    out = bgs("ingest", kind, shared(f"data/{first}"), shared(f"data/{second}")).out
    assert f"restated: {hours} stored hours, 0 with a new value" in out


def test_eia_and_metered_load_line_up_hour_by_hour(bgs):
    bgs("ingest", "load", shared("data/real/eia_pjm_load_act_hr_2022.csv.gz"))
    eia = hourly(utility="PSEG")
    assert "shifted" not in bgs("ingest", "load", shared("data/layouts/dataminer_hrl_load_metered_nj_2022-12.csv")).out
    metered = hourly(utility="PSEG", source_file="dataminer_hrl_load_metered_nj_2022-12.csv")
    differences = sorted(abs(eia[hour] / mw - 1) for hour, mw in metered.items() if hour in eia)
    assert differences[len(differences) // 2] == approx(0.0004, abs=0.00005)
