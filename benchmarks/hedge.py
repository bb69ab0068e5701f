"""The value hedge of each month of hourly load, timed from frames in memory: `HOURS.csv OUT.csv`."""

import json
import sys
import time

import polars as pl

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.core.calendar.frames import INSTANT, wall_clock
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.market.history import Hours

hours = pl.read_csv(sys.argv[1], try_parse_dates=True).cast({"hour_start": INSTANT})
names = {"utility": pl.lit("PSEG"), "customer_group": pl.lit("fp")}
days = hours.select(date=wall_clock(pl.col("hour_start")).dt.date().unique(maintain_order=True))
load, pla = hours.select("hour_start", "mwh", **names), days.with_columns(**names, capacity_mw=1.0, transmission_mw=1.0)
lmp = hours.select("hour_start", "usd_per_mwh", location=pl.lit("PSEG"), market=pl.lit("rt"))
settings = Settings.model_validate({"utilities": {"PSEG": {"futures_location": "PSEG"}}})

started = time.perf_counter()
span = Month.of(days["date"][0]), Month.of(days["date"][-1])
cells = Hours(settings, span).history("PSEG", load, pla, lmp, pl.DataFrame(), (), "rt").cells
hedge = [(str(month), period, cell.weighted_lmp_sum / cell.hub_lmp_sum) for (month, period), cell in cells.items()]
seconds = time.perf_counter() - started

pl.DataFrame(hedge, ["month", "period", "mw"], orient="row").write_csv(sys.argv[2])
print(json.dumps({"seconds": seconds}))
