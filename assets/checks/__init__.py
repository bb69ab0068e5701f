"""The asset checks. Each reads the whole lake as it stands, so it can be run alone and with no partition."""

import dagster as dg

from bgs_pipeline.core.calendar import EASTERN

from .inputs import input_schemas, unchecked_inputs
from .results import result_checks
from .watch import INBOX, evaluate, watch_checks

__all__ = [
    "CHECKS",
    "INBOX",
    "checks_schedule",
    "evaluate",
    "input_schemas",
    "result_checks",
    "unchecked_inputs",
    "watch_checks",
]

CHECKS = dg.define_asset_job(
    "checks", dg.AssetSelection.all_asset_checks(), description="Runs every check, and computes nothing."
)
checks_schedule = dg.ScheduleDefinition(
    name="checks_schedule",
    job=CHECKS,
    cron_schedule="0 7 * * *",
    execution_timezone=EASTERN,
    default_status=dg.DefaultScheduleStatus.RUNNING,
    description="Every morning, whether or not anything came in, so that data which stops coming is noticed.",
)
