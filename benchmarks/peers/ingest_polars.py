"""Read and write, with no checks: the floor for any Polars program."""

import sys

import polars as pl

load = pl.read_csv(sys.argv[1])
load = load.with_columns(pl.col("hour_start").str.to_datetime("%Y-%m-%dT%H:%M:%SZ", time_zone="UTC"))
load.write_parquet(sys.argv[2])
