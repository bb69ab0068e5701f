"""A print is checked against itself, and against exact inputs."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgs_pipeline import cases
from bgs_pipeline.api import Case
from bgs_pipeline.sheet.footing import Printed, contradictions
from bgs_pipeline.sheet.formula import recompute, upstream
from bgs_pipeline.sheet.inputs import Input
from support import write

RATE, FACTOR, FINAL = "preliminary_rate[RS,winter,all]", "adjustment_factor[winter]", "retail_rate[RS,winter,all]"


def listing(**figures):
    return write("print.csv", "figure,printed\n" + "".join(f'"{name}",{text}\n' for name, text in figures.items()))


def test_a_rate_must_follow_from_its_printed_factor(bgs):
    case = Case("pseg-2022")
    given = {RATE: f"{case[RATE]:.4f}", FACTOR: f"{case[FACTOR]:.5f}"}
    right, wrong = f"{case[FINAL]:.4f}", f"{case[FINAL] + 0.0009:.4f}"
    bgs("audit", "pseg-2022", listing(**given, **{FINAL: right}))
    bgs("audit", "pseg-2022", listing(**{FINAL: wrong}))
    bgs("audit", "pseg-2022", "print.csv", "--exact", code=1)

    shown = bgs("audit", "pseg-2022", listing(**given, **{FINAL: wrong}), code=1).out
    assert (
        f"Table E, Winter, all hours, RS is printed as {wrong}, but" in shown and "Table D, Adjustment factor" in shown
    )
    assert case.audit("print.csv")["status", "contradicts"].rows() == [
        ("ok", ""),
        ("ok", ""),
        ("starts", f"{RATE} {FACTOR}"),
    ]


def test_a_total_must_be_the_sum_of_its_printed_parts():
    case = Case("pseg-2022")
    parts = {name: round(case[name]) for name in case.figures()["figure"] if name.startswith("class_revenue[")}
    summer = {name: value for name, value in parts.items() if name.endswith(",summer]")}
    assert len(summer) == 10
    for slip, status in ((0, "ok"), (900, "starts")):
        found = case.audit(listing(**summer, **{"retail_revenue[summer]": sum(summer.values()) + slip}))
        assert found["status"].to_list() == ["ok"] * 10 + [status] and found["tolerance"][-1] > 900


def test_a_typing_error_is_not_explained_by_a_slip_that_happens_to_fit(bgs):
    factor = "bid_factor[less_transmission,RS,summer,all]"
    for typed in range(1075, 1135, 7):
        assert "One slip" not in bgs("audit", "pseg-2022", listing(**{factor: f"{typed / 1000:.3f}"}), code=1).out


@pytest.mark.parametrize("name", ["pseg-2022", "reco-2015", "bpa-2009", "nypa-2002"])
@settings(max_examples=4)
@given(seed=st.integers(0, 10**6))
def test_a_true_print_of_more_precise_inputs_never_contradicts_itself(name, seed):
    chance, order = random.Random(seed), upstream(cases.load(name).sheet.figures.values())
    inputs = [figure for figure in order if isinstance(figure, Input)]
    values = recompute(order, {each: each.value + chance.uniform(-1, 1) * each.uncertainty for each in inputs})
    shown = chance.sample(list(values), len(values) // 2)
    printed = [Printed(each, round(values[each], each.decimals), 10.0**-each.decimals) for each in shown]
    assert len(printed) > 20 and not contradictions(printed, ())
