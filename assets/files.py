"""The files behind a delivery year's figures, as a table by utility and kind."""

from collections import defaultdict
from functools import lru_cache
from pathlib import Path

import dagster as dg
import polars as pl

from bgs_pipeline import steps
from bgs_pipeline.core.calendar import CONTRACT_YEARS, Span
from bgs_pipeline.core.errors import counted
from bgs_pipeline.kinds.auction.reads import reads
from bgs_pipeline.lake import frames
from bgs_pipeline.market.data import EVER
from bgs_pipeline.tables import INPUTS
from bgs_pipeline.workflows.pinned import Pinned

_NEWEST = 10
"""The most files that are named for one utility and kind."""
_COLUMNS = dg.TableSchema([dg.TableColumn(name) for name in ("utility", "kind", "file")])


def unused_auctions(pinned: Pinned, table: str, year: int) -> list[str]:
    """Return the files that hold only other auctions' fixed prices. Later auctions are read for their CIEP prices."""
    first = year - CONTRACT_YEARS + 1 if table == "supply_cost" else year
    is_used = pl.col("delivery_year").is_between(first, year) | (pl.col("product") != "fp")
    files = frames.read_unchecked(pinned.snapshot, "auctions").group_by("source_id").agg(used=is_used.any())
    return files.filter(~pl.col("used"))["source_id"].to_list()


@lru_cache(maxsize=256)
def _contents(kind: str, path: Path) -> pl.DataFrame:
    """Return the first and last time of each file in each utility or location. A stored part never changes."""
    owner, when = INPUTS[kind].series[0], pl.col(INPUTS[kind].key[-1])
    ends = frames.scan(kind, [path]).group_by("source_id", owner=owner).agg(first=when.min(), last=when.max())
    return frames.collect(ends)


@lru_cache(maxsize=256)
def _files(kind: str, paths: tuple[Path, ...], span: Span) -> list[tuple[str, str]]:
    """Return each utility or location, with each file that has rows of it in those months."""
    if not paths:
        return []
    contents, when = pl.concat(_contents(kind, path) for path in paths), INPUTS[kind].key[-1]
    ending_after = contents.rename({"last": when}).filter(frames.within(INPUTS[kind], (span[0], EVER[1])))
    overlapping = (
        ending_after.drop(when).rename({"first": when}).filter(frames.within(INPUTS[kind], (EVER[0], span[1])))
    )
    return overlapping.select("owner", "source_id").unique().rows()


def of_year(pinned: Pinned, table: str, year: int) -> dg.TableMetadataValue:
    """A location's files are listed under each of the utilities that is priced there."""
    settings, sources = pinned.scope.settings, pinned.scope.sources.sort("generation", descending=True)
    names = dict(sources.select("source_id", "source_file").iter_rows())
    unused, found = unused_auctions(pinned, table, year), defaultdict(set)
    contents = [
        (kind, owner, source)
        for kind, span in reads(settings, year, supply_cost=table == "supply_cost").items()
        if kind in steps.inputs_behind(table)
        for owner, source in _files(kind, tuple(pinned.snapshot.paths(kind, span)), span)
    ]
    for utility in {owner for kind, owner, _ in contents if INPUTS[kind].series[0] == "utility"}:
        places = (settings.zone(utility), settings.capacity_zone(utility), settings.futures_location(utility))
        for kind, owner, source in contents:
            is_its_own = owner == utility if INPUTS[kind].series[0] == "utility" else owner in places
            if is_its_own and source not in unused:
                found[utility, kind].add(source)
    rows = []
    for (utility, kind), ids in sorted(found.items()):
        files = [name for source, name in names.items() if source in ids]
        if len(files) > _NEWEST:
            files[_NEWEST:] = [f"and {counted(len(files) - _NEWEST, 'older file')}"]
        rows += [dg.TableRecord({"utility": utility, "kind": kind, "file": file}) for file in files]
    return dg.MetadataValue.table(rows, _COLUMNS)
