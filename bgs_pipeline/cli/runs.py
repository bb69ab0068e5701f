"""Commands that compute results through Dagster, and hand them on."""

import sys
import time
from pathlib import Path

import click

from bgs_pipeline import display
from bgs_pipeline.cli.output import FILE, mark_generated, say, tell
from bgs_pipeline.errors import BgsError, counted
from bgs_pipeline.lake.location import lake_root

_strict = click.option("--strict", is_flag=True, help="Exit with 1 if any utility or year lacks data.")
_COLUMNS = {
    "fp_price": "FP price",
    "expected_lmp": "exp. LMP",
    "ancillary": "ancillary",
    "converted_ciep": "CIEP",
    "converted_transmission": "transm.",
    "premium": "premium",
}


def _show_premium(root: Path, years: list[int]) -> bool:
    """Print the years' results and what they lack. Returns whether they are complete."""
    import polars as pl

    from bgs_pipeline.lake import frames
    from bgs_pipeline.lake.opening import open_lake
    from bgs_pipeline.workflows import status

    snapshot, these = open_lake(root), pl.col("delivery_year").is_in(years)
    premium, shaped = (frames.peek(snapshot, name).filter(these) for name in ("premium", "load_shape_multipliers"))
    if premium["generated"].any() or shaped["generated"].any():
        mark_generated()
    rows = []
    for row in premium.iter_rows(named=True):
        cells = {name: "" if row[name] is None else display.number(row[name], 2) for name in _COLUMNS}
        if not row["transmission_in_price"] and cells["converted_transmission"]:
            cells["converted_transmission"] = f"({cells['converted_transmission']})"
        rows.append([row["utility"], str(row["delivery_year"]), *cells.values(), row["status"]])
    if rows:
        say("Premium, $/MWh. Transmission in brackets is not in the price, and is not subtracted.")
        say(display.table(["utility", "year", *_COLUMNS.values(), "status"], rows, left=(0, 8)))
    say(f"{counted(shaped.height, 'multiplier')} and {counted(premium.height, 'premium')} stored.")
    if (premium["note"] != "").any() or (shaped["note"] != "").any():
        say("The column `note` says what was carried forward or left out; so does `bgs report`.")
    missing = [notice for notice in status.gap_notices(snapshot, years) if notice.topic == "missing"]
    for notice in missing[:12]:
        tell(f"missing for {notice.subject}: {notice.detail}")
    if len(missing) > 12:
        tell(f"... and {len(missing) - 12} more; see `bgs status`.")
    reached = {*shaped["delivery_year"], *frames.peek(snapshot, "gaps")["delivery_year"]}
    if untouched := [year for year in years if year not in reached]:
        from bgs_pipeline.calendar import ranges

        tell(f"missing for {', '.join(ranges(untouched))}: the lake has no fp load and no auction for these years.")
    return not missing and not untouched


def _run(years: list[int] | None, strict: bool) -> None:
    from bgs_pipeline.calendar import ranges
    from bgs_pipeline.lake.opening import open_lake, read_settings
    from bgs_pipeline.workflows import cases, inbox, yearly

    root, started = lake_root(), time.monotonic()
    settings = read_settings(root)
    for taken in inbox.take_in(root):
        tell(taken.summary)
    years = yearly.known_years(open_lake(root), settings) if years is None else years
    tell(f"Running {', '.join(ranges(years)) or 'the cases'} through Dagster ...")
    from bgs_pipeline.orchestrator import launch

    launch.run(root, years)
    if years:
        complete = _show_premium(root, years)
    else:
        complete = False
        tell("No delivery year has an auction or five years of load and LMPs yet; see `bgs status`, or give --year.")
    problems = cases.problems(open_lake(root))
    for problem in problems.values():
        tell(problem if problem.startswith(cases.WAITING) else f"error: {problem}")
    computed = counted(len(cases.all_cases(root)) - len(problems), "case")
    say(f"{computed} in the table `figures`. Done in {time.monotonic() - started:.1f} s.")
    if any(not problem.startswith(cases.WAITING) for problem in problems.values()) or (
        strict and (problems or not complete)
    ):
        sys.exit(1)


@click.command()
@click.option("--year", type=int, help="One delivery year; by default all that the lake has data for.")
@_strict
def run(year: int | None, strict: bool) -> None:
    """Take in the inbox, and materialize the assets through Dagster."""
    _run(None if year is None else [year], strict)


@click.command()
@click.argument("first", type=click.IntRange(1900, 2200))
@click.argument("last", type=click.IntRange(1900, 2200))
@_strict
def backfill(first: int, last: int, strict: bool) -> None:
    """The same for the delivery years FIRST to LAST, as one run."""
    if last < first:
        raise BgsError(f"the last year, {last}, is before the first, {first}.")
    _run(list(range(first, last + 1)), strict)


@click.command()
@click.option("--remove", is_flag=True, help="Take the demo's data out of the lake again.")
def demo(remove: bool) -> None:
    """The main job from nothing, on generated data."""
    from bgs_pipeline import demo as demonstration

    if remove:
        say("\n".join(demonstration.remove(lake_root())) or "The lake holds no demo data.")
        _run(None, strict=False)
        return
    demonstration.fill(lake_root(), tell)
    _run(list(demonstration.YEARS), strict=False)
    say("\nNext: bgs report | bgs explain premium:PSEG:2026 premium | bgs calc generated-demo-filing | bgs ui")


@click.command()
def nightly() -> None:
    """Run the nightly job now: fetch, take in the inbox, recompute what changed."""
    tell("Running the nightly job through Dagster ...")
    from bgs_pipeline.orchestrator import nightly as job

    say("\n".join(job.run(lake_root())))


@click.command()
@click.option("--out", type=FILE, default="bgs-report.html", show_default=True)
@click.option("--year", type=int, help="The delivery year to chart; by default each utility's latest.")
def report(out: Path, year: int | None) -> None:
    """Write one self-contained HTML page of the lake's results."""
    from bgs_pipeline.lake.opening import open_lake
    from bgs_pipeline.report import page

    page.write(open_lake(lake_root()), out, year)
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
