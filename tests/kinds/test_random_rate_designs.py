"""What holds for any rate design, on seeded random filings whose payment factors are not 1."""

import random

import pytest
from pytest import approx

from bgs_pipeline import cases

SEASONS = ("summer", "winter")
COSTLY = ("forward_peak", "basis_peak", "off_peak_ratio", "capacity", "ancillary", "loss_to_bulk", "transmission_rate")


def random_class(rng):
    def twelve(low, high):
        return [rng.uniform(low, high) for _ in range(12)]

    def seasonal(low, high):
        return {season: rng.uniform(low, high) for season in SEASONS}

    design = {"usage": twelve(20e3, 40e3), "peak_share": twelve(0.4, 0.6), "loss_to_bulk": rng.uniform(1.06, 1.1)}
    design |= {"loss_to_node": {"loss": rng.uniform(0.02, 0.05)}}
    design |= {"capacity_mw": rng.uniform(70, 100), "transmission_mw": rng.uniform(60, 70)}
    if rng.random() < 0.6:
        design["billing_peak_share"] = twelve(0.3, 0.65)
        if season := rng.choice([None, *SEASONS]):
            design["time_of_use_in"] = season
    for season in SEASONS:
        if rng.random() < 0.5:
            weights = [rng.uniform(1, 3) for _ in range(rng.randint(2, 3))]
            steps = [0, *(rng.uniform(-8, 15) for _ in weights[1:])]
            design[f"{season}_blocks"] = {"share": [each / sum(weights) for each in weights], "step": steps}
    demand = rng.choice(["none", "obligation", "typed", "designed"])
    design["demand_billed"] = demand != "none"
    if demand in ("typed", "designed"):
        design["demand_charges"] = {tier: seasonal(2, 7) | {"billed_kw": seasonal(2e5, 4e5)} for tier in "ab"}
    if demand == "designed":
        design["demand_design"] = {"differential_removed": rng.random()}
    return design


def random_filing(seed):
    rng = random.Random(seed)
    return {f"classes.random_{number}": random_class(rng) for number in range(3)} | {
        "method.billing_period_prices": rng.choice(["midpoint", "seasonal", "monthly"]),
        "method.capacity_recovery": rng.choice(["annual", "seasonal"]),
        "method.ancillary_at": rng.choice(["bulk", "customer"]),
        "method.adjust": rng.choice(["energy", "all"]),
        "markets.PJM.basis_peak": [rng.uniform(0.85, 1.1) for _ in range(12)],
        "markets.PJM.capacity": {"summer": rng.uniform(450, 600), "winter": rng.uniform(80, 150)},
        "contracts.2024.payment_factor": {"summer": rng.uniform(1.05, 1.2), "winter": rng.uniform(0.85, 0.97)},
    }


@pytest.mark.parametrize("seed", range(15))
def test_rates_recover_the_payments_in_each_season(seed):
    case = cases.load("example-filing", random_filing(seed))
    sheet, filing = case.sheet, case.model
    assert sheet["payment_factor"]["summer"].value > 1
    for season in SEASONS:
        months, dollars = filing.seasons.months(season), 0
        for name, design in filing.classes.items():
            for rate, (period, block) in design.billed_rates(season).items():
                mwh = sum(design.usage[month].value for month in months)
                if period != "all":
                    peak = sum(design.usage[month].value * design.billing_peak_share[month].value for month in months)
                    mwh = peak if period == "peak" else mwh - peak
                if block:
                    mwh *= design.blocks[season].share[int(block[-1]) - 1].value
                dollars += sheet["retail_rate"][name, season, rate].value * 10 * mwh
            kw = {key: tier.billed_kw[season].value for key, tier in design.demand_charges.items()}
            if design.demand_billed:
                kw = kw or {"obligation": design.capacity_mw.value * 1000 * len(months)}
            dollars += sum(sheet["demand_charge"][name, season, tier].value * billed for tier, billed in kw.items())
        assert dollars == approx(sheet["supplier_payment"][season].value, rel=2e-5)
        assert dollars == approx(sheet["retail_revenue"][season].value)


@pytest.mark.parametrize("seed", range(10))
def test_a_dearer_input_never_lowers_the_total_cost(seed):
    changes = random_filing(seed)
    before = cases.load("example-filing", changes).sheet
    rng = random.Random(seed)
    for key in rng.sample(COSTLY, 3):
        dearer = rng.choice([given for given in before.inputs if key in given.path])
        path, value = dearer.path, dearer.value * 1.2
        if isinstance(path[-1], int):
            path, value = (
                path[:-1],
                [value if given is dearer else given.value for given in before.inputs if given.path[:-1] == path[:-1]],
            )
        after = cases.load("example-filing", changes | {".".join(path): value}).sheet
        for cost in before["total_cost"]:
            assert after["total_cost"][cost.keys].value >= cost.value * (1 - 1e-12), dearer.id
        keys = ("with_transmission", "annual")
        assert after["total_cost"][keys].value > before["total_cost"][keys].value, dearer.id
