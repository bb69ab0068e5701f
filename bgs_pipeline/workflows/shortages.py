"""What a run could not compute, summed up for each kind of gap."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from bgs_pipeline.core.calendar import EASTERN, FIRST_AUCTION_WITHOUT_TRANSMISSION, ranges
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.workflows import stored_findings
from bgs_pipeline.workflows.stored_findings import Gap

_NAMES = {
    "load": "load",
    "pla": "PLAs",
    "lmp": "LMPs",
    "futures": "futures",
    "fp price": "auction price",
    "CIEP price": "CIEP price",
    "capacity": "capacity price",
    "adders": "adders",
    "transmission": "transmission rate",
    "assumed transmission price": "assumed transmission price",
}
"""By a finding's kind of input, or for the auctions by its subject. Any other gap is one of complete months."""
_OTHER = "complete months"


@dataclass(frozen=True)
class Shortage:
    kind: str
    utilities: list[str]
    years: list[int]
    """Those in which any of the utilities has this gap."""
    remedy: str
    """That of the latest year."""
    only_for_outcomes: bool

    @property
    def headline(self) -> str:
        need = ", which only the realized results need" if self.only_for_outcomes else ""
        return f"missing {self.kind} for {', '.join(self.utilities)} in {', '.join(ranges(self.years))}{need}"


def _load_held(snapshot: Snapshot) -> dict[str, tuple[int, int]]:
    """For each utility, the first and the last delivery year in which the lake has its load."""
    load, hour = frames.scan("load", snapshot.paths("load")), pl.col("hour_start")
    ends = frames.collect(load.group_by("utility").agg(first=hour.min(), last=hour.max()))
    years = ends.with_columns(pl.col("first", "last").dt.convert_time_zone(EASTERN).dt.offset_by("-5mo").dt.year())
    return {utility: (first, last) for utility, first, last in years.iter_rows()}


def _is_in_contract(gap: Gap) -> bool:
    """Whether what is lacking is the contract's own months, from which its outcome is computed."""
    return gap.result in ("cost_to_serve", "realized_premium") and gap.finding.first_day == date(gap.year, 6, 1)


def of_interest(snapshot: Snapshot, years: Sequence[int] | None = None, utility: str | None = None) -> list[Gap]:
    """The gaps of the utility and the years asked for. Without them, those that the lake has load for.

    Load serves its own years, the next auction, and any later one that takes its multipliers from it.
    """
    held = _load_held(snapshot)
    utilities = {utility} if utility else held.keys()
    gaps = [gap for gap in stored_findings.gaps(snapshot) if gap.utility in utilities]
    if years is not None:
        return [gap for gap in gaps if gap.year in years]
    multipliers = frames.read_unchecked(snapshot, "load_shape_multipliers")
    shaped = set(multipliers.select("utility", "delivery_year").iter_rows())

    def is_served(gap: Gap) -> bool:
        first, last = held[gap.utility]
        if gap.year <= last:
            return gap.year >= first
        return not _is_in_contract(gap) and (gap.year == last + 1 or (gap.utility, gap.year) in shaped)

    return [gap for gap in gaps if gap.utility not in held or is_served(gap)]


def shortages(gaps: Sequence[Gap]) -> list[Shortage]:
    """The gaps that block a result, in the order of the method's inputs."""
    by_name: dict[str, list[Gap]] = {name: [] for name in (*_NAMES.values(), _OTHER)}
    for gap in gaps:
        finding = gap.finding
        is_only_shown = finding.kind == "transmission" and gap.year >= FIRST_AUCTION_WITHOUT_TRANSMISSION
        if finding.blocking and not is_only_shown:
            lacking = finding.subject if finding.kind == "auctions" else finding.kind
            by_name[_NAMES.get(lacking, _OTHER)].append(gap)
    found = []
    for name, its in by_name.items():
        if its:
            utilities, years = sorted({gap.utility for gap in its}), sorted({gap.year for gap in its})
            remedy = max(its, key=lambda gap: gap.year).finding.remedy
            only_for_outcomes = name in ("load", "PLAs", "LMPs") and all(map(_is_in_contract, its))
            found.append(Shortage(name, utilities, years, remedy, only_for_outcomes))
    return found
