"""Today's market rules under default settings, on the hand-checkable market."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline.api import Case
from support import table, write
from support.data import EASTERN_DAY, compute_years, fill, results, small_market

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MARKET = {name: rows for name, rows in small_market().items() if name != "capacity"}
WINDOWS = {"history": [2019, 2019], "load_years": [2019, 2019]}
SETTINGS = "[premium]\nhistory = [2019, 2019]\nload_years = [2019, 2019]\n"
D = (4064 * 200 + 4720 * 100) / 400 / 366
SETTLED = 1 - 0.0067126
ZONE = MARKET["load"].with_columns(customer_group=pl.lit("zone"))


def compute(year=2021, utility="PSEG", own=None, premium=None, **tables):
    renamed = {
        name: rows.with_columns(pl.col("^(utility|location)$").replace("PSEG", utility))
        for name, rows in (MARKET | tables).items()
    }
    return results(renamed, [year], {"premium": WINDOWS | (premium or {}), "utilities": {utility: own or {}}})


def one(rows, **where):
    (row,) = (rows.filter(**where) if where else rows).to_dicts()
    return row


def cost(tables, view="expected"):
    return one(tables["cost_to_serve"], view=view)


def per_mwh(first, second, third):
    """A daily amount of each year of the 2021 contract, whose last year has a leap day."""
    mwh = 100 * 24 * 1096 + 1600 * (257 + 255 + 256)  # its hours, and its peak days
    return 400 * (first * 365 + second * 365 + third * 366) / (SETTLED * mwh)


def test_capacity_is_charged_on_each_years_pool_requirement_and_scaling_factor():
    tables = compute(own={"scaling_factor": {2021: 1.02, 2022: 1.05, 2023: 0.97}})
    first, second, third = 1.0898 * 1.02, 1.0868 * 1.05, 1.0901 * 0.97
    assert cost(tables)["capacity"] == approx(per_mwh(209.89 * first, 98.19 * second, 51.11 * third))
    assert cost(tables)["true_up"] == approx(per_mwh(0, (98.19 - 162.13) * second, (51.11 - 166.64) * third))
    assert one(tables["premium"])["converted_ciep"] == approx((260 * first + 290 * second + 230 * third) / 3 / D)
    assert one(tables["premium"])["status"] == "final"


def test_a_year_without_a_published_pool_requirement_borrows_the_nearest():
    row = one(compute(2020)["premium"])
    assert row["converted_ciep"] == approx((200 * 1.0898 + 260 * 1.0898 + 290 * 1.0868) / 3 / D)
    assert row["status"] == "provisional" and "of 2021 is used for 2020" in row["note"]


@pytest.mark.parametrize(("year", "factors"), [(2011, [1.16] * 3), (2025, [0.938, 0.9291, 0.926])])
def test_a_typed_case_takes_the_pool_requirement_too(year, factors):
    typed = {"delivery_year": year, "remove": ["reserve_margin"], "ciep_prices": [100, 200, 400]}
    case = Case("example-premium", typed)
    expected = (100 * factors[0] + 200 * factors[1] + 400 * factors[2]) / 3 / case["daily_normalized_load"]
    assert case["converted_ciep"] == approx(expected)


def test_a_ciep_payment_follows_the_delivery_year_of_each_month():
    month = {"capacity_mw_days": 900, "transmission_mw_days": 800, "mwh": 13000, "lmp": 30, "price": 500}
    month["transmission_rate"] = 400
    case = Case("example-ciep-payment", {"months": {"2025-05": month, "2025-06": month}, "scaling_factor": 1.03})
    assert [case[f"capacity_payment[2025-0{number}]"] for number in (5, 6)] == approx(
        [0.25 * 900 * 500 * 1.03 * factor for factor in (1.0894, 0.938)]
    )


def test_explain_names_the_real_source(lake):
    fill(lake, MARKET, SETTINGS)
    for reference, margin in {
        "premium:PSEG:2021": "reserve_margin[2]",
        "cost:PSEG:2021": "reserve_margin.year_2",
    }.items():
        origins = dict(Case(reference).inputs().select("figure", "origin").rows())
        assert "pool requirement of 1.0868 for 2022" in origins[margin]
        assert not any("bgs.toml" in origin for origin in origins.values())


def test_a_proxy_that_is_not_held_is_the_price_of_the_year_before_the_first_proxy_year():
    tables = compute(utility="JCPL")
    row = cost(tables)
    assert row["true_up"] == approx(per_mwh(0, (98.19 - 167.68) * 1.0868, (51.11 - 167.68) * 1.0901))
    assert one(tables["premium"])["status"] == "provisional" and "estimated as the price of 2021" in row["note"]
    later = pl.DataFrame({"location": "PSEG", "delivery_year": [2022, 2023], "usd_per_mw_day": [400.0, 500.0]})
    assert cost(compute(utility="JCPL", capacity=later))["break_even_bid"] == approx(row["break_even_bid"])
    span = one(tables["cost_range"], view="expected", term="the estimated capacity proxy prices")
    assert span["low"] == approx(-per_mwh(0, 48 * 1.0868, 48 * 1.0901))
    assert span["premium_high"] == approx(48 * (1.0868 * 365 + 1.0901 * 366) / 1096 / D)


@pytest.mark.parametrize(("utility", "scale", "lowest", "highest"), [("PSEG", 1.27, 1, 1.54), ("JCPL", 1, 1, 1.27)])
def test_the_zones_stand_in_pla_is_scaled(utility, scale, lowest, highest):
    windows = {"history": [2021, 2021], "load_years": [2020, 2020]}
    own = {"load_stand_in": "zone", "pla_stand_in": "load"}
    tables = compute(utility=utility, own=own, premium=windows, load=ZONE)
    row, unscaled = cost(tables), cost(compute(utility=utility, own={"pla_stand_in": "load"}, premium=windows))
    assert (row["capacity"], row["energy"]) == approx((unscaled["capacity"] * scale, unscaled["energy"]))
    assert ("pla_scale = 1.27" in row["stand_ins"]) == (utility == "PSEG")
    net = unscaled["capacity"] - unscaled["true_up"]
    span = one(tables["cost_range"], view="expected", term="the size of the peak load allocation")
    assert (span["low"], span["high"]) == approx((net * (scale - highest), net * (scale - lowest)))


def test_there_is_no_total_without_a_renewable_adder_and_zero_will_do():
    tables = compute(utility="BGE")
    assert tables["cost_to_serve"].is_empty() and tables["premium"].height == 1
    assert "no renewable adder of BGE" in one(tables["gaps"], result="cost_to_serve")["missing"]
    zero = pl.DataFrame({"utility": "BGE", "delivery_year": [2021], "component": "renewable", "usd_per_mwh": 0.0})
    row = cost(compute(utility="BGE", adders=zero))
    assert (row["renewable"], row["true_up"]) == (0, 0) and row["capacity"] > 0


def test_the_basis_is_taken_against_the_curves_own_market():
    futures = MARKET["futures"].with_columns(market=pl.lit("da"))
    hub = MARKET["lmp"].filter(location="WESTERN HUB").with_columns(pl.col("usd_per_mwh") * 1.1, market=pl.lit("da"))
    both = pl.concat([MARKET["lmp"], hub])
    real_time = one(compute(lmp=both)["premium"])["expected_lmp"]
    assert one(compute(futures=futures, lmp=both)["premium"])["expected_lmp"] == approx(real_time / 1.1)
    either = pl.concat([futures, MARKET["futures"]], how="diagonal").with_columns(pl.col("market").fill_null("rt"))
    assert one(compute(futures=either, lmp=both)["premium"])["expected_lmp"] == real_time
    without = compute(futures=futures)
    assert without["premium"].is_empty() and "lmp of WESTERN HUB da" in without["gaps"]["missing"][0]


def test_transmission_left_the_running_contracts_in_february_2021():
    load = MARKET["load"].filter(EASTERN_DAY.is_between(date(2020, 6, 1), date(2023, 5, 31)))
    later = load.filter(EASTERN_DAY >= date(2021, 2, 1))["mwh"].sum() / load["mwh"].sum()
    paid = 0.9 * (214 * 100 + 31 * 200) * 400 / load["mwh"].sum()
    estimate = 36_600 * 0.9 / 366 / D
    for utility, own, assumed in (("PSEG", {}, 37.77), ("JCPL", {}, estimate), ("JCPL", {2020: 12.5}, 12.5)):
        tables = compute(2020, utility, {"assumed_transmission": own})
        row = cost(tables, "realized")
        assert (row["transmission"], row["transmission_deduction"]) == approx((paid / SETTLED, assumed * later))
        assert row["margin"] == approx(110 - assumed * later + row["true_up"] - row["total"])
        assert row["margin"] == approx(110 - row["break_even_bid"])
        assert ("is estimated at" in row["note"]) == (assumed == estimate)
        ciep = one(tables["premium"])["converted_ciep"] * D / (load["mwh"].sum() / 400 / 1095)
        left = 110 - assumed * later + row["true_up"] * SETTLED - row["energy"] - 6 - ciep - paid
        assert one(tables["realized_premium"])["realized_premium"] == approx(left)
        assert cost(tables)["transmission_deduction"] == 0 < cost(tables)["transmission"]


def test_the_boards_order_does_not_reach_another_state():
    zero = pl.DataFrame({"utility": "BGE", "delivery_year": [2021], "component": "renewable", "usd_per_mwh": 0.0})
    tables = compute(2020, "BGE", adders=zero)
    row, expected = cost(tables, "realized"), cost(tables)
    mwh = 100 * 24 * 1095 + 1600 * (256 + 257 + 255)  # with no de-rating outside New Jersey
    assert [row["transmission"], expected["transmission"]] == approx([360 * (214 * 100 + 881 * 200) / mwh] * 2)
    assert row["transmission_deduction"] == 0 and "Appendix F's 6 $/MWh" in row["note"]


def test_the_supply_cost_loses_transmission_from_that_month():
    auctions = pl.DataFrame(
        {"utility": "PSEG", "delivery_year": [2018, 2019, 2020], "product": "fp", "price": [91.0, 98.0, 102.0]}
    ).with_columns(tranches=pl.Series([29.0, 27.0, 28.0]))
    own = {"assumed_transmission": {2018: 25.0, 2019: 28.0}}
    gross, assumed = 91 * 29 + 98 * 27 + 102 * 28, 25 * 29 + 28 * 27 + 37.77 * 28
    row = one(compute(2020, own=own, auctions=auctions)["supply_cost"])
    assert row["supply_cost"] == approx((gross - assumed * 120 / 365) / 84)
    unknown = compute(2020, auctions=auctions)
    assert unknown["supply_cost"].is_empty()
    assert "utilities.PSEG.assumed_transmission" in unknown["gaps"].filter(result="supply_cost")["remedy"][0]


@pytest.mark.parametrize(("unpriced", "months"), [(date(2022, 12, 24), 35), (date(2022, 12, 10), 36)])
def test_a_month_that_lacks_the_prices_of_its_storm_is_not_complete(unpriced, months):
    storm = EASTERN_DAY == date(2022, 12, 24)
    load = MARKET["load"].with_columns(mwh=pl.when(storm).then(450.0).otherwise("mwh"))
    adders = pl.DataFrame({"delivery_year": [2021, 2022, 2023]}).join(
        pl.DataFrame({"utility": "PSEG", "component": ["ancillary", "renewable"], "usd_per_mwh": 3.0}), how="cross"
    )
    assert cost(compute(load=load, adders=adders), "realized")["status"] == "final"
    row = cost(compute(load=load, adders=adders, lmp=MARKET["lmp"].filter(EASTERN_DAY != unpriced)), "realized")
    assert (row["months"], row["status"], "top 2% of load" in row["note"]) == (months, "provisional", months == 35)


def test_a_zones_load_stands_in_by_itself_until_true_load_comes(bgs, lake):
    fill(lake, MARKET | {"load": ZONE}, SETTINGS)
    compute_years(lake, [2021])
    assert one(table("premium"))["stand_ins"] == "load_stand_in = zone"
    text = "hour_start,utility,customer_group,mwh\n" + "2026-01-05 00:00,PSEG,fp,100\n"
    bgs("ingest", "load", write("true.csv", text))
    assert "utilities.PSEG changed" in bgs("query", "SELECT * FROM premium").err
    compute_years(lake, [2021])
    assert table("premium").is_empty()


@pytest.mark.parametrize(
    "settings", ["history = [2021, 2023]\nload_years = [2021, 2022]", "trade_dates = { 2020 = 2024-02-06 }"]
)
def test_a_case_reads_all_that_its_auction_needs_whatever_the_settings(bgs, lake, settings):
    fill(lake, MARKET, f"[premium]\n{settings}\n")
    if "history" in settings:
        assert Case("cost:PSEG:2020")["margin"] == Case("cost:PSEG:2020:expected")["margin"]
    else:
        assert "no curve traded from 2024-01-30" in bgs("calc", "cost:PSEG:2020:expected", code=1).err
