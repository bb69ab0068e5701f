import csv
import io
import random
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.api import Case
from bgs_pipeline.kinds.draft import BUILT_IN
from support import AS_PUBLISHED, write

FILINGS = ["pseg-2022", "reco-2015"]
ANY_FILING = st.sampled_from([*FILINGS, "example-filing"])


def values(case):
    return dict(case.figures().select("figure", "value").iter_rows())


def test_all_484_printed_figures(bgs):
    count = 0
    for name in FILINGS:
        plain, as_filed = (
            {
                row["figure"]: float(row["value"])
                for row in csv.DictReader(io.StringIO(bgs("calc", case, "--format", "csv").out))
            }
            for case in (name, f"{name}-as-filed")
        )
        # The independent values are those of the published case file, which prices PSE&G's Table 9 by month.
        published = values(Case(AS_PUBLISHED / "cases" / f"{name}.toml"))
        for row in csv.DictReader(io.StringIO((AS_PUBLISHED / "printed" / f"{name}.csv").read_text())):
            figure, printed, count = (
                row["figure"],
                approx(float(row["printed"]), abs=float(row["tolerance"])),
                count + 1,
            )
            assert as_filed[figure] == printed, figure
            assert published[figure] == approx(float(row["independent"]), rel=1e-9), figure
            assert row["status"] == "follows_slip" or plain[figure] == printed, figure
    assert count == 484


@pytest.mark.parametrize("name", [*FILINGS, "pseg-2022-as-filed", "reco-2015-as-filed"])
def test_the_case_files_as_published_give_the_same_rates(name):
    method = {"method.billing_period_prices": "midpoint"} if name.startswith("pseg") else {}
    published, built_in = values(Case(AS_PUBLISHED / "cases" / f"{name}.toml", method)), values(Case(name))
    rates = [figure for figure in built_in if figure.startswith("retail_rate")]
    assert rates and all(published[figure] == built_in[figure] for figure in rates)


def test_rocklands_demand_charges_with_tax_are_whole_cents_as_printed():
    case = Case("reco-2015-as-filed")
    assert [case[f"demand_charge_with_tax[SC2-Dem,summer,{tier}]"] for tier in ("first_5_kw", "over_5_kw")] == [
        1.72,
        6.04,
    ]


def shaken(name, seed):
    """Changes to every price, usage and obligation of a case."""
    draw = random.Random(seed)
    keys = re.compile(r"\.(usage|forward_peak|capacity|capacity_mw|transmission_mw|price)\b")
    return {f.id: f.value * draw.uniform(0.7, 1.4) for f in cases.load(name).sheet.inputs if keys.search(f.id)}


@given(ANY_FILING, st.integers(), st.sampled_from(["all", "energy"]), st.sampled_from(["annual", "seasonal"]))
def test_adjusted_rates_recover_the_supplier_payments(name, seed, adjust, recovery):
    case = cases.load(name, shaken(name, seed) | {"method.adjust": adjust, "method.capacity_recovery": recovery})
    sheet, half_a_digit = case.sheet, 0.5 * 10.0**-case.model.method.rate_decimals
    for season in ("summer", "winter"):
        payment = sheet["supplier_payment"][season].value
        mwh = sum(sheet["usage"][c, season, "all"].value for c in case.model.classes)
        kw_months = sum(c.capacity_mw.value * 8000 for c in case.model.classes.values() if c.demand_billed)
        rounding = half_a_digit * (10 * mwh + kw_months) + 0.5e-5 * sheet["preliminary_revenue"][season].value
        assert sheet["retail_revenue"][season].value == approx(payment, abs=rounding)


@given(ANY_FILING, st.integers(), st.floats(0.01, 100))
def test_scaling_all_usage_and_obligations_changes_no_factor(name, seed, scale):
    changes = shaken(name, seed)
    base = cases.load(name, changes)
    sized = re.compile(r"\.(usage|capacity_mw|transmission_mw|demand_revenue)\b")
    scaled = values(Case(name, changes | {f.id: f.value * scale for f in base.sheet.inputs if sized.search(f.id)}))
    factors = [
        f
        for family in ("bid_factor", "bid_constant", "payment_factor", "adjustment_factor")
        for f in base.sheet[family]
    ]
    assert [scaled[f.id] for f in factors] == [f.value for f in factors]


@given(st.sampled_from(FILINGS), st.randoms(use_true_random=False))
def test_class_order_and_names_change_nothing(name, draw):
    classes = tomllib.loads((BUILT_IN / f"{name}.toml").read_text())["classes"]
    odd = ["summer", "all", "=1+1", "PSEG", "a b", "é", "total", "peak", "x.y", "1"]
    renamed = dict(zip(draw.sample(list(classes), len(classes)), odd, strict=False))
    other = cases.load(name, {"classes": {new: classes[old] for old, new in renamed.items()}, "utility": "OTHER"})
    for family in cases.load(name).sheet.families.values():
        for keys, figure in family.figures.items():
            assert other.sheet[family.name][tuple(renamed.get(key, key) for key in keys)].value == approx(
                figure.value, abs=1e-6
            )


def test_a_changed_input_flows_through_by_the_amount_it_should():
    base, dearer = Case("pseg-2022"), Case("pseg-2022", {"markets.PJM.ancillary": 3.0, "contracts.2022.price": 65.98})
    cost = "unit_cost[less_transmission,RS,winter,all]"
    assert dearer[cost] - base[cost] == approx(1.066804)
    assert dearer["average_price"] - base["average_price"] == approx(8.5 * 28 / 85, abs=0.001)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[classes.RS]\ncapacity_mv = 1", "classes.RS.capacity_mv: unknown key. Did you mean capacity_mw?"),
        ("[classes.RS]\nusage = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]", "classes.RS.usage: has 11 values; give 12"),
        (
            "[classes.RS]\npeak_share = [45, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]",
            "peak_share[1]: 45 must be at most 1; if it is a percentage, write 0.45",
        ),
        ("sales_tax = 6.625", "sales_tax: 6.625 must be at most 0.5"),
        ("sales_tax = nan", "sales_tax: nan is not a finite number"),
        ("sales_tax = '7%'", "sales_tax: should be a number"),
        ("[markets.PJM]\nweight = 0.9", "markets: each weight is a share"),
        (
            "[classes.RS]\nusage = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]",
            "classes.RS.usage: a cost per MWh needs some usage",
        ),
        ("[method]\nadjust = 'some'", "method.adjust"),
        ("remove = ['contracts.2019']", "has no contracts.2019"),
        ("kind = 'filing'", "Did you mean bgs_filing?"),
    ],
)
def test_a_bad_case_gets_a_message_that_names_the_key(bgs, text, message):
    err = bgs("calc", write("mine.toml", f'extends = "pseg-2022"\n{text}\n'), code=1).err
    assert "mine.toml" in err and message in err


def test_extends_follows_files_and_refuses_circles_and_depth(bgs):
    write("sub/base.toml", 'extends = "reco-2015"\nsales_tax = 0\n')
    case = Case(write("sub/top.toml", 'extends = "base.toml"\n[classes.SC1]\ncapacity_mw = 1\n'))
    assert (case["sales_tax"], case["classes.SC1.capacity_mw"], case["classes.SC1.loss_to_bulk"]) == (0, 1, 1.08492)
    write("sub/base.toml", 'extends = "top.toml"')
    assert "goes in a circle" in bgs("calc", "sub/top.toml", code=1).err
    for level in range(30):
        write(f"c{level}.toml", f'extends = "c{level + 1}.toml"')
    assert "deeper than the limit of 20" in bgs("calc", "c0.toml", code=1).err


def test_a_new_case_computes_without_a_lake_and_is_never_overwritten(bgs, lake):
    bgs("new", "third.toml")
    assert "Bid factors (step 10)" in bgs("calc", "third.toml").out
    assert "exists already" in bgs("new", "third.toml", code=1).err
    assert not lake.exists() and Path("third.toml").read_text().count("#") > 20
