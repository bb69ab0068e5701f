"""Read and write, with no checks: the floor for any Polars program."""

import sys

import polars as pl

pl.read_csv(sys.argv[1], schema_overrides={"hour_start": pl.Datetime("us", "UTC")}).write_parquet(sys.argv[2])
