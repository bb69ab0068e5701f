"""The asset jobs, and the executor that runs them."""

import os
from pathlib import Path

import dagster as dg

from bgs_pipeline.errors import BgsError
from bgs_pipeline.lake.location import lake_root
from bgs_pipeline.lake.opening import read_settings

from .cases import case_tables
from .inputs import input_tables
from .report import report
from .resources import Lake
from .yearly import yearly_tables

ASSETS = [input_tables, yearly_tables, case_tables, report]
RESULTS = dg.define_asset_job(
    "results",
    dg.AssetSelection.assets(input_tables, yearly_tables, case_tables),
    description="The premium of some delivery years, and the cases. A range of years is one run.",
)
CASES = dg.define_asset_job(
    "cases", dg.AssetSelection.assets(input_tables, case_tables), description="The cases alone."
)
ANNUAL = dg.define_asset_job(
    "annual", dg.AssetSelection.assets(*ASSETS), description="A delivery year, and the report."
)


def broker(root: Path) -> str | None:
    """The address of Celery's broker: BGS_BROKER, else the one in bgs.toml."""
    cluster = read_settings(root).cluster
    return os.environ.get("BGS_BROKER") or (cluster.broker if cluster else None)


def executor() -> dg.ExecutorDefinition:
    """Celery if there is a broker. Otherwise one process, as starting another costs more than any step."""
    try:
        address = broker(lake_root())
    except BgsError:
        address = None  # the first run reports the broken settings; the UI should still load
    if address is None:
        return dg.in_process_executor
    from .runtime.cluster import celery_executor

    return celery_executor(address)


def resolve(name: str, run_with: dg.ExecutorDefinition) -> dg.JobDefinition:
    return dg.Definitions(ASSETS, jobs=[RESULTS, CASES], resources={"lake": Lake()}, executor=run_with).resolve_job_def(
        name
    )


def results() -> dg.JobDefinition:
    """Workers rebuild a job by calling a function of a module."""
    return resolve(RESULTS.name, executor())


def cases() -> dg.JobDefinition:
    return resolve(CASES.name, executor())
