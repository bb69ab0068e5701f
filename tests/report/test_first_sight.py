"""What a user sees first: the margin and its range, one screen after a run, and nothing that is not theirs."""

import csv
import io
import json
import re
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline.cases.files import cases_in
from bgs_pipeline.kinds.draft import BUILT_IN
from bgs_pipeline.report import ranges
from bgs_pipeline.tables import BY_CASE
from bgs_pipeline.workflows import cases
from support import table, write
from support.data import SMALL_SETTINGS


def test_a_range_adds_up_its_terms_and_names_the_widest():
    terms = pl.DataFrame(
        [
            ("PSEG", 2025, "expected", "adders", -3.0, 0.5, None, None, ""),
            ("PSEG", 2025, "expected", "the PLA", -2.0, 2.5, -0.3, 0.2, ""),
            ("PSEG", 2025, "expected", "history", -0.1, 0.7, -0.4, 0.9, ""),
            ("PSEG", 2025, "realized", "the PLA", -9.0, 9.0, None, None, ""),
        ],
        ["utility", "delivery_year", "view", "term", "low", "high", "premium_low", "premium_high", "basis"],
        orient="row",
    )
    row = {"utility": "PSEG", "delivery_year": 2025, "margin": 10, "break_even_bid": 80, "premium": -16}
    found = [ranges.around(row, column, terms) for column in ("margin", "break_even_bid", "premium")]
    assert [(each.text, each.largest.text) for each in found] == [
        ("4.90 to 13.70", "the PLA (-2.00 to +2.50)"),
        ("76.30 to 85.10", "the PLA (-2.50 to +2.00)"),
        ("-16.70 to -14.90", "history (-0.40 to +0.90)"),
    ]
    assert ranges.around(row | {"margin": None}, "margin", terms) is None


def test_the_report_and_the_results_lead_with_the_margin_and_its_range(bgs, demo_lake):
    key = {"utility": "ACE", "delivery_year": 2026, "view": "expected"}
    margin, terms = table("cost_to_serve").filter(**key)["margin"].item(), table("cost_range").filter(**key)
    low, high = margin + terms["low"].sum(), margin + terms["high"].sum()
    largest = terms.sort(pl.col("high") - pl.col("low"))["term"][-1]
    bgs("report")
    opening = Path("bgs-report.html").read_text().partition('<section class="utility">')[2].partition("</section>")[0]
    premium = table("premium").filter(utility="ACE", delivery_year=2026)["premium"].item()
    assert re.findall(r'class="figure">(.*?)<', opening)[::2] == [f"{margin:.2f}", f"{premium:.2f}"]
    assert "From the premium to the margin of 2026" in opening
    for shown in (opening, bgs("results", "--utility", "ACE", "--year", 2026).out):
        assert f"{low:.2f} to {high:.2f}" in shown and largest in shown
    saved = {(row["section"], row["component"]): row for row in json.loads(bgs("results", "--format", "json").out)}
    assert [saved["expected", f"margin_{end}"]["ACE 2026"] for end in ("low", "high")] == approx([low, high])


@pytest.mark.parametrize(
    "command",
    [
        "results",
        "status",
        "explain cost:PSEG:2026 margin --depth 1",
        "diff cost:PSEG:2025 cost:PSEG:2026",
        "sweep cost:PSEG:2026 --grid fp_price=90,100",
    ],
)
def test_a_saved_output_of_the_demo_says_generated(bgs, demo_lake, command):
    rows = csv.DictReader(io.StringIO(bgs(*command.split(), "--format", "csv").out))
    assert {row["generated"].lower() for row in rows} == {"true"}


def test_a_run_speaks_only_of_what_has_load_and_the_page_has_no_settings(bgs, small_lake):
    write(small_lake / "bgs.toml", SMALL_SETTINGS + '\n[utilities.PSEG]\nlmp_stand_in = { location = "WESTERN HUB" }')
    bgs("facts")
    ran = bgs("run")
    screen = (ran.err + ran.out).splitlines()
    assert len(screen) <= 24 and max(map(len, screen)) <= 120
    assert not re.search(r"ACE|JCPL|RECO|2009", ran.err + ran.out)
    kinds = [line.partition(" for ")[0] for line in screen if line.startswith("missing")]
    assert "missing futures" in kinds and len(set(kinds)) == len(kinds)
    in_short = bgs("status").out
    assert "ACE 2009" not in in_short and "elsewhere: missing load for ACE" in in_short
    assert "ACE 2009" in bgs("status", "--format", "csv").out
    assert "missing load for ACE in 2009" in bgs("run", "--utility", "ACE", "--year", 2009).err
    assert "missing load for ACE, JCPL" in bgs("run", "--strict", code=1).err
    published = json.loads(bgs("results", "--utility", "ACE", "--format", "json").out)
    assert {row["generated"] for row in published} == {False}
    bgs("report")
    page = Path("bgs-report.html").read_text()
    assert "the prices of WESTERN HUB" in page and "Residential rate" not in page and "ACE 2009" not in page
    assert not re.findall(r"\w+_stand_in|premium\.[a-z]\w+|utilities\.\w+|bgs\.toml", page)


def test_a_report_of_one_computed_year_is_not_out_of_date(bgs, small_lake):
    bgs("run", "--year", 2020)
    assert "not computed yet" in bgs("status").out
    bgs("report")
    page = Path("bgs-report.html").read_text()
    assert "PSEG 2020" in page and "Out of date" not in page and ">stale<" not in page


def test_examples_leave_the_tables_and_stay_usable_by_name(bgs, lake, monkeypatch):
    def examples(name):
        return {each for each in table(name)["case_name"] if each.startswith("example-")}

    write(lake / "cases" / "example-mine.toml", 'extends = "example-filing"')
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(cases, "all_cases", lambda root: cases_in(BUILT_IN) | cases_in(root / "cases"))
        bgs("run")
    assert "example-filing" in examples("retail_rates")
    bgs("run")
    assert [examples(name) for name in (*BY_CASE, "case_values")] == [{"example-mine"}] * 4
    assert "Nothing has changed" in bgs("run").err and bgs("calc", "example-filing").out
