"""Commands that compute results through Dagster, and hand them on."""

import sys
import time
from datetime import date
from pathlib import Path

import click

from bgs_pipeline.cli import results
from bgs_pipeline.cli.arguments import replace_option
from bgs_pipeline.cli.output import FILE, say, tell
from bgs_pipeline.core.errors import BgsError, counted, listed
from bgs_pipeline.lake.location import lake_root

_strict = click.option(
    "--strict", is_flag=True, help="Exit with 1 if any utility or year lacks data, or a file is rejected."
)
_force = click.option("--force", is_flag=True, help="Compute the years and cases even if they are current.")
_utility = click.option("--utility", help="Show only this utility's results and gaps. All are computed.")


def _remind_of_rejected_files() -> None:
    from bgs_pipeline.workflows import inbox

    if names := list(inbox.rejected(lake_root())):
        tell(f"note: inbox/rejected/ holds {listed(names)}. `bgs status` says why.")


def run_and_show(
    years: list[int] | None,
    *,
    utility: str | None = None,
    strict: bool = False,
    force: bool = False,
    is_demo: bool = False,
    days: tuple[date, date] | None = None,
) -> None:
    from bgs_pipeline.cli import screen
    from bgs_pipeline.core.calendar import ranges
    from bgs_pipeline.lake.settings import read_settings
    from bgs_pipeline.upgrades.opening import open_lake
    from bgs_pipeline.workflows import cases, inbox, valuations, yearly

    root, started = lake_root(), time.monotonic()
    settings = read_settings(root)
    rejected = False
    for taken in inbox.take_in(root):
        tell(taken.summary)
        rejected |= not taken.accepted
    utility = utility and results.known_utility(root, utility)
    asked = years is not None and not is_demo
    tell(f"Running {', '.join(ranges(years or [])) or 'what is stale'} through Dagster ...")
    years = yearly.known_years(open_lake(root), settings) if years is None else years
    from bgs_pipeline.orchestrator import launch

    if is_demo:  # the UI opens an asset on its last event, and a run records its years in no order
        launch.run(root, years[:-1], force)
    if not launch.run(root, years, force, days):
        tell("Nothing has changed since the last run, so these are its results. --force computes them again.")
    if years:
        complete = screen.show(root, years, utility, asked=asked, strict=strict)
        results.warn_if_stale(root, years)
    else:
        complete = False
        tell("No delivery year has an auction or five years of load and LMPs yet; see `bgs status`, or give --year.")
    if line := screen.book_line(open_lake(root)):
        say(line)
    _remind_of_rejected_files()
    problems = cases.problems(open_lake(root))
    waiting = [problem for problem in problems.values() if problem.startswith(cases.WAITING)]
    if waiting:
        tell(waiting[0] + (f" `bgs status` lists all {len(waiting)} cases that wait." if waiting[1:] else ""))
    failed = [problem for problem in problems.values() if problem not in waiting]
    for problem in failed:
        tell(f"error: {problem}")
    computed = counted(len(cases.all_cases(root)) - len(problems), "case")
    say(f"{computed} in the table `figures`. Done in {time.monotonic() - started:.1f} s.")
    if failed or (strict and (problems or rejected or not complete or valuations.not_valued(open_lake(root)))):
        sys.exit(1)


@click.command()
@click.option("--year", type=int, help="One delivery year; by default all that the lake has data for.")
@_utility
@_strict
@_force
def run(year: int | None, utility: str | None, strict: bool, force: bool) -> None:
    """Take in the inbox, and materialize the stale assets through Dagster."""
    run_and_show(None if year is None else [year], utility=utility, strict=strict, force=force)


def _year_or_day(context: click.Context, parameter: click.Parameter, text: str) -> int | date:
    if text.isdecimal():
        return int(click.IntRange(1900, 2200).convert(int(text), parameter, context))
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a year, such as 2023, nor a day, such as 2023-06-30.") from None


@click.command()
@click.argument("first", callback=_year_or_day)
@click.argument("last", callback=_year_or_day)
@_utility
@_strict
@_force
def backfill(first: int | date, last: int | date, utility: str | None, strict: bool, force: bool) -> None:
    """The same for the delivery years FIRST to LAST, as one run.

    Given two days, such as 2022-12-01 2023-06-30, it values the book on each curve from one to the other.
    """
    if isinstance(first, int) and isinstance(last, int):
        if last < first:
            raise BgsError(f"the last year, {last}, is before the first, {first}.")
        run_and_show(list(range(first, last + 1)), utility=utility, strict=strict, force=force)
    elif isinstance(first, date) and isinstance(last, date):
        if last < first:
            raise BgsError(f"the last day, {last}, is before the first, {first}.")
        run_and_show(None, utility=utility, strict=strict, force=force, days=(first, last))
    else:
        raise BgsError(f"give two years or two days, not {first} and {last}.")


@click.command()
@click.option("--remove", is_flag=True, help="Take the demo's data out of the lake again.")
def demo(remove: bool) -> None:
    """The main job from nothing, on generated data."""
    from bgs_pipeline import demo as demonstration

    if remove:
        say("\n".join(demonstration.remove(lake_root())) or "The lake holds no demo data.")
        run_and_show(None)
        return
    demonstration.fill(lake_root(), tell)
    run_and_show(list(demonstration.YEARS), is_demo=True, days=demonstration.BOOK_DAYS)
    say("Next: bgs report | bgs explain cost:PSEG:2026 margin | bgs calc generated-demo-filing | bgs ui")


@click.command()
@click.option("--strict", is_flag=True, help="Exit with 1 if a file is rejected.")
def nightly(strict: bool) -> None:
    """Run the nightly job now: fetch, take in the inbox, recompute what changed."""
    tell("Running the nightly job through Dagster ...")
    from bgs_pipeline.cli import screen
    from bgs_pipeline.orchestrator import launch
    from bgs_pipeline.upgrades.opening import open_lake

    taken, computed, failures = launch.run_nightly(lake_root())
    for each in taken:
        say(each.summary)
    say(f"Recomputed {', '.join(computed)}." if computed else "Nothing has changed.")
    if line := screen.book_line(open_lake(lake_root())):
        say(line)
    _remind_of_rejected_files()
    if failures:
        raise BgsError("\n".join(failures))
    if strict and not all(each.accepted for each in taken):
        sys.exit(1)


@click.command()
@click.option("--out", type=FILE, default="bgs-report.html", show_default=True)
@click.option(
    "--year", type=int, help="The year whose results and rates open the page; by default each utility's latest."
)
@replace_option
def report(out: Path, year: int | None, force: bool) -> None:
    """Write one self-contained HTML page of the lake's results."""
    from bgs_pipeline.report import page
    from bgs_pipeline.upgrades.opening import open_lake

    page.write(open_lake(lake_root()), out, year, force=force)
    say(f"Wrote {out}")


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
def ui(port: int) -> None:
    """Serve the Dagster UI on localhost, and run the schedules and the inbox sensor."""
    from bgs_pipeline.orchestrator import servers

    tell(f"Starting the UI at http://{servers.HOST}:{port}. Ctrl-C stops it, and the schedules with it.")
    servers.ui(lake_root(), port)


@click.command()
@click.option("--name", default="bgs", show_default=True, help="Tells apart several workers on one machine.")
def worker(name: str) -> None:
    """Run steps for the cluster that bgs.toml names."""
    from bgs_pipeline.orchestrator import servers

    servers.worker(lake_root(), name)
