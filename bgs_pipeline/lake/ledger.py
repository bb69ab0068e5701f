"""Which files a lake holds, and which of them cover a result."""

import polars as pl

from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot


def active_sources(snapshot: Snapshot) -> pl.DataFrame:
    return frames.read_unchecked(snapshot, "sources").filter(~pl.col("withdrawn")).sort("generation")


def holds_generated_data(snapshot: Snapshot) -> bool:
    return bool(active_sources(snapshot)["generated"].any())
