"""Keeping a whole zone's load apart from the load of a utility's BGS customers."""

import polars as pl

from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.lake import frames, ledger
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.readers import Reading
from bgs_pipeline.tables.records import is_whole_zone


def _files_of(snapshot: Snapshot, utility: str, group: str) -> list[dict[str, str]]:
    stored = frames.scan("load", snapshot.paths("load")).filter(utility=utility, customer_group=group)
    ids = frames.collect(stored.select("source_id").unique())["source_id"].to_list()
    return ledger.active_sources(snapshot).filter(pl.col("source_id").is_in(ids)).to_dicts()


def check(snapshot: Snapshot, reading: Reading, label: str) -> None:
    """Refuse a zone's load in a series of true load, also for other hours: the two would be read as one."""
    if not is_whole_zone(reading.report.layout):
        return
    for utility, group in sorted({names[:2] for names in reading.series}):
        if group in ("fp", "ciep"):
            files = _files_of(snapshot, utility, group)
            if true := [file["source_file"] for file in files if not is_whole_zone(file["layout"])]:
                raise BgsError(
                    f"{label}: this is the whole zone's load, and the lake holds {utility}'s true {group} load "
                    f"({listed(true, 3)}). Leave out --group {group}, or `group` in bgs.toml, to store it as `zone`."
                )
        elif group == "zone":
            files = _files_of(snapshot, utility, "fp")
            if earlier := [file["source_id"] for file in files if is_whole_zone(file["layout"])]:
                reading.report.warnings.append(
                    f"{utility}'s results use the zone's load that was stored with --group fp, and not these hours. "
                    f"Give --group fp again, or run: bgs withdraw {' '.join(earlier)}"
                )
