"""What a run could not compute, summed up for each kind of gap."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.core.calendar import EASTERN, FIRST_AUCTION_WITHOUT_TRANSMISSION, ranges
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot

_KINDS = {
    "load": "load",
    "pla": "PLAs",
    "lmp": "LMPs",
    "futures": "futures",
    "auctions: no fp": "auction price",
    "auctions: no ciep": "CIEP price",
    "capacity": "capacity price",
    "adders": "adders",
    "transmission": "transmission rate",
    "assumed transmission": "assumed transmission price",
}
"""By the start of a gap's text. Any other gap is one of complete months."""
_OTHER = "complete months"
_YEAR = pl.col("delivery_year")


@dataclass(frozen=True)
class Shortage:
    kind: str
    utilities: list[str]
    years: list[int]
    """Those in which any of the utilities has this gap."""
    remedy: str
    """That of the latest year."""

    @property
    def headline(self) -> str:
        return f"missing {self.kind} for {', '.join(self.utilities)} in {', '.join(ranges(self.years))}"


def _load_held(snapshot: Snapshot) -> pl.DataFrame:
    """For each utility, the first and the last delivery year in which the lake has its load."""
    load, hour = frames.scan("load", snapshot.paths("load")), pl.col("hour_start")
    ends = frames.collect(load.group_by("utility").agg(first=hour.min(), last=hour.max()))
    return ends.with_columns(pl.col("first", "last").dt.convert_time_zone(EASTERN).dt.offset_by("-5mo").dt.year())


def of_interest(snapshot: Snapshot, years: Sequence[int] | None = None, utility: str | None = None) -> pl.DataFrame:
    """The gaps of the utility and the years asked for. Where none is, those that the lake has load for.

    Load serves its own years, the next auction, and any later one that takes its multipliers from it.
    """
    gaps = frames.read_unchecked(snapshot, "gaps")
    held = gaps.join(_load_held(snapshot), on="utility", how="left", maintain_order="left")
    held = held.filter(utility=utility) if utility else held.filter(pl.col("first").is_not_null())
    if years is not None:
        return held.filter(_YEAR.is_in(years)).select(gaps.columns)
    shaped = frames.read_unchecked(snapshot, "load_shape_multipliers").select("utility", "delivery_year").unique()
    held = held.join(shaped.with_columns(shaped=True), ["utility", "delivery_year"], "left", maintain_order="left")
    is_served = _YEAR.is_between("first", pl.col("last") + 1) | (pl.col("shaped") & (pl.col("last") < _YEAR))
    is_yet_to_come = (_YEAR > pl.col("last")) & pl.col("missing").str.contains("no month from", literal=True)
    return held.filter(pl.col("first").is_null() | (is_served & ~is_yet_to_come)).select(gaps.columns)


def shortages(gaps: pl.DataFrame) -> list[Shortage]:
    """The gaps that block a result, in the order of the method's inputs."""
    start = pl.col("missing").str.extract(f"^({'|'.join(_KINDS)})\\b")
    blocking = gaps.filter("blocking").with_columns(kind=start.replace_strict(_KINDS, default=_OTHER))
    is_needed = (pl.col("kind") != _KINDS["transmission"]) | (_YEAR < FIRST_AUCTION_WITHOUT_TRANSMISSION)
    needed = blocking.filter(is_needed).sort("delivery_year", descending=True, maintain_order=True)
    found = []
    for kind in (*_KINDS.values(), _OTHER):
        if (its := needed.filter(kind=kind)).height:
            utilities, years = sorted(set(its["utility"])), sorted(set(its["delivery_year"]))
            found.append(Shortage(kind, utilities, years, its["remedy"][0]))
    return found
