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
        ({BLOCKS: {"share": [0.7, 0.3], "current_rates": [0.07, 0.065]}}, f"{BLOCKS}.current_rates[1] is 0.07"),
    ],
)
def test_a_slip_draws_a_warning(change, said):
    assert any(warning.startswith(said) for warning in cases.load("pseg-2022", change).warnings)


NEW = "outlook.2024.contracts.2024"
JUNE = "months.2024-06"
SURCHARGE = "transmission.surcharges.ppl"
SETTLED = {"months.2015-06.peak_lmp": 50, "months.2015-06.off_peak_lmp": 30}


def new_warnings(name, change):
    return [
        text for text in cases.load(name, change).warnings if "not given," not in text and "no LMPs yet" not in text
    ]


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("pseg-2022", f"{NEW}.price", 10.736),
        ("pseg-2022", f"{NEW}.tranches", 260),
        ("pseg-2022", f"{NEW}.proxy_price", 50),
        ("pseg-2022", f"{NEW}.payment_factor", {"summer": 1.412, "winter": 0.9731}),
        ("pseg-2022", "outlook.2024.capacity_price", 8.22),
        ("pseg-2022", "outlook.2024.contracts.2022.proxy_price", 2.68),
        ("pseg-2022", "outlook.2023.contracts.2022", None),
        ("pseg-2022", "contracts.2021.true_up", None),
        ("pseg-2022", "contracts.2021.true_up.proxy_price", 4.93),
        ("pseg-2022", "contracts.2021.payment_factor", {"summer": 1.412, "winter": 0.9731}),
        ("pseg-2022", "classes.WH.usage[jan]", 83000),
        ("example-filing", "classes.lighting.usage", [2.6e6] * 12),
        ("example-ciep-payment", f"{JUNE}.transmission_rate", 143218),
        ("example-ciep-payment", f"{JUNE}.transmission_rate", 11.93),
        ("example-ciep-payment", f"{JUNE}.capacity_mw_days", 300),
        ("example-ciep-payment", f"{JUNE}.price", 10.08),
        ("example-ciep-payment", f"{JUNE}.lmp", 0.03327),
        ("example-ciep-payment", f"{JUNE}.lmp", -12.5),
        ("example-ciep-payment", f"{JUNE}.lmp", 650),
        ("example-hedge", "months.2015-11.peak_price", 5.235),
        ("example-hedge", "months.2015-11.peak_mwh", 5730000),
        ("bpa-2009", "demand_rate", 8820),
        ("bpa-2009", "high_water_mark_amw", 81325),
        ("bpa-2009", "hours.hlh.actual_kwh[jan]", 942),
    ],
)
def test_the_warning_starts_with_the_key_that_slipped(name, key, value):
    assert any(warning.startswith(key) for warning in cases.load(name, {key: value}).warnings)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("pseg-2022", {"outlook.2024.capacity_price": 270.35, "outlook.2024.contracts.2023.proxy_price": 44.63}),
        ("pseg-2022", {"outlook.2024.capacity_price": 466.35, f"{NEW}.price": 116.15}),
        ("pseg-2022", {"contracts.2021.payment_factor": {"summer": 1.2, "winter": 0.88}}),
        ("pseg-2022", {"contracts.2021.true_up": 0}),
        ("example-ciep-payment", {f"{JUNE}.price": 696.05, f"{JUNE}.transmission_rate": 0}),
        *(("example-ciep-payment", {f"{JUNE}.lmp": lmp}) for lmp in (0, 3.5, 390)),
        *(("example-hedge", SETTLED | {"months.2015-06.off_peak_lmp": lmp}) for lmp in (3.5, 390)),
        ("example-cost-to-serve", {"capacity_prices.year_3": 329.17, "proxy_prices.year_3": 28.92}),
        (
            "reco-2015-tariff",
            {f"{SURCHARGE}.usd_per_mw_month": 215.4, "transmission.surcharges.x.usd_per_mw_month": 0.03},
        ),
    ],
)
def test_a_real_value_draws_no_warning(name, change):
    assert new_warnings(name, change) == []


def test_one_class_of_a_surcharge_in_dollars():
    change = {"transmission.rate": 143218, f"{SURCHARGE}.cents_per_kwh": {"RS": 0.00021, "GLP": 0.017, "BPL": 0.004}}
    assert any(text.startswith(f"{SURCHARGE}.cents_per_kwh.RS is") for text in new_warnings("pseg-2022-tariff", change))


@pytest.mark.parametrize("change", [{"fiscal_years.2013.net_requirement_amw": 82.3}, {"high_water_mark_amw": 80.1}])
def test_an_inherited_load_above_the_mark_does_not_win_in_silence(change):
    assert any("above_mark_amw is 1.736 (from case bpa-2009)" in text for text in new_warnings("bpa-2009", change))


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
