"""The one answer to what is stale, as the work that would bring it up to date."""

from dataclasses import dataclass
from pathlib import Path

from bgs_pipeline.core.calendar import today
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.auction.reads import reads
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.workflows import cases, provenance, valuations, yearly

REPORT = Path("reports", "bgs-report.html")
"""Where a lake keeps its own report."""


@dataclass(frozen=True)
class Due:
    tables: dict[int, dict[str, list[str]]]
    """For every known delivery year: its stale tables, with their reasons."""
    cases: list[str]
    """Why the cases, or the tables that are arranged from them, are stale."""
    book: dict[str, list[str]]
    """The contracts that are stale on some days, with their reasons."""
    backfill: valuations.Days | None = None

    @classmethod
    def of(cls, snapshot: Snapshot, settings: Settings, backfill: valuations.Days | None = None) -> "Due":
        stale = cases.stale_cases(snapshot, settings) or cases.stale_tables(snapshot)
        reasons = [f"{name}: {'; '.join(why)}" for name, why in sorted(stale.items())]
        book = valuations.described(valuations.stale(snapshot, settings, backfill))
        return cls(yearly.stale_tables(snapshot, settings), reasons, book, backfill)

    @property
    def years(self) -> list[int]:
        return [year for year, stale in self.tables.items() if stale]


def fingerprint(snapshot: Snapshot, settings: Settings, year: int) -> str:
    """Return a digest of all that makes a year stale: its months of each input, its settings, and the code."""
    last_changes = {}
    for table, (first, last) in reads(settings, year, supply_cost=True).items():
        start, end, months = str(first), str(last), snapshot.changed.get(table, {}).items()
        last_changes[table] = max((commit for month, commit in months if start <= month <= end), default=0)
    return provenance.digest(
        (last_changes, yearly.settings_used(snapshot, settings, year, today()), provenance.version())
    )


def report_is_behind(snapshot: Snapshot) -> bool:
    """Return whether the lake has a report of its own, and a result has been computed since it was written."""
    path, computed = snapshot.root / REPORT, frames.read_unchecked(snapshot, "provenance")["computed_at"]
    return path.exists() and any(path.stat().st_mtime < at.timestamp() for at in computed.top_k(1))
