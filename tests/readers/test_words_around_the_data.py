"""Markets, totals, footnotes and titles that change what the values mean. The values are invented."""

import tempfile
from pathlib import Path

import polars as pl
import pytest

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.readers import Reading
from support import utc, write

LMP = "Hour Beginning,Zone,LMP\n2026-03-04 05:00,PSEG,40\n"
STAMPED = "Time,Zone,LMP\n2026-03-04 05:00,PSEG,40\n"
ADDERS = "Utility,Year,Component,Price\nRECO,2027,renewable,1.6\n"
LOAD = "JCP&L hourly load\nHour Beginning,Group,MWh\n2026-03-06 00:00,fp,1900\n"


def read(kind, text, name="a.csv", **flags):
    reading = Reading(write(name, text), name, kind, ReadOptions(**flags), Settings(), Path(tempfile.mkdtemp(dir=".")))
    return pl.concat(reading.batches()), "\n".join(reading.report.lines())


@pytest.mark.parametrize(("word", "market"), [("Day-Ahead", "da"), ("DA LMP", "da"), ("DAM", "da"), ("RTM", "rt")])
def test_a_column_of_markets_counts_under_any_header(word, market):
    rows, _ = read("lmp", f"Type,Hour Beginning,Zone,LMP\n{word},2026-03-04 05:00,PSEG,40\nSource: PJM\n")
    assert rows["market"].to_list() == [market]


@pytest.mark.parametrize("name", ["p_day_ahead.csv", "da_lmp.csv", "PsegDayAhead2026.csv"])
def test_a_day_ahead_name_asks_for_the_market(name):
    with pytest.raises(BgsError, match="--market"):
        read("lmp", LMP, name)
    assert read("lmp", LMP, name, market="da")[0]["market"][0] == "da"


@pytest.mark.parametrize("name", ["real_time.csv", "data.csv", "monday.csv"])
def test_other_names_need_no_market(name):
    assert read("lmp", LMP, name)[0]["market"][0] == "rt"


@pytest.mark.parametrize("total", ["Total", "Total adders", "Sub-total"])
def test_a_total_counts_only_without_its_parts(total):
    rows, report = read("adders", f"{ADDERS}RECO,2027,{total},1.6\nRECO,2028,{total},3\n")
    assert sorted(rows.select("delivery_year", "usd_per_mwh").rows()) == [(2027, 1.6), (2028, 3)]
    assert "Passed over 1 total" in report


@pytest.mark.parametrize(("word", "meant"), [("ancilary", "ancillary"), ("Renewble cost", "renewable")])
def test_a_misspelt_adder_is_refused(word, meant):
    with pytest.raises(BgsError, match=f"row 3.*did you mean {meant}"):
        read("adders", f"{ADDERS}RECO,2027,{word},2\n")


@pytest.mark.parametrize(
    ("kind", "text", "flag", "value", "column", "stored"),
    [
        ("lmp", LMP + "Note: all times are UTC\n", "timezone", "utc", "hour_start", utc("2026-03-04 05:00")),
        ("lmp", LMP + "Prices are day-ahead\n", "market", "da", "market", "da"),
        ("adders", ADDERS + "* cents per kWh\n", "unit", "cents/kwh", "usd_per_mwh", 16),
    ],
)
def test_a_footnote_that_disagrees_is_refused_until_a_flag_agrees(kind, text, flag, value, column, stored):
    with pytest.raises(BgsError, match=f"row 3.*--{flag}"):
        read(kind, text)
    assert read(kind, text, **{flag: value})[0][column][0] == stored


def test_a_footnote_on_the_end_of_the_hour():
    text = STAMPED + "Times are hour ending\n"
    with pytest.raises(BgsError, match=r"row 3.*--hours ending"):
        read("lmp", text, hours="beginning")
    assert read("lmp", text, hours="ending")[0]["hour_start"][0] == utc("2026-03-04 09:00")


@pytest.mark.parametrize(
    "note", ["Real-time $/MWh; hour beginning EPT", "Converted from UTC", "Printed at 10:15 UTC", "Loads under 500 kW"]
)
def test_a_harmless_footnote_passes(note):
    assert read("lmp", f"{LMP}{note}\n")[0]["usd_per_mwh"].to_list() == [40]


def test_the_utility_in_a_title():
    with pytest.raises(BgsError, match="title names JCPL"):
        read("load", LOAD)
    assert "warning: the title of a.csv names JCPL" in read("load", LOAD, utility="PSEG")[1]
    assert "warning" not in read("load", LOAD, utility="JC")[1]


@pytest.mark.parametrize(("unit", "mwh"), [("KWH", 3000), ("KW", 750)])
def test_a_value_beside_its_unit(unit, mwh):
    lines = "".join(f"2026-03-18 00:{minute:02},PSEG,fp,750000,{unit}\n" for minute in (0, 15, 30, 45))
    assert read("load", "Interval Start,Utility,Group,Value,UOM\n" + lines)[0]["mwh"].to_list() == [mwh]


def test_a_column_per_adder():
    text = "Utility,Year,Ancillary ($/MWh),Renewable (cents/kWh),{}\nPSEG,2027,2.1,1.6,18.1\n".format
    rows, _ = read("adders", text("Total"))
    assert rows.select("component", "usd_per_mwh").rows() == [("ancillary", 2.1), ("renewable", 16)]
    with pytest.raises(BgsError, match="Give each adder a row"):
        read("adders", text("Energy"))
