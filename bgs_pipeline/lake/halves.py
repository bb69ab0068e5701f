"""A day's two PLAs may come from two files. The table has them in one row, under the later file's name.

Whenever a row is completed in this way, each file's own row is kept in the superseded table, so that
either file can be withdrawn.
"""

import polars as pl

from bgs_pipeline.lake import frames
from bgs_pipeline.lake.transaction import Transaction
from bgs_pipeline.tables import SUPERSEDED
from bgs_pipeline.tables.inputs import PLA

_EARLIER, _KEY = SUPERSEDED[PLA.name], list(PLA.key)


def _as_given(change: Transaction, part: str, stored: pl.DataFrame) -> pl.DataFrame:
    """Every file's own rows, restated or not."""
    earlier = frames.collect(change.scan(_EARLIER.name, part))
    return pl.concat([earlier, stored.join(earlier, on=_EARLIER.key, how="anti")])


def completed(rows: pl.DataFrame, old: pl.DataFrame) -> pl.DataFrame:
    """The new rows, with the stored allocation where they lack one."""
    both = rows.join(old.select(*_KEY, *PLA.values), on=_KEY, how="left", maintain_order="left")
    return both.with_columns(pl.coalesce(name, f"{name}_right") for name in PLA.values).select(PLA.names)


def overlapping(rows: pl.DataFrame, old: pl.DataFrame) -> tuple[int, int]:
    """How many stored rows have an allocation given again, and how many of them with a new value."""
    both = rows.join(old, on=_KEY)
    differs = [pl.col(name) != pl.col(f"{name}_right") for name in PLA.values]
    again = pl.any_horizontal(difference.is_not_null() for difference in differs)
    return both.filter(again).height, both.filter(pl.any_horizontal(differs)).height


def supersede(change: Transaction, part: str, restated: pl.DataFrame, rows: pl.DataFrame) -> None:
    halves = rows.filter(pl.any_horizontal(pl.col(PLA.values).is_null())).join(restated, on=_KEY, how="semi")
    change.write(_EARLIER.name, pl.concat([_as_given(change, part, restated), halves.select(PLA.names)]), part)


def withdraw(change: Transaction, part: str, source_id: str, order: pl.DataFrame) -> int:
    """Build a year again from the other files' own rows. Returns how many rows an earlier file got back."""
    stored, its = frames.collect(change.scan(PLA.name, part)), pl.col("source_id") == source_id
    given = _as_given(change, part, stored).filter(~its)
    rebuilt = (
        given.join(order, on="source_id")
        .sort("generation")
        .group_by(_KEY)
        .agg(pl.col(*PLA.values, "source_file", "source_id").drop_nulls().last())
        .select(PLA.names)
        .sort(_KEY)
    )
    change.write(PLA.name, rebuilt, part)
    change.write(_EARLIER.name, given.join(rebuilt, on=PLA.names, how="anti", nulls_equal=True), part)
    return rebuilt.join(stored.filter(its), on=_KEY, how="semi").height
