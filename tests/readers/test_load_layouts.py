"""Publishers' and meters' layouts of hourly data. The files in inputs/ hold invented values."""

import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from bgs_pipeline.core import limits
from bgs_pipeline.readers.series import read_series
from bgs_pipeline.workflows.ingest import ingest
from support import hourly, table, utc, write

INPUTS = Path(__file__).parent / "inputs"
WHO = ("--utility", "PSEG", "--group", "fp")
EASTERN = ZoneInfo("America/New_York")
AREAS = [INPUTS / f"pjm_metered_{area}_only.csv" for area in ("aeco", "vmeu")]


def in_order(name="load", **where):
    return [value for _, value in sorted(hourly(name, **where).items())]


def local_times(first, minutes, count):
    return [(utc(first) + timedelta(minutes=minutes * at)).astimezone(EASTERN) for at in range(count)]


def test_hour_25_is_asked_about_when_spring_is_numbered_by_the_clock(bgs):
    assert "--hour-25" in bgs("ingest", "load", INPUTS / "he25.csv", *WHO, code=1).err
    bgs("ingest", "load", INPUTS / "he25.csv", *WHO, "--hour-25", "repeat")
    assert (hourly()[utc("2022-11-06 06:00")], hourly()[utc("2022-11-07 04:00")]) == (1002.5, 1024)


@pytest.mark.parametrize("mapped", [(), ("--group", "fp", "--column", "mwh=mw")])
def test_some_load_areas_never_pass_for_their_zone(bgs, mapped):
    for path in AREAS:
        message = bgs("ingest", "load", path, *mapped, code=1).err
        assert "AECO" in message and "VMEU" in message
    with zipfile.ZipFile("both.zip", "w") as archive:
        for path in AREAS:
            archive.write(path, path.name)
    bgs("ingest", "load", "both.zip", *mapped)
    assert hourly(utility="ACE")[utc("2024-07-15 04:00")] == 960
    assert set(table("load")["is_verified"]) == {False}


def test_a_month_without_one_area_is_left_out_and_a_zone_not_yet_split_is_whole(bgs):
    rows = ["05-01 04:00,AE,AE,950", "07-01 04:00,AE,AECO,900", "07-01 04:00,AE,VMEU,60", "08-01 04:00,AE,AECO,900"]
    text = "datetime_beginning_utc,zone,load_area,mw\n" + "".join(f"2017-{row}\n" for row in rows)
    assert "1 hour in which a load area is missing" in bgs("ingest", "load", write("a.csv", text)).out
    assert in_order() == [950, 960]


def test_a_row_that_becomes_verified_is_news(lake):
    def fetched(verified):
        text = f"datetime_beginning_utc,zone,load_area,mw,is_verified\n2024-11-03 06:00,PS,PS,4000,{verified}\n"
        return ingest(lake, "load", write("a.csv", text), only_news=True).stored, table("load")["is_verified"].item()

    assert [fetched(word) for word in ("False", "True", "FALSE", "")] == [
        (True, False),
        (True, True),
        *[(False, True)] * 2,
    ]


@pytest.mark.parametrize(
    "mapped", [(), ("--group", "fp", "--column", "utility=Sub-Region", "--column", "hour_end=UTC Time at End of Hour")]
)
def test_eia_930_is_read_by_its_utc_column(bgs, mapped):
    bgs("ingest", "load", INPUTS / "eia930_subregion.csv", *mapped)
    load = hourly(utility="PSEG")
    assert (len(load), load[utc("2024-11-03 04:00")], hourly(utility="JCPL")[utc("2024-11-04 04:00")]) == (
        25,
        4000,
        2023,
    )


@pytest.mark.parametrize(
    ("name", "hours", "first"),
    [
        ("green_button_hourly", 49, "2024-11-02"),
        ("green_button_15min", 24, "2024-07-15"),
        ("meter_export_ampm", 24, "2024-07-15"),
    ],
)
def test_a_meter_export_is_load_and_a_bills_meter(bgs, name, hours, first):
    bgs("ingest", "load", INPUTS / f"{name}.csv", *WHO)
    load = hourly()
    assert (len(load), min(load)) == (hours, utc(f"{first} 04:00"))
    assert (load[min(load)], load[max(load)]) == pytest.approx((0.1, 0.123))
    assert dict(read_series([INPUTS / f"{name}.csv"], {}, "meter", "America/New_York")[0].iter_rows()) == load


@pytest.mark.parametrize(("day", "hours"), [("2024-11-03 04:00", 25), ("2024-03-10 05:00", 23)])
@pytest.mark.parametrize("minutes", [5, 30])
@pytest.mark.parametrize(
    ("header", "form", "ending", "unit"),
    [
        ("Interval Start", "%Y-%m-%d %H:%M", 0, "kWh"),
        ("Interval End", "%Y-%m-%d %H:%M", 1, "kW"),
        ("Interval End", "%Y-%m-%d %H:%M%z", 1, "kWh"),
        ("Date,Start Time", "%Y-%m-%d,%I:%M %p", 0, "kW"),
        ("Date,End Time", "%Y-%m-%d,%H:%M", 1, "kWh"),
    ],
)
def test_finer_readings_make_whole_hours_when_the_clock_changes(bgs, day, hours, minutes, header, form, ending, unit):
    each = 60 // minutes
    times = local_times(day, minutes, hours * each + 1)[ending:][: hours * each]
    rows = "".join(f"{time:{form}},{1000 + at}\n" for at, time in enumerate(times))
    bgs("ingest", "load", write("a.csv", f"{header},Load ({unit})\n{rows}"), *WHO)
    sums = [sum(range(1000 + hour * each, 1000 + (hour + 1) * each)) / 1000 for hour in range(hours)]
    assert min(hourly()) == utc(day)
    assert in_order() == pytest.approx([total / (each if unit == "kW" else 1) for total in sums])


def test_a_partial_hour_is_left_out_and_doubts_are_refused(bgs):
    rows = "".join(f"{time:%F %R},8\n" for time in local_times("2024-07-15 04:00", 15, 11))
    said = bgs("ingest", "load", write("a.csv", "Start,MWh\n" + rows), *WHO).out
    assert (in_order(), "Left out 1 hour with fewer than 4 readings" in said) == ([32, 32], True)
    twice = write("b.csv", f"Start,MWh\n{rows}2024-07-15 00:15,9\n")
    assert "duplicate" in bgs("ingest", "load", twice, *WHO, code=1).err
    assert "--unit" in bgs("ingest", "load", "a.csv", *WHO, "--unit", "mw", code=1).err


def test_serial_dates_beside_times_of_day(bgs):
    text = (INPUTS / "green_button_15min.csv").read_text().replace("2024-07-15", "45488")
    bgs("ingest", "load", write("a.csv", text), *WHO)
    assert (len(hourly()), hourly()[utc("2024-07-15 04:00")]) == (24, 0.1)


def test_areas_of_different_zones_are_never_summed(bgs):
    mapped = ("--column", "mwh=prelim_load_avg_hourly", "--unit", "mw")
    assert "duplicate" in bgs("ingest", "load", INPUTS / "pjm_hrl_load_prelim.csv", *WHO, *mapped, code=1).err


def test_midnight_at_the_end_of_a_day_is_its_last_hour(bgs):
    bgs("ingest", "load", INPUTS / "profile_hour_ending_ampm.csv", *WHO)
    assert (min(hourly()), in_order()) == (utc("2024-07-15 04:00"), [(100 + at % 24) / 1000 for at in range(48)])
    rows = "".join(f"2024-07-15,{datetime(2024, 1, 1, at % 24):%I:%M %p},{at}\n" for at in range(1, 25))
    bgs("ingest", "load", write("a.csv", "Date,Time,MWh\n" + rows), "--utility", "JCPL", "--group", "fp")
    assert (min(hourly(utility="JCPL")), in_order(utility="JCPL")) == (utc("2024-07-15 04:00"), list(range(1, 25)))


def test_a_rate_class_may_keep_negative_hours(bgs):
    command = ("ingest", "load", INPUTS / "class_load_net_negative.csv", "--utility", "PSEG")
    assert "--negative keep" in bgs(*command, code=1).err
    bgs(*command, "--negative", "keep")
    assert hourly(customer_group="L4L")[utc("2024-07-15 16:00")] == -0.04
    assert table("flags").is_empty()


def test_preliminary_load_is_data_miners_and_unverified(bgs):
    assert "Data Miner preliminary" in bgs("ingest", "load", INPUTS / "pjm_hrl_load_prelim.csv").out
    assert (len(hourly(utility="DOM")), hourly(utility="MIDATL")[utc("2024-11-03 06:00")]) == (25, 30001.5)
    assert set(table("load")["is_verified"]) == {False}


def test_a_zero_in_the_hour_that_spring_skips_is_no_value(bgs):
    bgs("ingest", "load", INPUTS / "pjm_old_hourly_loads_spring0.xlsx")
    assert (len(hourly(utility="JCPL")), in_order(utility="PSEG")[24:28]) == (71, [4000, 4001, 4003, 4004])


def gridstatus(header, row, minutes, count):
    times = local_times("2024-11-03 04:00", minutes, count + 1)
    rows = (row.format(at=at, start=times[at], end=times[at + 1]) for at in range(count))
    return write("a.csv", "\n".join([header, *rows]))


@pytest.mark.parametrize(
    ("columns", "cells", "market"),
    [
        ("Location Id,Location Name,Location Short Name", "51301,PSEG,PSEG", "DAY_AHEAD_HOURLY"),
        ("Location", "HUD VL", "REAL_TIME_5_MIN"),
    ],
)
def test_gridstatus_prices(bgs, columns, cells, market):
    header = f",Time,Interval Start,Interval End,Market,{columns},Location Type,LMP,Energy,Congestion,Loss"
    row = f"{{at}},{{start}},{{start}},{{end}},{market},{cells},ZONE,{{at}},30,2,1"
    stored, minutes, prices = ("da", 60, list(range(36))) if "DAY" in market else ("rt", 5, [5.5, 17.5, 29.5])
    bgs("ingest", "lmp", gridstatus(header, row, minutes, 36))
    assert in_order("lmp", location=cells.split(",")[-1], market=stored) == prices


@pytest.mark.parametrize(
    ("header", "row", "minutes", "flags"),
    [
        (
            "Interval Start,Interval End,NERC Region,Mkt Region,Zone,Load Area,MW,Is Verified",
            "{start},{end},RFC,MIDATL,PS,PS,70,True",
            60,
            (),
        ),
        (
            "Interval Start,Interval End,BA,BA Name,Subregion,Subregion Name,MW",
            "{start},{end},PJM,PJM,PS,A zone,70",
            60,
            (),
        ),
        (
            "Interval Start,Interval End,Respondent,Respondent Name,Load,Load Forecast",
            "{start},{end},PJM,PJM,70,75",
            60,
            ("--utility", "PJM"),
        ),
        ("Time,Interval Start,Interval End,Load,DOM,PJM RTO,PS", "{start},{start},{end},900,90,900,70", 5, ()),
        ("Time,Load,CAPITL,HUD VL", "{start},900,90,70", 5, ("--utility", "HUD VL")),
    ],
)
def test_gridstatus_load(bgs, header, row, minutes, flags):
    bgs("ingest", "load", gridstatus(header, row, minutes, 180 // minutes), *flags)
    assert table("load").select("hour_start", "mwh").rows() == [(utc(f"2024-11-03 0{at}:00"), 70) for at in (4, 5, 6)]


def test_a_workbook_of_too_many_cells_is_refused_before_it_is_parsed(bgs):
    with zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", "no parser could read this")
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(21):
                sheet.write(b"<c><v>1</v></c>" * 1_000_000)
    assert f"limit of {limits.WORKBOOK_CELLS:,} cells" in bgs("ingest", "load", "big.xlsx", *WHO, code=1).err
