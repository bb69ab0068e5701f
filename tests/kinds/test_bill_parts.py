"""A bill's supply, transmission and delivery, and how they add up."""

import pytest
from pytest import approx

from bgs_pipeline.api import BgsError, Case

EXAMPLE = "example-bill-impact"
BLOCKS = [
    {"up_to_kwh": 600, "cents_per_kwh": {"summer": 4.8, "winter": 3.3}},
    {"cents_per_kwh": {"summer": 5.2, "winter": 3.1}},
]


def test_equal_delivery_charges_change_the_whole_bill_by_the_same_cents():
    case = Case(EXAMPLE)
    for customer in ("RS-300", "RS-650", "RS-1200", "RS-seasonal"):
        for span in ("summer", "winter", "annual"):
            key = f"[{customer},{span}]"
            assert (case[f"whole_bill_change{key}"], case[f"delivery_change{key}"]) == approx(
                (case[f"bill_change{key}"], 0)
            )


def test_a_change_splits_into_supply_transmission_and_tax():
    case = Case(EXAMPLE, {"before_transmission.rate": 120_000, "after_transmission.rate": 126_000})
    supply, transmission, tax, bill = (
        case[f"{part}_change[GLP-8000,annual]"] for part in ("supply", "transmission", "sales_tax", "bill")
    )
    assert transmission == approx(24 * 0.5 * 12)
    assert supply == approx(Case(EXAMPLE)["supply_change[GLP-8000,annual]"])
    assert (tax, bill) == (approx((supply + transmission) * 0.06625, abs=0.12), approx(supply + transmission + tax))


def test_a_bill_has_supply_apart_from_transmission():
    case = Case("example-bill")
    assert case["fp_supply[2015-10]"] == approx(case["fp_charge[2015-10,energy]"] + case["fp_charge[2015-10,demand]"])
    assert case["fp_transmission[total]"] == approx(3 * 722.57)


def test_delivery_in_blocks_also_from_a_workbook():
    case = Case(EXAMPLE, {"delivery.RS": {"usd_per_month": 4.5, "blocks": BLOCKS}})
    assert case["delivery_after[RS-seasonal,summer]"] == 54.91  # (4.50 + 28.80 + 18.20) x 1.06625
    assert case["delivery_after[RS-seasonal,winter]"] == 22.39  # (4.50 + 16.50) x 1.06625
    case.export("impact.xlsx")
    assert Case("impact.xlsx")["delivery_after[RS-seasonal,summer]"] == 54.91


@pytest.mark.parametrize(
    ("delivery", "message"),
    [
        ({"blocks": BLOCKS[:1]}, "every block but the last"),
        ({"blocks": BLOCKS, "cents_per_kwh": 4}, "not both"),
        ({"blocks": [{"up_to_kwh": 700, "cents_per_kwh": 4}, *BLOCKS]}, "each top must be above"),
    ],
)
def test_blocks_that_do_not_cover_the_usage_once_are_refused(delivery, message):
    with pytest.raises(BgsError, match=message):
        Case(EXAMPLE, {"delivery.RS": delivery})
