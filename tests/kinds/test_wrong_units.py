"""Each input of each kind of case, in a unit 1,000 times too large or too small, and each price in cents too."""

import re
from collections import defaultdict
from itertools import groupby

import pytest

from bgs_pipeline import cases, kinds
from bgs_pipeline.api import BgsError

MUCH = 0.02
SETTLED = {"months.2015-06.peak_lmp": 48.2, "months.2015-06.off_peak_lmp": 27.9}
SURCHARGES = {
    "ciep_price": 331.47,
    "transmission.rate": 143218.55,
    "transmission.surcharges.ppl.usd_per_mw_month": 215.4,
    "transmission.surcharges.trail.usd_per_mw_month": 47.83,
    "transmission.surcharges.seams.cents_per_kwh": {"SC1": 0.021, "SC5": 0.017},
}
# Each built-in case, with the optional inputs that it leaves out.
CASES = {
    "pseg-2022-as-filed": {"contracts.2021.payment_factor": {"summer": 1.0412, "winter": 0.9731}},
    "reco-2015-as-filed": {},
    "example-rate-designs": {"contracts.2024.true_up": 4.68},
    "example-premium": {},
    "example-cost-to-serve": {},
    "example-contract": {},
    "example-supply-cost": {},
    "example-reconciliation": {},
    "example-ciep-payment": {"standby_fee": 0.00015},
    "example-bill": {},
    "example-bill-impact": {},
    "example-rate-bridge": {},
    "reco-2015-tariff": SURCHARGES | {"ciep_standby_fee": 0.00015},
    "example-hedge": SETTLED,
    "example-tranches": {},
    "bpa-2009": {},
    "example-standby-bill": {},
}
# A real value can be this small or this large. docs/kinds/units.md lists the same.
UNCHECKED = {
    "pseg-2022-as-filed": {"classes.*.usage too large", "classes.*.usage too small"},
    "reco-2015-as-filed": {"classes.*.usage too small", "contracts.*.extra_payment too small"},
    "example-rate-designs": {"classes.*.usage too small", "contracts.*.true_up too small"},
    "reco-2015-tariff": {f"transmission.surcharges.*.usd_per_mw_month too {size}" for size in ("large", "small")},
    "bpa-2009": {"fiscal_years.*.above_mark_amw too small"},
}


def pattern(figure):
    """An input's key, with * for a month, a season, or a name that the user chose."""
    key = re.sub(r"\[\w+\]|\.(summer|winter|\d{4}-\d\d)$", "", figure.id)
    named = (
        "classes|markets|contracts|outlook|months|accounts|customers|surcharges|auctions|fiscal_years|demand_charges"
    )
    return re.sub(rf"\b({named}|cents_per_kwh)\.[^.]+", r"\1.*", key)


def columns(case):
    """The case's own inputs that are not 0, by pattern. Those of an embedded filing are tried as a filing's."""
    found = defaultdict(list)
    for figure in case.sheet.inputs:
        if figure.value and figure.path[0] not in ("filing", "before", "after"):
            found[pattern(figure)].append(figure)
    return found


def headlines(case):
    tables = [table for table in case.sheet.tables if table.headline]
    return {figure.id: figure.value for table in tables for family in table.families for figure in family}


def passes_silently(base, figures, factor):
    changes = {each.id: each.value * factor for each in figures}
    try:
        slipped = cases.load(base, changes)
    except BgsError:
        return False
    if set(slipped.warnings) - set(base.warnings):
        return False
    before, after = headlines(base), headlines(slipped)
    return any(abs(after[name] - value) > max(MUCH * abs(value), 1e-4) for name, value in before.items())


def silent_slips(name, every_input=False):
    """The patterns that pass, slipped in all their inputs, in the largest, or else in each list and input in turn."""
    base, silent = cases.load(name, CASES[name]), set()
    for key, figures in columns(base).items():
        largest = max(figures, key=lambda figure: abs(figure.value))
        tries = [figures, [largest]] if len(figures) > 1 else [figures]
        if every_input:
            lists = [list(group) for _, group in groupby(figures, lambda figure: figure.path[:-1])]
            tries = dict.fromkeys(map(tuple, [figures, *lists, *([each] for each in figures)]))
        is_price = largest.unit.startswith(("$/", "cents/"))
        for factor in (1000, 0.001, *((100, 0.01) if is_price else ())):
            if any(passes_silently(base, each, factor) for each in tries):
                silent.add(f"{key} too {'large' if factor > 1 else 'small'}")
    return silent


def test_every_kind_is_tried():
    assert {cases.load(name).model.kind for name in CASES} == set(kinds.KINDS)


@pytest.mark.parametrize("name", CASES)
def test_a_wrong_unit_that_moves_a_result_draws_a_warning_or_an_error(name):
    assert silent_slips(name) <= UNCHECKED.get(name, set())


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize("name", CASES)
def test_so_it_does_in_every_month_and_class(name):
    assert silent_slips(name, every_input=True) == UNCHECKED.get(name, set())
