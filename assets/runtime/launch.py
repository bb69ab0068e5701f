"""Starting runs from the command line, the Python API and the nightly job."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
from sqlalchemy.exc import SQLAlchemyError

from bgs_pipeline.calendar import consecutive
from bgs_pipeline.errors import BgsError
from bgs_pipeline.workflows.yearly import FIRST_YEAR, LAST_YEAR

from .. import jobs
from ..resources import INBOX_TAKEN
from .instance import home, open_instance


def run_config(root: Path) -> dict[str, Any]:
    """Dagster's own log goes to the UI. The command line prints results, and one message for an error."""
    return {
        "resources": {"lake": {"config": {"folder": str(root)}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }


@contextmanager
def history(root: Path) -> Iterator[dg.DagsterInstance]:
    try:
        with open_instance(root) as instance:
            yield instance
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except SQLAlchemyError as error:
        cause = str(error).splitlines()[0]
        raise BgsError(
            f"Dagster's run history cannot be written: {cause}. The lake's tables are whole; try again."
        ) from None


def _cause(error: Any) -> str:
    if error.cls_name == dg.DagsterExecutionInterruptedError.__name__:
        return "the run was interrupted. The lake is whole; `bgs status` shows what is left to do."
    return str((error.cause or error).message).strip().removeprefix(f"{dg.Failure.__module__}.Failure: ")


def check(result: Any) -> None:
    if not result.success:
        causes = [_cause(event.step_failure_data.error) for event in result.all_events if event.is_step_failure]
        raise BgsError("\n".join(dict.fromkeys(causes)) or f"run {result.run_id} failed. `bgs ui` shows its log.")


def _execute(root: Path, instance: dg.DagsterInstance, name: str, tags: Mapping[str, str]) -> None:
    if jobs.broker(root) is None:
        job = jobs.resolve(name, dg.in_process_executor)
        check(job.execute_in_process(run_config(root), instance, raise_on_error=False, tags=tags))
        return
    if instance.run_storage.__class__.__name__.startswith("Sqlite"):
        raise BgsError(
            f"a cluster needs Postgres storage, which workers can share. Add it to {home(root) / 'dagster.yaml'}."
        )
    os.environ["BGS_LAKE"] = str(root)
    jobs.executor()  # so that a missing package is reported plainly
    with dg.execute_job(dg.reconstructable(getattr(jobs, name)), instance, run_config(root), tags) as result:
        check(result)


def run_years(
    root: Path, instance: dg.DagsterInstance, years: Sequence[int], tags: Mapping[str, str] | None = None
) -> None:
    """One run for each unbroken range of years; with no years, one run of the cases alone."""
    if outside := [year for year in years if not FIRST_YEAR <= year <= LAST_YEAR]:
        raise BgsError(f"{outside[0]} is not a delivery year from {FIRST_YEAR} to {LAST_YEAR}.")
    tags = {INBOX_TAKEN: "true", **(tags or {})}
    for first, last in consecutive(years):
        span = {"dagster/asset_partition_range_start": str(first), "dagster/asset_partition_range_end": str(last)}
        partitions = {"dagster/partition": str(first)} if first == last else span
        _execute(root, instance, jobs.RESULTS.name, {**tags, **partitions})
    if not years:
        _execute(root, instance, jobs.CASES.name, tags)


def run(root: Path, years: Sequence[int]) -> None:
    with history(root) as instance:
        run_years(root, instance, years)
