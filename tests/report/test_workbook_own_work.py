"""A workbook's notes, totals, formulas and sheets outlast an export, and stay off its print."""

import re
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest

from bgs_pipeline import cases
from bgs_pipeline.exhibits.arranging import arrange
from bgs_pipeline.report.workbook import export
from support import program, write
from support.workbooks import add_own_work, input_cell, pointer

EARLY = Path(__file__).parent / "workbooks"


def test_own_work_follows_its_figures_when_a_contract_is_removed(bgs):
    export(cases.load("pseg-2022"), Path("case.xlsx"), "filing")
    book = openpyxl.load_workbook("case.xlsx")
    add_own_work(book)
    price = input_cell(book, "Winning price", "2020")
    for row in range(price.row, input_cell(book, "Outlook", "2023").row - 1):
        book["Inputs"].cell(row, 4).value = None
    book["My checks"]["B6"] = f"=Inputs!{price.coordinate}"
    book["My checks"]["B7"] = f'=VLOOKUP("Tranches",Inputs!A{price.row}:F{price.row + 1},5,FALSE)'
    book["My checks"]["B8"] = pointer(book, "table_A[price,2022]")
    book.save("edited.xlsx")
    said = bgs("export", "edited.xlsx", "again.xlsx").err
    assert re.findall(r"My checks!(\w+)", said) == ["B6", "B7"]
    again = openpyxl.load_workbook("again.xlsx")
    mine, price = again["My checks"], input_cell(again, "Winning price", "2022")
    total = next(row[4] for row in again["Inputs"] if row[0].value == "All tranches")
    assert (price.column_letter, price.comment.text) == ("E", "Checked")
    assert [price.offset(up, 1).value for up in (-1, 0)] == ["Source", "From the Board's order"]
    assert total.value == f"=SUM(D{price.row + 1}:E{price.row + 1})"
    assert (mine["A1"].data_type, mine["A1"].font.bold) == ("s", True)
    assert [mine[f"B{row}"].value.replace("'", "") for row in (1, 2, 3, 6, 8)] == [
        pointer(again, "average_price").replace("'", ""),
        f"=Inputs!$E${price.row}*2",
        f"=Inputs!{total.coordinate}",
        "=#REF!",
        pointer(again, "table_A[price,2022]").replace("'", ""),
    ]
    assert "Ask about this" in [cell.value for cell in again["Attachment 3"][6]]
    assert cases.load("again.xlsx").figure().value == cases.load("edited.xlsx").figure().value


def test_a_formula_typed_for_an_input_is_kept_unless_a_what_if_may_change_it():
    export(cases.load("example-filing"), Path("case.xlsx"))
    book = openpyxl.load_workbook("case.xlsx")
    book.create_sheet("Tax")["A1"] = 7.5
    input_cell(book, "Sales tax", "Value").value = "=Tax!A1/100"
    book.save("unsaved.xlsx")
    with zipfile.ZipFile("unsaved.xlsx") as old, zipfile.ZipFile("edited.xlsx", "w") as new:
        for name in old.namelist():  # with the result that a spreadsheet would save
            new.writestr(name, re.sub(rb"(A1/100</f>)<v ?(/>|></v>)", rb"\1<v>0.075</v>", old.read(name)))
    assert export(cases.load("edited.xlsx"), Path("again.xlsx")) == []
    assert input_cell(openpyxl.load_workbook("again.xlsx"), "Sales tax", "Value").value == "='Tax'!A1/100"
    assert cases.load("again.xlsx").figure("sales_tax").value == 0.075
    [doubt] = export(cases.load("edited.xlsx", {"sales_tax": 0.05}), Path("what-if.xlsx"))
    assert "sales_tax is now a number" in doubt
    assert input_cell(openpyxl.load_workbook("what-if.xlsx"), "Sales tax", "Value").value == 0.05


@pytest.mark.parametrize("name", ["first_release", "first_release_premium", "edited_true_up"])
def test_nothing_of_an_early_workbook_is_taken_for_the_users_own(name):
    case = cases.load(EARLY / f"{name}.xlsx")
    assert export(case, Path("again.xlsx")) == []
    export(cases.Case(**vars(case) | {"made_from": (name, {})}), Path("plain.xlsx"))
    again, plain = (openpyxl.load_workbook(file, read_only=True) for file in ("again.xlsx", "plain.xlsx"))
    assert {page.title: list(page.values) for page in again} == {page.title: list(page.values) for page in plain}


def test_sheet_names_that_differ_only_in_case_are_refused(bgs):
    table = '[[tables]]\nname = "{}"\nsheet = "{}"\n[[tables.lines]]\nlabel = "Price"\ncell = "average_price"\n'
    write("tables.toml", table.format("A", "Prices") + table.format("B", "PRICES"))
    case = write("case.toml", 'extends = "pseg-2022"\nexhibits = "tables.toml"')
    assert "'Prices' and 'PRICES'" in bgs("export", case, "case.xlsx", "--layout", "filing", code=1).err


@pytest.mark.slow
def test_libreoffice_prints_each_table_whole_and_no_hints(tmp_path):
    case = cases.load("pseg-2022")
    export(case, Path("case.xlsx"), "filing")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", "pdf", "case.xlsx"]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    text = subprocess.run([program("pdftotext"), "-layout", "case.pdf", "-"], check=True, capture_output=True).stdout
    pages = [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]
    assert all(page.startswith(case.title) for page in pages)
    assert not any(hint in page for page in pages for hint in ("Edit the blue", "Green ones", "OUT OF DATE"))
    for table in arrange(case).tables:
        [page] = [page for page in pages if table.caption in page]
        assert all(cell.text in page for part in table.parts for row in part.rows for cell in row.cells if cell)
