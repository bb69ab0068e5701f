"""Stand-ins and the way through gaps, on the hand-checkable market."""

from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline.api import Case
from bgs_pipeline.core.calendar import eastern
from support import table, write
from support.data import EASTERN_DAY, SMALL_SETTINGS, fill, results, small_market

MARKET = small_market()
YEAR, MONTH = EASTERN_DAY.dt.year(), EASTERN_DAY.dt.month()
HUB = {
    "location": "WESTERN HUB",
    "basis_peak": {"summer": 0.88, "winter": 0.9},
    "basis_off_peak": {"summer": 0.92, "winter": 0.94},
}


def compute(own=None, premium=None, years=(2021,), **tables):
    settings = {"premium": {"history": [2020, 2020], "load_years": 1, "reserve_margin": 0.16} | (premium or {})}
    return results(MARKET | tables, list(years), settings | {"utilities": {"PSEG": own or {}}})


def one(rows, **where):
    (row,) = (rows.filter(**where) if where else rows).to_dicts()
    return row


def remedies(tables):
    return " ".join(tables["gaps"]["remedy"])


def scaled(rows, column, factor, where):
    return rows.with_columns(pl.col(column) * pl.when(where).then(factor).otherwise(1.0))


def test_another_groups_load_stands_in_and_reaches_every_result():
    zone = MARKET["load"].with_columns(pl.col("mwh") * 2, customer_group=pl.lit("zone"))
    blocked = compute(load=zone)
    assert blocked["premium"].is_empty() and 'utilities.PSEG.load_stand_in = "zone"' in remedies(blocked)
    tables, plain = compute({"load_stand_in": "zone"}, load=pl.concat([MARKET["load"], zone])), compute()
    assert one(tables["premium"])["converted_ciep"] == approx(one(plain["premium"])["converted_ciep"] / 2)
    for name in ("load_shape_multipliers", "converted_rates", "premium", "premium_range", "realized_premium"):
        assert set(tables[name].select("status", "stand_ins").rows()) == {("indicative", "load_stand_in = zone")}
        assert set(plain[name]["stand_ins"]) == {""}
    assert "right only if both are of the same customers" in one(tables["premium"])["note"]
    assert 'Correct utilities.PSEG.load_stand_in = "zome"' in remedies(compute({"load_stand_in": "zome"}, load=zone))


def test_the_pla_is_the_mean_of_five_daily_peaks_of_the_summer_before():
    # Six July days get one high hour each, and the first gets a second, which must not count as another day.
    spikes = {datetime(2019, 7, 1 + n, 20, tzinfo=UTC): 500.0 + 10 * n for n in range(6)}
    spikes |= {datetime(2019, 7, 6, 21, tzinfo=UTC): 545.0, datetime(2019, 10, 1, 20, tzinfo=UTC): 900.0}
    load = MARKET["load"].with_columns(mwh=pl.col("hour_start").replace_strict(spikes, default=pl.col("mwh")))
    tables = compute({"pla_stand_in": "load"}, {"history": [2021, 2021]}, load=load)
    rates, plain = one(tables["converted_rates"]), one(compute()["converted_rates"])
    assert rates["daily_normalized_load"] == approx(plain["daily_normalized_load"] * 400 / 530)
    assert rates["daily_transmission_cost"] == approx(plain["daily_transmission_cost"] / 0.9)
    assert (rates["status"], rates["stand_ins"]) == ("indicative", "pla_stand_in = load")
    holed = load.filter(~EASTERN_DAY.is_between(date(2019, 9, 1), date(2019, 9, 2)))
    assert compute({"pla_stand_in": "load"}, load=holed)["converted_rates"].is_empty()
    assert compute({"pla_stand_in": "load"}, {"most_missing": 0.07}, load=holed)["converted_rates"].height == 1
    assert 'utilities.PSEG.pla_stand_in = "load"' in remedies(compute(pla=MARKET["pla"].clear()))


def test_the_pla_from_coincident_peaks_needs_all_five():
    hours = [datetime(2019, 7, day, 21, tzinfo=UTC) for day in range(1, 6)]
    peaks = pl.DataFrame({"hour_start": hours, "utility": "PSEG", "mw": [450.0, 470, 500, 520, 560]})
    load = one(compute({"pla_stand_in": "peaks"}, peaks=peaks)["converted_rates"])["daily_normalized_load"]
    assert load == approx(one(compute()["converted_rates"])["daily_normalized_load"] * 400 / 500)
    assert "the five peaks" in remedies(compute({"pla_stand_in": "peaks"}, peaks=peaks.head(4)))


def test_the_hubs_price_stands_in_with_a_basis_by_season_and_period():
    lmp = MARKET["lmp"].filter(location="WESTERN HUB")
    assert "utilities.PSEG.lmp_stand_in" in remedies(compute(lmp=lmp))
    cells = compute({"lmp_stand_in": HUB}, lmp=lmp)["load_shape_multipliers"]
    for month, bases in {5: (0.9, 0.94), 6: (0.88, 0.92), 9: (0.88, 0.92), 10: (0.9, 0.94)}.items():
        assert [one(cells, month=month, period=period)["basis"] for period in ("peak", "off_peak")] == approx(bases)
    at_the_zone = compute({"lmp_stand_in": HUB, "futures_location": "PSEG"}, lmp=lmp)["load_shape_multipliers"]
    assert at_the_zone["basis"].to_list() == [1] * 24


@pytest.mark.parametrize(("days", "status"), [(-14, "final"), (-15, "indicative"), (40, "indicative")])
def test_a_curve_far_from_the_auction_is_a_stand_in(days, status):
    futures = MARKET["futures"].with_columns(pl.col("trade_date") + timedelta(days=days))
    row = one(compute(premium={"trade_dates": {2021: date(2021, 2, 9) + timedelta(days)}}, futures=futures)["premium"])
    assert row["status"] == status
    assert (f"{abs(days)} days {'before' if days < 0 else 'after'}" in row["stand_ins"]) == (status == "indicative")


def test_a_strip_is_named():
    futures = MARKET["futures"].with_columns(
        strip=pl.when(pl.col("contract_month").dt.year() == 2023).then(pl.lit("Cal 23"))
    )
    row = one(compute(futures=futures)["premium"])
    assert row["status"] == "provisional" and "strips Cal 23 are spread" in row["note"]


def test_a_skipped_february_does_not_shrink_february():
    load = scaled(MARKET["load"], "mwh", 1.5, MONTH == 2).filter(
        ~EASTERN_DAY.is_between(date(2019, 2, 3), date(2019, 2, 9))
    )
    window = {"history": [2019, 2020]}
    stopped = compute(premium=window, load=load)
    assert stopped["premium"].is_empty() and 'premium.incomplete = "skip"' in remedies(stopped)
    tables = compute(premium=window | {"incomplete": "skip"}, load=load)
    monthly = load.group_by(month=MONTH, year=YEAR).agg(pl.col("mwh").sum()).filter(pl.col("year") <= 2020)
    means = dict(
        monthly.filter((pl.col("month") != 2) | (pl.col("year") == 2020)).group_by("month").agg(pl.mean("mwh")).rows()
    )
    cells = tables["load_shape_multipliers"]
    assert cells.filter(month=2)["load_share"].sum() == approx(means[2] / sum(means.values()))
    assert cells.filter(month=2)["hours"].sum() == 29 * 24
    row = one(tables["premium"])
    assert row["status"] == "provisional" and "incomplete months 2019-02 " in row["note"]
    assert set(tables["premium_range"]["history"]) == {"all", "only 2020", "without 2019"}
    assert one(tables["premium_range"], history="all")["premium"] == approx(row["premium"], rel=1e-12)
    alone = compute(premium={"history": [2019, 2019], "incomplete": "skip"}, load=load)
    assert alone["premium"].is_empty() and "has a complete Feb" in " ".join(alone["gaps"]["missing"])


def test_skipping_judges_each_series_alone():
    load = MARKET["load"].filter(EASTERN_DAY != date(2020, 3, 3))
    lmp = MARKET["lmp"].filter(EASTERN_DAY != date(2020, 3, 20))
    assert compute(load=load, lmp=lmp)["premium"].is_empty()
    assert one(compute(premium={"incomplete": "skip"}, load=load, lmp=lmp)["premium"])["status"] == "provisional"


def test_a_skipped_july_keeps_its_weight_in_the_daily_load():
    load = MARKET["load"].with_columns(mwh=pl.when(MONTH == 7).then(300.0).otherwise(100.0))
    load = load.filter(~EASTERN_DAY.is_between(date(2019, 7, 3), date(2019, 7, 9)))
    rates = one(compute(premium={"load_years": 2, "incomplete": "skip"}, load=load)["converted_rates"])
    # June 2019 to May 2021 has 731 days, 62 of them in July. Each year's two clock changes cancel.
    assert rates["daily_normalized_load"] == approx((62 * 18 + 669 * 6) / 731)
    assert (rates["load_days"], rates["status"]) == (700, "provisional")


def test_skipping_bridges_a_hole_in_the_contracts_plas():
    pla = MARKET["pla"].filter(~pl.col("date").is_between(date(2022, 3, 1), date(2022, 3, 31)))
    assert one(compute(pla=pla)["converted_rates"])["converted_transmission"] is None
    bridged = one(compute(premium={"incomplete": "skip"}, pla=pla)["converted_rates"])
    assert bridged["converted_transmission"] == approx(one(compute()["converted_rates"])["converted_transmission"])
    assert bridged["status"] == "provisional"


def test_load_years_can_be_fixed():
    rates = one(compute(premium={"load_years": [2021, 2022]})["converted_rates"])
    assert (rates["load_first_day"], rates["load_last_day"]) == (date(2021, 6, 1), date(2023, 5, 31))


def test_a_year_is_the_same_alone_and_in_a_backfill():
    own, premium = {"pla_stand_in": "load", "lmp_stand_in": HUB}, {"history": None, "incomplete": "skip"}
    together = compute(own, premium, years=range(2019, 2025))
    assert together["converted_rates"].height > 2
    for year in (2021, 2023):
        for name, rows in compute(own, premium, years=[year]).items():
            assert rows.equals(together[name].filter(delivery_year=year)), name


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('pla_stand_in = "lod"', "utilities.PSEG.pla_stand_in: should be 'load' or 'peaks'"),
        ('price_stand_in = "x"', "utilities.PSEG.price_stand_in: unknown key. Did you mean"),
        (
            'lmp_stand_in = { location = "WESTERN HUB", basis_peak = { summer = 88 } }',
            "basis_peak.summer: 88 is not a basis",
        ),
        ('lmp_stand_in = { location = "WESTERN HUB", basis_off_peak = 88 }', "write 88% as 0.88"),
        ("[premium]\nmost_missing = 5", "premium.most_missing: 5 is not a fraction"),
        ("[premium]\nreserve_margin = { 2024 = 16 }", "premium.reserve_margin.2024: 16 is not a fraction"),
        ("[premium]\nload_years = [2022, 2020]", "premium.load_years: give the first year"),
    ],
)
def test_a_bad_setting_is_named(bgs, lake, setting, message):
    write(lake / "bgs.toml", f"[utilities.PSEG]\n{setting}\n")
    assert message in bgs("run", code=1).err


def test_a_zones_file_stored_as_fp_is_a_stand_in_everywhere_it_shows(bgs, lake):
    fill(lake, {name: rows for name, rows in MARKET.items() if name != "load"}, SMALL_SETTINGS)
    header = "datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified\n"
    hours = MARKET["load"].filter(YEAR <= 2020).select(pl.col("hour_start").dt.convert_time_zone("UTC"), "mwh")
    stamp = "%m/%d/%Y %I:%M:%S %p"
    rows = (f"{hour:{stamp}},{eastern(hour):{stamp}},RFC,MIDATL,PS,PS,{mwh},True\n" for hour, mwh in hours.iter_rows())
    bgs("ingest", "load", write("zone.csv", header + "".join(rows)), "--group", "fp")
    ran = bgs("run", "--year", 2020, "--utility", "pse&g")
    assert "indicative" in ran.out and "the zone's load, stored as fp" in one(table("premium"))["stand_ins"]
    assert "stand-ins: load_stand_in" in bgs("explain", "premium:PSEG:2020", "premium", "--depth", 0).out
    assert "load_stand_in" in bgs("results").out
    bgs("export", "premium:PSEG:2020", "premium.xlsx")
    assert "INDICATIVE" in bgs("calc", "premium.xlsx").out
    with pytest.warns(UserWarning, match="indicative: the whole zone's load"):
        assert Case("premium:PSEG:2020")["premium"] == one(table("premium"))["premium"]


def test_what_is_missing_starts_with_the_utility_asked_for(bgs, small_lake):
    bgs("ingest", "auctions", write("a.csv", "utility,delivery_year,product,price\nACE,2020,fp,90\nRECO,2020,fp,95\n"))
    missing = bgs("run", "--year", 2020, "--utility", "RECO", "--strict", code=1).err
    assert "missing PLAs for RECO in 2020" in missing
    assert "utilities.RECO.pla_stand_in" in missing
    assert "9.41" in bgs("run", "--year", 2020, "--utility", "PSEG", "--strict").out
    assert "Did you mean PSEG?" in bgs("run", "--utility", "PSGE", code=1).err


def test_a_contract_without_load_blames_the_load_and_not_the_pla_made_from_it():
    load = MARKET["load"].filter(EASTERN_DAY < date(2020, 1, 1))
    summary = compute({"pla_stand_in": "load"}, load=load)["monthly_summary"]
    findings = one(summary, purpose="realized")["findings"]
    assert "load of PSEG fp: no month from 2021-06" in findings and "pla stand-in" not in findings
