"""Tell Dagster what has changed in the lake. Dagster then works out by itself which results are unsynced.

The data version of a partition of `year_scope` is that year's fingerprint, and `case_files` does the same for the
cases. One of the two is a parent of every result.
"""

import time
from pathlib import Path

import dagster as dg
from filelock import FileLock

from bgs_pipeline.lake import frames
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import storing
from bgs_pipeline.tables import INPUTS
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import provenance, yearly
from bgs_pipeline.workflows.due import Due, fingerprint

from . import pages, partitions
from .graph import CASE_FILES, YEAR_SCOPE

INPUT_VERSION = "INITIAL"
"""Dagster's version of an asset without events. An input keeps it, as a new one would mark every year unsynced."""
_VERSION = "dagster/data_version"
_UNFINISHED = [dg.DagsterRunStatus[name] for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED")]
_PATIENCE_SECONDS = 600
"""A killed run never says that it has ended, so after this long it is no longer waited for."""


def is_busy(instance: dg.DagsterInstance, job: str | None = None) -> bool:
    """Return whether a run, of that job or of any, may still be writing to the lake."""
    runs = instance.get_run_records(dg.RunsFilter(job_name=job, statuses=_UNFINISHED), limit=20)
    return any(time.time() - run.update_timestamp.timestamp() < _PATIENCE_SECONDS for run in runs)


def _tag(record: dg.EventLogRecord, name: str = _VERSION) -> str | None:
    return (record.asset_event.tags or {}).get(name) if record.asset_event else None


def _last_materializations(instance: dg.DagsterInstance, *names: str) -> dict[str, dg.AssetMaterialization]:
    entries = instance.get_latest_materialization_events([dg.AssetKey(name) for name in names])
    return {key.path[0]: made for key, entry in entries.items() if entry and (made := entry.asset_materialization)}


def _report_ingests(instance: dg.DagsterInstance, snapshot: Snapshot) -> None:
    """Record the files that were stored or withdrawn outside an input's own step, as by `bgs ingest`."""
    recorded = _last_materializations(instance, *INPUTS)
    for name in frames.read_unchecked(snapshot, "sources")["kind"].unique(maintain_order=True):
        last_page = recorded[name].metadata if name in recorded else {}
        if last_page.get(pages.FILES_DIGEST) != dg.MetadataValue.text(pages.files_digest(snapshot, name)):
            page, tags = pages.of_input(snapshot, name, last_page), {_VERSION: INPUT_VERSION}
            instance.report_runless_asset_event(dg.AssetMaterialization(name, metadata=page, tags=tags))


def _report(instance: dg.DagsterInstance, asset: str, year: str | None, version: str, why: list[str]) -> None:
    page = {"changed": dg.MetadataValue.text("; ".join(why) or "nothing")}
    instance.report_runless_asset_event(dg.AssetObservation(asset, None, page, year, {_VERSION: version}))


def _observe_years(instance: dg.DagsterInstance, snapshot: Snapshot, due: Due) -> None:
    key, settings = dg.AssetKey(YEAR_SCOPE), read_settings(snapshot.root)
    ids = list(instance.get_latest_storage_id_by_partition(key, dg.DagsterEventType.ASSET_OBSERVATION).values())
    records = instance.fetch_observations(dg.AssetRecordsFilter(key, storage_ids=ids), len(ids)).records if ids else []
    seen = {record.partition_key: _tag(record) for record in records}
    for year in partitions.list_years(instance, yearly.years_with_data(snapshot, settings)):
        version = fingerprint(snapshot, settings, year)
        if version != seen.get(str(year)):
            _report(instance, YEAR_SCOPE, str(year), version, yearly.reasons_of_year(due.tables.get(year, {})))


def cases_version(instance: dg.DagsterInstance, snapshot: Snapshot, due: Due) -> str:
    """Return the version that `figures` was made from if every case is current, and otherwise a new one."""
    if not due.cases:
        for record in instance.fetch_materializations(dg.AssetKey("figures"), 1).records:
            if version := _tag(record, f"dagster/input_data_version/{CASE_FILES}"):
                return version
    return provenance.digest((due.cases, provenance.records(snapshot, "table").get("figures")))


def observe(instance: dg.DagsterInstance, root: Path) -> Due:
    """Record what has changed since the last look, and return what is stale."""
    open_lake(root)
    with storing(root), FileLock(root / ".events.lock"):
        snapshot = open_lake(root)
        due = Due.of(snapshot, read_settings(root))
        # An earlier release recorded materializations of these, which Dagster would prefer to any observation.
        if outdated := _last_materializations(instance, YEAR_SCOPE, CASE_FILES):
            instance.wipe_assets([dg.AssetKey(name) for name in outdated])
        _report_ingests(instance, snapshot)
        _observe_years(instance, snapshot, due)
        version = cases_version(instance, snapshot, due)
        if version not in map(_tag, instance.fetch_observations(dg.AssetKey(CASE_FILES), 1).records):
            _report(instance, CASE_FILES, None, version, due.cases)
    return due
