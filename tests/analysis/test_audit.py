import csv
import io

import pytest

from bgs_pipeline.api import Case
from support import AS_PUBLISHED, write


def figures_only(name):
    """The print without the tolerances that come with it, which the audit must derive itself."""
    rows = csv.DictReader(io.StringIO((AS_PUBLISHED / "printed" / f"{name}.csv").read_text()))
    return write("printed.csv", "figure,printed\n" + "".join(f'"{row["figure"]}",{row["printed"]}\n' for row in rows))


@pytest.mark.parametrize("name", ["pseg-2022", "reco-2015"])
def test_the_as_filed_cases_agree_with_the_print(bgs, name):
    count = len(figures_only(name).read_text().splitlines()) - 1
    assert f"{count} of {count} printed figures agree" in bgs("audit", f"{name}-as-filed", "printed.csv").out


def test_the_audit_points_at_the_true_up_counted_twice(bgs):
    out = bgs("audit", "pseg-2022", figures_only("pseg-2022"), code=1).out
    assert "true_up[2020], true_up[2021] counted twice" in out
    assert "-126,103,610" in out
    findings = Case("pseg-2022").audit("printed.csv")
    assert findings.filter(status="starts")["figure"].to_list() == [
        "average_price",
        "supplier_payment[summer]",
        "supplier_payment[winter]",
    ]
    assert findings.filter(figure="preliminary_rate[WH,summer,all]").select("status", "inherits_from").row(0) == (
        "inherits",
        "average_price",
    )


def test_the_audit_says_that_the_table_is_an_illustration(bgs):
    printed, said = figures_only("pseg-2022"), "illustration in a proposal"
    assert said in bgs("audit", "pseg-2022", printed, code=1).out
    as_csv = bgs("audit", "pseg-2022", printed, "--format", "csv", code=1)
    assert said in as_csv.err and said not in as_csv.out
    bgs("export", "pseg-2022", "pseg.xlsx")
    assert said in bgs("audit", "pseg.xlsx", printed, code=1).out


def test_another_case_does_not_inherit_the_note_on_the_print(bgs):
    bgs("roll", "pseg-2022", "rolled.toml")
    for case in ("rolled.toml", write("mine.toml", 'extends = "pseg-2022"')):
        assert "illustration" not in bgs("audit", case, figures_only("pseg-2022"), code=1).out


def test_rocklands_difference_starts_at_the_summer_payment():
    (start,) = Case("reco-2015").audit(figures_only("reco-2015")).filter(status="starts").to_dicts()
    assert (start["figure"], round(start["dollars"], -3)) == ("supplier_payment[summer]", 36_000)


def test_the_tolerance_follows_the_digits_of_the_figure_and_of_its_inputs():
    def tolerance(printed, case="pseg-2022"):
        return Case(case).audit(write("p.csv", f'figure,printed\n"ancillary_price",{printed}\n'))["tolerance"][0]

    assert [tolerance("17.26"), tolerance("17.3"), tolerance("17.2600")] == pytest.approx([0.015, 0.06, 0.01005])
    finer = write("finer.toml", 'extends = "pseg-2022"\n[markets.PJM]\nancillary = 2.0000\nrenewable = 15.2600')
    assert tolerance("17.26", finer) == pytest.approx(0.0051)


def test_figures_as_a_filing_spells_them(bgs):
    text = 'Table A\nFigure;Printed\ntrue_up[2020];(7,32)\nsupplier_payment[summer];"$582.869.000"\n'
    assert "2 of 2" in bgs("audit", "pseg-2022", write("p.csv", text, "utf-16")).out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "figure,printed\navg_price,1\n",
            "p.csv, row 2, column 'figure': there is no figure avg_price. Did you mean average_price",
        ),
        ("figure,printed\naverage_price,n/a\n", "row 2, column 'printed': 'n/a' is not a number"),
        ("figure,printed\naverage_price,nan\n", "'nan' is not a number"),
        ("figure,printed\naverage_price,\n", "is blank"),
        ("figure,printed\n", "has no figures"),
        ("figure,value\naverage_price,1\n", "needs the columns figure and printed"),
    ],
)
def test_a_bad_print_is_refused(bgs, text, message):
    assert message in bgs("audit", "pseg-2022", write("p.csv", text), code=1).err
