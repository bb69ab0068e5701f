"""Whether two sides gave the same answer: `python -m benchmarks.checks CHECK ARGUMENTS...`."""

import json
import sys
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from bgs_pipeline.api import Lake
from bgs_pipeline.core.calendar.frames import INSTANT


def _close(ours: pl.DataFrame, theirs: pl.DataFrame) -> None:
    assert ours.height
    assert_frame_equal(ours.select(theirs.columns), theirs, check_dtypes=False, rel_tol=1e-9, abs_tol=1e-9)


def same_load(lake: str, *files: str) -> None:
    key = ["utility", "customer_group", "hour_start"]
    ours = Lake(lake).table("load").sort(key)
    for file in files:
        _close(
            ours,
            pl.read_parquet(file)
            .cast({"hour_start": INSTANT, "utility": pl.String, "customer_group": pl.String})
            .sort(key),
        )


def same_sum(lake: str, file: str) -> None:
    theirs = pl.scan_csv(file).select(n=pl.len(), mwh=pl.col("mwh").sum()).collect()
    _close(Lake(lake).query("SELECT count(*) AS n, sum(mwh) AS mwh FROM load"), theirs)


def same_results(ours: str, theirs: str) -> None:
    for name, key in {"multipliers": ["month", "period"], "premium": []}.items():
        _close(
            *(
                pl.read_parquet(f"{side}-{name}.parquet").sort("utility", "delivery_year", *key)
                for side in (ours, theirs)
            )
        )


def same_year(ours: str, theirs: str, year: str) -> None:
    mine, other = (Lake(lake).table("premium").filter(delivery_year=int(year)) for lake in (ours, theirs))
    _close(mine.join(other, on="utility", how="semi"), other)


def recomputed(after: str, before: str, first: str, last: str) -> None:
    """The timed command did real work: every premium of those years moved, and no case was computed again."""
    query = f"SELECT * FROM premium WHERE delivery_year BETWEEN {int(first)} AND {int(last)} ORDER BY ALL"
    new, old = (Lake(lake).query(query) for lake in (after, before))
    pairs = new.join(old, on=["utility", "delivery_year"])
    assert pairs["delivery_year"].n_unique() == int(last) - int(first) + 1
    assert (pairs["premium"] != pairs["premium_right"]).all()
    _close(*(Lake(lake).table("provenance").filter(scope="case") for lake in (after, before)))


def same_scenarios(table: str, answers: str) -> None:
    theirs = pl.DataFrame(json.loads(Path(answers).read_text()))
    _close(pl.read_csv(table).head(theirs.height), theirs)


def same_hedge(ours: str, theirs: str) -> None:
    """In the months that never have a NERC holiday."""
    plain = pl.col("month").str.slice(5).is_in(["02", "03", "04", "06", "08", "10"])
    _close(*(pl.read_csv(side).filter(plain).sort("month", "period") for side in (ours, theirs)))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
