"""Which months of each input table a result depends on."""

from collections.abc import Iterable, Mapping

import polars as pl

from bgs_pipeline.core import limits
from bgs_pipeline.core.calendar import Month, Span

EVER = (Month(limits.FIRST_YEAR, 1), Month(limits.LAST_YEAR, 12))


def supply_reads(first: Month, last: Month) -> dict[str, Span]:
    """By input table, the first and last month on which some months of supply depend."""
    return {
        **dict.fromkeys(("load", "pla", "lmp"), (first, last)),
        "auctions": (Month(first.delivery_year, 6), last),
        "transmission": (EVER[0], last),
    }


def joined(all_reads: Iterable[Mapping[str, Span]]) -> dict[str, Span]:
    spans: dict[str, Span] = {}
    for each in all_reads:
        for table, (first, last) in each.items():
            earliest, latest = spans.get(table, (first, last))
            spans[table] = (min(earliest, first), max(latest, last))
    return spans


def covering(sources: pl.DataFrame, reads: Mapping[str, Span]) -> pl.DataFrame:
    """The files that hold any of those months."""
    overlaps = [
        (pl.col("kind") == table) & (pl.col("first_day") <= last.last_day) & (pl.col("last_day") >= first.first_day)
        for table, (first, last) in reads.items()
    ]
    return sources.filter(pl.any_horizontal(overlaps)) if overlaps else sources.clear()
