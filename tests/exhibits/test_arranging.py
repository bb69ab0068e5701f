import csv
import io
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from bgs_pipeline.api import BgsError, Case
from support import write


def cells(case, table):
    return {(row["line"] or row["row"], row["column"]): row["value"] for row in case.table(table).to_dicts()}


def with_line(text):
    write("small.toml", f'[[tables]]\nname = "A"\n[[tables.lines]]\nid = "one"\nlabel = "One"\n{text}\n')


def test_lines_are_numbered_scaled_and_totalled(small):
    case = Case(small, {"markets.PJM.capacity.summer": 400})
    found = cells(case, "Table A")
    assert found["8", "2022 auction"] == case["contract_payment[2022,summer]"] / 1000
    assert found["8", "Total"] == approx(595_840.719, abs=0.001)
    assert ("1", "Total") not in found


def test_a_class_without_a_period_has_a_blank(small):
    assert {column for row, column in cells(Case(small), "#1") if row == "Billed on peak"} == {"RLM", "LPL-S"}


def test_it_follows_a_rolled_case(bgs, small):
    bgs("roll", small, "next.toml")
    out = bgs("calc", "next.toml", "--table", "A").out
    assert "2023 auction" in out and "2020 auction" not in out


def test_explain_names_the_table_and_takes_a_cells_id(bgs, small):
    assert "Table A, line 13, Total" in bgs("explain", small, "average_price", "--depth", "1").out
    rows = csv.DictReader(io.StringIO(bgs("calc", small, "--table", "A", "--format", "csv").out))
    total = next(row["figure"] for row in rows if (row["line"], row["column"]) == ("9", "Total"))
    assert "Table A, line 9, 2021 auction" in bgs("explain", small, total, "--depth", "2").out


def test_explain_does_without_an_arrangement_that_is_gone(bgs, small):
    Path("small.toml").unlink()
    explained = bgs("explain", small, "average_price", "--depth", "0")
    assert "57.345" in explained.out and "there is no file" in explained.err
    assert "there is no file" in bgs("calc", small, "--table", "A", code=1).err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('cell = "avrage_price"', "Table A, One: there is no 'avrage_price'. Did you mean average_price"),
        ('cell = "average_price +"', "is not a formula"),
        ('cell = "average_price ** 2"', "is not allowed in a formula"),
        ('cell = "true_up"', "is not a number. Is a key missing?"),
        ("cell = \"at('one')\"", "goes in a circle"),
        ("cell = \"at('two')\"", "has no line with the id 'two'"),
        ('cell = "case.clases"', "Did you mean classes"),
        ("cell = \"open('small.toml')\"", "there is no function 'open'"),
        ("cell = \"'a' * 3\"", "is not arithmetic"),
        ('cells.total = "average_price"', "there is no column with the id 'total'"),
        ('cel = "average_price"', "cel"),
    ],
)
def test_a_faulty_arrangement_is_refused_by_line(bgs, small, line, message):
    with_line(line)
    error = bgs("calc", small, "--table", "A", code=1).err
    assert "small.toml" in error and message in error


def test_only_a_filing_has_tables():
    with pytest.raises(BgsError, match="Only a bgs_filing"):
        Case("nypa-2002").table("A")


def test_labels_stay_text(small):
    write(
        "small.toml", '[[tables]]\nname = "A"\n[[tables.lines]]\nlabel = "=1+1"\nnote = "=2+2"\ncell = "average_price"'
    )
    Case(small).export("filing.xlsx", "filing")
    found = {cell.value: cell.data_type for row in openpyxl.load_workbook("filing.xlsx")["Exhibits"] for cell in row}
    assert (found["=1+1"], found["=2+2"]) == ("s", "s")


def test_the_workbook_reads_back_with_its_edits_and_refuses_a_number_typed_over_a_formula(small):
    Case(small).export("filing.xlsx", "filing")
    book = openpyxl.load_workbook("filing.xlsx")
    price = next(row[3] for row in book["Second"] if row[0].value == "1")
    page, address = price.value[1:].split("!")
    book[page.strip("'")][address] = 111.11
    book.save("edited.xlsx")
    assert cells(Case("edited.xlsx"), "A") == cells(Case(small, {"contracts.2020.price": 111.11}), "A")
    price.value = 99
    book.save("edited.xlsx")
    with pytest.raises(BgsError, match=f"Second.*{price.coordinate}") as refusal:
        Case("edited.xlsx")
    assert "Inputs" in str(refusal.value)


def test_the_tables_of_a_case_without_a_title_name_its_utility_and_year(bgs):
    shown = bgs("calc", write("mine.toml", 'extends = "pseg-2022"'), "--table", "A").out
    assert shown.startswith("PSEG, BGS rates from June 2022\n")
