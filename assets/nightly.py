"""The jobs that bring in new data, and then recompute only what it changed."""

from pathlib import Path

import dagster as dg

from bgs_pipeline.calendar import ranges
from bgs_pipeline.errors import BgsError
from bgs_pipeline.lake.opening import open_lake, read_settings
from bgs_pipeline.workflows import cases, inbox, yearly

from .resources import Lake, plain_errors
from .runtime import launch

_AFTER = {"after": dg.In(dg.Nothing)}


class InboxFiles(dg.Config):
    names: list[str] | None = None
    """By default, all that have stopped changing."""


def due(root: Path) -> tuple[list[int], bool]:
    """The stale delivery years, and whether any case is stale."""
    snapshot, settings = open_lake(root), read_settings(root)
    return list(yearly.stale_years(snapshot, settings)), bool(cases.stale_cases(snapshot, settings))


@dg.op
def download(context: dg.OpExecutionContext, lake: Lake) -> list[str]:
    """Fetch what bgs.toml lists. A feed that fails stops neither the others nor the results."""
    failures = []
    with plain_errors():
        for wanted in read_settings(lake.root).fetch:
            from bgs_pipeline.workflows.fetch import fetch

            try:
                fetch(lake.root, wanted, context.log.info)
            except BgsError as error:
                failures.append(str(error))
    return failures


@dg.op(ins=_AFTER)
def take_in(context: dg.OpExecutionContext, config: InboxFiles, lake: Lake) -> list[str]:
    lines = []
    with plain_errors():
        for taken in inbox.take_in(lake.root, config.names):
            lines.append(taken.summary)
            (context.log.info if taken.accepted else context.log.warning)(lines[-1])
    return lines


@dg.op(ins=_AFTER)
def recompute(context: dg.OpExecutionContext, lake: Lake) -> str:
    """Which years changed is known only now, so their assets get a run of their own."""
    with plain_errors():
        years, any_case = due(lake.root)
        if years or any_case:
            launch.run_years(lake.root, context.instance, years, {"bgs/started_by": context.run.run_id})
    done = [*ranges(years), *(["the cases that changed"] if any_case else [])]
    summary = f"Recomputed {', '.join(done)}." if done else "Nothing has changed."
    context.log.info(summary)
    return summary


@dg.op(ins=_AFTER)
def report_failed_downloads(failures: list[str]) -> None:
    if failures:
        raise dg.Failure("\n".join(failures), allow_retries=False)


_IN_ONE_PROCESS = {"lake": Lake(), "io_manager": dg.mem_io_manager}


@dg.job(executor_def=dg.in_process_executor, resource_defs=_IN_ONE_PROCESS)
def nightly() -> None:
    """Download, take in the inbox, and recompute the delivery years and cases that changed."""
    failures = download()
    report_failed_downloads(failures, after=recompute(after=take_in(after=failures)))


@dg.job(executor_def=dg.in_process_executor, resource_defs=_IN_ONE_PROCESS)
def inbox_files() -> None:
    """Take in the inbox, and recompute what that changed."""
    recompute(after=take_in())


def run(root: Path) -> list[str]:
    """The nightly job, now. Returns what it did."""
    with launch.history(root) as instance:
        result = nightly.execute_in_process(launch.run_config(root), instance, raise_on_error=False)
        launch.check(result)
        return [*result.output_for_node("take_in"), result.output_for_node("recompute")]
