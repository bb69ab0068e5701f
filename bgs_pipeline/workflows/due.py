"""The one answer to what is stale, as the work that would bring it up to date."""

from dataclasses import dataclass

from bgs_pipeline.core.settings import Settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import BY_CASE
from bgs_pipeline.workflows import cases, yearly


@dataclass(frozen=True)
class Due:
    tables: dict[int, dict[str, list[str]]]
    """For every known delivery year: its stale tables, with their reasons."""
    kinds: dict[str, list[str]]
    """The kinds that have stale cases, with their reasons."""
    case_tables: dict[str, list[str]]

    @classmethod
    def of(cls, snapshot: Snapshot, settings: Settings) -> "Due":
        stale = cases.stale_cases(snapshot, settings)
        reasons = {name: f"{name}: {'; '.join(why)}" for name, why in stale.items()}
        kinds = {kind: [reasons[name] for name in names] for kind, names in cases.by_kind(snapshot, stale).items()}
        case_tables = {table: list(reasons.values()) for table in BY_CASE} if stale else cases.stale_tables(snapshot)
        return cls(yearly.stale_tables(snapshot, settings), kinds, case_tables)

    @property
    def years(self) -> list[int]:
        return [year for year, stale in self.tables.items() if stale]

    def __bool__(self) -> bool:
        return bool(self.years or self.case_tables)
