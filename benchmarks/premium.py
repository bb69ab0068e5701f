"""Our side of the premium comparison: from frames in memory to multipliers and premiums."""

import json
import sys
import time

from bgs_pipeline.api import Lake
from bgs_pipeline.calendar import today
from bgs_pipeline.market import years
from bgs_pipeline.market.data import MarketData
from bgs_pipeline.settings import Settings

folder, first, last, out = sys.argv[1:]
lake = Lake(folder)
data = MarketData(*map(lake.table, ("load", "pla", "lmp", "futures", "auctions", "transmission")))
settings = Settings()

started = time.perf_counter()
results = years.compute(data, settings, range(int(first), int(last) + 1), today(), list(settings.utilities))
print(json.dumps({"seconds": time.perf_counter() - started}))

results.multipliers.write_parquet(f"{out}-multipliers.parquet")
results.premium.write_parquet(f"{out}-premium.parquet")
