"""Where a zone's load stands in by itself: for the utilities of which a lake holds no fixed-price load."""

from functools import lru_cache
from pathlib import Path

import polars as pl

from bgs_pipeline.core.settings import Settings
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot


@lru_cache(maxsize=512)
def _series_in(part: Path, written_at: int) -> frozenset[tuple[str, str]]:
    series = frames.scan("load", [part]).select("utility", "customer_group")
    return frozenset(frames.collect(series.filter(pl.col("customer_group").is_in(["fp", "zone"])).unique()).rows())


def settings_for(snapshot: Snapshot, settings: Settings) -> Settings:
    """The settings as they apply to this state of the lake."""
    parts = [part for part in snapshot.paths("load") if part.exists()]
    series = {each for part in parts for each in _series_in(part, part.stat().st_mtime_ns)}
    return settings.with_zone_load(sorted(name for name, _ in series if (name, "fp") not in series))
