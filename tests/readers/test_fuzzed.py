"""Files of the kinds that once crashed or hung a reader."""

import zipfile
from pathlib import Path

import openpyxl

from support import hourly, write

SERIES = ("--utility", "PSEG", "--group", "fp")


def test_a_column_of_hours_with_no_hour_in_it(bgs):
    write("load.csv", "date,hour ending,mwh\n2024-07-01,noon,900\n")
    assert "row 2" in bgs("ingest", "load", "load.csv", "--hours", "ending", *SERIES, code=1).err


def test_a_row_past_the_end_of_a_sheet(bgs):
    book = openpyxl.Workbook()
    book.active.append(["hour_start", "mwh"])
    book.active.append(["2024-07-01 00:00", 900])
    book.save("good.xlsx")
    with zipfile.ZipFile("good.xlsx") as good, zipfile.ZipFile("far.xlsx", "w") as far:
        for name in good.namelist():
            far.writestr(name, good.read(name).replace(b'<row r="2"', b'<row r="99999999999"').replace(b":B2", b":B"))
    assert "far.xlsx" in bgs("ingest", "load", "far.xlsx", *SERIES, code=1).err


def test_eias_file_without_a_small_load_area_is_read_and_says_so(bgs):
    header = "UTC Timestamp (Interval Ending),Atlantic Electric Company Actual Load (MW)"
    said = bgs("ingest", "load", write("eia.csv", f"{header}\n7/1/2024 5:00,900\n")).out
    assert "lacks its area VMEU" in said and list(hourly(utility="ACE").values()) == [900]


def test_an_archive_whose_directory_points_before_its_start(bgs):
    with zipfile.ZipFile("load.zip", "w") as archive:
        archive.writestr("load.csv", "hour_start,mwh\n" + "2024-07-15 00:00,1\n" * 9)
    Path("load.zip").write_bytes((whole := Path("load.zip").read_bytes())[:60] + whole[100:])
    assert "load.zip: the archive is damaged" in bgs("ingest", "load", "load.zip", code=1).err
