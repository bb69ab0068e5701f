"""Everything that Dagster loads."""

import dagster as dg

from . import checks, jobs
from .automation import annual_schedule, inbox_sensor, nightly_schedule, stale_sensor
from .nightly import inbox_files, nightly

defs = dg.Definitions(
    assets=jobs.ASSETS,
    asset_checks=jobs.ASSET_CHECKS,
    jobs=[jobs.RESULTS, jobs.CASES, jobs.ANNUAL, checks.CHECKS, nightly, inbox_files],
    schedules=[nightly_schedule, annual_schedule, checks.checks_schedule],
    sensors=[inbox_sensor, stale_sensor],
    resources=jobs.RESOURCES,
    executor=jobs.executor(),
)
