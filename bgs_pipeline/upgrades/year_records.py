"""Format 3: each table of a year has its own record of provenance. The first releases kept one for the whole year."""

import polars as pl

from bgs_pipeline.lake.snapshot import Snapshot

_TABLES_THEN = ["load_shape_multipliers", "converted_rates", "premium", "premium_range", "realized_premium", "gaps"]


def for_each_table(records: pl.DataFrame, _old: Snapshot) -> pl.DataFrame:
    """Give the year's record to each of those tables that has none."""
    years = records.filter(scope="year")
    copies = [years.with_columns(scope=pl.lit("table"), name=f"{table}/" + pl.col("name")) for table in _TABLES_THEN]
    return pl.concat([records, *copies]).unique(["scope", "name"], keep="first").sort("scope", "name")
