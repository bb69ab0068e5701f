import openpyxl
import pytest
from pytest import approx

from bgs_pipeline.api import BgsError, Case, Lake
from bgs_pipeline.kinds.filing import terms
from support import write

RATE = "retail_rate[RS,summer,block_1]"
PSEG_NEXT = {
    "delivery_year": 2023,
    "seasons.days.winter": 244,
    "outlook": None,
    "contracts.2020": None,
    "contracts.2021.true_up": 1.9,
    "contracts.2022": {"price": 76.3, "tranches": 27, "payment_factor": {"summer": 1.08, "winter": 0.97}},
    "contracts.2023": {"price": 93.11, "tranches": 31},
    "markets.PJM.capacity": 180,
    "markets.PJM.forward_peak[jul]": 90,
    "markets.PJM.renewable": 21,
    "classes.RS.summer_blocks.step": [0, 12],
    "sales_tax": 0.07,
}
RECO_NEXT = {
    "delivery_year": 2016,
    "contracts.2013": None,
    "contracts.2016": {"price": 85.02, "tranches": 2, "transmission": "at_cost"},
    "markets.PJM.capacity": 210,
    "markets.PJM.ancillary": 7,
    "transmission_rate": 41000,
    "sales_tax": 0.06,
}
DESIGNS_NEXT = {"contracts.2024.price": 120, "markets.PJM.capacity": 333, "sales_tax": 0.08}


def parts(rows, figure):
    return dict(rows.filter(row="part", figure=figure).select("group", "change").iter_rows())


def bridge(before, after, rates):
    return Case("example-rate-bridge", {"before": before, "after": after, "rates": rates})


def test_a_plain_roll_has_the_two_steps_that_an_analyst_works_out(bgs):
    bgs("roll", "pseg-2022", "rolled.toml", "--no-lake")
    none_left = [f"--set=contracts.{year}.true_up=0" for year in (2021, 2022)]
    lines = bgs("diff", "pseg-2022", "rolled.toml", "--figure", "average_price", *none_left).out.splitlines()
    assert [line.rsplit(maxsplit=1) for line in lines[3:7]] == [
        ["expiring true-ups", f"{7.32 * 57 / 85:.3f}"],
        ["new contract", f"{(57.48 - 64.39) * 28 / 85:.3f}"],
        ["rounding", "-0.001"],
        ["total change", "2.632"],
    ]
    assert "  new contract = 0.3294118 * (57.48 - 64.39)" in lines


def test_each_step_is_its_stated_arithmetic():
    before, after = Case("pseg-2022"), Case("pseg-2022", PSEG_NEXT)
    summer = after["supplier_energy[summer]"] / after["supplier_energy[annual]"]
    new_factor = after["payment_factor[summer]"] * summer + after["payment_factor[winter]"] * (1 - summer)
    expected = {
        "expiring true-ups": 7.32 * 57 / 85,
        "new contract": 28 / 85 * (93.11 - 64.39),
        "price changes": 28 / 85 * (76.3 - 57.48),
        "tranches": (29 / 87 - 29 / 85) * 64.8 + (27 / 87 - 28 / 85) * 76.3 + (31 / 87 - 28 / 85) * 93.11,
        "payment factors": (27 * 76.3 * (1.08 * summer + 0.97 * (1 - summer) - 1) + 31 * 93.11 * (new_factor - 1)) / 87,
        "new true-ups": 1.9 * 29 / 87,
    }
    rows = before.diff(after)
    of_price, of_rate = parts(rows, "average_price"), parts(rows, RATE)
    assert [name for name in of_price if name != "rounding"] == list(expected)
    assert {name: of_price[name] for name in expected} == {name: round(step, 3) for name, step in expected.items()}
    factor, adjustment = before["bid_factor[less_transmission,RS,summer,all]"], before["adjustment_factor[summer]"]
    assert of_rate["new contract"] == round(of_price["new contract"] * factor / 10 * adjustment, 4)
    assert of_rate["rate design"] == approx(-0.354 * (12 - 8.652) / 10 * adjustment, abs=2e-4)
    moved = after["adjustment_factor[summer]"] - adjustment
    assert of_rate["revenue adjustment"] == round(after["preliminary_rate[RS,summer,block_1]"] * moved, 4)


@pytest.mark.parametrize(
    ("name", "changes"), [("pseg-2022", PSEG_NEXT), ("reco-2015", RECO_NEXT), ("example-rate-designs", DESIGNS_NEXT)]
)
def test_every_rate_ties_and_the_rounding_line_holds_only_rounding(name, changes):
    before, after = Case(name), Case(name, changes)
    rates = [each for each in after.figures()["figure"] if each.startswith(("retail_rate", "demand_charge"))]
    lines = dict(bridge(before, after, rates).figures().select("figure", "value").iter_rows())
    assert (lines["price_before"], lines["price_after"]) == (before["average_price"], after["average_price"])
    assert abs(lines["price_rounding"]) <= 0.004
    prefixes = {"retail_rate": "rate", "demand_charge": "charge"}
    for rate in rates:
        family, keys = rate.split("[")
        prefix = ("taxed_" if family.endswith("tax") else "") + prefixes[family.removesuffix("_with_tax")] + "_"
        key = "[" + keys.replace(",", " ")
        own = {each[len(prefix) : -len(key)]: lines[each] for each in lines if each.startswith(prefix) and key in each}
        assert (own.pop("before"), own.pop("after")) == (before[rate], after[rate])
        assert own.pop("change") == approx(after[rate] - before[rate]) == sum(own.values())
        # Both bid factors are rounded to 3 places, and so is each step of Rockland's rates.
        assert abs(own["rounding"]) <= 0.001 * after["average_price"] / 10 + 0.004, rate


@pytest.mark.parametrize(
    ("change", "step"),
    [
        ({"markets.PJM.forward_peak[jul]": 90}, "energy"),
        ({"markets.PJM.renewable": 30}, "ancillary and renewables"),
        ({"markets.PJM.capacity": 300}, "capacity"),
    ],
)
def test_one_cost_moves_one_step(change, step):
    found = parts(Case("pseg-2022").diff(Case("pseg-2022", change), RATE), RATE)
    assert found.keys() & {"energy", "ancillary and renewables", "capacity"} == {step}


def test_a_change_in_capacity_by_year_is_capacity():
    by_year = {"markets.PJM.capacity": None, "markets.PJM.capacity_by_year": {"2022": 97.75, "2023": 130, "2024": 88}}
    later = {key: value for key, value in PSEG_NEXT.items() if key.startswith(("delivery", "outlook", "contracts"))}
    later |= by_year | {"markets.PJM.capacity_by_year": {"2023": 130, "2024": 270.43, "2025": 329.17}}
    after = Case("pseg-2022", later | {"classes.RS.capacity_mw": 5300})
    for before in (Case("pseg-2022"), Case("pseg-2022", by_year)):
        found = parts(before.diff(after, RATE), RATE)
        assert found["capacity"] > 0.1 and "structure" not in found
        figure = "capacity_dollars[RS,annual]"
        moved = after["capacity_price[summer]"] - before["capacity_price[summer]"]
        found = parts(before.diff(after, figure), figure)
        assert found.keys() == {"capacity", "obligations"}
        assert found["capacity"] == approx(moved * 365 * (5161.9 + 5300) / 2)


def test_the_exhibit_has_live_formulas_and_is_a_case(bgs):
    command = ("diff", "pseg-2022", "pseg-2022", "--set", "contracts.2022.price=76.3", "--figure", RATE)
    bgs(*command, "--out", "bridge.xlsx")
    book = openpyxl.load_workbook("bridge.xlsx")
    assert book.sheetnames[:2] == ["Price bridge", "Rate bridge"]
    (row,) = (row for row in book["Price bridge"].values if row[0] == "1. Price changes")
    assert row[3].startswith("=ROUND(")
    assert Case("bridge.xlsx")["price_price_changes"] == round((76.3 - 57.48) * 28 / 85, 3)
    openpyxl.Workbook().save("own.xlsx")
    assert "--force" in bgs(*command, "--out", "own.xlsx", code=1).err
    assert "needs two filings" in bgs("diff", "bpa-2009", "bpa-2009", "--out", "other.xlsx", code=1).err


def test_filed_figures_stand_at_both_ends_in_any_lake(bgs, lake, monkeypatch):
    write("update.toml", 'extends = "pseg-2022"\ncontracts.2022.price = 76.3')
    bgs("freeze", "pseg-2022", "july", "--docket", "ER1")
    bgs("freeze", "update.toml", "february", "--docket", "ER2")
    bgs("diff", "filed:july", "filed:february", "--out", "bridge.xlsx")
    title = openpyxl.load_workbook("bridge.xlsx")["Price bridge"]["A1"].value
    assert "Docket ER1 (filed:july), to " in title and title.endswith("(filed:february), Docket ER2")
    filed = Case("filed:february")["average_price"] - Case("filed:july")["average_price"]
    payment = terms.payment
    monkeypatch.setattr(terms, "payment", lambda *given: payment(*given) * 1.1)
    monkeypatch.setenv("BGS_LAKE", "elsewhere")
    with pytest.warns(UserWarning, match="the filed figures stand"):
        rows = Case("filed:july", lake=Lake(lake)).diff("filed:february", "average_price")
    found = parts(rows, "average_price")
    assert found["price changes"] == round((76.3 - 57.48) * 28 / 85, 3) and sum(found.values()) == approx(filed)


def test_what_cannot_be_bridged_is_refused():
    with pytest.raises(BgsError, match=r"not a retail rate .* Did you mean retail_rate\[RS,winter,all\]"):
        bridge("pseg-2022", "pseg-2022", ["retail_rate[RS,wintr,all]"])
    with pytest.raises(BgsError, match="after: this filing has no contracts"):
        bridge("pseg-2022", Case("pseg-2022", {"contracts": None, "outlook": None}), [])
