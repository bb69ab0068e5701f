"""Starting runs from the command line and the Python API."""

import gc
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import dagster as dg
from sqlalchemy.exc import SQLAlchemyError

from bgs_pipeline.core.calendar import ranges
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import inbox, yearly
from bgs_pipeline.workflows.due import Due, report_is_behind
from bgs_pipeline.workflows.valuations import Days

from .. import jobs, nightly, partitions
from ..checks.results import check_between_runs
from ..observations import observe
from .instance import home, open_instance


def run_config(root: Path) -> dict[str, Any]:
    """Dagster's own log goes to the UI. The command line prints results, and one message for an error."""
    return {
        "resources": {"lake": {"config": {"folder": str(root)}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A run makes many objects that last, and Python would search them for garbage again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def history(root: Path) -> Iterator[dg.DagsterInstance]:
    """Open the lake's Dagster instance, and put its failures into plain words."""
    instance = open_instance(root)
    try:
        with _collecting_seldom():
            yield instance
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except SQLAlchemyError as error:
        cause = str(error).splitlines()[0]
        raise BgsError(
            f"Dagster's run history cannot be written: {cause}. The lake's tables are whole; try again."
        ) from None
    finally:
        instance.dispose()


def _cause(error: Any) -> str:
    if error.cls_name == dg.DagsterExecutionInterruptedError.__name__:
        return "the run was interrupted. The lake is whole; `bgs status` shows what is left to do."
    return str((error.cause or error).message).strip().removeprefix(f"{dg.Failure.__module__}.Failure: ")


def _failures(result: Any, but: str = "") -> list[str]:
    events = [event for event in result.all_events if event.is_step_failure or event.is_resource_init_failure]
    errors = [event.event_specific_data.error for event in events if event.step_key != but]
    unexplained = not result.success and not events
    return [f"run {result.run_id} failed. `bgs ui` shows its log."] if unexplained else list(map(_cause, errors))


def _raise(failures: list[str]) -> None:
    if failures:
        raise BgsError("\n".join(dict.fromkeys(failures)))


def _check(result: Any) -> None:
    """A failed schema check says more than the failure of the step that it stopped."""
    events = (event for event in result.all_events if event.event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    verdicts = (event.event_specific_data for event in events)
    broken = [each for each in verdicts if not each.passed and each.severity == dg.AssetCheckSeverity.ERROR]
    _raise([" ".join([*_failure_cases(each), each.description]) for each in broken] or _failures(result))


def _failure_cases(verdict: dg.AssetCheckEvaluation) -> list[str]:
    table: Any = verdict.metadata["failure_cases"]
    cases = (record.data for record in table.records[:3])
    return [f"{case['file']}: {case['column'] or 'it'} is {case['values']}, but {case['check']}." for case in cases]


def _execute(root: Path, instance: dg.DagsterInstance, work: jobs.Work) -> None:
    part: dict[str, Any] = {"asset_selection": set(work.assets), "asset_check_selection": set(work.checks)}
    if jobs.broker(root) is None:
        job = jobs.resolve(work.job, dg.in_process_executor).get_subset(**part)
        _check(job.execute_in_process(run_config(root) | work.config, instance, raise_on_error=False, tags=work.tags))
        return
    os.environ["BGS_LAKE"] = str(root)
    jobs.executor()  # so that a missing package is reported plainly
    rebuilt = dg.reconstructable(getattr(jobs, work.job)).get_subset(**part)
    with dg.execute_job(rebuilt, instance, run_config(root) | work.config, work.tags) as result:
        _check(result)


def _run(
    root: Path,
    instance: dg.DagsterInstance,
    years: Sequence[int] | None,
    force: bool = False,
    backfill: Days | None = None,
) -> list[str]:
    if jobs.broker(root) and instance.run_storage.__class__.__name__.startswith("Sqlite"):
        raise BgsError(
            f"a cluster needs Postgres storage, which workers can share. Add it to {home(root) / 'dagster.yaml'}."
        )
    asked = None if years is None else partitions.years_of(years)
    yearly.forget_empty_years(root, but=asked or ())
    due = Due.of(open_lake(root), read_settings(root), backfill)
    years = due.years if asked is None else asked
    try:
        for work in jobs.plan(instance, root, due, years, force):
            _execute(root, instance, work)
        if report_is_behind(open_lake(root)):
            job = jobs.resolve(jobs.REPORT.name, dg.in_process_executor)
            _check(job.execute_in_process(run_config(root), instance, raise_on_error=False))
    finally:
        with suppress(BgsError):  # a run's own error says more
            observe(instance, root)
            check_between_runs(instance, root)
    done = ranges(year for year in years if force or due.tables.get(year, True))
    done += ["the cases" if force else "the cases that changed"] if force or due.cases else []
    return [*done, *(["the book"] if due.book else [])]


def run(root: Path, years: Sequence[int], force: bool = False, backfill: Days | None = None) -> list[str]:
    """Compute those of the years, the cases and the book that are stale; with `force`, all. Returns what was computed.

    `backfill` adds the curves of those days to the book.
    """
    with history(root) as instance:
        return _run(root, instance, years, force, backfill)


def run_nightly(root: Path) -> tuple[list[inbox.Taken], list[str], list[str]]:
    """The nightly job, and then the runs that are due. Returns the inbox's files, what was computed, and failures."""
    with history(root) as instance:
        result = nightly.nightly.execute_in_process(run_config(root), instance, raise_on_error=False)
        failures = _failures(result, but=nightly.REPORTING_REJECTIONS)
        if not result.is_node_success("take_in"):
            _raise(failures)
        return result.output_for_node("take_in"), _run(root, instance, None), failures
