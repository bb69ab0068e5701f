"""Keeping the tables `levels` and `doubts` in step with the data."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import WHOLE, Snapshot
from bgs_pipeline.lake.transaction import Transaction
from bgs_pipeline.quality import checks, flagged
from bgs_pipeline.quality.levels import levels_of
from bgs_pipeline.tables import INPUTS, SUPERSEDED, schemas
from bgs_pipeline.tables.records import ACCEPTANCES, DOUBTS, LEVELS

Touched = tuple[str, date, date]
"""An input table, and the first and last day that a change reached."""


def _parts(kind: str, first: date, last: date) -> list[str]:
    return [str(year) for year in range(first.year, last.year + 1)] if INPUTS[kind].time else [WHOLE]


def _levels(
    change: Transaction, sources: pl.DataFrame, touched: list[Touched], added: Sequence[pl.DataFrame]
) -> pl.DataFrame:
    """Only the parts that were touched are read again."""
    levels, order = frames.collect(change.scan(LEVELS.name)), sources.lazy().select("source_id", "generation")
    if added and (whole := pl.concat([levels, *added])).select(LEVELS.key).is_unique().all():
        return whole.sort(LEVELS.key)
    for kind, part in {(each[0], part) for each in touched for part in _parts(*each)}:
        earlier = frames.collect(change.scan(SUPERSEDED[kind].name, part).join(order, on="source_id"))
        in_part = pl.lit(True) if part == WHOLE else pl.col("first_day").dt.year() == int(part)
        kept = levels.filter(~((pl.col("kind") == kind) & in_part))
        levels = pl.concat([kept, levels_of(INPUTS[kind], change.scan(kind, part), earlier)])
    return levels.sort(LEVELS.key)


def _restated_hours(change: Transaction, flags: pl.DataFrame) -> Iterator[pl.LazyFrame]:
    for (kind,), its in flags.group_by("kind"):
        table, (first, last) = INPUTS[str(kind)], its.select(pl.min("first_hour"), pl.max("last_hour")).row(0)
        series = pl.concat_str(table.series, separator=" ")
        for year in range(first.year - 1, last.year + 1):
            rows = change.scan(SUPERSEDED[table.name].name, str(year)).filter(
                pl.col("hour_start").is_between(first, last)
            )
            yield rows.select("source_id", "hour_start", kind=pl.lit(kind), series=series)


def _judged(
    change: Transaction, touched: list[Touched], added: Sequence[pl.DataFrame] = ()
) -> tuple[pl.DataFrame, pl.DataFrame]:
    sources = frames.collect(change.scan("sources"))
    levels, by_id = _levels(change, sources, touched, added), {row["source_id"]: row for row in sources.to_dicts()}
    found = checks.judge(levels, by_id, read_settings(change.base.root))
    if (flags := frames.collect(change.scan("flags"))).height:
        found += flagged.standing(flags, frames.collect(pl.concat(_restated_hours(change, flags))))
    accepted = {
        (row["source_id"], row["series"], row["check_name"]): row
        for row in frames.collect(change.scan(ACCEPTANCES.name)).to_dicts()
    }
    for doubt in found:
        given = accepted.get((doubt["source_id"], doubt["series"], doubt["check_name"]), {})
        doubt |= {name: given.get(name) for name in ("accepted_because", "accepted_at")}
        doubt["source_file"] = by_id[doubt["source_id"]]["source_file"]
    return levels, pl.DataFrame(found, schema=schemas.dtypes(DOUBTS)).sort(DOUBTS.key)


def current(snapshot: Snapshot) -> pl.DataFrame:
    """Return the lake's doubts, both open and accepted."""
    return frames.read_unchecked(snapshot, DOUBTS.name)


def judge_all(change: Transaction) -> None:
    """Work out the levels and doubts of all the stored data."""
    files = frames.collect(change.scan("sources")).select("kind", "first_day", "last_day")
    levels, doubts = _judged(change, files.rows())
    change.write(LEVELS.name, levels)
    change.write(DOUBTS.name, doubts)


def review(change: Transaction, *touched: Touched, added: Sequence[pl.DataFrame] = ()) -> pl.DataFrame:
    """Judge the lake as this transaction leaves it, and return the open doubts that are new.

    The months of a doubt that comes, goes or is accepted count as changed, so their results become stale.
    `added` has the levels of a file that restated nothing, which saves reading its hours again.
    """
    before, (levels, after) = current(change.base), _judged(change, list(touched), added)
    change.write(LEVELS.name, levels)
    if not after.equals(before):
        change.write(DOUBTS.name, after)
    moved = pl.concat([before, after])
    for kind, first, last in moved.filter(moved.is_unique()).select("kind", "first_day", "last_day").iter_rows():
        change.mark_changed(kind, Month.of(first).through(Month.of(last)))
    return after.filter(pl.col("accepted_at").is_null()).join(before, on=DOUBTS.key, how="anti", maintain_order="left")
