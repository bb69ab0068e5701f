"""Read, parse times, validate, write Parquet."""

import sys

import numpy as np
import pandas as pd

load = pd.read_csv(sys.argv[1], dtype={"utility": "category", "customer_group": "category", "mwh": "float64"})
load["hour_start"] = pd.to_datetime(load["hour_start"], format="ISO8601", utc=True)
assert not load.isna().any().any()
assert np.isfinite(load["mwh"]).all() and (load["mwh"] >= 0).all()
assert (load["hour_start"] == load["hour_start"].dt.floor("h")).all()
assert not load.duplicated(["utility", "customer_group", "hour_start"]).any()
load.to_parquet(sys.argv[2], compression="zstd", index=False)
