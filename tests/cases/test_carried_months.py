"""Replacing one month of a rolled input leaves the other eleven marked. The new values are invented."""

from pathlib import Path

import openpyxl
import pytest
import tomlkit

from bgs_pipeline import cases
from bgs_pipeline.cases import carried, rolling
from bgs_pipeline.report.workbook import export

USAGE = "classes.RS.usage"
LEFT = f"{USAGE}[jan, mar, apr, may, jun, jul, aug, sep, oct, nov, dec]"


@pytest.fixture
def rolled():
    """A rolled case in which only one list is still carried over."""
    rolling.roll(cases.load("pseg-2022"), Path("next.toml"), None)
    document = tomlkit.parse(Path("next.toml").read_text())
    document["carried"] = {USAGE: document["carried"][USAGE]}
    return document


def load(document, changes=None):
    Path("next.toml").write_text(tomlkit.dumps(document))
    return cases.load("next.toml", changes)


def carries_all_but_february(case):
    return case.draft.findings.status == "provisional" and any(LEFT in text for text in case.warnings)


def test_a_month_edited_in_the_file(rolled):
    rolled["classes"]["RS"]["usage"][1] += 1000
    assert carries_all_but_february(load(rolled))
    rolled["classes"]["RS"]["usage"] = [each + 7 for each in rolled["classes"]["RS"]["usage"]]
    assert load(rolled).draft.findings.status == "final"


def test_a_confirmed_month(rolled):
    rolled["confirmed"] = [f"{USAGE}[feb]"]
    assert carries_all_but_february(load(rolled))


@pytest.mark.parametrize("one_checksum", [False, True])
def test_a_month_changed_by_a_what_if_or_in_a_workbook(rolled, one_checksum):
    if one_checksum:  # as earlier releases wrote it
        usage = rolled["classes"]["RS"]["usage"].unwrap()
        rolled["carried"][USAGE] = carried._whole_mark(("classes", "RS", "usage"), usage, 2022)
    changed = load(rolled, {f"{USAGE}[feb]": 1_000_000})
    export(changed, Path("changed.xlsx"))
    assert carries_all_but_february(changed) and carries_all_but_february(cases.load("changed.xlsx"))

    export(load(rolled), Path("next.xlsx"))
    book = openpyxl.load_workbook("next.xlsx")
    pointer = next(row[2] for row in book["Case"].values if row[1] == f"{USAGE}[feb]")
    book["Inputs by class"][pointer.partition("!")[2].replace("$", "")] = 1_000_000
    book.save("next.xlsx")
    assert carries_all_but_february(cases.load("next.xlsx"))
