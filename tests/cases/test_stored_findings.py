"""The cases' findings share the table `findings` with the years'. An earlier release's sentences still show."""

from datetime import date
from pathlib import Path

import polars as pl

from bgs_pipeline import steps
from bgs_pipeline.cases import workbook_notes
from bgs_pipeline.core.findings import Code, Finding, Findings, Status
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.report import wording
from bgs_pipeline.tables import INPUTS
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import cases
from bgs_pipeline.workflows.pinned import Pinned
from support import table, write

EARLY = Path(__file__).parents[1] / "report" / "workbooks"


def test_storing_a_year_keeps_the_findings_of_the_cases_and_the_reverse(small_lake):
    def store_cases(*names):
        cases.store(small_lake, cases.compute(open_lake(small_lake), read_settings(small_lake), list(names)))

    def of_cases():
        return set(table("findings").filter(result="figures").select("case_name", "code", "delivery_year").rows())

    write(small_lake / "cases" / "odd.toml", 'extends = "pseg-2022"\ncontracts.2022.price = 5.748')
    write(small_lake / "cases" / "broken.toml", 'extends = "no-such-case"')
    write(small_lake / "cases" / "early.toml", 'kind = "premium"\nutility = "PSEG"\ndelivery_year = 2012\n[lake]')
    store_cases("odd", "broken", "early")
    pinned = Pinned(open_lake(small_lake), read_settings(small_lake), date(2021, 1, 1), [2020])
    pinned.store(
        "findings", steps.compute_all(pinned.scope, {name: pinned.input(name) for name in INPUTS})["findings"], {}
    )
    assert of_cases() == {("odd", "unusual", None), ("broken", "failed", None), ("early", "missing", None)}
    assert cases.waiting(open_lake(small_lake)) == {"early"}

    yearly = table("findings").filter(pl.col("result") != "figures")
    (small_lake / "cases" / "broken.toml").unlink()
    store_cases("broken")
    assert {name for name, _, _ in of_cases()} == {"odd", "early"}
    assert yearly.height and table("findings").filter(pl.col("result") != "figures").equals(yearly)


def test_a_result_of_an_earlier_release_keeps_its_status_and_stand_ins():
    row = {"status": "suspect", "stand_ins": "load_stand_in = zone; lmp_stand_in = AEP", "note": "Suspect data in a."}
    found = workbook_notes.of_earlier_row(row)
    assert wording.stand_ins(found)[1] == "the prices of AEP, for the zone's own"
    assert (found.status, found.columns()["stand_ins"]) == ("suspect", row["stand_ins"])
    assert [each.sentence for each in found if each.code == Code.SUSPECT] == [row["note"]]


def test_a_workbook_of_an_earlier_release_keeps_its_status_and_notes():
    saved = {"case": {}, "status": "indicative", "stand_ins": ["pla_stand_in = load"]}
    found = workbook_notes.earlier_findings(saved | {"warnings": ["provisional: the rate is carried", "a remark"]})
    assert (found.status, found.stand_ins) == (Status.INDICATIVE, ["pla_stand_in = load"])
    assert found.warnings[:2] == ["provisional: the rate is carried", "a remark"]


def test_a_suspect_warning_comes_first_and_what_prevents_a_result_has_no_status():
    findings = Findings([Finding(Code.CARRIED, "old"), Finding(Code.SUSPECT, "odd"), Finding(Code.MISSING, "gone")])
    assert findings.warnings[0] == "odd"
    assert [each.row()["status"] for each in findings] == ["provisional", "suspect", None]
