import gzip
import resource
import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from support import hourly, spawn, table, utc, write

LOAD = "hour_start,utility,customer_group,mwh\n"


def load(*values):
    return LOAD + "".join(f"2024-07-01 {hour:02}:00,PSEG,fp,{value}\n" for hour, value in enumerate(values))


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        *(
            ("load", load(1, bad), f"row 3, column 'mwh': '{bad}' is not a number")
            for bad in ("NaN", "inf", "-Infinity", "n/a", "1 2")
        ),
        ("load", load(1, "1e999"), "row 3, column 'mwh': '1e999' is too large"),
        ("load", load(1, -5), "row 3, column 'mwh': the load is negative"),
        ("load", load(1, "1,234"), "row 3: has more cells"),
        ("load", load(1) + "2024-07-01 00:00,PS,fp,2\n", "row 3, column 'mwh': a duplicate of PSEG fp"),
        ("load", load(1) + "2024-02-30 00:00,PSEG,fp,2\n", "row 3, column 'hour_start'"),
        ("load", load(1) + "2024-07-01 01:30,PSEG,fp,2\n", "is not on the hour"),
        ("load", load(1) + "2024-03-10 02:00,PSEG,fp,2\n", "the clocks go forward"),
        ("load", load(1) + "2024-07-01 01:00,,fp,2\n", "row 3, column 'utility': the utility is blank"),
        ("load", "hour_start,mwh\n2024-07-01 00:00,1\n", "--utility"),
        (
            "load",
            LOAD.replace("mwh", "mwh,unit") + "2024-07-01 00:00,PS,fp,2,kWh\n",
            "the header says MWh, but the column of units says kWh",
        ),
        ("auctions", "utility,delivery_year,product,price\nPSEG,2024,fp,\uff19\uff10\n", "row 2, column 'price'"),
        ("load", LOAD, "has no rows"),
        ("load", "", "is empty"),
        ("load", "<html><body>Sign in</body></html>", "web page"),
        ("lmp", load(1), "Use `bgs ingest load`"),
        (
            "pla",
            "date,utility,customer_group,capacity_mw,transmission_mw\n2024-07-01,PSEG,fp,0,1\n",
            "row 2, column 'capacity_mw'",
        ),
        ("auctions", "utility,delivery_year,product,price,tranches\nPSEG,2024,xyz,80,1\n", "row 2, column 'product'"),
        (
            "futures",
            "trade_date,location,contract_month,period,usd_per_mwh\n2024-02-06,PSEG,2024-13,peak,1\n",
            "row 2, column 'contract_month'",
        ),
        ("transmission", "utility,effective_date,usd_per_mw_year\nPSEG,2024-01-01,-1\n", "must be at least 0"),
    ],
)
def test_a_bad_file_is_named_with_its_row_and_leaves_the_lake_as_it_was(bgs, lake, kind, text, message):
    bgs("ingest", "load", write("good.csv", load(7)))
    before = {path: path.read_bytes() for path in lake.rglob("*") if path.is_file()}
    err = bgs("ingest", kind, write("bad.csv", text), code=1).err
    assert err.startswith("error: bad.csv") and message in err and err.count("\n") == 1
    assert {path: path.read_bytes() for path in lake.rglob("*") if path.is_file()} == before


def test_one_bad_file_does_not_stop_the_others(bgs):
    err = bgs("ingest", "load", write("bad.csv", load("x")), "absent.csv", write("good.csv", load(7)), code=1).err
    assert "2 of 3 files refused" in err and list(hourly().values()) == [7]


def test_zeros_and_spikes_are_flagged_and_kept_and_negative_prices_are_data(bgs):
    out = bgs("ingest", "load", write("a.csv", load(5000, 0, 5100, 510000, 5200))).out
    assert "zero load, 1 hour: PSEG fp 2024-07-01 01:00 EDT" in out
    assert "a spike, far above the hours around it, 1 hour: PSEG fp 2024-07-01 03:00 EDT" in out
    assert list(hourly().values()) == [5000, 0, 5100, 510000, 5200] and table("flags").height == 2
    prices = "hour_start,location,usd_per_mwh\n2024-07-01 00:00,PSEG,-15\n"
    prices += "2024-07-01 01:00,PSEG,3700\n2024-07-01 02:00,PSEG,(12.5)\n"
    assert "warning" not in bgs("ingest", "lmp", write("b.csv", prices)).out
    assert list(hourly("lmp").values()) == [-15, 3700, -12.5]


def test_gaps_are_listed_and_never_repaired(bgs):
    out = bgs("ingest", "load", write("a.csv", load(1, "", 3) + "2024-07-04 03:00,PSEG,fp,4\n")).out
    gaps = "2024-07-01 01:00 EDT", "2024-07-01 03:00 EDT to 2024-07-04 02:00 EDT"
    assert "73 hours missing" in out and all(gap in out and gap in bgs("status").out for gap in gaps)
    assert list(hourly().values()) == [1, 3, 4]


def test_only_the_blank_price_is_reported(bgs):
    rows = "".join(f"2024-07-01 0{hour}:00,PSEG,{price}\n" for hour, price in enumerate(["", 2, 3]))
    assert (
        "Left out 1 blank cell: a.csv, row 2"
        in bgs("ingest", "lmp", write("a.csv", "hour_start,location,usd_per_mwh\n" + rows)).out
    )
    assert hourly("lmp") == {utc("2024-07-01 05:00"): 2, utc("2024-07-01 06:00"): 3}


def futures_book(cells, epoch=None):
    book = openpyxl.Workbook()
    book.epoch, book.active.title = epoch or book.epoch, "Curve"
    book.active.append(["trade_date", "location", "contract_month", "period", "usd_per_mwh"])
    for number, (month, price) in enumerate(cells):
        book.active.append([datetime(2024, 2, 6), f"NODE {number}", month, "peak", price])
    book.save("futures.xlsx")
    return "futures.xlsx"


def test_numbers_as_text_in_a_workbook(bgs):
    cells = [("2024-07", 45.1), ("2024-07", "46.20"), ("2024-07", "n/a")]
    assert "sheet 'Curve', row 4, cell E4" in bgs("ingest", "futures", futures_book(cells), code=1).err
    bgs("ingest", "futures", futures_book(cells[:2]))
    assert table("futures")["usd_per_mwh"].to_list() == [45.1, 46.2]


@pytest.mark.parametrize(
    ("month", "epoch"),
    [
        (datetime(2024, 7, 1), None),
        (45474, None),
        ("2024-07-01", None),
        ("Jul-24", None),
        (44012, CALENDAR_MAC_1904),
        (datetime(2024, 7, 1), CALENDAR_MAC_1904),
    ],
)
def test_every_spelling_of_a_contract_month(bgs, month, epoch):
    bgs("ingest", "futures", futures_book([(month, 1)], epoch))
    assert table("futures").select("trade_date", "contract_month").row(0) == (date(2024, 2, 6), date(2024, 7, 1))


def bomb(path):
    with gzip.open(path, "wb", 1) as file:
        for _ in range(400):
            file.write(bytes(1 << 20))


def zipped_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("a.csv", "w") as member:
        for _ in range(200):
            member.write(b"\n" * (1 << 20))


def huge(path):
    with Path(path).open("wb") as file:
        file.truncate(17 << 30)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (bomb, "unpacks to more than the limit"),
        (zipped_bomb, "unpacks to more than the limit"),
        (huge, "larger than the limit of 16 GB"),
        (
            lambda path: write(path, "hour_start," + ",".join(f"c{n}" for n in range(5000)) + "\n"),
            "more than the limit of 2,000",
        ),
        (lambda path: write(path, "x" * (50 << 20)), "longer than the limit of 1 MB"),
    ],
)
def test_limits_are_refused_under_a_memory_cap(make, message):
    make("big")
    process = spawn(
        "ingest", "load", "big", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    )
    _, err = process.communicate(timeout=120)
    assert process.returncode == 1 and message in err and "Traceback" not in err
