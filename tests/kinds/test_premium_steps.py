"""The premium with prices that differ by month and year, which a flat market cannot tell apart."""

from datetime import date

import polars as pl
from pytest import approx

from bgs_pipeline.api import Case
from support.data import results, small_market

SETTINGS = {"premium": {"history": [2019, 2019], "load_years": 1}}


def test_one_futures_month_counts_by_its_own_multiplier_and_load_share():
    market = small_market(last=date(2020, 5, 31))
    january = (pl.col("contract_month") == date(2022, 1, 1)) & (pl.col("period") == "peak")
    dearer = market["futures"].with_columns(pl.col("usd_per_mwh") + pl.when(january).then(90).otherwise(0))
    before, after = (
        results(market | {"futures": futures}, [2020], SETTINGS)["premium"]["expected_lmp"].item()
        for futures in (market["futures"], dearer)
    )
    # January 2019 has 22 peak days at half the PLA, of 3,210 MWh per MW in the year.
    assert after - before == approx(90 * 1.125 * 1.25 * (22 * 16 * 0.5 / 3210) / 3)


def test_the_premium_as_a_percentage_of_the_price():
    case = Case("example-premium", {"fp_price": 125})
    assert case["premium"] != 0 and case["premium_percent"] == approx(case["premium"] * 0.8)
    small = Case("example-premium", {"fp_price": 0.5})
    assert small["premium_percent"] == approx(small["premium"] * 200)
    assert Case("example-premium", {"fp_price": 0})["premium_percent"] == 0


def test_reserve_margins_by_year_are_weighted_by_the_ciep_prices():
    margins = {"reserve_margin": [0.1, 0.2, 0.3]}
    case = Case("example-premium", margins | {"ciep_prices": [100, 200, 600]})
    assert case["converted_ciep"] * case["daily_normalized_load"] == approx((110 + 240 + 780) / 3)
    assert Case("example-premium", margins | {"ciep_prices": [0, 0, 0]})["mean_reserve_margin"] == approx(0.2)
