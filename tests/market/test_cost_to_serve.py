"""The cost to serve, the true-up and the supply cost, worked out by hand."""

import csv
import io
from datetime import date

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline.api import Case
from support import table
from support.data import EASTERN_DAY, SMALL_SETTINGS, fill, results, small_market


def capacity(*rows):
    columns = {
        "location": pl.String,
        "delivery_year": pl.Int64,
        "usd_per_mw_day": pl.Float64,
        "proxy_for_auction": pl.Int64,
    }
    return pl.DataFrame([("PSEG", *row) for row in rows], columns, orient="row")


ADDERS = [(2020, "ancillary", 2.0), (2021, "ancillary", 2.5), (2022, "ancillary", 3.5)]
ADDERS += [(year, "renewable", cost) for year, cost in {2020: 11.0, 2021: 13.0, 2022: 18.0}.items()]
ADDERS += [(year, name, cost) for year in (2020, 2021, 2022) for name, cost in (("arr_credit", -1.25), ("fee", 0.5))]
MARKET = small_market() | {
    "capacity": capacity(
        (2020, 180.0, None), (2021, 210.0, None), (2022, 90.0, None), (2022, 160.0, 2020), (2022, 999.0, 2021)
    ),
    "adders": pl.DataFrame(
        [("PSEG", *row) for row in ADDERS], ["utility", "delivery_year", "component", "usd_per_mwh"], orient="row"
    ),
}
AT_THE_PROXY = capacity((2022, 162.13, None))
D = (4064 * 200 + 4720 * 100) / 400 / 366
MARGINS = {2020: 0.1, 2021: 0.2, 2022: -0.05}


def compute(year=2020, premium=None, **tables):
    return results(
        MARKET | tables,
        [year],
        {"premium": {"history": [2019, 2019], "load_years": 1, "reserve_margin": 0.16} | (premium or {})},
    )


def view(tables, name="expected"):
    (row,) = tables["cost_to_serve"].filter(view=name).to_dicts()
    return row


def test_the_expected_cost_and_the_true_up():
    tables = compute()
    row, (premium,) = view(tables), tables["premium"].to_dicts()
    (without,) = compute(capacity=AT_THE_PROXY)["premium"].to_dicts()
    expected = {
        "energy": without["expected_lmp"],
        "capacity": 160 * 1.16 / D,
        "transmission": without["converted_transmission"],
        "ancillary": 8 / 3,
        "renewable": 14,
        "other": -0.75,
    }
    true_up = (90 - 160) / 3 * 1.16 / D
    assert {name: row[name] for name in expected} == approx(expected)
    assert (row["total"], row["true_up"]) == approx((sum(expected.values()), true_up))
    assert row["margin"] == approx(110 + true_up - row["total"]) == approx(110 - row["break_even_bid"])
    assert (row["months"], row["status"], row["note"]) == (36, "final", "")
    assert (premium["true_up"], premium["premium"], without["true_up"]) == approx(
        (true_up, without["premium"] + true_up, 0)
    )
    assert premium["premium_percent"] == approx(premium["premium"] / 1.1)
    assert tables["premium_range"]["premium"].to_list() == approx([premium["premium"]])


def test_a_leap_day_counts_and_transmission_is_out_from_2021():
    tables = compute(2021, capacity=capacity((2021, 100.0, None), (2022, 200.0, None), (2023, 600.0, None)))
    row = view(tables)
    assert row["capacity"] == approx((300 * 365 + 600 * 366) / 1096 * 1.16 / row["daily_normalized_load"])
    assert row["transmission"] == 0 < tables["premium"]["converted_transmission"][0]


def test_the_reserve_margin_may_differ_by_year():
    tables = compute(premium={"reserve_margin": MARGINS})
    assert view(tables)["capacity"] == approx((180 * 1.1 + 210 * 1.2 + 90 * 0.95) / 3 / D)
    assert view(tables)["true_up"] == tables["premium"]["true_up"][0] == approx(-70 * 0.95 / 3 / D)
    assert tables["premium"]["converted_ciep"][0] == approx((200 * 1.1 + 260 * 1.2 + 290 * 0.95) / 3 / D)
    row = view(compute(premium={"reserve_margin": {2021: 0.2}}))
    assert row["capacity"] == approx((180 * 1.0898 + 210 * 1.2 + 90 * 1.2) / 3 / D)
    assert row["status"] == "provisional" and "pool requirement of 2021 is used for 2020" in row["note"]


def test_it_needs_no_auction():
    tables = compute(auctions=MARKET["auctions"].clear())
    assert tables["premium"].is_empty()
    assert (view(tables)["total"], view(tables)["margin"]) == (view(compute())["total"], None)


def test_the_realized_cost_is_over_the_complete_months_and_needs_no_futures():
    lmp = MARKET["lmp"].filter(EASTERN_DAY.is_between(date(2022, 5, 1), date(2022, 7, 20)))
    lmp = lmp.with_columns(usd_per_mwh=pl.when(EASTERN_DAY.dt.month() == 5).then(40.0).otherwise(70.0))
    tables = compute(lmp=lmp, futures=MARKET["futures"].clear())
    may, june = ((days * 16 * 100 + hours * 100) / 400 for days, hours in ((21, 744), (22, 720)))
    row, load = view(tables, "realized"), (may + june) / 61
    assert tables["cost_to_serve"].height == 1 and (row["months"], row["status"]) == (2, "provisional")
    assert row["energy"] == approx((40 * may + 70 * june) / (may + june))
    assert row["capacity"] == approx((210 * 31 + 90 * 30) / 61 * 1.16 / load)
    assert row["true_up"] == approx(-70 * 30 / 61 * 1.16 / load)
    assert row["renewable"] == approx((13 * 31 + 18 * 30) / 61)
    assert (row["transmission"], row["transmission_deduction"]) == approx((0, 37.77))


def test_the_realized_premium_has_the_realized_true_up():
    tables, without = compute(), compute(capacity=AT_THE_PROXY)
    true_up = view(tables, "realized")["true_up"]
    assert true_up < -1 and tables["realized_premium"]["true_up"][0] == true_up
    assert tables["realized_premium"]["realized_premium"][0] == approx(
        without["realized_premium"]["realized_premium"][0] + true_up
    )


def test_a_capacity_price_is_carried_forward_but_a_hole_is_not_filled():
    def elsewhere(*rows):
        """A zone for which no price is published."""
        tables = {"capacity": capacity(*rows), "lmp": MARKET["lmp"]}
        moved = {name: each.with_columns(pl.col("location").replace("PSEG", "X")) for name, each in tables.items()}
        settings = {"premium": {"history": [2019, 2019], "load_years": 1, "reserve_margin": 0.16}}
        return results(MARKET | moved, [2020], settings | {"utilities": {"PSEG": {"zone": "X"}}})

    row = view(elsewhere((2019, 50.0, None), (2020, 180.0, None), (2021, 210.0, None)))
    assert (row["capacity"], row["status"]) == (approx(200 * 1.16 / D), "provisional")
    holed = elsewhere((2020, 180.0, None), (2022, 90.0, None), (2022, 160.0, 2020))
    assert holed["cost_to_serve"].is_empty() and holed["premium"].height == 1
    assert holed["gaps"].select("result", "missing").rows() == [("cost_to_serve", "capacity: no price of X for 2021")]
    only_a_proxy = elsewhere((2022, 160.0, 2020))
    assert only_a_proxy["premium"].is_empty() and "premium" in only_a_proxy["gaps"]["result"]


def test_an_adder_takes_the_nearest_year_of_the_users_and_the_published():
    far = MARKET["adders"].filter(component="renewable", delivery_year=2020).with_columns(delivery_year=2019)
    row = view(compute(adders=far))
    assert (row["renewable"], row["ancillary"], row["status"]) == (approx((11 + 2 * 15.26) / 3), 2, "provisional")
    row = view(compute(adders=far.clear(), premium={"ancillary": 4.5}))
    assert (row["renewable"], row["ancillary"]) == approx((15.26, 4.5))


def test_the_supply_cost_is_weighted_by_tranches():
    third = MARKET["auctions"].head(1).with_columns(delivery_year=2022, price=70.0, tranches=3.0)
    auctions = pl.concat([MARKET["auctions"], third], how="vertical_relaxed")
    (row,) = compute(2022, auctions=auctions)["supply_cost"].to_dicts()
    assert (row["supply_cost"], row["tranches"], row["status"]) == (
        approx(((110 - 37.77) * 28 + 90 * 29 + 210) / 60),
        60,
        "final",
    )
    blank = auctions.with_columns(
        tranches=pl.when(pl.col("delivery_year") < 2022).then("tranches"), source=pl.lit("Second-hand: a letter")
    )
    (row,) = compute(2022, auctions=blank)["supply_cost"].to_dicts()
    assert (row["supply_cost"], row["status"]) == (approx(90 - 37.77 / 3), "provisional") and "second-hand" in row[
        "note"
    ]
    assert compute(2021, auctions=auctions)["supply_cost"].is_empty()


@pytest.mark.filterwarnings("ignore:provisional")
def test_the_traced_case_gives_the_stored_rows_and_answers_questions(bgs, lake):
    fill(lake, MARKET, SMALL_SETTINGS.replace("0.16", "{ 2020 = 0.1, 2021 = 0.2, 2022 = -0.05 }"))
    assert "Cost to serve" in bgs("run", "--year", 2020).out
    stored, (premium,) = {row["view"]: row for row in table("cost_to_serve").to_dicts()}, table("premium").to_dicts()
    names = ("energy", "capacity", "transmission", "ancillary", "renewable", "other", "total", "true_up", "margin")
    for name, reference in {"expected": "cost:PSEG:2020", "realized": "cost:PSEG:2020:realized"}.items():
        case = Case(reference)
        case.export("cost.xlsx", force=True)
        for each in (case, Case("cost.xlsx")):
            assert [each[figure] for figure in names] == [stored[name][figure] for figure in names]
    assert Case("premium:PSEG:2020")["premium"] == approx(premium["premium"], rel=1e-14)
    case = Case("cost:PSEG:2020")
    assert "proxy_prices.year_3 = 160" in case.explain("margin")
    parts = case.diff(Case("cost:PSEG:2020", {"adders.renewable.year_2": 19})).filter(row="part")
    assert parts.select("group", "change").rows() == [("adders", approx(2))]
    swept = case.sweep({"capacity_prices*": [0, 2]})["total"]
    assert swept.to_list() == approx([case["total"] - case["capacity"], case["total"] + case["capacity"]])
    lines = {
        (row["section"], row["component"]): row["PSEG 2020"]
        for row in csv.DictReader(io.StringIO(bgs("results", "--format", "csv").out))
    }
    assert float(lines["premium", "premium_percent"]) == premium["premium_percent"]
    assert float(lines["realized", "margin"]) == stored["realized"]["margin"]
    ciep, adders = premium["converted_ciep"] - case["capacity"], 8 / 3 + 14 - 0.75 - 6
    assert premium["premium"] + ciep - adders == approx(case["margin"])
    assert bgs("results").out.split()[-4:] == [
        f"{value:.2f}" for value in (premium["premium"], ciep, adders, case["margin"])
    ]
    assert "Realized cost" in bgs("calc", "cost:PSEG:2022").out  # there is no curve of 2022
    assert "premium.trade_dates" in bgs("calc", "cost:PSEG:2022:expected", code=1).err
    assert "as in cost:PSEG:2023" in bgs("calc", "cost:PSEG", code=1).err


def test_each_number_is_credited_to_its_own_source(lake):
    source = pl.when(pl.col("proxy_for_auction").is_null()).then(pl.lit("PJM")).otherwise(pl.lit("the contract"))
    cited = {
        "capacity": MARKET["capacity"].with_columns(source=source),
        "adders": MARKET["adders"].with_columns(source=pl.lit("Borrowed: a neighbour's")),
    }
    fill(lake, MARKET | cited, SMALL_SETTINGS)
    with pytest.warns(UserWarning, match="adders of PSEG: borrowed from another utility"):
        origins = dict(Case("cost:PSEG:2020").inputs().select("figure", "origin").rows())
    assert origins["capacity_prices.year_3"].endswith("(PJM)")
    assert origins["proxy_prices.year_3"].endswith("(the contract)")
