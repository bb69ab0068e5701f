"""An invented filing worked out by hand. The real ones have factors of 1 and parts of 0, which hide terms."""

import pytest
from pytest import approx

from bgs_pipeline.api import Case
from support import write


def months(summer, winter):
    return [winter] * 5 + [summer] * 3 + [winter] * 4


FILING = f"""
kind = "bgs_filing"
generated = true
utility = "EXAMPLE"
delivery_year = 2025
transmission_rate = 36000
sales_tax = 0.07
seasons = {{ summer_months = [6, 7, 8], days = {{ summer = 92, winter = 273 }} }}

[method]
ancillary_at = "bulk"
capacity_recovery = "seasonal"
billing_period_prices = "seasonal"
adjust = "all"
rate_decimals = 4

[markets.A]
weight = 0.75
forward_peak = {months(80, 40)}
off_peak_ratio = {{ summer = 0.5, winter = 0.75 }}
basis_peak = {{ summer = 1.1, winter = 0.9 }}
basis_off_peak = {{ summer = 1.2, winter = 0.8 }}
capacity = {{ summer = 200, winter = 100 }}
ancillary = 2
renewable = 6

[markets.B]
weight = 0.25
forward_peak = {months(56, 52)}
forward_off_peak = {months(32, 28)}
capacity = {{ summer = 120, winter = 60 }}
ancillary = 1
renewable = 3

[classes.home]
usage = {months(3000, 2000)}
peak_share = {months(0.6, 0.4)}
loss_to_bulk = 1.1
loss_to_node = 1.05
capacity_mw = 10
transmission_mw = 8

[classes.shop]
usage = {months(2000, 1500)}
peak_share = {months(0.75, 0.6)}
billing_peak_share = {months(0.4, 0.3)}
loss_to_bulk = 1.08
loss_to_node = 1.04
capacity_mw = 6
transmission_mw = 5
demand_billed = true
demand_charges.first = {{ summer = 2, winter = 1.5, billed_kw = {{ summer = 4000, winter = 9000 }} }}
demand_charges.rest = {{ summer = 5, winter = 3, billed_kw = {{ summer = 12000, winter = 30000 }} }}

[contracts.2023]
price = 110
tranches = 2
transmission = {{ mw = 12, rate = 30000, mwh = 45000 }}
true_up = {{ capacity_price = 150, proxy_price = 100 }}
payment_factor = {{ summer = 1.2, winter = 0.9 }}
extra_payment = {{ summer = 700, winter = 300 }}

[contracts.2024]
price = 100
tranches = 3
transmission = "at_cost"
true_up = -2
payment_factor = {{ summer = 1.1, winter = 0.95 }}

[contracts.2025]
price = 90
tranches = 5
payment_factor = {{ summer = 1.3, winter = 0.8 }}
"""
# Home uses 9,000 MWh in summer and 18,000 in winter; shop uses 6,000 and 13,500.
SUMMER_MWH, WINTER_MWH = 9000 * 1.05 + 6000 * 1.04, 18_000 * 1.05 + 13_500 * 1.04
YEAR_MWH = SUMMER_MWH + WINTER_MWH
# Energy at the blended prices (80 and 44 in summer, 40 and 25 in winter), $7 of ancillary services, and capacity.
SUMMER_COST = 9000 * 1.1 * (65.6 + 7) + 6000 * 1.08 * (71 + 7) + 16 * 180 * 92
WINTER_COST = 18_000 * 1.1 * (31 + 7) + 13_500 * 1.08 * (34 + 7) + 16 * 90 * 273
HOME_TRANSMISSION, SHOP_TRANSMISSION = 8 * 36_000, 5 * 36_000
TRANSMISSION = HOME_TRANSMISSION + SHOP_TRANSMISSION
SUMMER_DEMAND, WINTER_DEMAND = 2 * 4000 + 5 * 12_000, 1.5 * 9000 + 3 * 30_000
ALL_IN_WITH = (SUMMER_COST + WINTER_COST + TRANSMISSION) / YEAR_MWH
ALL_IN_LESS = (SUMMER_COST + WINTER_COST + SUMMER_DEMAND + WINTER_DEMAND - 6 * (180 * 92 + 90 * 273)) / YEAR_MWH
# The true-up of 2023 is 50 x 16 MW x 365 / 48,630 MWh = 6.00, and its transmission is 8.00.
SUMMER_PRICE = 0.2 * (102 * 1.2 + 6) + 0.3 * (100 * 1.1 - 2) + 0.5 * 90 * 1.3
WINTER_PRICE = 0.2 * (102 * 0.9 + 6) + 0.3 * (100 * 0.95 - 2) + 0.5 * 90 * 0.8
SUMMER_PAYMENT = SUMMER_PRICE * SUMMER_MWH + 700 - 0.3 * TRANSMISSION * 3 / 12
WINTER_PAYMENT = WINTER_PRICE * WINTER_MWH + 300 - 0.3 * TRANSMISSION * 9 / 12


def filing(changes=None):
    return Case(write("filing.toml", FILING), changes or {})


def check(case, expected):
    assert {figure: case[figure] for figure in expected} == approx(expected, rel=1e-9)


def test_prices_and_costs():
    # Shop's summer energy costs 71 x 1.08. Its billing periods at PJM's prices recover 58.4 x 1.08 of that.
    shop_peak = (80 + 71 - 58.4 + 7) * 1.08 + SUMMER_DEMAND / 2400
    expected = {
        "price[jul,peak]": 0.75 * 80 * 1.1 + 0.25 * 56,
        "price[jul,off_peak]": 0.75 * 80 * 0.5 * 1.2 + 0.25 * 32,
        "price[sep,peak]": 40,
        "price[sep,off_peak]": 25,
        "unit_cost[with_transmission,home,summer,all]": 72.6 * 1.1 + 10 * 180 * 92 / 9000 + HOME_TRANSMISSION / 27_000,
        "unit_cost[less_transmission,shop,summer,peak]": shop_peak,
        "unit_cost[with_transmission,shop,summer,peak]": shop_peak + SHOP_TRANSMISSION * 3 / 12 / 2400,
        "unit_cost[with_transmission,shop,summer,off_peak]": (44 + 71 - 58.4 + 7) * 1.08,
        "total_cost[less_transmission,summer]": SUMMER_COST,
        "total_cost[less_transmission,winter]": WINTER_COST,
        "all_in_cost[with_transmission]": ALL_IN_WITH,
        "all_in_cost[less_transmission]": ALL_IN_LESS,
    }
    check(filing(), expected)


def test_the_annual_cost_and_factor_of_a_class():
    dollars = 9000 * 1.1 * 72.6 + 18_000 * 1.1 * 38 + 10 * (180 * 92 + 90 * 273) + HOME_TRANSMISSION
    expected = {
        "annual_unit_cost[with_transmission,home]": dollars / 27_000,
        "annual_bid_factor[with_transmission,home]": round(dollars / 27_000 / ALL_IN_WITH, 3),
    }
    check(filing(), expected)


def test_a_period_without_load_is_priced_by_the_months_whole_usage():
    case = filing({"classes.home.peak_share": [0] * 12, "markets.B.forward_peak[jul]": 68})
    assert case["energy_cost[home,summer,peak]"] == approx((80 + 83 + 80) / 3 * 1.1)


def test_a_dear_summer_gives_seasonal_payment_factors():
    summer = (SUMMER_COST + HOME_TRANSMISSION / 3 + SHOP_TRANSMISSION / 4) / SUMMER_MWH / ALL_IN_WITH
    winter = (WINTER_COST + HOME_TRANSMISSION * 2 / 3 + SHOP_TRANSMISSION * 3 / 4) / WINTER_MWH / ALL_IN_WITH
    assert summer > 1.3 and winter < 0.9
    check(filing(), {"payment_factor[summer]": round(summer, 4), "payment_factor[winter]": round(winter, 4)})


def test_a_cheap_summer_gives_payment_factors_of_one():
    case = filing({"markets.A.capacity.winter": 900})
    assert case["seasonal_ratio[with_transmission,summer]"] < 1 < case["seasonal_ratio[with_transmission,winter]"]
    assert (case["payment_factor[summer]"], case["payment_factor[winter]"]) == (1, 1)


def test_a_payment_factor_scales_the_price_less_transmission_and_not_the_true_up():
    average = (SUMMER_PRICE * SUMMER_MWH + WINTER_PRICE * WINTER_MWH) / YEAR_MWH - 0.3 * (ALL_IN_WITH - ALL_IN_LESS)
    expected = {
        "true_up[2023]": 6,
        "assumed_transmission[2023]": 8,
        "supplier_payment[summer]": SUMMER_PAYMENT,
        "supplier_payment[winter]": WINTER_PAYMENT,
        "average_price": round(average, 3),
    }
    check(filing(), expected)


@pytest.mark.parametrize("adjust", ["all", "energy"])
def test_rates_and_their_revenue(adjust):
    case = filing({"method.adjust": adjust})
    price = case["average_price"]
    unit_costs = [72.6 * 1.1 + 18.4, 99.6 * 1.08 + SUMMER_DEMAND / 2400, 63.6 * 1.08]
    constants, mwh = [0, -round(SUMMER_DEMAND / 2400, 3), 0], [9000, 2400, 3600]
    rates = [
        round((round(cost / ALL_IN_LESS, 3) * price + constant) / 10, 4)
        for cost, constant in zip(unit_costs, constants, strict=True)
    ]
    energy = 10 * sum(rate * each for rate, each in zip(rates, mwh, strict=True))
    if adjust == "all":
        factor = on_demand = round(SUMMER_PAYMENT / (energy + SUMMER_DEMAND), 5)
    else:
        factor, on_demand = round((SUMMER_PAYMENT - SUMMER_DEMAND) / energy, 5), 1
    home, peak, off_peak = (round(rate * factor, 4) for rate in rates)
    first, rest = round(2 * on_demand, 4), case["demand_charge[shop,summer,rest]"]
    shop = 10 * (peak * 2400 + off_peak * 3600) + first * 4000 + rest * 12_000
    assert rest == approx(5 * on_demand, abs=0.0000501)
    expected = {
        "preliminary_rate[shop,summer,peak]": rates[1],
        "adjustment_factor[summer]": factor,
        "retail_rate[home,summer,all]": home,
        "retail_rate_with_tax[home,summer,all]": round(home * 1.07, 4),
        "demand_charge_with_tax[shop,summer,first]": round(first * 1.07, 4),
        "class_revenue[shop,summer]": shop,
    }
    check(case, expected)
    assert case["revenue_difference[summer]"] == approx(10 * home * 9000 + shop - SUMMER_PAYMENT, abs=1e-6)


@pytest.mark.parametrize(
    ("recovery", "summer", "winter"),
    [("seasonal", 5.52, 2.73), ("annual", 3.4275, 3.4275)],  # 180 x 92 / 3, 90 x 273 / 9, and both over 12 months
)
def test_without_tiers_capacity_is_charged_on_the_obligation(recovery, summer, winter):
    changes = {"method.capacity_recovery": recovery, "method.adjust": "energy", "classes.home.demand_billed": True}
    expected = {
        "demand_charge[home,summer,obligation]": summer,
        "demand_charge[home,winter,obligation]": winter,
        "demand_revenue[home,summer]": summer * 10_000 * 3,
        "preliminary_demand_revenue[home,winter]": winter * 10_000 * 9,
    }
    check(filing(changes), expected)
