"""One state of a lake's inputs and settings, which all the steps of a run read, and against which they are recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from bgs_pipeline.core.calendar import ranges
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.auction.reads import reads
from bgs_pipeline.kinds.auction.summary import Hourly, Scope
from bgs_pipeline.lake import frames, ledger, zone_load
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import transaction
from bgs_pipeline.market.data import joined
from bgs_pipeline.quality import review
from bgs_pipeline.tables import INPUTS, YEARLY, schemas
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import provenance
from bgs_pipeline.workflows.yearly import settings_used, step_name


@dataclass(frozen=True)
class Pinned:
    snapshot: Snapshot
    settings: Settings
    today: date
    years: Sequence[int]

    @cached_property
    def scope(self) -> Scope:
        sources, doubts = ledger.active_sources(self.snapshot), review.current(self.snapshot)
        return Scope(zone_load.settings_for(self.snapshot, self.settings), self.years, self.today, sources, doubts)

    @cached_property
    def _records(self) -> dict[int, provenance.Record]:
        return {
            year: provenance.record(
                "year",
                str(year),
                self.snapshot,
                self.scope.sources,
                reads(self.settings, year, supply_cost=True),
                settings_used(self.snapshot, self.settings, year, self.today),
            )
            for year in self.years
        }

    def changes(self, made: provenance.Record | None, year: int) -> list[str]:
        """How this state differs from the one that a result was made from."""
        return provenance.changes(self.snapshot, made, settings_used(self.snapshot, self.settings, year, self.today))

    def input(self, table: str) -> Hourly:
        """The months that the years need. The hourly tables are left for their step to read, a part at a time."""
        span = joined(reads(self.settings, year, supply_cost=True) for year in self.years).get(table)
        if span is None:
            return schemas.empty(INPUTS[table])
        if table in ("load", "lmp"):
            return frames.Unread(self.snapshot, table, span)
        return frames.read(self.snapshot, table, span, pl.col("customer_group") == "fp" if table == "pla" else None)

    def result(self, table: str) -> tuple[pl.DataFrame, list[int]]:
        """A yearly table's latest rows, and the years in which they were made from another state than this."""
        latest = open_lake(self.snapshot.root)
        steps = provenance.records(latest, "table")
        made = {year: steps.get(step_name(table, year)) for year in self.years}
        if lacking := [year for year, record in made.items() if record is None]:
            raise BgsError(
                f"{table} has not been computed for {', '.join(ranges(lacking))}. "
                "Materialize it too, or use `bgs run`, which computes every step."
            )
        rows = frames.read(latest, table, where=pl.col("delivery_year").is_in(list(self.years)))
        return rows, [year for year, record in made.items() if self.changes(record, year)]

    def store(self, table: str, rows: pl.DataFrame, stale_parents: Mapping[int, str]) -> None:
        """Replace the years of one table, in one commit with the record of what they were made from."""
        with transaction(self.snapshot.root) as change:
            change.replace(table, pl.col("delivery_year").is_in(list(self.years)), rows)
            steps, made = provenance.records(change.base, "table"), []
            for year, record in self._records.items():
                record = record | {"computed_at": provenance.now()}
                problem = f"made from a stale {stale_parents[year]}" if year in stale_parents else ""
                made.append(record | {"scope": "table", "name": step_name(table, year), "problem": problem})
                others = (steps.get(step_name(other, year)) for other in reversed(YEARLY) if other != table)
                if not problem and not any(self.changes(other, year) for other in others):
                    made.append(record)
            provenance.write(change, made)
