"""The changes of format that a table's description cannot express.

A new table, or a new column that is nullable or has `Column.before`, needs nothing here: parts are
widened as they are read. A migration is for stored rows that must be computed anew.
"""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import polars as pl

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake import disk, frames, futures_markets, misfiled_load
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import SUPERSEDED, TABLES, schemas


@dataclass(frozen=True)
class Migration:
    format: int
    """The first format that has the change."""
    table: str
    rewrite: Callable[[pl.DataFrame, Snapshot], pl.DataFrame]
    """Takes one part, with every column of today's description, and the lake as it was. Returns the new rows.

    An input table's superseded rows come with it, marked in the column `superseded`.
    """
    is_needed: Callable[[Snapshot], bool] = lambda _: True

    @property
    def tables(self) -> list[str]:
        return [self.table, SUPERSEDED[self.table].name] if self.table in SUPERSEDED else [self.table]


MIGRATIONS: list[Migration] = [
    Migration(3, "futures", futures_markets.with_markets),
    Migration(3, "levels", futures_markets.levels_with_markets),
    Migration(3, "load", misfiled_load.regrouped, misfiled_load.is_needed),
    Migration(3, "levels", misfiled_load.without_levels, misfiled_load.is_needed),
    *(
        Migration(3, table, misfiled_load.renamed, misfiled_load.is_needed)
        for table in ("flags", "doubts", "acceptances")
    ),
]
"""Applied by format, and within a format in this order."""


def _rewritten_part(snapshot: Snapshot, steps: list[Migration], part: str) -> Iterator[tuple[str, str, pl.DataFrame]]:
    paths = {table: path for table in steps[0].tables if (path := snapshot.path(table, part))}
    rows = pl.concat(
        frames.collect(frames.scan(table, [path])).with_columns(superseded=table != steps[0].table)
        for table, path in paths.items()
    )
    try:
        for step in steps:
            rows = step.rewrite(rows, snapshot)
        for table in steps[0].tables:
            own = rows.filter(superseded=table != steps[0].table).select(TABLES[table].names)
            if own.height or table in paths:
                yield table, part, schemas.validate(table, own)
    except (schemas.SchemaError, pl.exceptions.PolarsError) as error:
        path, cause = next(iter(paths.values())), str(error).splitlines()[0].rstrip(".")
        fix = "Nothing stored has changed, so the release that wrote the lake still opens it."
        raise BgsError(f"{path}: cannot be upgraded from format {snapshot.format}: {cause}. {fix}") from None


def rewritten(snapshot: Snapshot) -> Iterator[tuple[str, str, pl.DataFrame]]:
    """The table, name and new rows of every part that a migration applies to."""
    by_table = defaultdict(list)
    for step in sorted(MIGRATIONS, key=lambda step: step.format):
        if step.format > snapshot.format and step.is_needed(snapshot):
            by_table[step.table].append(step)
    for steps in by_table.values():
        for part in sorted({part for table in steps[0].tables for part in snapshot.parts.get(table, ())}):
            yield from _rewritten_part(snapshot, steps, part)


@cache
def _copies(root: Path, generation: int, committed_ns: int) -> tempfile.TemporaryDirectory[str]:
    """One folder for each commit that is previewed. It lasts as long as the process, and so as any snapshot."""
    return tempfile.TemporaryDirectory(prefix="bgs-", ignore_cleanup_errors=True)


def preview(snapshot: Snapshot) -> Snapshot:
    """For a reader that may not write: the snapshot, with migrated copies of its parts outside the lake."""
    parts = {table: dict(stored) for table, stored in snapshot.parts.items()}
    for table, part, rows in rewritten(snapshot):
        folder = _copies(snapshot.root, snapshot.generation, (snapshot.root / "commits").stat().st_mtime_ns)
        copy = Path(folder.name, table, f"{part}.{snapshot.generation:08}.parquet")
        copy.parent.mkdir(exist_ok=True)
        with disk.replacing(copy) as draft:
            rows.write_parquet(draft, compression_level=1)
        # Joined to the lake's folder, an absolute path stays itself.
        parts.setdefault(table, {})[part] = (str(copy), rows.height)
    return replace(snapshot, parts=parts)
