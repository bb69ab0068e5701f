"""Everything that Dagster loads."""

import dagster as dg

from . import jobs
from .automation import annual_schedule, inbox_sensor, nightly_schedule
from .nightly import inbox_files, nightly
from .resources import Lake

defs = dg.Definitions(
    assets=jobs.ASSETS,
    jobs=[jobs.RESULTS, jobs.CASES, jobs.ANNUAL, nightly, inbox_files],
    schedules=[nightly_schedule, annual_schedule],
    sensors=[inbox_sensor],
    resources={"lake": Lake()},
    executor=jobs.executor(),
)
