import csv
import io
import subprocess
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.api import Case
from bgs_pipeline.cases.files import cases_in
from bgs_pipeline.exhibits.arranging import arrange
from bgs_pipeline.kinds.draft import BUILT_IN
from support import program, write
from support.workbooks import FACTORS, add_own_work, input_cell


def cell_of(book, figure):
    pointer = next(row[1] for row in book["Index"].iter_rows(values_only=True) if row[0] == figure)
    page, address = pointer[1:].split("!")
    return book[page.strip("'")][address]


def shown(path):
    rows = openpyxl.load_workbook(path, data_only=True, read_only=True)["Index"].iter_rows(min_row=5, values_only=True)
    return {row[0]: row[1] for row in rows}


def edited(source, target, changes):
    """openpyxl drops every cached value, so whoever opens the result has to calculate."""
    book = openpyxl.load_workbook(source)
    pointers = {row[0]: row[1][1:].split("!") for row in book["Index"].iter_rows(min_row=5, values_only=True)}
    for figure, value in changes.items():
        book[pointers[figure][0].strip("'")][pointers[figure][1]] = value
    Path(target).parent.mkdir(exist_ok=True)
    book.save(target)
    return target


def some_edits(name):
    inputs = cases.load(name).sheet.inputs
    free = [f for f in inputs if f.value > 1.5 and not any(word in f.id for word in ("days", "peak_kwh"))]
    edits = {f.id: round(f.value * (1.01 + at % 5 / 50), 4) for at, f in enumerate(free)}
    return edits | {f.id: f.value + 2 for f in free if f.id.startswith("products.") and f.unit == "tranches"}


def recalculate(tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    files = sorted(map(str, Path("in").glob("*.xlsx")))
    command = [
        program("soffice", "libreoffice"),
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "out",
        *files,
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=600)


@pytest.mark.slow
@pytest.mark.exhaustive
def test_libreoffice_gets_every_figure_of_every_case_before_and_after_edits(tmp_path, small_lake):
    expected = {}
    for number, name in enumerate([*cases_in(BUILT_IN), "premium:PSEG:2020"]):
        Case(name).export("case.xlsx", force=True)
        for state, changes in {"same": {}, "edited": some_edits(name)}.items():
            expected[Path(edited("case.xlsx", f"in/{number}-{state}.xlsx", changes)).name] = Case(name, changes)
    recalculate(tmp_path)
    for file, case in expected.items():
        figures = dict(case.figures().select("figure", "value").iter_rows())
        calculated = shown(f"out/{file}")
        # The absolute part is for proofs, which subtract billions to leave nothing.
        assert {figure: calculated[figure] for figure in figures} == approx(figures, rel=1e-12, abs=1e-6), file
        assert Case(f"out/{file}").figures().equals(case.figures()), file


def edit_beyond_the_blue_cells():
    Case("pseg-2022").export("case.xlsx", "filing", force=True)
    book = openpyxl.load_workbook("case.xlsx")
    for season, below in (("summer", 0), ("winter", 1)):
        input_cell(book, "Payment factor", "2022").offset(below).value = FACTORS[
            f"contracts.2022.payment_factor.{season}"
        ]
    add_own_work(book)
    book.save("in/factors.xlsx")
    input_cell(book, "Zonal capacity price", "2022").value = 270.43
    input_cell(book, "Capacity proxy price", "2022").value = 128.79
    for row in range(input_cell(book, "Contracts", "2020").row + 1, input_cell(book, "Outlook", "2023").row - 1):
        book["Inputs"].cell(row, 4).value = None
    book.save("in/stale.xlsx")
    Case("in/stale.xlsx").export("in/rebuilt.xlsx")


def check_edits_beyond_the_blue_cells():
    stale, rebuilt = (openpyxl.load_workbook(f"out/{name}.xlsx", data_only=True) for name in ("stale", "rebuilt"))
    assert all(page["A2"].value.startswith("OUT OF DATE") for page in stale if page.title not in ("Case", "My checks"))
    assert "OUT OF DATE" not in (rebuilt["Attachment 3"]["A2"].value or "")
    case = Case("out/rebuilt.xlsx")
    assert [cell.value for cell in rebuilt["My checks"]["B"]] == approx(
        [case["average_price"], 57.48 * 2, 57, case["average_price"], 57]
    )


@pytest.mark.slow
def test_libreoffice_gets_every_cell_of_the_filings_tables_before_and_after_edits(tmp_path):
    expected = {}
    for name in ["pseg-2022", "reco-2015", "example-rate-designs"]:
        Case(name).export("case.xlsx", "filing", force=True)
        for state, changes in {"same": {}, "edited": some_edits(name)}.items():
            expected[Path(edited("case.xlsx", f"in/{name}-{state}.xlsx", changes)).name] = name, changes
    expected["factors.xlsx"] = "pseg-2022", FACTORS
    edit_beyond_the_blue_cells()
    recalculate(tmp_path)
    check_edits_beyond_the_blue_cells()
    for file, (name, changes) in expected.items():
        book = openpyxl.load_workbook(f"out/{file}", data_only=True)
        assert "OUT OF DATE" not in (book.worksheets[0]["A2"].value or ""), file
        calculated = {row[1]: row[2] for row in book["Case"].iter_rows(min_row=2, values_only=True)}
        cells = {cell.figure.id: cell.figure.value for cell in arrange(cases.load(name, changes)).cells}
        assert len(cells) > 500
        assert {cell: calculated[cell] for cell in cells} == approx(cells, rel=1e-12, abs=1e-6), file
        assert Case(f"out/{file}").figures().equals(Case(name, changes).figures()), file


@pytest.mark.slow
def test_libreoffice_rounds_ties_as_we_do(tmp_path):
    ties = {(0.3125, 3): 0.313, (-2.5, 0): -3, (2.675, 2): 2.68}
    book = openpyxl.Workbook()
    for value, places in ties:
        book.active.append([f"=ROUND({value},{places})"])
    Path("in").mkdir()
    book.save("in/ties.xlsx")
    alone = {"contracts.2020.tranches": 0, "contracts.2021.tranches": 0, "contracts.2022.price": 57.3125}
    Case("pseg-2022", alone).export("case.xlsx")
    edited("case.xlsx", "in/case.xlsx", {})
    recalculate(tmp_path)
    assert [row[0] for row in openpyxl.load_workbook("out/ties.xlsx", data_only=True).active.values] == list(
        ties.values()
    )
    assert shown("out/case.xlsx")["average_price"] == Case("pseg-2022", alone)["average_price"] == 57.313


def test_derived_cells_are_formulas_with_cached_values_and_inputs_are_marked(bgs):
    bgs("export", "reco-2015", "reco.xlsx")
    book, case = openpyxl.load_workbook("reco.xlsx"), Case("reco-2015")
    figures = dict(case.figures().select("figure", "value").iter_rows())
    cached = shown("reco.xlsx")
    assert {figure: cached[figure] for figure in figures} == approx(figures, rel=1e-15)
    factor, usage = (
        cell_of(book, "bid_factor[less_transmission,SC1,summer,all]"),
        cell_of(book, "classes.SC1.usage[jan]"),
    )
    assert factor.value.startswith("=ROUND(") and factor.number_format == "#,##0.000"
    assert (usage.value, usage.font.color.rgb) == (58903, "FF0000FF")
    assert [cell.value for cell in factor.parent[3]][3:6] == ["SC1", "SC5", "SC3"]
    assert (factor.parent.freeze_panes, factor.parent.page_setup.orientation) == ("D4", "landscape")


def test_edited_inputs_are_read_back_also_defaults_and_cents(bgs):
    changes = {
        "classes.RS.usage[jul]": 2e6,
        "contracts.2022.extra_payment.summer": 68_212_204.37,
        "contracts.2022.true_up": 1.5,
    }
    Case("pseg-2022").export("case.xlsx")
    case = Case(edited("case.xlsx", "edited.xlsx", changes))
    assert case.figures().equals(Case("pseg-2022", changes).figures())
    case.export("again.xlsx")
    assert shown("again.xlsx")["contracts.2022.extra_payment.summer"] == 68_212_204.37
    assert "from workbook edited.xlsx, Inputs by class!D" in case.explain("classes.RS.usage[jul]")


@pytest.mark.parametrize(
    ("figure", "value", "message"),
    [
        ("sales_tax", "n/a", "sheet 'Inputs', cell D6 (sales_tax): holds 'n/a'"),
        ("sales_tax", None, "is blank"),
        ("sales_tax", "=1/20", "never calculated"),
        ("sales_tax", 7, "sales_tax: 7 must be at most 0.5"),
        ("average_price", 50, "(average_price): its formula was typed over"),
    ],
)
def test_a_bad_edit_is_named(bgs, figure, value, message):
    Case("pseg-2022").export("case.xlsx")
    assert message in bgs("calc", edited("case.xlsx", "edited.xlsx", {figure: value}), code=1).err


def test_a_provisional_premium_stays_marked_when_it_is_read_back(bgs, demo_lake):
    bgs("export", "premium:PSEG:2026", "premium.xlsx")
    outcome = bgs("calc", "premium.xlsx")
    assert "provisional" in outcome.err and "GENERATED" in outcome.out
    assert "provisional" in openpyxl.load_workbook("premium.xlsx")["Premium"]["A2"].value


def test_other_workbooks_are_refused(bgs):
    openpyxl.Workbook().save("other.xlsx")
    assert "not made by `bgs export`" in bgs("calc", "other.xlsx", code=1).err
    assert "damaged" in bgs("calc", write("cut.xlsx", "PK"), code=1).err


def test_users_text_stays_text(bgs, lake):
    text = (
        (BUILT_IN / "example-filing.toml")
        .read_text()
        .replace("classes.lighting", 'classes."=1+1"')
        .replace("An invented", "=2+2 An")
    )
    bgs("export", write(lake / "cases" / "odd.toml", text), "odd.xlsx")
    cells = [cell for page in openpyxl.load_workbook("odd.xlsx") for row in page.iter_rows() for cell in row]
    texts = [cell for cell in cells if str(cell.value).startswith(("=1+1", "=2+2"))]
    assert len(texts) > 10 and {cell.data_type for cell in texts} == {"s"}
    assert Case("odd.xlsx")["ancillary_cost[=1+1]"] == approx(19 * 1.07)
    rows = list(csv.reader(io.StringIO(bgs("query", "SELECT '=1+1' AS \"@a\", -1 AS b", "--format", "csv").out)))
    assert rows == [["'@a", "b"], ["'=1+1", "-1"]]
