"""The changes of format that a table's description cannot express.

A new table, or a new column that is nullable or has `Column.before`, needs nothing here: parts are
widened as they are read. A migration is for stored rows that must be computed anew.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import Transaction
from bgs_pipeline.quality import review
from bgs_pipeline.tables import SUPERSEDED, TABLES, schemas
from bgs_pipeline.upgrades import futures_markets, misfiled_load, year_records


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
    Migration(3, "provenance", year_records.for_each_table),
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


def _rewritten_part(snapshot: Snapshot, steps: list[Migration], part: str) -> Iterator[tuple[str, pl.DataFrame]]:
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
                yield table, schemas.validate(table, own)
    except (schemas.SchemaError, pl.exceptions.PolarsError) as error:
        path, cause = next(iter(paths.values())), str(error).splitlines()[0].rstrip(".")
        fix = "Nothing stored has changed, so the release that wrote the lake still opens it."
        raise BgsError(f"{path}: cannot be upgraded from format {snapshot.format}: {cause}. {fix}") from None


def apply(change: Transaction) -> None:
    """Stage every part that a migration applies to. Then judge the data, if the lake has no levels."""
    old, by_table = change.base, defaultdict(list)
    for step in sorted(MIGRATIONS, key=lambda step: step.format):
        if step.format > old.format and step.is_needed(old):
            by_table[step.table].append(step)
    for steps in by_table.values():
        for part in sorted({part for table in steps[0].tables for part in old.parts.get(table, ())}):
            for table, rows in _rewritten_part(old, steps, part):
                change.write(table, rows, part)
    if old.rows("sources") and not change.preview().rows("levels"):
        review.judge_all(change)
