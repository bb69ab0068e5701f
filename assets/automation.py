"""The schedules and the sensors. They only ask for runs, which go through Dagster's queue."""

import json
import time
from typing import Any

import dagster as dg

from bgs_pipeline.core.calendar import EASTERN, today
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import inbox, provenance
from bgs_pipeline.workflows.due import report_is_behind

from . import jobs, partitions
from .checks.results import check_between_runs
from .nightly import inbox_files, nightly
from .observations import is_busy, observe
from .resources import Lake

_ON, _SENSING = dg.DefaultScheduleStatus.RUNNING, dg.DefaultSensorStatus.RUNNING
_QUICK_TRIES, _RETRY_SECONDS = 3, 900
_TRIED = dg.SkipReason("The last runs for this failed. It is tried again every 15 minutes, or when it changes.")
_BUSY = dg.SkipReason("Waiting for a run to end.")


# 03:30 comes exactly once on every day, also when the clocks change.
@dg.schedule(cron_schedule="30 3 * * *", job=nightly, execution_timezone=EASTERN, default_status=_ON)
def nightly_schedule(lake: Lake) -> dg.RunRequest | dg.SkipReason:
    """Every night, unless there is nothing to fetch or take in."""
    if read_settings(lake.root).fetch or inbox.waiting(lake.root):
        return dg.RunRequest()
    return dg.SkipReason("Nothing is new.")


@dg.schedule(cron_schedule="0 6 20 2 *", job=jobs.ANNUAL, execution_timezone=EASTERN, default_status=_ON)
def annual_schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
    """On February 20, after the auction: the delivery year that starts in June, and the report."""
    try:
        year = context.scheduled_execution_time.year
    except dg.DagsterInvariantViolationError:  # a tick tried by hand has no time
        year = today().year
    if context.instance_ref:
        partitions.list_years(context.instance, [year])
    return dg.RunRequest(partition_key=str(year))


checks_schedule = dg.ScheduleDefinition(
    name="checks_schedule",
    job=jobs.CHECKS,
    cron_schedule="0 7 * * *",
    execution_timezone=EASTERN,
    default_status=_ON,
    description="Every morning, whether or not anything came in, so that data which stops coming is noticed.",
)


def _may_try(cursor: dict[str, Any], work: object) -> bool:
    """Work that is still there after its run is asked for again: at once at first, then more slowly."""
    digest = provenance.digest(work)
    tries = cursor.get("tries", 0) if cursor.get("work") == digest else 0
    if tries >= _QUICK_TRIES and time.time() - cursor["tried_at"] < _RETRY_SECONDS:
        return False
    cursor.update(work=digest, tries=tries + 1, tried_at=time.time())
    return True


@dg.sensor(job=inbox_files, minimum_interval_seconds=15, default_status=_SENSING)
def inbox_sensor(context: dg.SensorEvaluationContext, lake: Lake) -> dg.SensorResult:
    """Takes in the files that are as they were at the last tick. One that is still growing waits."""
    now = {name: list(state) for name, state in sorted(inbox.waiting(lake.root).items())}
    before = json.loads(context.cursor or "{}")
    ready = {name: state for name, state in now.items() if before.get("files", {}).get(name) == state}
    cursor = {key: before[key] for key in ("work", "tries", "tried_at") if key in before} | {"files": now}
    if not ready:
        skip = dg.SkipReason(f"Waiting for {len(now)} files to stop changing." if now else "The inbox is empty.")
    elif is_busy(context.instance, inbox_files.name):
        skip = _BUSY
    elif _may_try(cursor, ready):
        request = dg.RunRequest(run_config={"ops": {"take_in": {"config": {"names": list(ready)}}}})
        return dg.SensorResult([request], cursor=json.dumps(cursor))
    else:
        skip = _TRIED
    return dg.SensorResult(skip_reason=skip, cursor=json.dumps(cursor))


@dg.sensor(jobs=[jobs.RESULTS, jobs.CASES, jobs.REPORT], minimum_interval_seconds=5, default_status=_SENSING)
def stale_sensor(context: dg.SensorEvaluationContext, lake: Lake) -> dg.SensorResult | dg.SkipReason:
    """Shows what has changed in the lake, by whatever way it came, and asks for the stale results and the report."""
    instance, cursor = context.instance, json.loads(context.cursor or "{}")
    if is_busy(instance):
        return _BUSY
    try:
        due = observe(instance, lake.root)
    except BgsError as error:
        check_between_runs(instance, lake.root)
        return dg.SensorResult(skip_reason=f"Nothing can be computed: {error}", cursor="{}")
    snapshot, last_run = open_lake(lake.root), [run.run_id for run in instance.get_runs(limit=1)]
    state = provenance.digest((snapshot.generation, due, inbox.rejected(lake.root), last_run, today()))
    if cursor.get("checked") != state:
        check_between_runs(instance, lake.root)
        cursor["checked"] = state
    if not (due.years or due.cases or due.book or report_is_behind(snapshot)):
        return dg.SensorResult(skip_reason="Everything is current.", cursor=json.dumps({"checked": state}))
    if not _may_try(cursor, (due, snapshot.changed)):
        return dg.SensorResult(skip_reason=_TRIED, cursor=json.dumps(cursor))
    requests = [
        dg.RunRequest(
            job_name=work.job,
            partition_key=work.tags.get("dagster/partition"),
            asset_selection=work.assets,
            asset_check_keys=work.checks,
            tags=work.tags,
        )
        for work in jobs.plan(instance, lake.root, due, due.years)
    ]
    return dg.SensorResult(requests or [dg.RunRequest(job_name=jobs.REPORT.name)], cursor=json.dumps(cursor))
