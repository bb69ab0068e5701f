import itertools

from pytest import approx

from bgs_pipeline.api import Case
from bgs_pipeline.sheet import attribution

PAYMENT = "supplier_payment[annual]"
NEXT_YEAR = {
    "delivery_year": 2023,
    "seasons.days.winter": 244,
    "contracts.2020": None,
    "contracts.2021.true_up": None,
    "contracts.2023": {"price": 93.11, "tranches": 28},
}


def parts(rows, figure="average_price"):
    return dict(rows.filter(row="part", figure=figure).select("group", "change").iter_rows())


def test_a_year_on_the_payment_is_split_by_cause():
    before, after = Case("pseg-2022"), Case("pseg-2022", NEXT_YEAR | {"contracts.2022.price": 76.30})
    rows = before.diff(after)
    totals = dict(rows.filter(row="total").select("figure", "change").iter_rows())
    assert list(totals) == ["average_price", *(f"retail_rate[RS,{key}]" for key in KEYS)]
    for figure, change in totals.items():
        assert sum(parts(rows, figure).values()) == approx(change) and "structure" not in parts(rows, figure)

    def average(off, on, price, true_up):
        """Worked out apart from the model. The 2020 price has 37.77 of transmission in it."""
        tranches = (28 * (1 - off), 29, 28, 28 * on)
        prices = (102.16 - 37.77 - 7.32, 64.80 - 7.32 * (1 - true_up), 76.30 if price else 57.48, 93.11)
        return sum(count * each for count, each in zip(tranches, prices, strict=True)) / sum(tranches)

    names = ("auction rolled off", "auction rolled on", "price changes", "true-ups")
    expected = dict.fromkeys(names, 0.0)
    for order in itertools.permutations(range(4)):
        moved = [0] * 4
        for index in order:
            was, moved[index] = average(*moved), 1
            expected[names[index]] += (average(*moved) - was) / 24
    paid, energy = parts(before.diff(after, PAYMENT), PAYMENT), after["supplier_energy[annual]"]
    assert {name: part / energy for name, part in paid.items() if abs(part) > 1} == approx(expected, abs=1e-3)


KEYS = ("summer,all", "summer,block_1", "summer,block_2", "winter,all")


def test_within_a_year_a_formula_moves_with_its_inputs_and_renewables_stand_alone(bgs):
    changes = {"contracts.2022.price": 60, "classes.RS.capacity_mw": 5500, "markets.PJM.renewable": 20}
    before, after = Case("pseg-2022"), Case("pseg-2022", changes)
    paid = parts(before.diff(after, PAYMENT), PAYMENT)
    assert paid["price changes"] == approx(2.52 * 28 / 85 * after["supplier_energy[annual]"])
    assert paid["obligations"] < 0
    rate = "revenue_difference[winter]"
    assert set(parts(before.diff(after, rate), rate)) == {"price changes", "obligations", "renewables"}
    assert "true-ups" in bgs("diff", "pseg-2022", "pseg-2022-as-filed").out


def test_rocklands_contracts_at_cost_roll_too():
    changes = {"delivery_year": 2016, "contracts.2013": None}
    changes["contracts.2016"] = {"price": 85.02, "tranches": 1, "transmission": "at_cost"}
    split = parts(Case("reco-2015").diff(Case("reco-2015", changes), PAYMENT), PAYMENT)
    assert split["auction rolled on"] < 0 and "structure" not in split


def test_many_groups_are_split_as_a_few_are(monkeypatch):
    before, after = Case("pseg-2022"), Case("pseg-2022", NEXT_YEAR | {"markets.PJM.capacity.summer": 400})
    one_at_a_time = before.diff(after, PAYMENT).filter(row="part")
    monkeypatch.setattr(attribution, "_ONE_AT_A_TIME", 0)
    assert before.diff(after, PAYMENT).filter(row="part").equals(one_at_a_time)
