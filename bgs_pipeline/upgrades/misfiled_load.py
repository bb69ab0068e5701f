"""Format 3: a whole zone's load, which earlier releases stored as `fp` by default, becomes the group `zone`."""

import polars as pl

from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables.inputs import LOAD
from bgs_pipeline.tables.records import is_whole_zone


def misfiled(old: Snapshot) -> list[str]:
    """The files of a zone's load whose ingest named no group."""
    sources = frames.read_unchecked(old, "sources").filter(kind="load", withdrawn=False)
    ungrouped = sources.filter(pl.col("options").str.json_path_match("$.group").is_null())
    return [source["source_id"] for source in ungrouped.to_dicts() if is_whole_zone(source["layout"])]


def is_needed(old: Snapshot) -> bool:
    return bool(misfiled(old))


def regrouped(rows: pl.DataFrame, old: Snapshot) -> pl.DataFrame:
    """Each hour of each group then goes to its latest file, which brings back the true `fp` load."""
    order = frames.read_unchecked(old, "sources").select("source_id", "generation")
    group = pl.when(pl.col("source_id").is_in(misfiled(old))).then(pl.lit("zone")).otherwise("customer_group")
    return (
        rows.with_columns(customer_group=group)
        .join(order, on="source_id", how="left")
        .sort(*LOAD.key, "generation")
        .with_columns(superseded=~pl.struct(LOAD.key).is_last_distinct())
        .drop("generation")
    )


def renamed(rows: pl.DataFrame, old: Snapshot) -> pl.DataFrame:
    """Flags, doubts and acceptances stay with the hours that they are about."""
    is_moved = pl.col("source_id").is_in(misfiled(old))
    return rows.with_columns(
        series=pl.when(is_moved).then(pl.col("series").str.replace(" fp$", " zone")).otherwise("series")
    )


def without_levels(levels: pl.DataFrame, _old: Snapshot) -> pl.DataFrame:
    """A lake without levels is judged anew."""
    return levels.clear()
