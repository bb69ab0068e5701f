"""The method's steps and its rules for short data, on the hand-checkable market."""

from datetime import date, timedelta

import polars as pl
import pytest
from pytest import approx

from support.data import EASTERN_DAY, results, small_market

MARKET = small_market()
# 2019 has 255 peak days: 4,080 peak hours at a mean 200 MW, and 4,680 others at 100 MW. The PLA is 400 MW.
PEAK_SHARE = 2040 / (2040 + 1170)
# In the peak, (100 x 30 + 300 x 50) / 400 = 45 against a plain mean of 40. The basis is 1 / 0.8.
EXPECTED_LMP = 40 * (45 / 40) * 1.25 * PEAK_SHARE + 16 * 1 * 1.25 * (1 - PEAK_SHARE)
# June 2019 to May 2020 has 366 days, 254 of them peak days: 4,064 peak hours and 4,720 others.
D = (4064 * 200 + 4720 * 100) / 400 / 366
CIEP = (200 + 260 + 290) / 3 * 1.16 / D
# 214 days of 2020 at 36,600 / 366 = $100, then 881 days at 73,000 / 365 = $200, on 360 / 400 of the PLA.
TRANSMISSION = 0.9 * (214 * 100 + 881 * 200) / 1095 / D


def compute(year=2020, today=date(2026, 1, 1), premium=None, **changed):
    tables = {
        name: rows.filter(changed[name]) if isinstance(changed.get(name), pl.Expr) else changed.get(name, rows)
        for name, rows in MARKET.items()
    }
    return results(
        tables,
        [year],
        {"premium": {"history": [2019, 2019], "load_years": 1, "reserve_margin": 0.16} | (premium or {})},
        today,
    )


def only(frame):
    assert frame.height == 1
    return frame.row(0, named=True)


def blocking(tables):
    return " ".join(tables["gaps"].filter("blocking")["missing"])


def test_a_premium_worked_out_by_hand():
    tables = compute()
    cells = tables["load_shape_multipliers"]
    peak, off_peak = cells.filter(period="peak"), cells.filter(period="off_peak")
    assert peak["shape"].to_list() == approx([1.125] * 12)
    assert off_peak["shape"].to_list() == approx([1] * 12)
    assert cells["basis"].to_list() == approx([1.25] * 24)
    assert peak["multiplier"].to_list() == approx([1.40625] * 12)
    assert peak["load_share"].sum() == approx(PEAK_SHARE)
    assert only(peak.filter(month=1))["load_share"] == approx(22 * 16 * 0.5 / 3210)
    rates, premium = only(tables["converted_rates"]), only(tables["premium"])
    assert (rates["daily_normalized_load"], rates["load_days"]) == (approx(D), 366)
    assert (rates["converted_ciep"], rates["converted_transmission"]) == approx((CIEP, TRANSMISSION))
    assert premium["expected_lmp"] == approx(EXPECTED_LMP)
    assert premium["premium"] == approx(110 - EXPECTED_LMP - 6 - CIEP - TRANSMISSION)
    assert premium["premium"] == approx(9.41, abs=0.005)
    assert (premium["status"], premium["note"], tables["gaps"].height) == ("final", "", 0)


def test_from_2021_transmission_is_reported_but_not_subtracted():
    row = only(compute(2021)["premium"])
    assert row["converted_transmission"] > 0
    assert row["premium"] == approx(90 - EXPECTED_LMP - 6 - row["converted_ciep"])
    without = compute(2021, transmission=pl.lit(False))
    assert (only(without["premium"])["premium"], only(without["premium"])["converted_transmission"]) == (
        approx(row["premium"]),
        None,
    )
    assert compute(2020, transmission=pl.lit(False))["premium"].is_empty()


@pytest.mark.parametrize("margin", [0, -0.06])
def test_the_reserve_margin_may_be_zero_or_negative(margin):
    assert only(compute(premium={"reserve_margin": margin})["premium"])["converted_ciep"] == approx(
        250 * (1 + margin) / D
    )


def test_a_change_in_the_number_of_customers_changes_nothing():
    def grown(day, *columns):
        return pl.col(*columns) * pl.when(day >= date(2019, 7, 15)).then(3.0).otherwise(1.0)

    load = MARKET["load"].with_columns(grown(EASTERN_DAY, "mwh"))
    pla = MARKET["pla"].with_columns(grown(pl.col("date"), "capacity_mw", "transmission_mw"))
    assert only(compute(load=load, pla=pla)["premium"])["premium"] == approx(only(compute()["premium"])["premium"])


def test_a_later_ciep_price_is_carried_forward_but_a_hole_is_not_filled():
    row = only(compute(auctions=pl.col("delivery_year") <= 2021)["premium"])
    assert row["converted_ciep"] == approx((200 + 260 + 260) / 3 * 1.16 / D)
    assert (row["status"], row["note"]) == ("provisional", "The CIEP price of 2021 is carried forward to 2022.")
    holed = compute(auctions=pl.col("delivery_year") != 2021)
    assert holed["premium"].is_empty()
    assert "no ciep price of PSEG for 2021" in blocking(holed)
    assert only(holed["converted_rates"])["converted_transmission"] == approx(TRANSMISSION)


def test_the_last_pla_is_carried_forward():
    pla = MARKET["pla"].filter(pl.col("date") <= date(2021, 1, 1))
    pla = pla.with_columns(transmission_mw=pl.when(pl.col("date") == date(2021, 1, 1)).then(200.0).otherwise(360.0))
    row = only(compute(pla=pla)["premium"])
    assert row["converted_transmission"] == approx((0.9 * 214 * 100 + 0.5 * 881 * 200) / 1095 / D)
    assert row["status"] == "provisional"
    assert "PLA of 2021-01-01 is carried forward" in row["note"]


def test_a_running_contract_is_provisional():
    assert only(compute(today=date(2023, 5, 31))["premium"])["status"] == "provisional"
    assert only(compute(today=date(2023, 6, 1))["premium"])["status"] == "final"


def test_load_years_that_have_not_ended_slide_back_to_the_last_whole_day():
    cut = MARKET["load"].filter(EASTERN_DAY <= date(2020, 2, 11)).head(-5)
    rates = only(compute(load=cut)["converted_rates"])
    assert (rates["load_first_day"], rates["load_last_day"], rates["load_days"]) == (
        date(2019, 2, 11),
        date(2020, 2, 10),
        365,
    )
    assert rates["status"] == "provisional"
    assert compute(2021, load=cut)["converted_rates"].is_empty()  # over a year short is missing, not late


@pytest.mark.parametrize(("days", "found"), [(-7, True), (-8, False), (1, False)])
def test_the_curve_may_be_from_the_week_before(days, found):
    futures = MARKET["futures"].with_columns(pl.col("trade_date") + timedelta(days=days))
    tables = compute(futures=futures)
    assert tables["premium"]["status"].to_list() == ["provisional"] * found
    assert ("no curve traded from 2020-01-28 to 2020-02-04" in blocking(tables)) != found
    named = {"trade_dates": {2020: date(2020, 2, 4) + timedelta(days=days)}}
    assert only(compute(futures=futures, premium=named)["premium"])["status"] == "final"


def test_a_missing_futures_month_blocks_only_the_premium():
    tables = compute(futures=(pl.col("contract_month") != date(2022, 3, 1)) | (pl.col("period") == "peak"))
    assert (tables["premium"].height, tables["converted_rates"].height, tables["load_shape_multipliers"].height) == (
        0,
        1,
        24,
    )
    assert "missing off_peak 2022-03" in blocking(tables)


def test_without_any_pla_there_are_multipliers_from_the_raw_load():
    tables = compute(pla=pl.lit(False))
    assert tables["load_shape_multipliers"].filter(period="peak")["shape"].to_list() == approx([1.125] * 12)
    assert "raw load" in tables["load_shape_multipliers"]["note"][0]
    assert tables["converted_rates"].is_empty() and tables["premium"].is_empty()


def without_hours(rows, count):
    """The first `count` hours from Saturday, 2019-09-07 on."""
    return rows.join(rows.filter(EASTERN_DAY >= date(2019, 9, 7)).head(count), on=rows.columns, how="anti")


def test_five_percent_of_a_month_may_be_missing_and_is_listed():
    tables = compute(load=without_hours(MARKET["load"], 36))  # of 720
    rates = only(tables["converted_rates"])
    assert (rates["load_days"], rates["daily_normalized_load"]) == (364, approx((D * 366 - 2 * 6) / 364))
    assert "36 hours missing, 2019-09-07 00:00 EDT to 2019-09-08 11:00 EDT" in only(tables["premium"])["note"]
    assert not tables["gaps"]["blocking"].any() and only(tables["premium"])["status"] == "provisional"


@pytest.mark.parametrize("name", ["load", "lmp"])
def test_one_hour_more_gives_no_figure(name):
    tables = compute(**{name: without_hours(MARKET[name], 37)})
    assert tables["load_shape_multipliers"].is_empty() and tables["premium"].is_empty()
    assert f"{name} of PSEG" in blocking(tables) and "2019-09" in blocking(tables)
    assert tables["converted_rates"].height == (name == "lmp")


def test_hours_that_different_series_lack_add_up():
    lmp = MARKET["lmp"].filter((EASTERN_DAY != date(2019, 9, 20)) | (pl.col("location") == "PSEG"))
    assert compute(lmp=lmp)["premium"].height == 1
    jointly = compute(lmp=lmp, load=without_hours(MARKET["load"], 24))
    assert jointly["premium"].is_empty() and blocking(jointly).count("with other series") == 2
    assert "lmp" not in blocking(compute(lmp=lmp, load=without_hours(MARKET["load"], 72)))


def test_a_month_of_zero_load_is_no_number():
    load = MARKET["load"].with_columns(mwh=pl.when(EASTERN_DAY.dt.month() == 3).then(0.0).otherwise("mwh"))
    assert "month 3 peak has no multiplier" in blocking(compute(load=load))


def test_the_realized_premium_uses_what_happened():
    lmp = MARKET["lmp"].with_columns(
        usd_per_mwh=pl.when(EASTERN_DAY >= date(2020, 6, 1)).then(70.0).otherwise("usd_per_mwh")
    )
    row = only(compute(lmp=lmp.filter(EASTERN_DAY <= date(2020, 7, 20)))["realized_premium"])
    june = (22 * 16 * 200 + (720 - 22 * 16) * 100) / 400 / 30
    assert (row["months"], row["months_covered"], row["realized_lmp"]) == (1, "2020-06", approx(70))
    assert row["realized_premium"] == approx(110 - 70 - 6 - (CIEP + TRANSMISSION) * D / june)
    assert row["insurance_payout"] == approx(row["expected_premium"] - row["realized_premium"])


def test_the_range_is_the_premium_under_each_other_choice():
    later = MARKET["futures"].with_columns(pl.col("trade_date") + timedelta(days=1), pl.col("usd_per_mwh") * 1.1)
    zone_in_2020 = (EASTERN_DAY.dt.year() == 2020) & (pl.col("location") == "PSEG")
    changed = {
        "futures": pl.concat([MARKET["futures"], later]),
        "lmp": MARKET["lmp"].with_columns(pl.col("usd_per_mwh") * pl.when(zone_in_2020).then(1.2).otherwise(1.0)),
    }
    spread = compute(2021, premium={"history": [2019, 2021]}, **changed)["premium_range"]
    assert spread.height == 2 * 7
    for history, window in {"all": [2019, 2021], "only 2020": [2020, 2020], "without 2021": [2019, 2020]}.items():
        for day in (date(2021, 2, 9), date(2021, 2, 10)):
            alone = compute(2021, premium={"history": window, "trade_dates": {2021: day}}, **changed)
            assert only(spread.filter(history=history, trade_date=day))["premium"] == approx(
                only(alone["premium"])["premium"]
            )
