"""Everything that Dagster loads."""

import dagster as dg

from . import jobs
from .automation import annual_schedule, checks_schedule, inbox_sensor, nightly_schedule, stale_sensor
from .nightly import inbox_files, nightly
from .what_if import what_if

defs = dg.Definitions(
    assets=jobs.ASSETS,
    asset_checks=jobs.ASSET_CHECKS,
    jobs=[
        jobs.RESULTS,
        jobs.CASES,
        jobs.BOOK_JOB,
        jobs.ANNUAL,
        jobs.REPORT,
        jobs.CHECKS,
        nightly,
        inbox_files,
        what_if,
    ],
    schedules=[nightly_schedule, annual_schedule, checks_schedule],
    sensors=[inbox_sensor, stale_sensor],
    resources=jobs.RESOURCES,
    executor=jobs.executor(),
)
