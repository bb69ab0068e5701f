"""What was filed never changes."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import openpyxl
import polars as pl
import pytest
from pytest import approx

from bgs_pipeline import __version__, cases, kinds
from bgs_pipeline.analysis import diff
from bgs_pipeline.api import BgsError, Case, Lake
from bgs_pipeline.exhibits.layout import BUILT_IN as LAYOUTS
from bgs_pipeline.kinds import filing
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.sheet import Sheet
from bgs_pipeline.sheet.formula import as_expr, recompute
from bgs_pipeline.sheet.sheet import Family
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import cases as stored_cases
from bgs_pipeline.workflows.freezing import freeze
from support import table, write
from support.data import fill

RATE = "retail_rate[RS,summer,block_1]"
HEAD = "Docket ER1, effective June 1, 2022"
FROM_LAKE = """
extends = "pseg-2022"
lake = { groups = { RS = "fp" }, obligations_on = 2022-01-03 }
classes.RS.capacity_mw = "lake"
"""
TARIFF = 'kind = "tariff"\nfiling = "filed:july"\n'
IMPACT = 'extends = "example-bill-impact"\nbefore = "filed:sheets"\nafter = "filed:july"\n'


def pla(mw):
    row = {"date": date(2022, 1, 3), "utility": "PSEG", "customer_group": "fp", "capacity_mw": mw}
    return {"pla": pl.DataFrame([row | {"transmission_mw": 4100.0}])}


def values(reference, changes=None):
    return {figure.id: figure.value for figure in cases.load(reference, changes).sheet.order}


@pytest.fixture
def july(lake):
    freeze(lake, cases.load("pseg-2022"), "july", "ER1", "2022-06-01")
    return values("pseg-2022")


def later_release(monkeypatch, family="average_price", factor=1.013):
    """A release in which one step of the method has another formula."""
    put = Family.__setitem__
    monkeypatch.setattr(
        Family,
        "__setitem__",
        lambda its, keys, term: put(its, keys, as_expr(term) * factor if its.name == family else term),
    )


def test_it_outlasts_restated_and_withdrawn_data_its_file_and_its_folder(bgs, lake, monkeypatch):
    fill(lake, pla(4900.0))
    path = write("draft-v7.toml", FROM_LAKE)
    before = bgs("calc", path, "--format", "csv").out
    bgs("freeze", path, "july", "--docket", "ER1", "--date", "2022-06-01")
    (source,) = table("sources")["source_id"]
    fill(lake, pla(5300.0))
    assert bgs("calc", path, "--format", "csv").out != before
    bgs("withdraw", source)
    path.unlink()
    monkeypatch.setenv("BGS_LAKE", str(shutil.move(lake, lake.with_name("moved"))))

    assert bgs("calc", "filed:july", "--format", "csv").out == before
    assert "from the lake: pla" in bgs("explain", "filed:july", "classes.RS.capacity_mw").out
    assert f"PSEG, BGS rates from June 2022, {HEAD} (filed:july)" in bgs("calc", "filed:july", "--table", "A").out
    assert (
        f'filed:july,filed,bgs_filing,"PSEG, BGS rates from June 2022, {HEAD}"' in bgs("cases", "--format", "csv").out
    )
    assert dict(table("filed_sources").select("source_file", "source_id").iter_rows()) == {
        "draft-v7.toml": "",
        "pseg-2022.toml": "",
        "generated-pla.parquet": source,
    }
    (row,) = Lake().query("from filed_cases join filed_figures using (name) where figure = ?", [RATE]).to_dicts()
    assert f'"{RATE}",{row["value"]},' in before and row["generated"] and row["version"].startswith(__version__)
    bgs("roll", "filed:july", "next.toml", "--no-lake")
    rolled = cases.load("next.toml")
    assert rolled.title == "PSEG, BGS rates from June 2023" and not rolled.model.filed
    assert rolled.draft.lake_options["obligations_on"] == date(2023, 1, 3)


@pytest.mark.parametrize("kind", kinds.KINDS)
def test_any_kind_comes_back_as_it_was(lake, kind):
    case = cases.load(kinds.kind(kind).example)
    filed = cases.load(freeze(lake, case, "it", "ER1", date(2022, 6, 1)))
    shown = [[(each.id, each.value, each.decimals) for each in its.sheet.order] for its in (case, filed)]
    assert shown[0] == shown[1] and filed.findings == case.findings and filed.generated == case.generated
    assert filed.title.endswith(f"{HEAD} (filed:it)")


def test_a_name_is_used_once(bgs, lake):
    case = cases.load("example-tranches")
    open_lake(lake)
    with ThreadPoolExecutor() as pool:
        tries = [pool.submit(freeze, lake, case, name, name) for name in ("july", "July", "july")]
    assert sorted(type(each.exception()).__name__ for each in tries) == ["BgsError", "BgsError", "NoneType"]
    assert "never used again" in bgs("freeze", "example-premium", "JULY", code=1).err
    assert table("filed_cases")["kind"].to_list() == ["tranches"]


def test_bad_requests_store_nothing(bgs):
    assert "cannot name a filed case" in bgs("freeze", "example-tranches", "a/b", code=1).err
    assert "'--date': '6/1/22'" in bgs("freeze", "example-tranches", "july", "--date", "6/1/22", code=2).err
    assert "has no case 'filed:july'" in bgs("calc", "filed:july", code=1).err
    assert table("filed_cases").is_empty()


def test_a_what_if_does_not_look_filed(bgs, july):
    outcome = bgs("calc", "filed:july", "--set", "sales_tax=0.07", "--table", "A")
    assert outcome.out.startswith("What-if, not as filed: ") and "ER1" not in outcome.out
    assert "a what-if on filed:july" in outcome.err
    assert values("filed:july", {"sales_tax": 0.07}) == values("pseg-2022", {"sales_tax": 0.07}) != july
    sheets = cases.load(write("sheets.toml", TARIFF), {"filing.sales_tax": 0.07})
    assert sheets.title == "What-if, not as filed: PSEG, tariff sheets from June 2022"
    assert "filed:july" not in cases.load("filed:july", {"docket": "ER2"}).title


def test_a_workbook_is_the_filed_case_until_it_is_edited(bgs, july, lake):
    bgs("export", "filed:july", "july.xlsx", "--layout", "filing")
    book = openpyxl.load_workbook("july.xlsx")
    assert HEAD in book.worksheets[0]["A1"].value
    assert cases.load("july.xlsx").title.endswith(f"{HEAD} (filed:july)")
    elsewhere = cases.load("july.xlsx", data=cases.case_data(lake / "none"))
    assert not elsewhere.filed_as and "no such record" in elsewhere.warnings[0]
    pages = (page for page in book if page.title.startswith("Inputs"))
    (cell,) = (cell for page in pages for row in page for cell in row if cell.value == july["sales_tax"])
    cell.value = 0.07
    book.save("july.xlsx")
    assert cases.load("july.xlsx").title.startswith("What-if") and not cases.load("july.xlsx").model.docket


def test_cases_build_on_it(july, lake):
    update = cases.load(write("update.toml", 'extends = "filed:july"\nsales_tax = 0.07\n'))
    assert update.title == "PSEG, BGS rates from June 2022" and update.warnings == cases.load("pseg-2022").warnings
    assert values("update.toml") == values("pseg-2022", {"sales_tax": 0.07})
    assert cases.load(write("sheets.toml", TARIFF)).title == f"PSEG, tariff sheets from June 2022, {HEAD}"
    Case("sheets.toml").freeze("sheets")
    assert set(table("filed_sources").filter(name="sheets")["source_file"]) == {"sheets.toml", "pseg-2022.toml"}


def test_a_stored_case_that_waited_for_a_filed_one_is_computed_again(lake):
    write(lake / "cases" / "mine.toml", 'extends = "filed:it"\n')
    stored_cases.store(lake, stored_cases.compute(open_lake(lake), read_settings(lake), ["mine"]))
    assert "mine" not in stored_cases.stale_cases(open_lake(lake), read_settings(lake))
    Case("example-tranches").freeze("it")
    assert "mine" in stored_cases.stale_cases(open_lake(lake), read_settings(lake))


def test_its_status_and_its_marks_stay(bgs, lake, monkeypatch):
    bgs("roll", "pseg-2022", "next.toml")
    case = cases.load("next.toml", {"sales_tax": 0.4})
    freeze(lake, case, "july")
    then = case.findings
    assert cases.load("filed:july", {"sales_tax": 0.07}).draft.marks == case.draft.marks != {}
    monkeypatch.setattr(filing, "KIND", replace(filing.KIND, review=lambda sheet, case: []))
    assert cases.load("filed:july").findings == then != case.draft.findings
    assert table("filed_cases")["status"].to_list() == ["provisional"]


def test_its_own_layout_is_kept(bgs):
    layout = write("ours.toml", (LAYOUTS / "pseg.toml").read_text().replace('name = "F"', 'name = "Ours"'))
    bgs("freeze", write("case.toml", 'extends = "pseg-2022"\nexhibits = "ours.toml"\n'), "july")
    layout.unlink()
    assert Case("filed:july").table("Ours")["value"].equals(Case("pseg-2022").table("F")["value"])


def test_the_filed_figures_stand_in_a_later_release(bgs, july, lake, monkeypatch):
    freeze(lake, cases.load(write("sheets.toml", TARIFF)), "sheets")
    embedding = {path: values(path) for path in ("sheets.toml", write("impact.toml", IMPACT))}
    later_release(monkeypatch)
    now = values("pseg-2022")
    assert now[RATE] != july[RATE]

    filed = cases.load("filed:july")
    difference = {"filed_difference_1": approx(july["average_price"] - now["average_price"])}
    assert values("filed:july") == july | difference
    assert recompute(filed.sheet.order, {})[filed.figure(RATE)] == july[RATE]
    assert filed.standing.differences[RATE] == now[RATE]
    assert "the filed figures stand" in bgs("calc", "filed:july").err
    assert "+ filed_difference_1" in bgs("explain", "filed:july", "average_price").out
    for path, then in embedding.items():
        assert not then.items() - values(path).items()
        assert "the filed figures stand" in " ".join(cases.load(path).warnings)
    bgs("export", "filed:july", "july.xlsx")
    assert "As filed" in openpyxl.load_workbook("july.xlsx", read_only=True).sheetnames
    assert values("july.xlsx")[RATE] == july[RATE]

    what_if = cases.load("filed:july", {"sales_tax": 0.07})
    assert what_if.figure(RATE).value == now[RATE] and "not all that differs" in " ".join(what_if.warnings)


def test_a_release_that_drops_a_figure_or_refuses_the_case(july, monkeypatch):
    def without_a_figure(sheet: Sheet, case):
        build(sheet, case)
        del sheet.figures[dropped]

    def refusing(sheet, case):
        raise BgsError("no longer allowed.")

    build, dropped = filing.KIND.build, list(cases.load("pseg-2022").sheet.figures)[-1]
    monkeypatch.setattr(filing, "KIND", replace(filing.KIND, build=without_a_figure))
    assert dropped not in values("pseg-2022") and values("filed:july")[dropped] == july[dropped]
    monkeypatch.setattr(filing, "KIND", replace(filing.KIND, build=refusing))
    with pytest.raises(BgsError, match="from filed_figures where name = 'july'"):
        cases.load("filed:july")


def test_a_filed_contract_is_priced_and_stressed_as_filed(bgs):
    bgs("freeze", "example-contract", "bid")
    for command in ("price", "risk"):
        assert "An invented contract (filed:bid)" in bgs(command, "filed:bid").out


def test_a_filed_tariffs_transmission_charge_stands_only_at_its_own_rate(lake, monkeypatch):
    rate, other = {"transmission.rate": 140_000.0}, {"transmission.rate": 155_000.0}
    freeze(lake, cases.load("pseg-2022-tariff", rate), "sheets")
    assert values("filed:sheets", other) == values("pseg-2022-tariff", other)
    impact = write("impact.toml", IMPACT.replace("july", "sheets"))
    dearer = values(impact, {"after_transmission.rate": 155_000.0})
    charge = "transmission_rate_per_kwh[RS]"
    assert dearer[f"after.{charge}"] > dearer[f"before.{charge}"]
    later_release(monkeypatch, "transmission_rate_per_kwh")
    assert values(impact)[f"after.{charge}"] == dearer[f"before.{charge}"]


def test_a_bridge_in_a_later_release_does_not_call_the_difference_rounding(tmp_path, monkeypatch):
    other = Lake(tmp_path / "other")
    Case("pseg-2022", lake=other).freeze("july")
    update = Case("pseg-2022", {"contracts.2022.price": 76.3}, other).freeze("february")
    change = update[RATE] - Case("pseg-2022")[RATE]
    for family in ("retail_rate", "rate_price_changes", "rate_adjustment"):  # a new rate, and its steps to match
        later_release(monkeypatch, family, 1.2)
    before, after = (cases.load(f"filed:{name}", data=cases.case_data(other.root)) for name in ("july", "february"))
    found = diff.compare(before, after, RATE)
    (split,) = found.attributions
    assert sum(split.parts.values()) == approx(change) and abs(split.parts.get("rounding", 0)) < 0.002
    line = found.exhibit().figure("rate_recomputed[RS summer block_1]")
    assert line.value == approx(-0.2 * change, abs=0.0001) == split.parts["computed differently since it was filed"]


def test_computed_payment_factors_are_not_taken_for_a_later_releases_difference(bgs):
    dear = [47, 44, 32, 29, 29, 70, 80, 75, 60, 30, 30, 34]
    bgs("freeze", write("dear.toml", f'extends = "pseg-2022"\nmarkets.PJM.forward_peak = {dear}'), "dear")
    assert "otherwise" not in bgs("calc", "filed:dear").err
    assert Case("filed:dear")["payment_factor[summer]"] > 1.2
