"""A year in the life of a filing: July's proposal, February's update, a restatement, and the staff's question."""

import subprocess
from datetime import date

import openpyxl
import polars as pl
import pytest
from pytest import approx

from bgs_pipeline import cases
from support import program, table, write
from support.data import fill

RATE = "retail_rate[RS,summer,block_1]"
JULY = """
extends = "pseg-2022"
lake = { groups = { RS = "fp" }, obligations_on = 2021-07-01 }
classes.RS.capacity_mw = "lake"
"""
FEBRUARY = """
extends = "filed:july"
lake = { groups = { RS = "fp" }, obligations_on = 2022-02-01 }
classes.RS.capacity_mw = "lake"
contracts.2022.price = 76.30
"""


def pla(july, february):
    rows = {"date": [date(2021, 7, 1), date(2022, 2, 1)], "utility": "PSEG", "customer_group": "fp"}
    return {"pla": pl.DataFrame(rows | {"capacity_mw": [july, february], "transmission_mw": 4100.0})}


@pytest.mark.slow
def test_why_did_the_rs_summer_rate_rise(bgs, lake, tmp_path):
    office = program("soffice", "libreoffice")
    fill(lake, pla(4900.0, 5050.0))
    files, filed = {"july": write("july.toml", JULY), "february": write("february.toml", FEBRUARY)}, {}
    for name, path in files.items():
        filed[name] = cases.load(path).figure(RATE).value
        bgs("freeze", path, name, "--docket", "ER1", "--date", "2022-06-01")
    fill(lake, pla(5300.0, 5200.0))
    for name, path in files.items():
        assert cases.load(path).figure(RATE).value != filed[name]
        path.unlink()
    assert dict(table("filed_figures").filter(figure=RATE).select("name", "value").iter_rows()) == filed

    bgs("diff", "filed:july", "filed:february", "--figure", RATE, "--out", "answer.xlsx")
    book = openpyxl.load_workbook("answer.xlsx")
    assert "Docket ER1, effective June 1, 2022" in book.worksheets[0]["A1"].value
    book.save("blank.xlsx")  # openpyxl drops every cached value, so LibreOffice has to calculate
    assert "(filed:july)" in book.worksheets[0]["A1"].value and book["Index"].sheet_state == "hidden"
    bgs("export", "filed:february", "filed.xlsx", "--layout", "filing")
    book = openpyxl.load_workbook("filed.xlsx")
    book.save("same.xlsx")
    next(cell for row in book["Inputs"].iter_rows() for cell in row if cell.value == 76.30).value = 95
    book.save("edited.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run([*command, "blank.xlsx", "same.xlsx", "edited.xlsx"], check=True, capture_output=True, timeout=600)
    for name in ("same", "edited"):
        exhibit = openpyxl.load_workbook(f"out/{name}.xlsx", data_only=True, read_only=True).worksheets[0]
        assert ("NOT AS FILED" in (exhibit["A2"].value or "")) == (name == "edited")
    rows = openpyxl.load_workbook("out/blank.xlsx", data_only=True, read_only=True)["Index"].iter_rows(values_only=True)
    calculated = {row[0]: row[1] for row in rows if row}

    bridge = f'kind = "rate_bridge"\nbefore = "filed:july"\nafter = "filed:february"\nrates = ["{RATE}"]\n'
    figures = {name: each.value for name, each in cases.load(write("bridge.toml", bridge)).sheet.figures.items()}
    assert {name: calculated[name] for name in figures} == approx(figures, rel=1e-12, abs=1e-9)
    lines = {name[5:].partition("[")[0]: calculated[name] for name in figures if name.startswith("rate_")}
    before, after, change = (lines.pop(name) for name in ("before", "after", "change"))
    assert (before, after) == approx((filed["july"], filed["february"]), abs=1e-12)
    assert sum(lines.values()) == approx(change) == after - before
    assert calculated["price_price_changes"] == approx((76.30 - 57.48) * 28 / 85, abs=0.001)
    assert max(lines, key=lines.get) == "price_changes" and lines["capacity"] > 0
    assert abs(lines["rounding"]) < 0.001 * after  # each filing rounds its bid factor to three places
