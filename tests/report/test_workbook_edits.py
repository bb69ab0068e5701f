"""Every edit to an exported workbook is read, or refused by its cell. The edited values are invented."""

import re
from pathlib import Path

import openpyxl
import pytest

from bgs_pipeline import cases
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.report.workbook import export

EARLY = Path(__file__).parent / "workbooks"


@pytest.fixture
def book():
    export(cases.load("pseg-2022"), Path("case.xlsx"))
    return openpyxl.load_workbook("case.xlsx")


def read(book):
    book.save("edited.xlsx")
    return cases.load("edited.xlsx")


def row_of(page, label):
    return next(cell.row for cell in page["A"] if cell.value == label)


def test_empty_cells_filled_in_an_early_workbook_are_read_and_its_default_factors_are_not_stated():
    case = cases.load(EARLY / "edited_true_up.xlsx")
    assert case.figure("average_price").value == 54.380
    assert "payment_factor" not in case.draft.document["contracts"]["2022"]


def test_a_contract_added_to_an_early_workbook_is_read():
    from bgs_pipeline.cases.workbook import read_workbook

    assert read_workbook(EARLY / "edited_new_contract.xlsx").get(("contracts", "2023")) == {
        "price": 93.11,
        "tranches": 28,
    }


def test_a_class_is_added_and_a_class_and_a_contract_are_removed(book):
    page, inputs = book["Inputs by class"], book["Inputs"]
    free = page.max_column + 1
    for row in range(5, page.max_row + 1):
        page.cell(row, free).value = page.cell(row, 5).value
        page.cell(row, 5).value = None
    page.cell(4, free).value = "HEAT like RHS"
    for row in range(row_of(inputs, "Contracts"), row_of(inputs, "Outlook")):
        inputs.cell(row, 4).value = None
    case, base = read(book), cases.load("pseg-2022")
    assert list(case.model.contracts) == ["2021", "2022"] and "RHS" not in case.model.classes
    assert case.draft.get(("classes", "HEAT")) == base.draft.get(("classes", "RHS"))


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("Inputs", "K9", 5, "outside the tables"),
        ("Inputs", "G38", 93.11, "outside the tables"),
        ("Inputs", "D200", 7, "outside the tables"),
        ("Inputs by class", "D4", "Homes", "cannot be renamed"),
        ("Inputs by class", "B5", "Jun", "does not describe"),
        ("Inputs by class", "C5", "kWh", "another unit"),
        ("Inputs by class", "D7", None, "is blank"),
        ("Inputs by class", "D18", 48, "at most 1"),
        ("Costs by class", "D5", "=1+1", "formula was changed"),
        ("Index", "B5", 3, "typed over"),
    ],
)
def test_an_edit_that_cannot_be_read_is_refused_by_cell(book, sheet, cell, value, message):
    book[sheet][cell] = value
    with pytest.raises(BgsError, match=re.escape(f"sheet {sheet!r}, cell {cell}") + ".*" + message):
        read(book)


def test_a_true_up_given_both_ways_is_refused(book):
    page = book["Inputs"]
    page.cell(row_of(page, "Capacity true-up"), 4).value = 1.5
    with pytest.raises(BgsError, match="also given by its parts"):
        read(book)


def test_an_added_contract_that_is_not_yet_in_force_is_refused_by_its_heading():
    with pytest.raises(BgsError, match=r"contracts\.2023: this contract starts.*Inputs!G37"):
        cases.load(EARLY / "edited_new_contract.xlsx")


def test_a_workbook_of_the_first_release_loads():
    assert len(cases.load(EARLY / "first_release.xlsx").model.classes) == 3


@pytest.mark.parametrize("name", ["example-bill-impact", "example-rate-designs"])
def test_unused_columns_and_rows_named_by_id_are_no_edits(name):
    case = cases.load(name)
    export(case, Path("case.xlsx"))
    assert cases.load("case.xlsx").figure().value == case.figure().value


@pytest.mark.parametrize("edit", ["{}*1.1", "{}+0.001", "=VLOOKUP(1,A1:B2,2)", "=54.38"])
def test_a_changed_formula_of_the_first_release_is_refused_by_its_cell(edit):
    book = openpyxl.load_workbook(EARLY / "first_release.xlsx")
    pointer = next(row[2] for row in book["Case"].values if row[1] == "average_price")
    sheet, _, cell = pointer[1:].replace("$", "").replace("'", "").partition("!")
    assert read(book).figure().value == cases.load(EARLY / "first_release.xlsx").figure().value
    book[sheet][cell] = edit.format(book[sheet][cell].value)
    with pytest.raises(BgsError, match=rf"cell {cell} \(average_price\): its formula was changed"):
        read(book)


def test_untouched_workbooks_of_the_first_release_open_and_name_what_was_corrected_since():
    assert not any("formula" in text for text in cases.load(EARLY / "first_release_premium.xlsx").warnings)
    [corrected] = [text for text in cases.load(EARLY / "first_release_reco.xlsx").warnings if "formula" in text]
    assert "annual_unit_cost[with_transmission,SC2-Dem]" in corrected
