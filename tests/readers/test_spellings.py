"""One table, written in many ways, always reads back the same."""

import csv
import gzip
import io
import subprocess
import tempfile
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgs_pipeline.core.calendar import frames
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.readers import Reading
from support import hourly, program, table, write

EASTERN = ZoneInfo("America/New_York")
STAMPS = {
    "iso": lambda local: f"{local:%Y-%m-%d %H:%M:%S}",
    "offset": lambda local: local.isoformat(),
    "utc": lambda local: f"{local.astimezone(ZoneInfo('UTC')):%Y-%m-%dT%H:%M}Z",
    "half-hour offset": lambda local: local.astimezone(ZoneInfo("Asia/Kolkata")).isoformat(),
    "named zone": lambda local: f"{local:%Y-%m-%d %H:%M %Z}",
    "us": lambda local: f"{local.month}/{local.day}/{local.year} {local:%I:%M %p}",
    "month name": lambda local: f"{local:%d-%b-%y %H:%M}",
    "serial": lambda local: f"{(local.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1):.8f}",
}
NUMBERS = {
    "plain": lambda value: f"{value:.2f}",
    "thousands": lambda value: f"{value:,.2f}",
    "comma": lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    "accounting": lambda value: f" $({-value:,.2f})" if value < 0 else f" ${value:,.2f} ",
}


def read(content, kind="lmp"):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file"
        path.write_bytes(content)
        return pl.concat(Reading(path, "file", kind, ReadOptions(date_order="mdy"), Settings(), Path(folder)).batches())


def packed(content, how):
    if how == "zip":
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(zipfile.ZipInfo("prices.csv"), content)
        return buffer.getvalue()
    return gzip.compress(content, mtime=0) if how == "gzip" else content


@st.composite
def spelt_prices(draw):
    first = draw(st.sampled_from([date(2024, 3, 9), date(2024, 11, 2), date(2023, 12, 31)]))
    hours, random = frames.hours(first, first + timedelta(days=2))["hour_start"], draw(st.randoms(use_true_random=True))
    prices = {hour: random.randint(-20_000, 400_000) / 100 for hour in hours}
    stamp, number = STAMPS[draw(st.sampled_from(list(STAMPS)))], NUMBERS[draw(st.sampled_from(list(NUMBERS)))]
    case = draw(st.sampled_from([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "]))
    zone = draw(st.sampled_from(["PSEG", "PSE&G", "PS", "pseg"]))
    rows = [list(map(case, ["hour_start", "location", "usd_per_mwh"]))]
    rows += [[stamp(hour.astimezone(EASTERN)), zone, number(price)] for hour, price in prices.items()]
    order = draw(st.permutations(range(3)))
    rows = [[row[at] for at in order] for row in rows]
    if draw(st.booleans()):
        rows.insert(draw(st.integers(1, len(rows))), [])
    rows = draw(st.sampled_from([[], [["Zonal prices \u2013 généré"], []]])) + rows
    rows += draw(
        st.sampled_from([[], [[["Total", "", "12"][at] for at in order]], [[], ["Source: a generated table"]]])
    )
    if draw(st.integers(0, 5)) == 0:
        book, buffer = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(buffer)
        return buffer.getvalue(), prices
    text = io.StringIO()
    dialect = {
        "delimiter": draw(st.sampled_from(",;\t|")),
        "lineterminator": draw(st.sampled_from(["\n", "\r\n", "\r"])),
    }
    csv.writer(text, quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])), **dialect).writerows(rows)
    content = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return packed(content, draw(st.sampled_from(["plain", "gzip", "zip"]))), prices


@settings(max_examples=150)
@given(spelt_prices())
def test_every_spelling_reads_back_the_same_rows(spelt):
    content, prices = spelt
    rows = read(content)
    assert dict(rows.select("hour_start", "usd_per_mwh").iter_rows()) == prices
    assert set(rows["location"]) == {"PSEG"}


@settings(max_examples=200)
@given(
    spelt_prices(),
    st.floats(0, 1),
    st.one_of(st.none(), st.binary(min_size=1, max_size=6), st.sampled_from([b'"', b",", b"\n", b"\0"])),
)
def test_a_damaged_file_gives_sound_rows_or_a_clear_error(spelt, place, junk):
    content, at = spelt[0], int(place * len(spelt[0]))
    try:
        rows = read(content[:at] + (b"" if junk is None else junk + content[at + len(junk) :]))
    except BgsError as error:
        assert str(error).startswith("file")
    else:
        assert rows["usd_per_mwh"].is_finite().all() and not rows.select("hour_start", "location").is_duplicated().any()


def test_a_class_per_column_and_a_utility_per_sheet(bgs):
    book = openpyxl.Workbook()
    book.active.append(["Hourly loads, as generated for a test"])
    for utility in ("PSE&G", "AE"):
        page = book.create_sheet(utility)
        page.append(["Date", "Hour Ending", "RS (kWh)", "BGS-CIEP (MWh)", "Total"])
        for hour in range(1, 25):
            page.append([datetime(2024, 7, 1), hour, 1000 * hour, 50 + hour, 50 + 2 * hour])
    book.save("room.xlsx")
    bgs("ingest", "load", "room.xlsx")
    assert set(table("load").select("utility", "customer_group").iter_rows()) == {
        (u, g) for u in ("PSEG", "ACE") for g in ("RS", "ciep")
    }
    assert list(hourly(utility="ACE", customer_group="RS").values()) == list(range(1, 25))


@pytest.mark.parametrize(
    ("names", "utility", "zone"), [(["PSE&G", "PS", "PSEG"], "PSEG", "PSEG"), (["AE", "AECO", "ACE"], "ACE", "AECO")]
)
def test_aliases(names, utility, zone):
    rows = "".join(f"2024-07-01 0{hour}:00,{name},fp,1\n" for hour, name in enumerate(names)).encode()
    assert read(b"hour_start,utility,customer_group,mwh\n" + rows, "load")["utility"].to_list() == [utility] * 3
    assert read(b"hour_start,location,note,usd_per_mwh\n" + rows)["location"].to_list() == [zone] * 3


def test_parquet_with_its_own_types(bgs):
    hours = frames.hours(date(2024, 11, 3), date(2024, 11, 3))["hour_start"]
    local = hours.dt.convert_time_zone("America/New_York").dt.cast_time_unit("ns")
    pl.DataFrame(
        {"hour_start": local, "location": "PSEG", "usd_per_mwh": pl.Series([45.1] * 25, dtype=pl.Float32)}
    ).write_parquet("a.parquet")
    bgs("ingest", "lmp", "a.parquet")
    assert hourly("lmp") == dict.fromkeys(hours, 45.1)


def test_a_dry_run_shows_the_reading_and_a_saved_mapping_covers_an_unknown_layout(bgs, lake):
    write("room_1.csv", "Wann,Menge\n2024-07-01 14:00,2500\n")
    flags = [
        "--column",
        "time=Wann",
        "--column",
        "value=Menge",
        "--hours",
        "ending",
        "--unit",
        "kwh",
        "--utility",
        "RECO",
        "--group",
        "fp",
    ]
    out = bgs("ingest", "load", "room_1.csv", "--dry-run", *flags).out
    assert "would store 1 row" in out and "2024-07-01 13:00 EDT" in out and "2.5" in out and not lake.exists()
    mapping = 'match = "room_*"\nkind = "load"\nutility = "RECO"\ngroup = "fp"\nhours = "ending"\nunit = "kwh"\n'
    mapping += 'columns = { time = "Wann", value = "Menge" }'
    write(lake / "bgs.toml", f"[mappings.room]\n{mapping}")
    Path(lake / "inbox").mkdir()
    Path("room_1.csv").rename(lake / "inbox" / "room_1.csv")
    bgs("run")
    assert list(hourly(utility="RECO").values()) == [2.5]


@pytest.mark.slow
def test_an_old_xls_workbook(bgs, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["hour_start", "location", "usd_per_mwh"])
    for hour in range(24):
        book.active.append([datetime(2024, 7, 1, hour), "PSEG", hour + 0.125])
    book.save("prices.xlsx")
    office = [program("soffice", "libreoffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"]
    subprocess.run([*office, "--headless", "--convert-to", "xls", "prices.xlsx"], check=True, capture_output=True)
    bgs("ingest", "lmp", "prices.xls")
    hours = frames.hours(date(2024, 7, 1), date(2024, 7, 1))["hour_start"]
    assert hourly("lmp") == {hour: number + 0.125 for number, hour in enumerate(hours)}
