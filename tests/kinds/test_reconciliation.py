import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bgs_pipeline.api import BgsError, Case
from bgs_pipeline.core.calendar import Month


def monthly(values):
    return {str(Month(2024, 2) + index): value for index, value in enumerate(values)}


def reconcile(differences, billed=None, rate=0.0, **changes):
    count = len(differences)
    account = {
        "cost": monthly(1e6 + each for each in differences),
        "revenue": monthly([1e6] * count),
        "billed_kwh": monthly(billed or [1e7] * count),
        "forecast_kwh": monthly([1e7] * (count + 4)),
    }
    base = {"accounts": {"fp": account}, "interest": {"rate": monthly([rate] * count)}, "sales_tax": 0.07}
    # Each quarter's charge is filed before the next quarter is reconciled.
    account["filed_charges"] = {}
    for end in range(3, count, 3):
        case = Case("example-reconciliation", base | changes | {"last": str(Month(2024, 1) + end)})
        start = str(Month(2024, 3) + end)
        account["filed_charges"][start] = case[f"reconciliation_charge[fp,{start}]"]
    return Case("example-reconciliation", base | changes)


def test_two_quarters_worked_by_hand():
    case = reconcile([120_000, 0, 0, 0, 0, 0], billed=[1e7] * 4 + [8e6, 1e7], rate=0.12)
    # 1% a month on the average balance: 600, then 1,206, then 1,218.06.
    assert case["amount_to_recover[fp,2024-06]"] == approx(123_024.06)
    assert (case["reconciliation_charge[fp,2024-06]"], case["reconciliation_charge_with_tax[fp,2024-06]"]) == (
        0.4101,
        0.4388,
    )
    may = 123_024.06 * 0.01
    june = (123_024.06 + may - 32_808 / 2) * 0.01
    july = (123_024.06 + may + june - 32_808 - 41_010 / 2) * 0.01
    # June sold 2 million kWh under its forecast, and the charge's rounding took 5.94 too much.
    assert case["amount_to_recover[fp,2024-09]"] == approx(may + june + july + 8_202 - 5.94)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_cap_holds_with_tax_and_the_rest_is_carried_over(sign):
    case = reconcile([sign * 900_000, 0, 0, 0, 0, 0])
    assert case["reconciliation_charge[fp,2024-06]"] == sign * 1.8691
    assert abs(case["reconciliation_charge_with_tax[fp,2024-06]"]) <= 2
    assert case["amount_to_recover[fp,2024-09]"] == approx(sign * (900_000 - 560_730))


def test_interest_is_the_rate_plus_the_spread_up_to_the_ceiling():
    case = Case("example-reconciliation")
    assert (case["interest_rate[2024-02]"], case["interest_rate[2024-05]"]) == approx((0.048, 0.055))


@given(st.integers(), st.floats(-5e5, 5e5))
def test_a_reconciliation_returns_exactly_the_balance(seed, opening):
    draw = random.Random(seed)
    differences = [draw.uniform(-3e5, 3e5) for _ in range(6)] + [0] * 18
    billed = [draw.uniform(8e6, 12e6) for _ in range(9)] + [1e7] * 15
    start = {"accounts.fp.opening_balance": opening, "accounts.fp.earlier_charges": [0.2, -0.1]}
    case = reconcile(differences, billed, rate_decimals=10, **start)
    collected = sum(case[f"collected[fp,{month}]"] for month in monthly(billed))
    assert collected == approx(opening + sum(differences), abs=0.005)
    assert reconcile(differences, billed, rate=0.05, **start)["unaccounted[fp]"] == approx(0, abs=1e-6)


def test_months_must_make_whole_quarters_with_a_forecast():
    with pytest.raises(BgsError, match="whole quarters"):
        reconcile([0] * 4)
    with pytest.raises(BgsError, match=r"accounts.fp.forecast_kwh: lacks 2024-05 to 2024-08"):
        reconcile([0] * 3, **{"accounts.fp.forecast_kwh": monthly([1e7] * 3)})
