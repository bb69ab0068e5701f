"""The changes of format that a table's description cannot express.

A new table, or a new column that is nullable or has `Column.before`, needs nothing here: parts are
widened as they are read. A migration is for stored rows that must be computed anew.
"""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import polars as pl

from bgs_pipeline.errors import BgsError
from bgs_pipeline.lake import disk, frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import SUPERSEDED, TABLES, schemas


@dataclass(frozen=True)
class Migration:
    format: int
    """The first format that has the change."""
    table: str
    """An input table's superseded rows are migrated with it."""
    rewrite: Callable[[pl.DataFrame], pl.DataFrame]
    """Takes one part, with every column of today's description, and returns its new rows."""

    @property
    def tables(self) -> list[str]:
        return [self.table, SUPERSEDED[self.table].name] if self.table in SUPERSEDED else [self.table]


MIGRATIONS: list[Migration] = []
"""Applied by format, and within a format in this order."""


def rewritten(snapshot: Snapshot) -> Iterator[tuple[str, str, pl.DataFrame]]:
    """The table, name and new rows of every part that a migration applies to."""
    pending = sorted((step for step in MIGRATIONS if step.format > snapshot.format), key=lambda step: step.format)
    for table, parts in snapshot.parts.items():
        steps = [step for step in pending if table in step.tables]
        for part, path in zip(sorted(parts), snapshot.paths(table), strict=True) if steps else ():
            rows = frames.collect(frames.scan(table, [path]))
            try:
                for step in steps:
                    rows = step.rewrite(rows)
                rows = schemas.validate(table, rows.select(TABLES[table].names))
            except (schemas.SchemaError, pl.exceptions.PolarsError) as error:
                cause = str(error).splitlines()[0].rstrip(".")
                fix = "Nothing stored has changed, so the release that wrote the lake still opens it."
                raise BgsError(f"{path}: cannot be upgraded from format {snapshot.format}: {cause}. {fix}") from None
            yield table, part, rows


@cache
def _copies(root: Path, generation: int, committed_ns: int) -> tempfile.TemporaryDirectory[str]:
    """One folder for each commit that is previewed. It lasts as long as the process, and so as any snapshot."""
    return tempfile.TemporaryDirectory(prefix="bgs-", ignore_cleanup_errors=True)


def preview(snapshot: Snapshot) -> Snapshot:
    """For a reader that may not write: the snapshot, with migrated copies of its parts outside the lake."""
    parts = {table: dict(stored) for table, stored in snapshot.parts.items()}
    for table, part, rows in rewritten(snapshot):
        folder = _copies(snapshot.root, snapshot.generation, (snapshot.root / "commits").stat().st_mtime_ns)
        copy = Path(folder.name, table, parts[table][part][0])
        copy.parent.mkdir(exist_ok=True)
        with disk.replacing(copy) as draft:
            rows.write_parquet(draft, compression_level=1)
        parts[table][part] = (str(copy), rows.height)  # joined to the lake's folder, an absolute path stays itself
    return replace(snapshot, parts=parts)
