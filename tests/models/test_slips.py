"""Slips that an analyst makes, and forms of input that must not be taken for slips."""

import pytest

from bgs_pipeline import cases
from bgs_pipeline.api import BgsError, Case
from support import write

BLOCKS = "classes.RS.winter_blocks"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"classes.RS.usage[jul]": 16344500}, "classes.RS.usage[jul] is 16,344,500"),
        ({"classes.RS.usage[jul]": 0}, "classes.RS.usage[jul] is 0"),
        ({"contracts.2022.tranches": 280}, "contracts.2022.tranches is 280"),
        ({"contracts.2021.tranches": 2}, "contracts.2021.tranches is 2"),
        ({BLOCKS: {"share": [0.7, 0.3], "current_rates": [0.07, 0.065]}}, f"{BLOCKS}.current_rates is 0.07"),
    ],
)
def test_a_slip_draws_a_warning(change, said):
    assert any(warning.startswith(said) for warning in cases.load("pseg-2022", change).warnings)


def test_a_bill_by_season_is_traced_and_equals_the_same_by_month():
    def impact(shape, cents=5.2):
        customer = {"rate_class": "RLM", "kwh": shape(1500, 1000), "peak_kwh": shape(700, 430)}
        given = {"before": "pseg-2022-as-filed", "after": "pseg-2022", "customers": {"one": customer}}
        return cases.load("example-bill-impact", given | {"delivery": {"RLM": {"cents_per_kwh": shape(cents, cents)}}})

    def seasons(summer, winter):
        return {"summer": summer, "winter": winter}

    by_season, by_month = impact(seasons), impact(lambda summer, winter: [winter] * 5 + [summer] * 4 + [winter] * 3)
    figure = "whole_bill_after[one,annual]"
    assert by_season.figure(figure).value == pytest.approx(by_month.figure(figure).value)
    assert by_season.figure("customers.one.kwh.summer").value == 1500
    assert any("check that it is cents" in warning for warning in impact(seasons, 0.052).warnings)


def test_a_series_goes_by_its_months():
    pd = pytest.importorskip("pandas", reason="pandas is not a dependency")
    prices = [56, 70, 66, 55, 50, 54, 64, 87, 80, 60, 52, 53]
    dates = pd.date_range("2022-06-01", periods=12, freq="MS")
    for index in (dates, dates.strftime("%b"), dates.month, dates.to_period()):
        case = Case("pseg-2022", {"markets.PJM.forward_peak": pd.Series(prices, index)})
        assert (case["markets.PJM.forward_peak[jan]"], case["markets.PJM.forward_peak[jun]"]) == (87, 56)
    with pytest.raises(BgsError, match="each month once"):
        Case("pseg-2022", {"markets.PJM.forward_peak": pd.Series(prices, ["Jun"] * 12)})


def test_one_number_sets_both_seasons():
    assert Case("pseg-2022", {"markets.PJM.capacity": 120})["capacity_price[winter]"] == 120


def test_a_file_keeps_what_its_base_confirmed(bgs):
    bgs("roll", "pseg-2022", "rolled.toml", "--no-lake")
    write("base.toml", 'extends = "rolled"\nconfirmed = ["sales_tax"]')
    told = bgs("calc", write("mine.toml", 'extends = "base"\nconfirmed = ["transmission_rate"]')).err
    assert "carries over" in told and "sales_tax" not in told and "transmission_rate" not in told


def test_a_list_of_which_one_season_counts_keeps_all_its_months():
    case = cases.load("pseg-2022", {"classes.RLM.time_of_use_in": "summer"})
    assert sum(each.id.startswith("classes.RLM.billing_peak_share") for each in case.sheet.inputs) == 12
