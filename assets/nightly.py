"""The jobs that bring in new data. What that makes stale is then computed in ordinary runs."""

import dagster as dg

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.workflows import inbox

from .inputs import fail_if_rejected
from .observations import observe
from .resources import Lake, plain_errors

REPORTING_REJECTIONS = "report_rejected_files"
_AFTER = {"after": dg.In(dg.Nothing)}


class InboxFiles(dg.Config):
    names: list[str] | None = None
    """By default, all that have stopped changing."""


@dg.op
def download(context: dg.OpExecutionContext, lake: Lake) -> list[str]:
    """Fetch what bgs.toml lists. A feed that fails stops neither the others nor the inbox."""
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
def take_in(context: dg.OpExecutionContext, config: InboxFiles, lake: Lake) -> list[inbox.Taken]:
    with plain_errors():
        taken = list(inbox.take_in(lake.root, config.names))
        for each in taken:
            context.log.log(each.level, each.summary)
        observe(context.instance, lake.root)
    return taken


@dg.op(name=REPORTING_REJECTIONS)
def report_rejected_files(taken: list[inbox.Taken]) -> None:
    fail_if_rejected(taken)


@dg.op(ins=_AFTER)
def report_failed_downloads(failures: list[str]) -> None:
    if failures:
        raise dg.Failure("\n".join(failures), allow_retries=False)


_IN_ONE_PROCESS = {"lake": Lake(), "io_manager": dg.mem_io_manager}


@dg.job(executor_def=dg.in_process_executor, resource_defs=_IN_ONE_PROCESS)
def nightly() -> None:
    """Download, and take in the inbox. It fails if a download does, or a file is rejected; the rest is stored."""
    failures = download()
    taken = take_in(after=failures)
    report_rejected_files(taken)
    report_failed_downloads(failures, after=taken)


@dg.job(executor_def=dg.in_process_executor, resource_defs=_IN_ONE_PROCESS)
def inbox_files() -> None:
    """Take in the inbox. It fails if a file is rejected; the rest is stored."""
    report_rejected_files(take_in())
