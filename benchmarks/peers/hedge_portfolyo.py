"""The same hedge by portfolyo, which knows no holidays: `HOURS.csv OUT.csv`."""

import datetime
import json
import sys
import time

import numpy as np
import pandas as pd
import portfolyo as pf

hours = pd.read_csv(sys.argv[1], index_col="hour_start", parse_dates=True).tz_convert("America/New_York").asfreq("h")
load, prices = pf.PfLine({"w": hours["mwh"]}), pf.PfLine({"p": hours["usd_per_mwh"]})
is_peak = pf.create_peakfn(datetime.time(7), datetime.time(23))
np.set_printoptions(threshold=0, edgeitems=0)  # it prints its arrays, which should not count against it

started = time.perf_counter()
hedge = load.hedge_with(prices, "val", is_peak, "MS")
seconds = time.perf_counter() - started

rows = pd.DataFrame({"mw": hedge.w.pint.magnitude, "month": hours.index.strftime("%Y-%m")})
rows["period"] = is_peak(hours.index).map({True: "peak", False: "off_peak"})
rows.groupby(["month", "period"]).first().to_csv(sys.argv[2])
print(json.dumps({"seconds": seconds}))
