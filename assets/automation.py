"""The schedules and the inbox sensor."""

import hashlib
import json

import dagster as dg

from bgs_pipeline.calendar import EASTERN, today
from bgs_pipeline.lake.opening import read_settings
from bgs_pipeline.workflows import inbox

from .jobs import ANNUAL
from .nightly import due, inbox_files, nightly
from .resources import Lake

_ON = dg.DefaultScheduleStatus.RUNNING


# 03:30 comes exactly once on every day, also when the clocks change.
@dg.schedule(cron_schedule="30 3 * * *", job=nightly, execution_timezone=EASTERN, default_status=_ON)
def nightly_schedule(lake: Lake) -> dg.RunRequest | dg.SkipReason:
    """Every night, unless there is nothing to fetch, take in or recompute."""
    if any(due(lake.root)) or read_settings(lake.root).fetch or inbox.waiting(lake.root):
        return dg.RunRequest()
    return dg.SkipReason("Nothing is new.")


@dg.schedule(cron_schedule="0 6 20 2 *", job=ANNUAL, execution_timezone=EASTERN, default_status=_ON)
def annual_schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
    """On February 20, after the auction: the delivery year that starts in June, and the report."""
    try:
        year = context.scheduled_execution_time.year
    except dg.DagsterInvariantViolationError:  # a tick tried by hand has no time
        year = today().year
    return dg.RunRequest(partition_key=str(year))


@dg.sensor(job=inbox_files, minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING)
def inbox_sensor(context: dg.SensorEvaluationContext, lake: Lake) -> dg.RunRequest | dg.SkipReason:
    """Takes in the files that are as they were at the last tick. One that is still growing waits."""
    now = {name: list(state) for name, state in sorted(inbox.waiting(lake.root).items())}
    before = json.loads(context.cursor or "{}")
    context.update_cursor(json.dumps(now))
    ready = {name: state for name, state in now.items() if before.get(name) == state}
    if not ready:
        return dg.SkipReason(f"Waiting for {len(now)} files to stop changing." if now else "The inbox is empty.")
    return dg.RunRequest(
        run_key=hashlib.sha256(json.dumps(ready).encode()).hexdigest(),
        run_config={"ops": {"take_in": {"config": {"names": list(ready)}}}},
    )
