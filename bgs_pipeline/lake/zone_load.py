"""Where a zone's load stands in by itself: for the utilities of which a lake holds no fixed-price load."""

from functools import lru_cache
from pathlib import Path

from bgs_pipeline.core.settings import Settings
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot


@lru_cache(maxsize=512)
def _utilities_in(part: Path, written_at: int, group: str) -> frozenset[str]:
    rows = frames.scan("load", [part]).filter(customer_group=group)
    return frozenset(frames.collect(rows.select("utility").unique())["utility"])


def _having(snapshot: Snapshot, group: str) -> set[str]:
    parts = [part for part in snapshot.paths("load") if part.exists()]
    return {utility for part in parts for utility in _utilities_in(part, part.stat().st_mtime_ns, group)}


def settings_for(snapshot: Snapshot, settings: Settings) -> Settings:
    """The settings as they apply to this state of the lake."""
    zones = _having(snapshot, "zone")
    return settings.with_zone_load(sorted(zones - _having(snapshot, "fp")) if zones else [])
