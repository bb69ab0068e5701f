"""The main job on published load and prices: Dominion's, and New Jersey's."""

import duckdb
import polars as pl
import pytest

from bgs_pipeline.api import Case
from support import PROJECT, shared, table, write
from support.data import compute_years

# Straight from the files, with a calendar of its own.
INDEPENDENT = """
WITH hours AS (
    SELECT strptime(datetime_beginning_ept, '%m/%d/%Y %H:%M') AS wall, mw::DOUBLE AS mw, rt_lmp::DOUBLE AS lmp
    FROM (SELECT DISTINCT datetime_beginning_utc, datetime_beginning_ept, mw
          FROM read_csv($load, all_varchar = true)) AS load
    JOIN read_csv($lmp, all_varchar = true) AS prices
        ON strptime(load.datetime_beginning_utc, '%m/%d/%Y %H:%M') = left(prices.datetime_beginning_utc, 19)::TIMESTAMP
), periods AS (
    SELECT *, isodow(wall) <= 5 AND hour(wall) BETWEEN 7 AND 22 AND NOT (
        strftime(wall, '%m%d') IN ('0101', '0704', '1225')
        OR isodow(wall) = 1 AND strftime(wall, '%m%d') IN ('0102', '0705', '1226')
        OR isodow(wall) = 1 AND (month(wall) = 5 AND day(wall) >= 25 OR month(wall) = 9 AND day(wall) <= 7)
        OR isodow(wall) = 4 AND month(wall) = 11 AND day(wall) BETWEEN 22 AND 28) AS peak
    FROM hours WHERE year(wall) BETWEEN 2018 AND 2022
)
SELECT month(wall), IF(peak, 'peak', 'off_peak'), sum(mw * lmp) / sum(mw) / avg(lmp), sum(mw) / sum(sum(mw)) OVER ()
FROM periods GROUP BY month(wall), peak ORDER BY 1, 2
"""


def test_dominion_multipliers_agree_with_sql_and_stand_ins_give_a_premium(bgs, lake):
    loads, lmp = (
        sorted(shared("data/real").glob("pjm_hrl_load_metered_dom_*")),
        shared("data/real/pjm_rt_lmp_dom_2018_2022.csv.gz"),
    )
    write(lake / "bgs.toml", '[utilities.DOM]\nzone = "DOM"\nfutures_location = "DOM"\n')
    bgs("ingest", "load", *loads)
    bgs("ingest", "lmp", lmp)
    assert "24 multipliers and 0 premiums" in bgs("run", "--year", 2023).out
    stored = table("load_shape_multipliers").sort("month", "period")
    expected = duckdb.execute(INDEPENDENT, {"load": list(map(str, loads)), "lmp": str(lmp)}).fetchall()
    assert stored.select("month", "period").rows() == [row[:2] for row in expected]
    assert stored.select("multiplier", "load_share").rows() == [pytest.approx(row[2:], rel=1e-11) for row in expected]
    assert set(stored["basis"]) == {1} and not stored["generated"].any()
    assert "115 hours missing" in stored["note"][0]

    for kind in ("pla", "futures", "auctions", "transmission"):
        bgs("ingest", kind, PROJECT / "examples" / "stand-in" / f"{kind}.csv", "--generated")
    assert "GENERATED" in bgs("run", "--year", 2023).out
    (row,) = table("premium").to_dicts()
    assert (row["utility"], row["status"], row["generated"]) == ("DOM", "indicative", True)
    with pytest.warns(UserWarning, match="indicative"):
        assert Case("premium:DOM:2023")["premium"] == pytest.approx(row["premium"], rel=1e-12)


NEW_JERSEY = {"PSEG": ("PS", "PSEG"), "JCPL": ("JC", "JCPL"), "ACE": ("AE", "AECO")}
STAND_INS = """
[utilities.{}]
futures_location = "{}"
load_stand_in = "zone"
pla_stand_in = "load"
lmp_stand_in.location = "WESTERN HUB"
lmp_stand_in.basis_peak = {{ summer = 0.88, winter = 0.90 }}
lmp_stand_in.basis_off_peak = {{ summer = 0.90, winter = 0.94 }}
"""
# The ledger straight from the files. Of two files with the same hour, the later counts.
HOURS = """
CREATE TABLE calendar AS SELECT utc, timezone('America/New_York', timezone('UTC', utc)) AS wall,
    year(wall - INTERVAL 5 MONTH) AS year, month(wall) BETWEEN 6 AND 9 AS summer,
    isodow(wall) <= 5 AND hour(wall) BETWEEN 7 AND 22 AND NOT (
        strftime(wall, '%m%d') IN ('0101', '0704', '1225')
        OR isodow(wall) = 1 AND strftime(wall, '%m%d') IN ('0102', '0705', '1226')
        OR isodow(wall) = 1 AND (month(wall) = 5 AND day(wall) >= 25 OR month(wall) = 9 AND day(wall) <= 7)
        OR isodow(wall) = 4 AND month(wall) = 11 AND day(wall) BETWEEN 22 AND 28) AS peak
FROM range(TIMESTAMP '2019-01-01', TIMESTAMP '2028-07-01', INTERVAL 1 HOUR) AS each(utc);
CREATE TABLE lmp AS SELECT strptime(datetime_beginning_utc, '%m/%d/%Y %I:%M:%S %p') AS utc,
    arg_min(total_lmp_rt, filename)::DOUBLE AS rt, max(total_lmp_da)::DOUBLE AS da
FROM read_csv($lmp, all_varchar = true, union_by_name = true, filename = true)
WHERE row_is_current IS DISTINCT FROM 'False' GROUP BY 1
"""
LOAD = """
CREATE OR REPLACE TABLE hours AS WITH load AS (
    SELECT date_time::TIMESTAMP - INTERVAL 1 HOUR AS utc, arg_max("cleaned demand (MW)", filename)::DOUBLE AS mw
    FROM read_csv($load, all_varchar = true, union_by_name = true, filename = true) GROUP BY 1
), pla AS (
    SELECT year(day) + 1 AS year, list_avg(max(top, 5)) * $scale AS pla
    FROM (SELECT wall::DATE AS day, max(mw) AS top FROM load JOIN calendar USING (utc) WHERE summer GROUP BY 1)
    GROUP BY 1
)
SELECT *, IF(peak, IF(summer, 0.88, 0.90), IF(summer, 0.90, 0.94)) AS basis, rt * basis AS zonal
FROM calendar JOIN load USING (utc) JOIN pla USING (year) JOIN lmp USING (utc)
"""
REALIZED = """
SELECT year, sum(mw), sum(mw * zonal), any_value(pla) * count(DISTINCT wall::DATE)
FROM hours WHERE year BETWEEN $auction AND $auction + 2 GROUP BY 1
"""
EXPECTED = """
WITH cells AS (
    SELECT month(wall) AS month, peak, avg(mw / pla) AS ldn, avg(mw / pla * zonal) / avg(hub) AS ratio
    FROM (SELECT *, IF($market = 'da', da, rt) * basis AS hub FROM hours)
    WHERE wall < make_date($auction, 2, 1) AND hub IS NOT NULL GROUP BY ALL
)
SELECT year, sum(ldn), sum(ratio * usd_per_mwh), count(DISTINCT wall::DATE)
FROM calendar JOIN cells ON month = month(wall) AND cells.peak = calendar.peak
JOIN curve ON contract_month = date_trunc('month', wall) AND (period = 'peak') = calendar.peak
WHERE year BETWEEN $auction AND $auction + 2 GROUP BY 1
"""
SETTLED = 1 - 0.0067126
CAPACITY = {2021: 209.89, 2022: 98.19, 2023: 51.11, 2024: 57.36, 2025: 270.43, 2026: 329.08, 2027: 333.44}
POOL = {2021: 1.0898, 2022: 1.0868, 2023: 1.0901, 2024: 1.0894, 2025: 0.938, 2026: 0.9291, 2027: 0.926}
PROXIES = {
    2021: {2022: 162.13, 2023: 166.64},
    2022: {2023: 128.79, 2024: 87.98},
    2023: {2024: 51.11, 2025: 51.11},
    2025: {2026: 270.43, 2027: 270.43},
}


def ledger(auction, years):
    """PSE&G's figures, from each delivery year's MWh, energy cost and MW-days."""
    mwh = sum(row[1] for row in years)
    energy = sum(row[2] for row in years) / mwh
    obligation = {year: mw_days * POOL[year] / (SETTLED * mwh) for year, _, _, mw_days in years}
    capacity = sum(each * CAPACITY[year] for year, each in obligation.items())
    true_up = sum(obligation[year] * (CAPACITY[year] - proxy) for year, proxy in PROXIES[auction].items())
    bid = energy + capacity + 2 + 15.26 - true_up
    return {"energy": energy, "capacity": capacity, "true_up": true_up, "break_even_bid": bid}


def test_new_jersey_agrees_with_separate_calculations(bgs, lake):
    real = shared("data/real")
    settings = (
        '[premium]\nincomplete = "skip"\nload_years = 3\ntrade_dates = { 2023 = 2022-12-16, 2025 = 2022-12-16 }\n'
    )
    write(lake / "bgs.toml", settings + "".join(STAND_INS.format(name, zone) for name, (_, zone) in NEW_JERSEY.items()))
    loads = {name: sorted(real.glob(f"eia930_cleaned_{code}_*")) for name, (code, _) in NEW_JERSEY.items()}
    for name, files in loads.items():
        bgs("ingest", "load", *files, "--utility", name, "--group", "zone")
    lmps = [real / "pjm_rt_hrl_lmps_western_hub_2024.csv.gz", real / "pjm_rt_da_lmps_western_hub_2021_2024h1.csv.gz"]
    bgs("ingest", "lmp", *lmps, "--location", "WESTERN HUB")
    bgs("ingest", "futures", real / "icecleared_power_2022_12_16.xlsx")
    bgs("facts")
    with pytest.warns(UserWarning, match="indicative"):
        day_ahead = {year: Case(f"cost:PSEG:{year}") for year in (2023, 2025)}
    # The premium's separate calculation took the zones' day-ahead curves as real-time ones, and is good to 0.02.
    curves = table("futures").filter(pl.col("location") != "WESTERN HUB").drop("source_file", "source_id", "strip")
    curves.with_columns(market=pl.lit("rt")).unique(["location", "period", "contract_month"]).write_csv("rt.csv")
    bgs("ingest", "futures", "rt.csv")
    compute_years(lake, [2021, 2022, 2023, 2025])
    premium = table("premium").filter(utility="PSEG").row(0, named=True)
    assert (premium["expected_lmp"], premium["premium"]) == pytest.approx((53.74, -16.07), abs=0.02)
    costs = {(row["utility"], row["delivery_year"], row["view"]): row for row in table("cost_to_serve").to_dicts()}
    assert {row["status"] for row in costs.values()} == {"indicative"}

    sql = duckdb.connect()
    sql.execute(HOURS, {"lmp": list(map(str, lmps))})
    sql.execute("CREATE TABLE curve AS FROM 'rt.csv' WHERE location = 'PSEG'")
    for name in ("ACE", "JCPL", "PSEG"):
        sql.execute(LOAD, {"load": list(map(str, loads[name])), "scale": 1.27 if name == "PSEG" else 1})
        years = sql.execute(REALIZED, {"auction": 2021}).fetchall()
        _, mwh, cost, mw_days = map(sum, zip(*years, strict=True))
        row = costs[name, 2021, "realized"]
        assert (row["energy"], row["daily_normalized_load"]) == pytest.approx(
            (cost / mwh, SETTLED * mwh / mw_days), rel=1e-11
        )

    def agrees(result, query, **given):
        separate = ledger(given["auction"], sql.execute(query, given).fetchall())
        assert {name: result[name] for name in separate} == pytest.approx(separate, rel=1e-11), given

    agrees(costs["PSEG", 2021, "realized"], REALIZED, auction=2021)
    for year, case in day_ahead.items():
        agrees(case, EXPECTED, auction=year, market="da")
        agrees(costs["PSEG", year, "expected"], EXPECTED, auction=year, market="rt")
    assert costs["PSEG", 2022, "realized"]["true_up"] == pytest.approx(
        ledger(2022, sql.execute(REALIZED, {"auction": 2022}).fetchall())["true_up"], abs=0.005
    )
