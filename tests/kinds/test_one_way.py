"""What every kind shares: one folder, one table of ranges, and findings that travel."""

import subprocess
import sys

import pytest

from bgs_pipeline import cases, kinds
from bgs_pipeline.api import Lake
from bgs_pipeline.core.findings import Code, Finding
from support import write

TINY = """
from typing import Annotated
from bgs_pipeline.kinds.kind import CaseModel, Kind
from bgs_pipeline.sheet import Given, Input

class Tiny(CaseModel):
    price: Annotated[Input, Given("Price", "$/MWh", "energy")]

def build(sheet, case):
    sheet.table("Cost", "tiny", headline=True)
    sheet.figure("cost", "Cost", "$", case.price * 7)

KIND = Kind("Seven MWh.", Tiny, build, lambda sheet: "cost", "tiny")
"""
HEDGE = 'kind = "hedge"\nmonths.2015-11 = { peak_mwh = 3900, off_peak_mwh = 4500, peak_lmp = 61, off_peak_lmp = 37 }\n'


def test_a_new_kind_is_one_folder_and_one_line(bgs, tmp_path, monkeypatch):
    (tmp_path / "more" / "tiny").mkdir(parents=True)
    write(tmp_path / "more" / "tiny" / "__init__.py", TINY)
    monkeypatch.setattr(kinds, "__path__", [*kinds.__path__, str(tmp_path / "more")])
    monkeypatch.setitem(kinds.KINDS, "tiny", "tiny")
    path = write("tiny.toml", 'kind = "tiny"\nprice = 43')
    assert "cost,301" in bgs("calc", path, "--format", "csv").out
    assert "price" in bgs("explain", path, "cost").out
    bgs("export", path, "tiny.xlsx")
    assert cases.load("tiny.xlsx", {"price": 5}).figure().value == 35


@pytest.mark.parametrize(("price", "is_odd"), [(28, True), (31, False), (240, False), (300, True)])
def test_a_price_is_judged_alike_in_the_lake_and_in_a_case(bgs, lake, price, is_odd):
    bgs("ingest", "auctions", write("a.csv", f"utility,delivery_year,product,price,tranches\nPSEG,2022,fp,{price},28"))
    assert Lake(lake).table("doubts").height == is_odd
    for name, key in (("pseg-2022-tariff", "filing.contracts.2022.price"), ("example-premium", "fp_price")):
        found = [each.code for each in cases.load(name, {key: price}).findings if each.subject == key]
        assert found == [Code.UNUSUAL] * is_odd


def test_what_is_not_given_is_a_note_on_its_key():
    found = cases.load("example-ciep-payment").findings
    assert (Code.NOTE, "standby_fee") in [(each.code, each.subject) for each in found]


def hedge(bgs, lake, market="da"):
    rows = [f"2015-01-27,Zone G,2015-11,{period},{market},{usd}" for period, usd in (("peak", 58), ("off_peak", 39))]
    header = "trade_date,location,contract_month,period,market,usd_per_mwh"
    bgs("ingest", "futures", write("f.csv", "\n".join([header, *rows])))
    return cases.load(write("h.toml", f"{HEDGE}lake = {{ {lake} }}"))


@pytest.mark.parametrize(("day", "status"), [("2015-01-27", "final"), ("2015-01-30", "provisional")])
def test_a_stale_curve_leaves_a_hedge_provisional(bgs, day, status):
    assert hedge(bgs, f"trade_date = {day}").findings.status == status


@pytest.mark.parametrize("market", ["da", "rt"])
def test_a_hedge_says_if_its_curve_is_of_another_market_than_its_settlement(bgs, market):
    case = hedge(bgs, 'trade_date = 2015-01-27, settle_through = "2015-11"', market)
    assert any("but settled at day-ahead LMPs" in text for text in case.warnings) == (market == "rt")


def test_an_embedded_case_passes_on_its_status_and_stand_ins():
    filing = cases.load("pseg-2022")
    filing.draft.findings.append(Finding(Code.STAND_IN, "the zone's load stands in", "load", "load_group", "zone"))
    found = cases.load("pseg-2022-tariff", {"filing": filing}).findings
    assert (found.status, found.stand_ins) == ("indicative", ["load_group = zone"])


def test_no_kind_needs_polars_until_it_reads_data():
    code = (
        "import sys; from bgs_pipeline import cases, kinds; "
        "[cases.load(kinds.kind(name).example) for name in ('bgs_filing', 'bill', 'hedge', 'ciep_payment')]; "
        "sys.exit('polars' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
