"""Telling Dagster what the lake knows, so that there is one answer to what is stale.

Dagster calls an asset unsynced when a direct parent has a new data version. It knows nothing of settings, of which
months a year reads, or of grandparents. So the lake's verdict is passed on in three kinds of event:

- An input table whose files changed gets a materialization.
- Whatever the lake calls stale gets an event on `year_scope` or `case_files`, a parent of every result.
- A result that the lake calls current, though a parent has a new version, gets its last materialization confirmed.
"""

import hashlib
import time
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dagster as dg
from filelock import FileLock

from bgs_pipeline.lake import frames
from bgs_pipeline.lake.opening import open_lake, read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import storing
from bgs_pipeline.tables import BY_CASE, INPUTS, YEARLY
from bgs_pipeline.workflows import inbox, provenance, yearly
from bgs_pipeline.workflows.due import Due

from . import pages, partitions, verdicts
from .graph import CASE_FILES, KINDS, PARENTS, YEAR_SCOPE

_VERSION, _CODE = "dagster/data_version", "dagster/code_version"
_PARENT_VERSION, _PARENT_EVENT = "dagster/input_data_version/", "dagster/input_event_pointer/"
_COMPUTED_IN = "bgs/computed_in_event"
_Report = dg.AssetMaterialization | dg.AssetObservation
_TOLD = "bgs/told"
_UNFINISHED = [dg.DagsterRunStatus[name] for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED")]
_PATIENCE_SECONDS = 600
"""A killed run never says that it has ended, so after this long it is no longer waited for."""


def report_failure(instance: dg.DagsterInstance, root: Path) -> None:
    """With broken settings nothing can be called current, and the check `current` says why."""
    verdicts.report_watched(instance, root)
    instance.daemon_cursor_storage.set_cursor_values({_TOLD: ""})


def is_busy(instance: dg.DagsterInstance, job: str | None = None) -> bool:
    """Whether a run, of that job or of any, may still be writing to the lake."""
    runs = instance.get_run_records(dg.RunsFilter(job_name=job, statuses=_UNFINISHED), limit=20)
    return any(time.time() - run.update_timestamp.timestamp() < _PATIENCE_SECONDS for run in runs)


@dataclass(frozen=True)
class _Event:
    id: int
    tags: Mapping[str, str]
    page: Mapping[str, dg.MetadataValue[Any]]

    @classmethod
    def of(cls, record: dg.EventLogRecord) -> "_Event":
        event = record.asset_event
        return cls(record.storage_id, event.tags or {}, event.metadata) if event else cls(record.storage_id, {}, {})


class _History:
    """The latest event of each asset, or of each of its years."""

    def __init__(self, instance: dg.DagsterInstance) -> None:
        self._instance = instance
        self._latest: dict[str, dict[str | None, _Event]] = {}

    def latest(self, name: str, year: str | None = None) -> _Event | None:
        if name not in self._latest:
            self._latest[name] = {each.partition_key: _Event.of(each) for each in self._fetch(name)}
        return self._latest[name].get(year if name in YEARLY or name == YEAR_SCOPE else None)

    def _fetch(self, name: str) -> list[dg.EventLogRecord]:
        instance, key, observed = self._instance, dg.AssetKey(name), name == YEAR_SCOPE
        fetch = instance.fetch_observations if observed else instance.fetch_materializations
        if name not in YEARLY and name != YEAR_SCOPE:
            return list(fetch(key, 1).records)
        kind = dg.DagsterEventType.ASSET_OBSERVATION if observed else dg.DagsterEventType.ASSET_MATERIALIZATION
        ids = list(instance.get_latest_storage_id_by_partition(key, kind).values())
        return list(fetch(dg.AssetRecordsFilter(key, storage_ids=ids), len(ids)).records) if ids else []

    def report(self, name: str, events: Iterable[_Report]) -> None:
        for event in events:
            self._instance.report_runless_asset_event(event)
            self._latest.pop(name, None)

    def has_moved(self, parent: str, child: _Event, year: str | None) -> bool:
        """Whether Dagster may see a new version of the parent since the child's event."""
        event, seen = self.latest(parent, year), child.tags.get(_PARENT_EVENT + parent, "")
        if event is None:
            return False
        if parent in YEARLY or parent == YEAR_SCOPE:
            return not seen.isdigit() or int(event.tags.get(_COMPUTED_IN, event.id)) > int(seen)
        return event.tags.get(_VERSION) != child.tags.get(_PARENT_VERSION + parent)


def _report_inputs(history: _History, snapshot: Snapshot) -> None:
    sources = frames.read_unchecked(snapshot, "sources").sort("generation")
    for name in INPUTS:
        last, version = history.latest(name), pages.input_version(snapshot, name)
        told = last and (last.tags.get(_VERSION), last.page.get("files_digest"))
        if told != (version, dg.MetadataValue.text(pages.files_digest(sources.filter(kind=name)))):
            page = pages.of_input(snapshot, name, last.page if last else {})
            history.report(name, [dg.AssetMaterialization(name, metadata=page, tags={_VERSION: version})])


def _change(
    history: _History, marker: str, year: str | None, stale: Mapping[str, list[str]], why: list[str], busy: bool
) -> list[_Report]:
    """None if the last one came after all that is stale, and says why. The reasons shrink while a run goes on."""
    last, text = history.latest(marker, year), dg.MetadataValue.text("; ".join(why) or "nothing")
    events = filter(None, (history.latest(name, year) for name in stale))
    is_shown = all(history.has_moved(marker, event, year) for event in events)
    if last and (not stale or (is_shown and (busy or last.page.get("changed") == text))):
        return []
    said: dict[str, Any] = {"metadata": {"changed": text}, "partition": year, "tags": {_VERSION: uuid.uuid4().hex}}
    # Dagster judges a partitioned external parent by its observations, but lists it by its materializations.
    return [*([dg.AssetObservation(marker, **said)] if year else []), dg.AssetMaterialization(marker, **said)]


def _report_stale(history: _History, due: Due, busy: bool) -> None:
    by_year = (
        _change(history, YEAR_SCOPE, str(year), stale, yearly.reasons_of_year(stale), busy)
        for year, stale in due.tables.items()
    )
    history.report(YEAR_SCOPE, [event for events in by_year for event in events])
    stale = {key: due.kinds[kind] for key, kind in KINDS.items() if kind in due.kinds} | due.case_tables
    why = list(dict.fromkeys(reason for reasons in stale.values() for reason in reasons))
    history.report(CASE_FILES, _change(history, CASE_FILES, None, stale, why, busy))


def _confirmation(history: _History, snapshot: Snapshot, name: str, year: str | None) -> dg.AssetMaterialization | None:
    last = history.latest(name, year)
    if last and last.tags.get(_CODE) == provenance.version():
        if not any(history.has_moved(parent, last, year) for parent in PARENTS[name]):
            return None
        page = dict(last.page)
        tags = {_VERSION: last.tags[_VERSION], _COMPUTED_IN: last.tags.get(_COMPUTED_IN, str(last.id))}
    else:  # it was computed under another run history
        rows = frames.read_unchecked(snapshot, name).filter(delivery_year=int(year)) if year else None
        page, tags = {} if rows is None else pages.of_rows(YEARLY[name], rows), {_VERSION: uuid.uuid4().hex}
    for parent in PARENTS[name]:
        event = history.latest(parent, year)
        tags[_PARENT_VERSION + parent] = event.tags.get(_VERSION, "INITIAL") if event else "INITIAL"
        tags[_PARENT_EVENT + parent] = str(event.id) if event else "NULL"
    said = "Still current, and not computed again: nothing that it rests on has changed."
    return dg.AssetMaterialization(name, said, page, year, tags | {_CODE: provenance.version()})


def _confirm_current(history: _History, snapshot: Snapshot, due: Due) -> list[str]:
    """Returns the assets that needed it."""
    confirmed = []
    for name in PARENTS:
        if name in YEARLY:
            current: list[str | None] = [str(year) for year, stale in due.tables.items() if name not in stale]
        else:
            current = [] if (name in due.case_tables if name in BY_CASE else KINDS[name] in due.kinds) else [None]
        if events := [event for year in current if (event := _confirmation(history, snapshot, name, year))]:
            history.report(name, events)
            confirmed.append(name)
    return confirmed


def tell_dagster(instance: dg.DagsterInstance, root: Path) -> Due:
    """Bring Dagster's view up to date with the lake, and return what is stale. Cheap when nothing has happened."""
    open_lake(root)
    with storing(root), FileLock(root / ".events.lock"):
        busy = is_busy(instance)  # a running step is about to report for itself
        snapshot = open_lake(root)
        due = Due.of(snapshot, read_settings(root))
        last_run = [(run.run_id, run.status) for run in instance.get_runs(limit=1)]
        state = hashlib.sha256(repr((snapshot.generation, due, inbox.rejected(root), last_run, busy)).encode())
        if instance.daemon_cursor_storage.get_cursor_values({_TOLD}).get(_TOLD) != state.hexdigest():
            history = _History(instance)
            partitions.list_years(instance, due.tables)
            _report_inputs(history, snapshot)
            _report_stale(history, due, busy)
            if not busy:
                verdicts.repeat(instance, _confirm_current(history, snapshot, due))
            verdicts.report_watched(instance, root)
            instance.daemon_cursor_storage.set_cursor_values({_TOLD: state.hexdigest()})
    return due
