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
REALIZED_2021 = """
WITH load AS (
    SELECT date_time::TIMESTAMP - INTERVAL 1 HOUR AS utc, "cleaned demand (MW)"::DOUBLE AS mw,
        timezone('America/New_York', timezone('UTC', utc)) AS wall
    FROM read_csv($load, all_varchar = true)
), pla AS (
    SELECT year(day) + 1 AS year, list_avg(max(peak, 5)) AS pla
    FROM (SELECT wall::DATE AS day, max(mw) AS peak FROM load WHERE month(wall) BETWEEN 6 AND 9 GROUP BY 1) GROUP BY 1
), hours AS (
    SELECT mw / pla AS weight, total_lmp_rt::DOUBLE AS lmp, month(wall) BETWEEN 6 AND 9 AS summer,
        isodow(wall) <= 5 AND hour(wall) BETWEEN 7 AND 22 AND NOT list_contains($holidays, wall::DATE::TEXT) AS peak
    FROM load JOIN pla ON year = year(wall - INTERVAL 5 MONTH)
    JOIN read_csv($lmp, all_varchar = true) ON utc = strptime(datetime_beginning_utc, '%m/%d/%Y %I:%M:%S %p')
    WHERE wall >= '2021-06-01' AND wall < '2024-06-01'
)
SELECT sum(weight * lmp * IF(peak, IF(summer, 0.88, 0.90), IF(summer, 0.90, 0.94))) / sum(weight), sum(weight) / 1096
FROM hours
"""
HOLIDAYS = """2021-07-05 2021-09-06 2021-11-25 2022-05-30 2022-07-04 2022-09-05 2022-11-24 2022-12-26 2023-01-02
2023-05-29 2023-07-04 2023-09-04 2023-11-23 2023-12-25 2024-01-01 2024-05-27"""


def test_new_jersey_agrees_with_separate_calculations(bgs, lake):
    real = shared("data/real")
    settings = (
        '[premium]\nincomplete = "skip"\nload_years = 3\ntrade_dates = { 2023 = 2022-12-16, 2025 = 2022-12-16 }\n'
    )
    write(lake / "bgs.toml", settings + "".join(STAND_INS.format(name, zone) for name, (_, zone) in NEW_JERSEY.items()))
    for name, (code, _) in NEW_JERSEY.items():
        bgs("ingest", "load", *sorted(real.glob(f"eia930_cleaned_{code}_*")), "--utility", name, "--group", "zone")
    lmp = real / "pjm_rt_da_lmps_western_hub_2021_2024h1.csv.gz"
    bgs("ingest", "lmp", real / "pjm_rt_hrl_lmps_western_hub_2024.csv.gz", lmp, "--location", "WESTERN HUB")
    bgs("ingest", "futures", real / "icecleared_power_2022_12_16.xlsx")
    bgs("facts")
    with pytest.warns(UserWarning, match="indicative"):
        day_ahead = Case("cost:PSEG:2025")["energy"]
    # The separate calculation took the zones' day-ahead curves as real-time ones, and was scaled to within 0.02.
    curves = table("futures").filter(pl.col("location") != "WESTERN HUB").drop("source_file", "source_id", "strip")
    curves.with_columns(market=pl.lit("rt")).unique(["location", "period", "contract_month"]).write_csv("rt.csv")
    bgs("ingest", "futures", "rt.csv")
    compute_years(lake, [2021, 2022, 2023, 2025])
    assert day_ahead == pytest.approx(53.37, abs=0.005)
    costs = {(row["utility"], row["delivery_year"], row["view"]): row for row in table("cost_to_serve").to_dicts()}
    worked_out = {
        (2021, "realized"): {"energy": 47.34, "margin": -20.22},
        (2022, "realized"): {"true_up": -4.18},
        (2023, "expected"): {"energy": 57.16, "break_even_bid": 79.92},
        (2025, "expected"): {"energy": 53.74, "margin": 10.09},
    }
    for key, figures in worked_out.items():
        assert {name: costs["PSEG", *key][name] for name in figures} == pytest.approx(figures, abs=0.02)
    assert table("premium").filter(utility="PSEG")["premium"].item() == pytest.approx(-16.07, abs=0.02)
    assert {row["status"] for row in costs.values()} == {"indicative"}
    for name, (code, _) in NEW_JERSEY.items():
        files = {"load": str(real / f"eia930_cleaned_{code}_2020_2024.csv.gz"), "lmp": str(lmp)}
        row = costs[name, 2021, "realized"]
        separate = duckdb.execute(REALIZED_2021, files | {"holidays": HOLIDAYS.split()}).fetchone()
        assert (row["energy"], row["daily_normalized_load"] * (1.27 if name == "PSEG" else 1)) == pytest.approx(
            separate, rel=1e-11
        )
