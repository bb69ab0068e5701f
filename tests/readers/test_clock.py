"""Clock changes, hour numbering and time zones."""

from datetime import date

import pytest

from bgs_pipeline.core.calendar import Month, frames
from support import hourly, table, utc, write

WHO = ("--utility", "PSEG", "--group", "fp")
AUTUMN = [0, 1, 1, *range(2, 24)]


def in_order(series):
    return [series[hour] for hour in sorted(series)]


def test_two_one_oclock_rows_are_told_apart_by_order(bgs):
    rows = "".join(f"2021-11-07 {hour:02}:00,PSEG,{10 * (at + 1)}\n" for at, hour in enumerate(AUTUMN))
    bgs("ingest", "lmp", write("a.csv", "hour_start,location,usd_per_mwh\n" + rows))
    prices = hourly("lmp")
    assert (len(prices), prices[utc("2021-11-07 05:00")], prices[utc("2021-11-07 06:00")]) == (25, 20, 30)


def test_interleaved_zones_each_get_25_hours_and_a_lone_one_oclock_leaves_a_gap(bgs):
    def nyiso(hours):
        rows = (
            f"11/03/2024 {hour:02}:00,{zone},1,{at + add}\n"
            for at, hour in enumerate(hours)
            for zone, add in (("WEST", 0), ("HUD VL", 100))
        )
        return write("20241103damlbmp_zone.csv", "Time Stamp,Name,PTID,LBMP ($/MWHr)\n" + "".join(rows))

    out = bgs("ingest", "lmp", nyiso(range(24)), "--dry-run").out
    assert "gaps: 2 hours missing: WEST da 2024-11-03 01:00 EST" in out
    bgs("ingest", "lmp", nyiso(AUTUMN))
    assert in_order(hourly("lmp", location="WEST")) == list(range(25))
    assert in_order(hourly("lmp", location="HUD VL")) == list(range(100, 125))


def march(spring_hour_3):
    rows = [
        [day, *(spring_hour_3 if (day.day, hour) == (10, 3) else 100 + hour for hour in range(1, 25))]
        for day in Month(2024, 3).days
    ]
    header = ["Date", *(f"HE{hour}" for hour in range(1, 25))]
    return write("march.csv", "Load in MWh\n" + "".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))


def test_a_day_per_row_with_the_spring_hour_blank_or_filled(bgs):
    err = bgs("ingest", "load", march(55), *WHO, code=1).err
    assert "row 12, column 'HE3'" in err and "the clocks go forward" in err
    out = bgs("ingest", "load", march(""), *WHO).out
    load = hourly()
    assert len(load) == 743 and "gaps" not in out and "blank" not in out
    assert (load[utc("2024-03-10 06:00")], load[utc("2024-03-10 07:00")]) == (102, 104)


@pytest.mark.parametrize(
    "labels",
    [
        range(1, 26),
        [1, 2, "2*", *range(3, 25)],
        ["01", "02", "02X", *range(3, 25)],
        [1, 2, 2, *range(3, 25)],
        [1, 2, 25, *range(3, 25)],
    ],
)
def test_every_numbering_of_the_long_day(bgs, labels):
    rows = "".join(f"11/3/2024,{label},{1000 * (at + 1)}\n" for at, label in enumerate(labels))
    bgs("ingest", "load", write("a.csv", "Date,Hour Ending,kWh\n" + rows), *WHO)
    assert hourly() == dict(
        zip(frames.hours(date(2024, 11, 3), date(2024, 11, 3))["hour_start"], range(1, 26), strict=True)
    )


@pytest.mark.parametrize("labels", [range(1, 24), [1, 2, *range(4, 25)], [1, *range(3, 25)]])
def test_every_numbering_of_the_short_day(bgs, labels):
    rows = "".join(f"2024-03-10,{label},{at + 1}\n" for at, label in enumerate(labels))
    bgs("ingest", "load", write("a.csv", "Date,HE,MWh\n" + rows), *WHO)
    assert hourly() == dict(
        zip(frames.hours(date(2024, 3, 10), date(2024, 3, 10))["hour_start"], range(1, 24), strict=True)
    )


def test_eia_stamps_the_hours_end(bgs):
    text = "UTC Timestamp (Interval Ending),Rockland Electric Company Actual Load (MW)\n2024-08-01 04:00:00,200\n"
    bgs("ingest", "load", write("a.csv", text))
    assert "2024-07-31 23:00-04:00" in bgs("query", "FROM load").out


@pytest.mark.parametrize(
    ("text", "flag", "value", "start"),
    [
        ("Timestamp,MWh\n2024-07-01 13:00,5\n", "--hours", "ending", "2024-07-01 16:00"),
        ("Date,Hour,MWh\n2024-07-01,13,5\n", "--hours", "beginning", "2024-07-01 17:00"),
        ("Hour Beginning (EST),MWh\n2024-07-01 13:00,5\n", "--timezone", "est", "2024-07-01 18:00"),
        ("hour_start,Load\n2024-07-01 13:00,5000\n", "--unit", "kWh", "2024-07-01 17:00"),
        ("hour_start;mwh\n01/07/2024 13:00;5\n", "--date-order", "dmy", "2024-07-01 17:00"),
        ("hour_start;mwh\n2024-07-01 13:00;5,000\n", "--decimal", "comma", "2024-07-01 17:00"),
    ],
)
def test_what_the_file_does_not_settle_is_asked_for_by_its_flag(bgs, text, flag, value, start):
    assert flag in bgs("ingest", "load", write("a.csv", text), *WHO, code=1).err
    assert table("load").is_empty()
    bgs("ingest", "load", "a.csv", *WHO, flag, value)
    assert hourly() == {utc(start): 5}


def test_a_second_source_that_shifts_by_an_hour_is_dated(bgs):
    hours = frames.hours(date(2024, 7, 1), date(2024, 7, 31))["hour_start"].to_list()

    def source(name, shift_from):
        values = (1000 + 40 * ((at - (at >= shift_from)) % 24) for at in range(len(hours)))
        return write(
            name,
            "hour_start,mwh\n"
            + "".join(f"{hour.isoformat()},{value}\n" for hour, value in zip(hours, values, strict=True)),
        )

    bgs("ingest", "load", source("a.csv", 10_000), *WHO)
    out = bgs("ingest", "load", source("b.csv", 15 * 24), *WHO).out
    assert (
        "shifted an hour later than the stored data, 384 hours: PSEG fp 2024-07-16 00:00 EDT to 2024-07-31 23:00 EDT"
        in out
    )
    assert "restated: 744 stored hours, 384 with a new value" in out
