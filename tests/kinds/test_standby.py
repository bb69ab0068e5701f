from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bgs_pipeline.api import Case
from support import PROJECT

LEVELS = ("transmission", "substation", "primary", "secondary")


def test_the_printed_figures():
    case = Case("nypa-2002")
    assert case["customer_charge"] == approx(137.45)
    assert [case[f"charge_part[{part}]"] for part in ("customer", "primary", "secondary")] == [26.09, 53.16, 58.20]
    for season in ("summer", "winter"):
        assert [case[f"as_used_rate[{level},{season}]"] for level in LEVELS] == [0.01710, 0.01337, 0.01356, 0]
    assert [round(case[f]) for f in ("revenue_requirement", "revenue_variance", "requirement[customer]")] == [
        6_630_837,
        -224,
        558_083,
    ]


def test_the_printed_totals():
    """The file is model-transcribed."""
    case = Case("nypa-2002")
    findings = case.audit(PROJECT / "tests/kinds/printed/nypa-2002.csv")
    assert findings["status"].to_list() == ["ok"] * 6
    assert findings["difference"].abs().max() < 0.5
    assert case["revenue_variance_percent"] == approx(-224 / 6_630_837 * 100, rel=0.003)
    assert case["substation_and_primary_rate[winter]"] == approx(0.02693)


def test_a_customers_bill():
    assert Case("example-standby-bill")["bill_total[small]"] == approx(137.45 + 13.68 + 10.70 + 10.85)


def block(kwh, transmission, distribution, **top):
    seasons = ("summer", "winter")
    given = {"kwh": kwh, "transmission_rate": transmission, "distribution_rate": distribution}
    return {key: dict(zip(seasons, pair, strict=True)) for key, pair in given.items()} | top


def test_seasonal_and_block_differentials_worked_by_hand():
    blocks = {
        "first": block((10e6, 20e6), (0.030, 0.020), (0.06, 0.06), up_to_kwh=900),
        "rest": block((10e6, 10e6), (0.020, 0.010), (0.06, 0.06)),
    }
    revenue = {"transmission_revenue.summer": 500_000, "transmission_revenue.winter": 600_000}
    case = Case("nypa-2002", revenue | {"blocks": blocks, "customers": {"a": {"season": "summer", "kwh": 1000}}})
    # 1,100,000 = 50 million X + 10 million x 0.02 + 20 million x 0.01 + 10 million x 0.01, so X = 0.012.
    rates = [case[f"as_used_rate[transmission,{season},{name}]"] for season in ("summer", "winter") for name in blocks]
    assert rates == [0.032, 0.022, 0.022, 0.012]
    assert case["bill_line[a,transmission_as_used]"] == approx(900 * 0.032 + 100 * 0.022)


@given(
    st.lists(st.floats(0, 1), min_size=4, max_size=4),
    st.lists(st.floats(0.01, 0.08), min_size=8, max_size=8),
    st.floats(1e6, 9e7),
)
def test_the_charges_recover_the_requirement(shares, rates, kwh):
    blocks = {"first": block((kwh, 2e7), rates[0:2], rates[2:4]), "rest": block((1e7, kwh), rates[4:6], rates[6:8])}
    case = Case("nypa-2002", {"blocks": blocks, "as_used_share": dict(zip(LEVELS, shares, strict=True))})
    rounding = 5 * 0.005 * 21_387 + 4 * 0.000005 * (2 * kwh + 3e7)
    assert case["standby_revenue"] == approx(6_630_837, abs=rounding)
    gap = case["as_used_rate[primary,summer,first]"] - case["as_used_rate[primary,winter,rest]"]
    assert gap == approx((rates[2] - rates[7]) * 0.490177 * shares[2], abs=0.0000101)
