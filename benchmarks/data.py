"""Generated inputs: `python -m benchmarks.data RECIPE PATH ARGUMENTS...`."""

import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from bgs_pipeline.core.calendar import frames, midnight
from bgs_pipeline.core.names import WESTERN_HUB
from bgs_pipeline.demo.generate import generate
from bgs_pipeline.workflows.ingest import ingest

_UTILITIES = ("PSEG", "JCPL", "ACE", "RECO")
_STAMP = "%Y-%m-%dT%H:%M:%SZ"


def load_file(path: Path, series: int) -> None:
    hours, random = (
        frames.hours(date(2005, 1, 1), date(2024, 12, 31))["hour_start"].dt.strftime(_STAMP),
        np.random.default_rng(0),
    )
    daily = 1 + 0.3 * np.sin(np.arange(len(hours)) * np.pi / 12)
    with path.open("wb") as file:
        for number in range(series):
            mwh = (random.uniform(50, 3000) * daily * random.normal(1, 0.03, len(hours))).round(3)
            rows = {
                "hour_start": hours,
                "utility": _UTILITIES[number % 4],
                "customer_group": f"C{number // 4}",
                "mwh": mwh,
            }
            pl.DataFrame(rows).write_csv(file, include_header=number == 0)


def _copies(rows: pl.DataFrame, count: int) -> pl.DataFrame:
    """The rows again under other names, as if there were more utilities."""
    name = "utility" if "utility" in rows.columns else "location"
    own = rows.filter(pl.col(name) != WESTERN_HUB)
    return pl.concat(
        [rows, *(own.with_columns(pl.col(name).replace("AECO", "ACE") + f" {n}") for n in range(1, count))]
    )


def lake(path: Path, first: int, last: int, copies: int) -> None:
    """The auctions of those years, with the five years before them, already run once."""
    from bgs_pipeline.orchestrator import launch

    since = date(first - 5, 1, 1)
    with tempfile.TemporaryDirectory() as folder:
        for kind, rows in generate(2006, last).items():
            for column, start in {"hour_start": midnight(since), "date": since, "delivery_year": first}.items():
                rows = rows.filter(pl.col(column) >= start) if column in rows.columns else rows
            file = Path(folder) / f"generated-{kind}.parquet"
            _copies(rows, copies).write_parquet(file)
            ingest(path, kind, file, generated=True)
    launch.run(path, range(first, last + 1))


def priced_load(path: Path) -> None:
    """Thirty-six months of one utility's hourly load, with its zone's price."""
    made = generate(2021, 2025)
    hours = frames.hours(date(2021, 6, 1), date(2024, 5, 31)).select("hour_start")
    load, lmp = (
        made["load"].filter(utility="PSEG", customer_group="fp"),
        made["lmp"].filter(location="PSEG", market="rt"),
    )
    rows = hours.join(load, on="hour_start").join(lmp, on="hour_start").sort("hour_start")
    rows.select(pl.col("hour_start").dt.strftime(_STAMP), "mwh", "usd_per_mwh").write_csv(path)


def next_day(path: Path, year: int) -> None:
    hours = frames.hours(date(year, 2, 1), date(year, 2, 1)).select("hour_start")
    rows = (hours.with_columns(utility=pl.lit(name), customer_group=pl.lit("fp"), mwh=1000.0) for name in _UTILITIES)
    pl.concat(rows).write_csv(path)


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]), *map(int, sys.argv[3:]))
