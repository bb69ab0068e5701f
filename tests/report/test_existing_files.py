"""No command replaces a file that may hold a user's work, unless it is forced."""

from pathlib import Path

import openpyxl
import polars as pl
import pytest

from bgs_pipeline.api import BgsError, Case, Lake
from support import spawn, write

SWEEP = ("sweep", "example-filing", "--grid", "sales_tax=0.06,0.07")
OTHER_SWEEP = ("sweep", "example-filing", "--grid", "sales_tax=0.05,0.08")


@pytest.mark.parametrize(
    "command",
    [
        ("export", "example-filing", "mine.xlsx"),
        ("new", "mine.toml"),
        ("roll", "pseg-2022", "mine.toml"),
        ("report", "--out", "mine.html"),
        *((*SWEEP, "--out", name) for name in ("mine.csv", "mine.parquet")),
        *((*SWEEP, "--chart", name) for name in ("mine.svg", "mine.png")),
    ],
)
def test_a_users_file_is_kept_unless_forced(bgs, command):
    mine = write(command[-1], "my own work")
    assert "--force" in bgs(*command, code=1).err
    assert mine.read_text() == "my own work" and not list(Path().glob(".*.tmp"))
    bgs(*command, "--force")
    assert b"my own work" not in mine.read_bytes()


def test_python_follows_the_same_rule():
    case = Case("pseg-2022")
    for name, writer in {"mine.xlsx": case.export, "mine.toml": case.roll, "mine.html": Lake().report}.items():
        mine = write(name, "my own work")
        with pytest.raises(BgsError, match="force=True"):
            writer(name)
        assert mine.read_text() == "my own work"
        writer(name, force=True)
        assert b"my own work" not in mine.read_bytes()


def test_a_workbook_is_replaced_only_by_its_like(bgs):
    with spawn("export", "pseg-2022", "mine.xlsx") as earlier:
        earlier.communicate()
    assert Path("mine.xlsx").exists()
    bgs("export", "pseg-2022", "mine.xlsx")
    bgs("export", "pseg-2022", "mine.xlsx", "--set", "sales_tax=0.07", code=1)
    book = openpyxl.load_workbook("mine.xlsx")
    book.create_sheet("Workings")["A1"] = "=2*3"
    book.save("mine.xlsx")
    assert "--force" in bgs("export", "mine.xlsx", "mine.xlsx", code=1).err
    assert openpyxl.load_workbook("mine.xlsx")["Workings"]["A1"].value == "=2*3"


@pytest.mark.parametrize(("flag", "name"), [("--out", "a.parquet"), ("--chart", "a.svg"), ("--chart", "a.png")])
def test_an_untouched_output_is_replaced_and_a_changed_one_is_not(bgs, flag, name):
    bgs(*SWEEP, flag, name)
    first = Path(name).read_bytes()
    bgs(*OTHER_SWEEP, flag, name)
    assert Path(name).read_bytes() != first
    if flag == "--out":
        assert pl.read_parquet(name)["sales_tax"].to_list() == [0.05, 0.08]
    for changed in (first + b"my note", first[:50] + b"mine" + first[54:]):
        Path(name).write_bytes(changed)
        bgs(*SWEEP, flag, name, code=1)


def test_a_report_is_written_again_until_it_is_edited(bgs):
    bgs("report")
    bgs("report")
    page = Path("bgs-report.html")
    page.write_bytes(page.read_bytes().replace(b"</h1>", b", as reviewed</h1>"))
    bgs("report", code=1)


def test_a_csv_file_is_replaced_only_by_the_same_rows(bgs):
    bgs(*SWEEP, "--out", "a.csv")
    bgs(*SWEEP, "--out", "a.csv")
    bgs(*OTHER_SWEEP, "--out", "a.csv", code=1)
