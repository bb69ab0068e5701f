"""The one way between the assets and the lake. It hands a step its parents, and stores what the step returns."""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from pathlib import Path

import dagster as dg
import polars as pl

from bgs_pipeline.core.calendar import today
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import BY_CASE, YEARLY
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import cases, provenance
from bgs_pipeline.workflows.pinned import Pinned

from . import partitions
from .graph import KINDS, PARENTS
from .observations import observe
from .resources import plain_errors

_COMMIT, _SETTINGS, _DAY = "bgs/lake_commit", "bgs/settings", "bgs/day"


class LakeIOManager(dg.IOManager):
    def __init__(self, root: Path, instance: dg.DagsterInstance, run_id: str) -> None:
        self.root, self._instance, self._run_id = root, instance, run_id
        self._pinned: dict[tuple[int, ...], Pinned] = {}
        self._stale_parents: dict[str, dict[int, str]] = defaultdict(dict)
        self._case_values: dict[str, tuple[Snapshot, pl.DataFrame]] = {}

    def _pin(self) -> Pinned:
        """The first step to read an input fixes the state for the whole run, in tags that other workers see too."""
        run, settings = self._instance.get_run_by_id(self._run_id), read_settings(self.root)
        tags, digest = run.tags if run else {}, provenance.digest(settings.model_dump_json())
        # A run that is executed again inherits its parent's tags, but should read the lake as it is now.
        commit, _, pinned_by = tags.get(_COMMIT, "").partition(" in run ")
        if pinned_by != self._run_id:
            snapshot = open_lake(self.root)
            state = {_COMMIT: f"{snapshot.generation} in run {self._run_id}", _SETTINGS: digest, _DAY: str(today())}
            self._instance.add_run_tags(self._run_id, state)
            return Pinned(snapshot, settings, date.fromisoformat(state[_DAY]), ())
        if tags[_SETTINGS] != digest:
            raise BgsError("bgs.toml changed during the run. Start a new one.")
        return Pinned(Snapshot.at(self.root, int(commit)), settings, date.fromisoformat(tags[_DAY]), ())

    def pinned(self, years: tuple[int, ...] = ()) -> Pinned:
        if () not in self._pinned:
            self._pinned[()] = self._pin()
        state = self._pinned[()]
        return self._pinned.setdefault(years, Pinned(state.snapshot, state.settings, state.today, years))

    def load_input(self, context: dg.InputContext) -> object:
        name, step = context.asset_key.path[0], context.op_def.name
        with plain_errors():
            if name in KINDS:
                if step not in self._case_values:
                    latest = open_lake(self.root)
                    kinds = [KINDS[parent] for parent in PARENTS[step] if parent in KINDS]
                    self._case_values[step] = latest, cases.read_values(latest, kinds)
                return self._case_values[step][1].filter(kind=KINDS[name])
            rows, stale = self.pinned(partitions.years_of(context.asset_partition_keys)).result(name)
            self._stale_parents[step] |= dict.fromkeys(stale, name)
            return rows

    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        """An input table has nothing to store here: its files go in one by one, each in a commit of its own."""
        name = context.asset_key.path[0] if context.has_asset_key else ""
        with plain_errors():
            if isinstance(obj, cases.Computed):
                cases.store(self.root, obj)
            elif isinstance(obj, pl.DataFrame) and name in BY_CASE:
                cases.store_table(self._case_values.pop(name)[0], name, obj)
            elif isinstance(obj, pl.DataFrame) and name in YEARLY:
                years = partitions.years_of(context.asset_partition_keys)
                self.pinned(years).store(name, obj, self._stale_parents.pop(name, {}))


@dg.io_manager(required_resource_keys={"lake"})
def lake_io_manager(context: dg.InitResourceContext) -> LakeIOManager:
    """Reads and writes the lake's tables, each with the record of what it was made from."""
    root, instance = context.resources.lake.root, context.instance
    if instance is None or context.run is None:  # a sensor or schedule is given every resource, and loads nothing
        return LakeIOManager(root, instance or dg.DagsterInstance.ephemeral(), "")
    if not context.run.tags.get(_COMMIT, "").endswith(context.run.run_id):  # else another worker has begun the run
        with suppress(BgsError):  # the first step that needs the settings says what is wrong with them
            observe(instance, root)
    return LakeIOManager(root, instance, context.run.run_id)
