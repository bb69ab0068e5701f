"""Our side of the premium comparison: from frames in memory to multipliers and premiums."""

import json
import sys
import time

import polars as pl

from bgs_pipeline import steps
from bgs_pipeline.api import Lake
from bgs_pipeline.core.calendar import today
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.tables import INPUTS

folder, first, last, out = sys.argv[1:]
lake = Lake(folder)
tables = {name: lake.table(name) for name in INPUTS}
settings = Settings.model_validate({"premium": {"reserve_margin": 0.16}})  # as the peer has it
scope = Scope(settings, range(int(first), int(last) + 1), today(), lake.table("sources"), lake.table("doubts"))

started = time.perf_counter()
for name in ("monthly_summary", "load_shape_multipliers", "converted_rates", "premium"):
    tables[name] = steps.compute(name, scope, tables)
print(json.dumps({"seconds": time.perf_counter() - started}))

tables["load_shape_multipliers"].write_parquet(f"{out}-multipliers.parquet")
tables["premium"].with_columns(pl.col("premium") - pl.col("true_up")).write_parquet(f"{out}-premium.parquet")
