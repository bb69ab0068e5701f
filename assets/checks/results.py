"""The step that checks the results, and the one list of all open problems."""

from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import BOOK, BY_CASE, INPUTS, YEARLY
from bgs_pipeline.upgrades.opening import open_lake

from ..resources import Lake, plain_errors
from .problems import PROBLEM_CHECKS
from .stored import PANDERA, check_parts, schema_spec

PROBLEMS = dg.AssetSpec("problems", description="The check `none_open` lists every open problem.", group_name="inbox")
# These do not block: one step judges all the results, so it has to come after the last of them.
SCHEMAS = {name: schema_spec(name, blocking=False) for name in (*YEARLY, *BY_CASE, *BOOK)}
_NONE_OPEN = dg.AssetCheckSpec(
    "none_open",
    asset=PROBLEMS.key,
    description="It lists what the other checks find, and passes when they find nothing.",
    blocking=True,
)


def _last(instance: dg.DagsterInstance, key: dg.AssetCheckKey) -> tuple[dg.AssetCheckEvaluation | None, float]:
    """Return a check's last verdict and its time."""
    record = instance.get_latest_asset_check_evaluation_record(key)
    if record is None or record.status.value == "PLANNED":
        return None, 0.0
    return record.evaluation, record.create_timestamp


def _judge_all(instance: dg.DagsterInstance, snapshot: Snapshot) -> dict[dg.AssetCheckKey, dg.AssetCheckResult]:
    """Run every problem check, and then `none_open`, which also lists the schemas that failed their last check."""
    results = {check.spec.key: check.judge(snapshot) for check in PROBLEM_CHECKS}
    found = {
        f"{key.asset_key.path[0]} {key.name}: {subject}": problem
        for key, result in results.items()
        for subject, problem in result.metadata.items()
    }
    for name in (*INPUTS, *SCHEMAS):
        verdict, _ = _last(instance, dg.AssetCheckKey(dg.AssetKey(name), PANDERA))
        if verdict and not verdict.passed:
            found[f"{name} {PANDERA}"] = dg.MetadataValue.text(verdict.description or "")
    results[_NONE_OPEN.key] = dg.AssetCheckResult(
        asset_key=PROBLEMS.key,
        check_name=_NONE_OPEN.name,
        passed=not found,
        description=f"Open problems: {len(found) or 'none'}.",
        metadata=found,
    )
    return results


@dg.multi_asset_check(specs=[*SCHEMAS.values(), *(check.spec for check in PROBLEM_CHECKS), _NONE_OPEN], can_subset=True)
def result_checks(context: dg.AssetCheckExecutionContext, lake: Lake) -> Iterator[dg.AssetCheckResult]:
    wanted = context.selected_asset_check_keys
    with plain_errors():
        snapshot = open_lake(lake.root)
    for name, spec in SCHEMAS.items():
        if spec.key in wanted:
            yield check_parts(snapshot, name, snapshot.paths(name))[0]
    if _NONE_OPEN.key in wanted:
        yield from (result for key, result in _judge_all(context.instance, snapshot).items() if key in wanted)
    else:
        yield from (check.judge(snapshot) for check in PROBLEM_CHECKS if check.spec.key in wanted)


def check_between_runs(instance: dg.DagsterInstance, root: Path) -> None:
    """Run the problem checks now, and record each verdict that the UI does not already show.

    The UI hides a verdict that is older than its asset's last materialization.
    """
    results = _judge_all(instance, open_lake(root))
    events = instance.get_latest_materialization_events({key.asset_key for key in results})
    for key, result in results.items():
        (last, checked_at), event = _last(instance, key), events.get(key.asset_key)
        is_hidden = event is not None and event.timestamp >= checked_at
        if last is None or is_hidden or last.metadata != result.metadata:
            verdict = dg.AssetCheckEvaluation(
                key.asset_key,
                key.name,
                result.passed,
                result.metadata,
                severity=result.severity,
                description=result.description,
            )
            instance.report_runless_asset_event(verdict)
