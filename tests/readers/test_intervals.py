"""A reading is an interval, whether the intervals run down the file or across it, and whatever their length."""

import random
from datetime import timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.readers import Reading
from support import hourly, utc, write

INPUTS = Path(__file__).parent / "inputs"
EASTERN = ZoneInfo("America/New_York")
WHO = {"utility": "PSEG", "group": "GLP"}
DAYS = {"2024-07-15 04:00": 24, "2024-03-10 05:00": 23, "2024-11-03 04:00": 25}


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(source, kind="load", **options):
        path = source if isinstance(source, Path) else write("a.csv", source)
        scratch = tmp_path / f"scratch{len(list(tmp_path.iterdir()))}"
        scratch.mkdir()
        reading = Reading(path, path.name, kind, ReadOptions(**options), Settings(), scratch)
        value = "mwh" if kind == "load" else "usd_per_mwh"
        return dict(sorted(row for rows in reading.batches() for row in rows.select("hour_start", value).iter_rows()))

    return read


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def from_hour(first, values):
    return pytest.approx({utc(first) + timedelta(hours=at): value for at, value in enumerate(values)})


@pytest.mark.parametrize(
    ("name", "options", "first", "hours", "mwh"),
    [
        ("across_48_he", WHO | {"unit": "kwh"}, "2024-07-15 04:00", 48, 10.704),
        ("supplier_portal_15min_across", WHO | {"unit": "kwh"}, "2024-07-15 04:00", 48, 21.408),
        ("kw_interval_48", WHO, "2024-07-15 04:00", 48, 24.72),
        ("interval_ending_ds", WHO | {"unit": "kwh"}, "2024-11-02 04:00", 73, 37.495),
        ("hhmm_start_end", WHO, "2024-07-15 04:00", 48, 24.72),
        ("hhmm_end_15min", WHO, "2024-07-15 04:00", 48, 21.408),
        ("eia_api_subba", {"group": "zone"}, "2024-07-15 04:00", 48, 197_520),
        ("20240716pal", {"utility": "RECO", "group": "zone", "unit": "mw"}, "2024-07-16 04:00", 24, 26_760),
        ("ferc714_est_hour25", WHO | {"unit": "mw", "columns": {"date": "plan_date"}}, "2019-07-15 05:00", 48, 197_520),
    ],
)
def test_published_layouts(read, name, options, first, hours, mwh):
    load = read(INPUTS / f"{name}.csv", **options)
    assert (min(load), len(load), sum(load.values())) == (utc(first), hours, pytest.approx(mwh))


def test_prices_are_weighted_by_how_long_they_last(bgs):
    bgs("ingest", "lmp", INPUTS / "20240716realtime_zone.csv")
    assert hourly("lmp") == from_hour("2024-07-16 04:00", [{9: 41.5, 17: 80}.get(hour, 30) for hour in range(24)])


@pytest.mark.parametrize("hour", [1, 2])
@pytest.mark.parametrize(("header", "seconds"), [("Interval End", 138), ("Interval Start", 162)])
def test_an_extra_stamp_in_either_of_autumns_two_hours(read, hour, header, seconds):
    start, ending = utc("2024-11-03 04:00"), header.endswith("End")
    prices = {start + timedelta(minutes=5 * (at + ending)): 30 for at in range(48)}
    prices[start + timedelta(hours=hour, minutes=57, seconds=18)] = 390
    rows = [(f"{time.astimezone(EASTERN):%F %T}", price) for time, price in sorted(prices.items())]
    expected = [30 + (at == hour) * seconds / 10 for at in range(4)]
    assert read(lines((header, "LMP"), *rows), "lmp", location="PSEG") == from_hour("2024-11-03 04:00", expected)


def test_energy_off_its_steps_is_refused(read):
    rows = [(f"2024-07-15 {at // 4:02}:{at % 4 * 15 + (at == 9):02}", 7) for at in range(96)]
    with pytest.raises(BgsError, match=r"row 11.*off the 15-minute steps"):
        read(lines(("Start", "kWh"), *rows), **WHO)


@pytest.mark.parametrize("minutes", [5, 15, 30, 60])
@pytest.mark.parametrize("first", DAYS)
def test_a_day_reads_the_same_down_and_across(read, first, minutes):
    each, day, chance = 60 // minutes, first[:10], random.Random(f"{first} {minutes}")
    kwh = [chance.randint(100, 900) for _ in range(DAYS[first] * each)]
    starts = [(utc(first) + timedelta(minutes=minutes * at)).astimezone(EASTERN) for at in range(len(kwh))]
    ends = [divmod(start.hour * 60 + start.minute + minutes, 60) for start in starts]
    named = [f"{hour:02}{minute:02}{' DST' * start.fold}" for (hour, minute), start in zip(ends, starts, strict=True)]
    by_name = dict(zip(named, kwh, strict=True))
    columns = [f"{end // 60:02}{end % 60:02}" for end in range(minutes, 1441, minutes)]
    columns += [f"{name} DST" for name in columns[each : 2 * each]]
    kw = [value * each for value in kwh] + [""] * (25 * each - len(kwh))
    files = [
        lines(("Start", "kWh"), *zip((f"{start:%F %R}" for start in starts), kwh, strict=True)),
        lines(
            ("Date", "End Time", "kWh"), *((day, h * 100 + m, value) for (h, m), value in zip(ends, kwh, strict=True))
        ),
        lines(("Date", "Interval Ending", "kWh"), *((day, at, value) for at, value in enumerate(kwh, 1))),
        lines(("Usage in kWh",), ("Date", *columns), (day, *(by_name.get(name, "") for name in columns))),
        lines(("Date", *(f"KW_{at + 1}" for at in range(25 * each))), (day, *kw)),
    ]
    expected = from_hour(first, [sum(kwh[at : at + each]) / 1000 for at in range(0, len(kwh), each)])
    for text in files if minutes >= 30 else [chance.choice(files[:3]), chance.choice(files[3:])]:
        assert read(text, **WHO) == expected, text[:80]


@pytest.mark.parametrize(
    "label",
    [
        lambda start, end: f"{start:%H:%M}",
        lambda start, end: f"{end:%I:%M %p}",
        lambda start, end: f"{start:%H:%M}-{end:%H:%M}",
        lambda start, end: f"{end - timedelta(minutes=1):%H%M}",
    ],
)
def test_names_of_half_hours(read, label):
    times = [utc("2024-07-15 00:00") + timedelta(minutes=30 * at) for at in range(49)]
    names, expected = list(map(label, times, times[1:])), from_hour("2024-07-15 04:00", range(21, 117, 4))
    assert read(lines(("Date", *names), ("2024-07-15", *range(10, 58))), **WHO, unit="mwh") == expected
    down = lines(("Date", "Time", "MWh"), *(("2024-07-15", name, at) for at, name in enumerate(names, 10)))
    assert read(down, **WHO, hours="beginning" if names[0] == "00:00" else None) == expected


def test_ends_written_as_the_last_minute(read):
    rows = [(f"2024-07-15 {at // 4:02}:{at % 4 * 15 + 14}", at + 3) for at in range(8)]
    assert read(lines(("Interval End", "MWh"), *rows), **WHO) == from_hour("2024-07-15 04:00", [18, 34])


def test_two_sets_of_readings_in_a_row_need_a_choice(read):
    header = [f"{name} HE{hour}" for name in ("Metered", "Billed") for hour in range(1, 25)]
    text = lines(("Date", *header), ("2024-07-15", *range(10, 58)))
    with pytest.raises(BgsError, match="--column value=HEADER"):
        read(text, **WHO, unit="mwh")
    assert read(text, **WHO, unit="mwh", columns={"value": "Billed HE1"}) == from_hour(
        "2024-07-15 04:00", range(34, 58)
    )


def test_only_a_zero_may_fill_hour_25_of_an_ordinary_day(read):
    text = (INPUTS / "ferc714_est_hour25.csv").read_text().replace(",0.00", ",7.00")
    with pytest.raises(BgsError, match="has 24 hours"):
        read(text, **WHO, unit="mw")


def test_the_data_rooms_layout(read):
    titles = [("PSE&G",), ("BGS-RSCP hourly load",), ("Values in MW",), ("Updated", "08/15/2024")]
    text = lines(*titles, ("Date", *(f"Hour {hour}" for hour in range(1, 25))), ("7/15/2024", *range(3000, 3024)))
    assert read(text, utility="PSEG", group="fp") == from_hour("2024-07-15 04:00", range(3000, 3024))


@pytest.mark.parametrize("last", ["2024-07-15,0000", "2024-07-16,0000", "2024-07-15,2359", "2024-07-15,2400.0"])
def test_the_end_of_a_days_last_interval(read, last):
    text = f"Date,End Time,MWh\n2024-07-15,2230,3\n2024-07-15,2300,4\n2024-07-15,2330,5\n{last},6\n"
    assert read(text, **WHO) == from_hour("2024-07-16 02:00", [7, 11])
