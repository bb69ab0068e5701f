"""The asset jobs, which parts of them are due, and the executor that runs them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import dagster as dg

from bgs_pipeline.core.calendar import consecutive
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.location import lake_root
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.tables import BOOK, BY_CASE, INPUTS, YEARLY
from bgs_pipeline.workflows import valuations
from bgs_pipeline.workflows.due import Due

from . import partitions
from .book import backfill_config, value_book
from .cases import CASE_ASSETS
from .checks.inputs import input_schemas, unchecked_inputs
from .checks.problems import OF_RESULTS
from .checks.results import PROBLEMS, SCHEMAS, result_checks
from .graph import KINDS
from .inputs import INBOX, input_tables
from .io_manager import lake_io_manager
from .report import report
from .resources import FORCE, Lake
from .yearly import SCOPE, YEARLY_TABLES

ASSETS: list[dg.AssetsDefinition | dg.AssetSpec] = [
    input_tables,
    *YEARLY_TABLES,
    *CASE_ASSETS,
    value_book,
    report,
    SCOPE,
    INBOX,
    PROBLEMS,
]
ASSET_CHECKS = [input_schemas, result_checks]
RESOURCES = {"lake": Lake(), "io_manager": lake_io_manager}
_CASE_NAMES = [*KINDS, *BY_CASE]
_CHECKS = [*input_schemas.check_keys, *(spec.key for spec in SCHEMAS.values()), *(each.spec.key for each in OF_RESULTS)]


def _selection(*names: str) -> dg.AssetSelection:
    """With their schemas and completeness. The other checks keep their own time."""
    own_checks = (key for key in _CHECKS if key.asset_key.path[0] in names)
    return dg.AssetSelection.assets(*names).without_checks() | dg.AssetSelection.checks(*own_checks)


RESULTS = dg.define_asset_job(
    "results",
    _selection(*INPUTS, *YEARLY, *_CASE_NAMES, *BOOK),
    description="The premium of some delivery years, the cases and the book. A range of years is one run.",
)
CASES = dg.define_asset_job("cases", _selection(*INPUTS, *_CASE_NAMES, *BOOK), description="The cases and the book.")
BOOK_JOB = dg.define_asset_job(
    "book",
    _selection(*BOOK),
    description="The book alone. To backfill it, give first_day and last_day in the Launchpad.",
    config={"ops": {value_book.op.name: {"config": {"first_day": "", "last_day": ""}}}},
)
ANNUAL = dg.define_asset_job(
    "annual", _selection(*INPUTS, *YEARLY, *_CASE_NAMES, "report"), description="A delivery year, and the report."
)
REPORT = dg.define_asset_job("rewrite_report", _selection("report"), description="The report alone.")
CHECKS = dg.define_asset_job(
    "checks", dg.AssetSelection.all_asset_checks(), description="Runs every check, and fails if any of them does."
)


@dataclass(frozen=True)
class Work:
    """One run: a part of a job."""

    job: str
    assets: list[dg.AssetKey]
    checks: list[dg.AssetCheckKey]
    tags: dict[str, str]
    config: dict[str, object]


def plan(instance: dg.DagsterInstance, root: Path, due: Due, years: Iterable[int], force: bool = False) -> list[Work]:
    """A run for each unbroken range of those years that is stale. The stale cases and book go with the first."""
    wanted = [year for year in years if force or due.tables.get(year, True)]
    partitions.list_years(instance, wanted)
    names = _CASE_NAMES if force or due.cases else []  # a kind's step computes only its stale cases
    if due.book or (names and valuations.contracts(root)):  # else Dagster would show the book as behind the cases
        names = [*names, *BOOK]
    unchecked, found = unchecked_inputs(instance, root), []
    spans: list[tuple[int, int] | None] = [*consecutive(wanted)]
    for span in spans or ([None] if names or unchecked else []):
        assets = [*(YEARLY if span else ()), *names]
        own_checks = [key for key in _CHECKS if key.asset_key.path[0] in (*assets, *unchecked)]
        tags = (partitions.tags(*span) if span else {}) | ({FORCE: "true"} if force else {})
        config = backfill_config(due.backfill) if due.backfill and BOOK.keys() <= set(assets) else {}
        job = RESULTS.name if span else CASES.name
        found.append(Work(job, list(map(dg.AssetKey, assets)), own_checks, tags, config))
        names, unchecked = [], []
    return found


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
    job = {each.name: each for each in (RESULTS, CASES, REPORT)}[name]
    definitions = dg.Definitions(ASSETS, asset_checks=ASSET_CHECKS, jobs=[job], resources=RESOURCES, executor=run_with)
    return definitions.resolve_job_def(name)


def results() -> dg.JobDefinition:
    """Workers rebuild a job by calling a function of a module."""
    return resolve(RESULTS.name, executor())


def cases() -> dg.JobDefinition:
    return resolve(CASES.name, executor())
