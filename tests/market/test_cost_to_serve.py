"""The cost to serve, the true-up and the supply cost, worked out by hand."""

import calendar
import csv
import io
from datetime import date

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline.api import Case
from support import table, write
from support.data import EASTERN_DAY, SMALL_SETTINGS, compute_years, fill, results, small_market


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
SETTLED = 1 - 0.0067126
# June to May has 261 weekdays in these years, and 262 in 2023. Of the six holidays, July 4 of 2020, Christmas of 2021
# and the New Year's Day after it fell on a Saturday. A peak day has 1,600 MWh more than the 100 MW of every hour.
PEAK_DAYS = {2020: 261 - 5, 2021: 261 - 4, 2022: 261 - 6, 2023: 262 - 6}
MWH = {year: 100 * 24 * (365 + calendar.isleap(year + 1)) + 1600 * days for year, days in PEAK_DAYS.items()}
TERM_MWH = MWH[2020] + MWH[2021] + MWH[2022]
TERM_D = SETTLED * TERM_MWH / 400 / 1095
"""The ledger's MWh per MW-day in the contract of 2020. Appendix F's D is that of the year before."""


def by_load(*yearly):
    return sum(MWH[year] * each for year, each in enumerate(yearly, 2020)) / TERM_MWH


# A peak day has 3,200 MWh at a futures price of 40 x 45 / 32. The rest costs 16 x 20 / 16.
PEAK_SHARE = 3200 * (256 + 257 + 255) / TERM_MWH
ENERGY = 56.25 * PEAK_SHARE + 20 * (1 - PEAK_SHARE)
# 360 MW pay 100 $/MW-day for the 214 days to the end of 2020, and then 200.
TRANSMISSION = 360 * (214 * 100 + 881 * 200) / (SETTLED * TERM_MWH)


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
        "energy": ENERGY,
        "capacity": 160 * 1.16 / TERM_D,
        "transmission": TRANSMISSION,
        "ancillary": by_load(2, 2.5, 3.5),
        "renewable": by_load(11, 13, 18),
        "other": -0.75,
    }
    true_up, by_appendix_f = ((90 - 160) / 3 * 1.16 / load for load in (TERM_D, D))
    assert {name: row[name] for name in expected} == approx(expected)
    assert (row["total"], row["true_up"]) == approx((sum(expected.values()), true_up))
    assert row["margin"] == approx(110 + true_up - row["total"]) == approx(110 - row["break_even_bid"])
    assert (row["months"], row["status"]) == (36, "provisional")
    assert row["note"].lower() == "the pla of 2020-02-04 is carried forward to 2023-05-31."
    assert (premium["true_up"], premium["premium"], without["true_up"]) == approx(
        (by_appendix_f, without["premium"] + by_appendix_f, 0)
    )
    assert premium["premium_percent"] == approx(premium["premium"] / 1.1)
    assert tables["premium_range"]["premium"].to_list() == approx([premium["premium"]])


def test_a_leap_day_counts_and_transmission_is_out_from_2021():
    tables = compute(2021, capacity=capacity((2021, 100.0, None), (2022, 200.0, None), (2023, 600.0, None)))
    row = view(tables)
    assert row["capacity"] == approx(
        (300 * 365 + 600 * 366) * 400 * 1.16 / (SETTLED * (MWH[2021] + MWH[2022] + MWH[2023]))
    )
    assert row["transmission"] == 0 < tables["premium"]["converted_transmission"][0]


def test_the_reserve_margin_may_differ_by_year():
    tables = compute(premium={"reserve_margin": MARGINS})
    assert view(tables)["capacity"] == approx((180 * 1.1 + 210 * 1.2 + 90 * 0.95) / 3 / TERM_D)
    assert view(tables)["true_up"] == approx(-70 * 0.95 / 3 / TERM_D)
    assert tables["premium"]["true_up"][0] == approx(-70 * 0.95 / 3 / D)
    assert tables["premium"]["converted_ciep"][0] == approx((200 * 1.1 + 260 * 1.2 + 290 * 0.95) / 3 / D)
    row = view(compute(premium={"reserve_margin": {2021: 0.2}}))
    assert row["capacity"] == approx((180 * 1.0898 + 210 * 1.2 + 90 * 1.2) / 3 / TERM_D)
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
    row, load = view(tables, "realized"), SETTLED * (may + june) / 61
    assert tables["cost_to_serve"].height == 1 and (row["months"], row["status"]) == (2, "provisional")
    assert row["energy"] == approx((40 * may + 70 * june) / (may + june))
    assert row["capacity"] == approx((210 * 31 + 90 * 30) / 61 * 1.16 / load)
    assert row["true_up"] == approx(-70 * 30 / 61 * 1.16 / load)
    assert row["renewable"] == approx((13 * may + 18 * june) / (may + june))
    assert (row["transmission"], row["transmission_deduction"]) == approx((0, 37.77))


def test_the_realized_premium_has_the_realized_true_up():
    tables, without = compute(), compute(capacity=AT_THE_PROXY)
    true_up = -70 / 3 * 1.16 / (TERM_D / SETTLED)  # Appendix F has no de-rating
    assert tables["realized_premium"]["true_up"][0] == approx(true_up)
    assert view(tables, "realized")["true_up"] == approx(true_up / SETTLED)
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
    assert (row["capacity"], row["status"]) == (approx(200 * 1.16 / TERM_D), "provisional")
    holed = elsewhere((2020, 180.0, None), (2022, 90.0, None), (2022, 160.0, 2020))
    assert holed["cost_to_serve"].is_empty() and holed["premium"].height == 1
    assert holed["gaps"].select("result", "missing").rows() == [("cost_to_serve", "capacity: no price of X for 2021")]
    only_a_proxy = elsewhere((2022, 160.0, 2020))
    assert only_a_proxy["premium"].is_empty() and "premium" in only_a_proxy["gaps"]["result"]


def test_an_adder_takes_the_nearest_year_of_the_users_and_the_published():
    far = MARKET["adders"].filter(component="renewable", delivery_year=2020).with_columns(delivery_year=2019)
    row = view(compute(adders=far))
    assert (row["renewable"], row["ancillary"], row["status"]) == (
        approx(by_load(11, 15.26, 15.26)),
        approx(2),
        "provisional",
    )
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
    assert parts.select("group", "change").rows() == [("adders", approx(by_load(0, 6, 0)))]
    swept = case.sweep({"capacity_prices*": [0, 2]})["total"]
    assert swept.to_list() == approx([case["total"] - case["capacity"], case["total"] + case["capacity"]])
    lines = {
        (row["section"], row["component"]): row["PSEG 2020"]
        for row in csv.DictReader(io.StringIO(bgs("results", "--format", "csv").out))
    }
    assert float(lines["premium", "premium_percent"]) == premium["premium_percent"]
    assert float(lines["realized", "margin"]) == stored["realized"]["margin"]
    ciep, adders = premium["converted_ciep"] - case["capacity"], by_load(13, 15.5, 21.5) - 0.75 - 6
    peak_share = 3200 * 255 / (100 * 8760 + 1600 * 255)  # of 2019, which had 255 peak days
    per_mw_day = 0.9 * (214 * 100 + 881 * 200) / 1095 + 70 * 0.95 / 3  # transmission, less the true-up
    weights = (56.25 - 20) * (peak_share - PEAK_SHARE) + per_mw_day * (1 / D - 1 / TERM_D)
    assert premium["premium"] + ciep - adders + weights == approx(case["margin"], rel=1e-12)
    assert bgs("results").out.split()[-5:] == [
        f"{value:.2f}" for value in (premium["premium"], ciep, adders, weights, case["margin"])
    ]
    assert "Realized cost" in bgs("calc", "cost:PSEG:2022").out  # there is no curve of 2022
    assert "premium.trade_dates" in bgs("calc", "cost:PSEG:2022:expected", code=1).err
    assert "as in cost:PSEG:2023" in bgs("calc", "cost:PSEG", code=1).err


@pytest.mark.filterwarnings("ignore:provisional")
@pytest.mark.parametrize(("year", "auction_day"), [(2020, "2020-02-04"), (2021, "2021-02-09")])
def test_a_contract_seen_from_its_auction_and_its_end_gives_the_two_rows(lake, year, auction_day):
    """Load, PLA and prices drift, so that another history or other weights would give another answer."""

    def drifting(rows, day, *columns):
        return rows.with_columns(pl.col(columns) * (1 + (day - date(2019, 1, 1)).dt.total_days() % 997 / 3000))

    market = MARKET | {
        "load": drifting(MARKET["load"], EASTERN_DAY, "mwh"),
        "lmp": drifting(MARKET["lmp"], EASTERN_DAY.dt.offset_by("200d"), "usd_per_mwh"),
        "pla": drifting(MARKET["pla"], pl.col("date").dt.offset_by("90d"), "capacity_mw"),
    }
    compute_years(fill(lake, market, "[premium]\nload_years = 1\n"), [year])
    stored = {row["view"]: row for row in table("cost_to_serve").to_dicts()}
    names = ("energy", "capacity", "transmission", "ancillary", "renewable", "other", "total", "true_up")
    names += ("break_even_bid", "margin", "daily_normalized_load")
    for name, day in {"expected": auction_day, "realized": f"{year + 3}-06-01"}.items():
        terms = f'kind = "contract"\nutility = "PSEG"\nauction = {year}\ntranches = 2\nas_of = {day}'
        case = Case(write(f"{name}.toml", terms))
        assert {each: case[each] for each in names} == approx({each: stored[name][each] for each in names}, rel=1e-12)


@pytest.mark.filterwarnings("ignore:provisional")
def test_the_case_takes_its_documented_changes_and_says_when_its_row_is_stale(bgs, lake):
    compute_years(fill(lake, MARKET, SMALL_SETTINGS), [2020])
    changed = {
        "capacity_prices.year_3": (270, "capacity", 220 * 1.16 / TERM_D),
        "proxy_prices.year_3": (30, "true_up", 20 * 1.16 / TERM_D),
        "reserve_margin": (0.05, "capacity", 160 * 1.05 / TERM_D),
        "scaling_factor": ([1.1, 1.2, 0.9], "capacity", (180 * 1.1 + 210 * 1.2 + 90 * 0.9) / 3 * 1.16 / TERM_D),
        "adders.ancillary.year_1": (9, "ancillary", by_load(9, 2.5, 3.5)),
        "fp_price": (95, "auction_price", 95),
        "derating": (0.05, "capacity", 160 * 1.16 / (TERM_D / SETTLED * 0.95)),
        "lake.trade_date": (date(2020, 2, 4), "energy", ENERGY),
    }
    for key, (value, figure, expected) in changed.items():
        assert Case("cost:PSEG:2020", {key: value})[figure] == approx(expected), key
    assert "stale" not in bgs("calc", "cost:PSEG:2020").err
    write(lake / "bgs.toml", SMALL_SETTINGS + "[utilities.PSEG]\nderating = 0.02\n")
    for reference in ("cost:PSEG:2020", "cost:PSEG:2020:realized"):
        assert "the table cost_to_serve is stale for 2020" in bgs("calc", reference).err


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
