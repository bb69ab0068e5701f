"""Which files a lake holds, and which of them cover a result."""

from collections.abc import Mapping

import polars as pl

from bgs_pipeline.calendar import Span
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot


def active_sources(snapshot: Snapshot) -> pl.DataFrame:
    return frames.peek(snapshot, "sources").filter(~pl.col("withdrawn")).sort("generation")


def holds_generated_data(snapshot: Snapshot) -> bool:
    return bool(active_sources(snapshot)["generated"].any())


def covering(sources: pl.DataFrame, reads: Mapping[str, Span]) -> pl.DataFrame:
    overlaps = [
        (pl.col("kind") == table) & (pl.col("first_day") <= last.last_day) & (pl.col("last_day") >= first.first_day)
        for table, (first, last) in reads.items()
    ]
    return sources.filter(pl.any_horizontal(overlaps)) if overlaps else sources.clear()
