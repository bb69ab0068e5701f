"""Keeping the checks' verdicts on screen between runs. The UI hides one that is older than its asset's last event."""

from collections.abc import Collection
from pathlib import Path

import dagster as dg

from . import checks

_WATCHED = [
    dg.AssetCheckKey(checks.INBOX.key, "no_rejected_files"),
    dg.AssetCheckKey(dg.AssetKey("premium"), "current"),
]


def _last(instance: dg.DagsterInstance, key: dg.AssetCheckKey) -> tuple[dg.AssetCheckEvaluation | None, bool]:
    """A check's last verdict, and whether it is still shown."""
    record = instance.get_latest_asset_check_evaluation_record(key)
    if record is None or record.status.value == "PLANNED":
        return None, False
    event = instance.get_latest_materialization_event(key.asset_key)
    return record.evaluation, event is None or event.timestamp < record.create_timestamp


def report_watched(instance: dg.DagsterInstance, root: Path) -> None:
    """Whether a file is rejected, and whether a year is stale, unless the UI already says so."""
    if instance.get_latest_materialization_event(checks.INBOX.key) is None:
        instance.report_runless_asset_event(dg.AssetMaterialization(checks.INBOX.key, "The folder is there."))
    for verdict in checks.evaluate(root, _WATCHED):
        told, is_shown = _last(instance, verdict.asset_check_key)
        if not (told and is_shown and (told.passed, told.metadata) == (verdict.passed, verdict.metadata)):
            instance.report_runless_asset_event(verdict)


def repeat(instance: dg.DagsterInstance, confirmed: Collection[str]) -> None:
    """A table that was only confirmed has the same rows, so its verdicts hold."""
    for key in (key for key in checks.result_checks.check_keys if key.asset_key.path[0] in confirmed):
        if told := _last(instance, key)[0]:
            kept = {name: getattr(told, name) for name in ("metadata", "severity", "description")}
            instance.report_runless_asset_event(dg.AssetCheckEvaluation(key.asset_key, key.name, told.passed, **kept))
