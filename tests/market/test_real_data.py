"""The main job on Dominion's published load and prices."""

import duckdb
import pytest

from bgs_pipeline.api import Case
from support import PROJECT, shared, table, write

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
    assert (row["utility"], row["status"], row["generated"]) == ("DOM", "provisional", True)
    with pytest.warns(UserWarning, match="provisional"):
        assert Case("premium:DOM:2023")["premium"] == pytest.approx(row["premium"], rel=1e-12)
