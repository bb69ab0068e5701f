"""The quantities that cases take from hours and curves, and the months on which a result depends."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline.core.calendar import Month, frames
from bgs_pipeline.core.errors import MissingDataError
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.auction.reads import reads as auction_reads
from bgs_pipeline.kinds.bill.metered import bill_months
from bgs_pipeline.kinds.filing import from_lake
from bgs_pipeline.kinds.wind_flattening.measured import generation_profile
from bgs_pipeline.market import coverage, curves, data, monthly, stand_ins
from support.data import EASTERN_DAY, small_market

SUMMER = [6, 7, 8, 9]
MARKET = small_market(date(2019, 1, 1), date(2020, 12, 31))


def test_usage_is_the_mean_of_the_years():
    found = from_lake.class_load(MARKET["load"], "PSEG", "fp", Month(2019, 1), Month(2020, 12))
    # February has 320 peak hours at a mean 200 MW in both years, and 352 and 376 others at 100 MW.
    assert found["usage"].value[1] == approx(64_000 + 36_400)
    assert found["peak_share"].value[1] == approx(64_000 / 100_400)


def test_a_month_without_load_has_no_peak_share():
    load = MARKET["load"].with_columns(mwh=pl.when(EASTERN_DAY.dt.month() == 2).then(0.0).otherwise("mwh"))
    assert from_lake.class_load(load, "PSEG", "fp", Month(2019, 1), Month(2019, 12))["peak_share"].value[1] == 0


def test_the_basis_is_the_zone_over_the_hub_in_each_season():
    dearer = (pl.col("location") == "PSEG") & EASTERN_DAY.dt.month().is_in(SUMMER)
    lmp = MARKET["lmp"].with_columns(pl.col("usd_per_mwh") * pl.when(dearer).then(1.2).otherwise(1.0))
    found = from_lake.basis(lmp, ("PSEG", "rt"), ("WESTERN HUB", "rt"), Month(2019, 1), Month(2019, 12), SUMMER)
    assert found["basis_peak"].value == approx({"summer": 1.5, "winter": 1.25})


def forward(key, peak):
    day, months = date(2020, 2, 4), Month(2020, 6).through(Month(2021, 5))
    rows = [
        (day, "HUB", month.first_day, period, float(price), None)
        for month in months
        for period, price in (("peak", peak(month.month)), ("off_peak", 20 + month.month))
    ]
    columns = ["trade_date", "location", "contract_month", "period", "usd_per_mwh", "strip"]
    futures = pl.DataFrame(rows, columns, orient="row").with_columns(market=pl.lit("rt"))
    return from_lake.forward(curves.curve(futures, "HUB", day, months, "rt"), months, SUMMER, key).value


def test_forwards_run_from_january_and_their_ratio_is_of_the_seasons_means():
    assert forward("forward_peak", lambda month: 10 * month) == list(range(10, 130, 10))
    assert forward("forward_off_peak", lambda month: 10 * month) == list(range(21, 33))
    assert forward("off_peak_ratio", lambda month: 10 * month) == approx({"summer": 27.5 / 75, "winter": 26 / 60})
    with pytest.raises(MissingDataError, match="average zero"):
        forward("off_peak_ratio", lambda month: 0)


def test_a_curve_is_looked_for_in_its_month_and_the_one_before():
    assert curves.months_to_read(date(2021, 1, 3)) == (Month(2020, 12), Month(2021, 1))


def hours(mwh, lmp):
    return pl.DataFrame({"year": 2024, "month": 7, "period": ["peak", "peak", "off_peak"], "mwh": mwh, "lmp": lmp})


def test_a_customers_month_is_in_kwh_at_the_usage_weighted_price():
    (month,) = bill_months(hours([0.2, 0.5, 0.3], [30.0, 60.0, 20.0]), by_period=True).values()
    assert month == approx({"kwh": 1000, "demand_kw": 500, "peak_kwh": 700, "lmp": 6 + 30 + 6})


def test_a_month_without_usage_has_the_plain_mean_price():
    idle = hours([0.0] * 3, [30.0, 70.0, 20.0])
    assert idle.select(monthly.weighted_mean("lmp", by="mwh")).item() == approx(40)


def test_a_generators_missing_hours_count_pro_rata():
    output = pl.DataFrame({"month": 1, "period": "peak", "mwh": [-0.5, 2.5, 4.0, None]})
    assert generation_profile(output, "peak") == {
        "planned_mwh": approx([2 * 4]),
        "above_plan_mwh": approx([(0.5 + 2) / 3 * 4]),
        "minimum_mw": [0],
    }


def test_the_months_that_an_auction_reads():
    settings = Settings.model_validate({"premium": {"history": [2019, 2019], "load_years": 2}})
    reads = auction_reads(settings, 2020)
    # The load years start in June 2018, and may slide back by a year.
    assert reads["load"] == reads["pla"] == (Month(2017, 6), Month(2023, 5))
    assert reads["lmp"] == (Month(2019, 1), Month(2023, 5))
    assert reads["futures"] == (Month(2020, 1), Month(2020, 2))
    assert reads["auctions"] == (Month(2020, 6), Month(2023, 5))
    assert auction_reads(settings, 2020, supply_cost=True)["auctions"] == (Month(2018, 6), Month(2023, 5))


@pytest.mark.parametrize(("stand_in", "other"), [("load", "pla"), ("peaks", "load")])
def test_a_stand_in_for_the_pla_also_reads_the_summer_before(stand_in, other):
    premium = {"history": [2012, 2024], "load_years": 1}
    settings = Settings.model_validate({"premium": premium, "utilities": {"PSEG": {"pla_stand_in": stand_in}}})
    reads = auction_reads(settings, 2020)
    assert reads[stand_in] == (Month(2010, 6), Month(2024, 12))
    assert reads[other] == reads["lmp"] == (Month(2012, 1), Month(2024, 12))


def test_months_of_supply_read_their_auction_from_june():
    assert data.supply_reads(Month(2021, 2), Month(2021, 7))["auctions"] == (Month(2020, 6), Month(2021, 7))


def test_a_file_covers_a_span_if_they_share_one_day():
    files = [
        ("before", "load", date(2020, 1, 1), date(2020, 5, 31)),
        ("first day", "load", date(2020, 1, 1), date(2020, 6, 1)),
        ("last day", "load", date(2020, 7, 31), date(2020, 9, 1)),
        ("after", "load", date(2020, 8, 1), date(2020, 9, 1)),
        ("other table", "lmp", date(2020, 6, 1), date(2020, 7, 31)),
    ]
    sources = pl.DataFrame(files, ["name", "kind", "first_day", "last_day"], orient="row")
    covering = data.covering(sources, {"load": (Month(2020, 6), Month(2020, 7))})
    assert covering["name"].to_list() == ["first day", "last day"]


def test_a_whole_summer_has_its_peaks_when_no_hour_may_be_missing():
    summer = frames.hours(date(2024, 6, 1), date(2024, 9, 30))
    mwh = summer["date"].dt.day().cast(pl.Float64)
    assert stand_ins.peaks_of_load(summer, mwh, 0) == approx({2024: (31 + 31 + 30 + 30 + 30) / 5})
    assert stand_ins.peaks_of_load(summer, mwh.scatter(100, None), 0) == {}


def test_a_series_with_only_the_last_day_of_a_span_covers_something():
    first, last = date(2024, 7, 1), date(2024, 7, 3)
    nothing, last_day = pl.Series([None] * 72, dtype=pl.Float64), pl.Series([None] * 48 + [5.0] * 24)
    assert coverage.covers_nothing(coverage.missing_runs(nothing, first), first, last)
    assert not coverage.covers_nothing(coverage.missing_runs(last_day, first), first, last)
