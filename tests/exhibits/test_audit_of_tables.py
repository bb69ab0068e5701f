import csv
import io
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from bgs_pipeline.api import Case
from support import write

PRINT = """\
Our filing,,,
Table #1 Usage,,,
,RS,GLP
On peak
January,49.17%,55.50%
At the meter
January,"1,158,783","545,910"
Billed on peak,0,N/A

Table A: what the auctions gave
Line,,2020,2021,2022,Total,Notes
(1),In our words,$102.16,$64.80,$57.48,,see 3 above
1a,,(7.32),(7.32),$ -
8,,"191,083","199,330","192,456","582,869"
13,,,,,57.345
"""


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("print.xlsx")
    return "print.xlsx"


def test_a_print_in_the_filings_own_spelling_is_placed_and_scaled(small):
    found = Case(small).audit(write("print.csv", PRINT))
    assert set(found["status"]) == {"ok"} and found.height == 15
    printed = dict(found.select("figure", "printed").iter_rows())
    assert printed["classes.GLP.peak_share[jan]"] == approx(0.555)
    assert printed["classes.GLP.usage[jan]"] == 545_910
    assert printed["contract_payment[2021,summer]"] == 199_330_000
    assert (printed["true_up[2020]"], printed["true_up[2022]"]) == (-7.32, 0)


def test_a_difference_is_named_by_table_and_line(bgs, small):
    wrong = PRINT.replace('"199,330"', '"209,330"').replace('"582,869"', '"592,869"')
    assert "Table A, line 8, 2021 auction" in bgs("audit", small, write("print.csv", wrong), code=1).out
    off = Case(small).audit("print.csv").filter(status="starts").row(0, named=True)
    assert (off["printed_in"], round(off["dollars"], -4)) == ("Table A, line 8, 2021 auction", 10_000_000)
    assert Case(small).audit("print.csv").filter(status="inherits")["printed_in"].to_list() == [
        "Table A, line 8, Total"
    ]


def test_semicolons_and_decimal_commas(small):
    text = "Table A\n;2020;2021\nWinning price;102,16;64,80\nSummer payment;191.083;199.330\n"
    assert Case(small).audit(write("print.csv", text))["status"].to_list() == ["ok"] * 4


def test_a_workbook_that_drops_trailing_zeros_is_not_judged_more_loosely(small):
    rows = [["Table A"], ["Line", None, 2020, 2021], ["1a", "Capacity true-up", -7, -7.32]]
    assert Case(small).audit(workbook(rows))["status"].to_list() == ["starts", "ok"]


def test_the_prints_own_unit_counts(small):
    rows = [["Table A"], ["Line", None, "Unit", 2020], [8, None, "$", 191_083_000], [9, None, "$1000", 291_844]]
    assert Case(small).audit(workbook(rows))["printed"].to_list() == [191_083_000, 291_844_000]


def test_one_figure_to_a_row(small):
    text = "table,line,row,column,heading,printed\nA,8,,2020,,191083\nTable 1,,July,RS,On peak,50.97%\nA,13,,,,57.345\n"
    found = Case(small).audit(write("print.csv", text))
    assert found.select("figure", "status").rows() == [
        ("contract_payment[2020,summer]", "ok"),
        ("classes.RS.peak_share[jul]", "ok"),
        ("average_price", "ok"),
    ]


def test_the_tables_as_csv_take_a_column_of_printed_figures(bgs, small):
    header, *rows = csv.reader(io.StringIO(bgs("calc", small, "--table", "A", "--format", "csv").out))
    typed = {("9", "2020 auction"): "291,844", ("13", "Total"): "52.435"}
    with open("print.csv", "w", newline="") as file:
        csv.writer(file).writerows([[*header, "printed"], *([*row, typed.get((row[1], row[3]))] for row in rows)])
    assert Case(small).audit("print.csv")["status"].to_list() == ["ok", "starts"]


def test_figure_ids_are_told_their_place(small):
    assert Case(small).audit(write("p.csv", "figure,printed\naverage_price,57.345"))["printed_in"].to_list() == [
        "Table A, line 13, Total"
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Table Z\n,2020\n1,,3\n", "row 1: 'Table Z' is none of this case's tables"),
        ("Winning price,3\nTable A\n", "row 1: these numbers have no heading"),
        ("Table A\n,2020\nWining price,3\n", "row 3, column 'B': Table A has no line 'Wining price'. Did you mean"),
        ("Table A\n,,2020\n7,,3\n", "has no line numbered '7'"),
        ("Table A\n,,2020\n8,Winter payment,3\n", "line 8 of Table A is 'Summer payment', not 'Winter payment'"),
        ("Table A\n,2020\nWinning price,1O2.16\n", "'1O2.16' is not a number"),
        ("Table A\n,2020\nWinning price,#REF!\n", "'#REF!' is not a number"),
        ("Table A\n,2020\nWinning price,102.16,64.80\n", "column 'C'"),
        ("Table A\nWinning price,102.16\n", "this could be 'Winning price / 2020 auction'"),
        ("Table A\n,Total\nWinning price,102.16\n", "has no figure at this line and column"),
        ("Table A\n,Unit,2020\nWinning price,cents/kWh,10.216\n", "is in $/MWh, not 'cents/kWh'"),
        ("Table 1\n,RS,GPL\nOn peak\nJanuary,49.17%,55.5%\n", "has no column 'GPL'. Did you mean GLP"),
        ("Table 1\n,RS\nJanuary,49.17%\n", "could be 'On peak / Jan / RS', 'At the meter / Jan / RS'"),
        ("Table A\n,2020\n", "has no figures"),
        ("table,line,column,printed\nA,1,2019,3\n", "row 2: Table A has no column '2019'"),
    ],
)
def test_what_cannot_be_placed_is_refused(bgs, small, text, message):
    assert message in bgs("audit", small, write("print.csv", text), code=1).err


@pytest.mark.parametrize("name", ["pseg-2022", "reco-2015", "example-rate-designs"])
def test_every_cell_of_an_exported_filing_is_found_again(bgs, name):
    bgs("export", name, "filing.xlsx", "--layout", "filing")
    cells = len(bgs("calc", name, "--table", "all", "--format", "csv").out.splitlines()) - 1
    audited = bgs("audit", name, "filing.xlsx")
    assert f"{cells} of {cells} printed figures agree" in audited.out
    assert "passed over 'Inputs" in audited.err


def test_the_whole_print_still_points_at_the_true_up_counted_twice(bgs):
    out = bgs("audit", "pseg-2022", Path(__file__).parent / "printed" / "pseg.csv", code=1).out
    assert "true_up[2020], true_up[2021] counted twice" in out
