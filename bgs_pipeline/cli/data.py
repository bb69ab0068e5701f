"""Commands that put data into the lake, and look at it."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from bgs_pipeline.cli.arguments import with_wildcards
from bgs_pipeline.cli.output import FILE, decimal_option, emit, format_option, mark_generated, say, tell
from bgs_pipeline.core import display
from bgs_pipeline.core.errors import BgsError, counted
from bgs_pipeline.lake.location import lake_root

_DAY = click.DateTime(["%Y-%m-%d"])
_LARGE_FILE = 50_000_000
_SCREEN_ROWS = 1000


@click.command()
def init() -> None:
    """Make a lake: bgs.toml, inbox/ and cases/."""
    from bgs_pipeline.upgrades.opening import create

    say(f"The lake is ready at {create(lake_root()).root}. Add data with `bgs ingest`, or drop files into its inbox/.")


def _pairs(flag: str, texts: tuple[str, ...], form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for name, equals, value in (text.partition("=") for text in texts):
        if not equals:
            raise BgsError(f"{flag}: write it as {form}.")
        if pairs.setdefault(name, value) != value:
            raise BgsError(f"{flag} gives {name} twice, so the first would have no effect. Keep one.")
    return pairs


@click.command()
@click.argument("kind")
@click.argument("files", nargs=-1, required=True, type=FILE, callback=with_wildcards)
@click.option("--utility", help="The utility, if the file names none; else the one to take.")
@click.option("--group", help="fp, ciep, zone or a rate class, likewise.")
@click.option("--location", help="The zone or hub, likewise.")
@click.option("--market", type=click.Choice(["rt", "da"]), help="Real-time or day-ahead prices.")
@click.option("--trade-date", metavar="YYYY-MM-DD", help="Of futures, if the file has none; else the one to take.")
@click.option("--hours", type=click.Choice(["beginning", "ending"]), help="Which end of its hour a time names.")
@click.option("--timezone", help="Of times without an offset: eastern (the default), est, utc, or an IANA name.")
@click.option("--unit", help="Of the values, such as kwh, mw, cents/kwh, usd/mw-day or usd/kw-year.")
@decimal_option
@click.option("--date-order", type=click.Choice(["mdy", "dmy"]), help="How to read 01/02/2024.")
@click.option("--hour-25", type=click.Choice(["last", "repeat"]), help="Which hour of the long autumn day is 25.")
@click.option("--zeros", type=click.Choice(["keep", "missing"]), help="Whether a zero stands for a missing hour.")
@click.option("--negative", type=click.Choice(["refuse", "keep"]), help="Whether load below zero is real.")
@click.option("--sheet", help="Read only this sheet of a workbook.")
@click.option("--column", "columns", multiple=True, metavar="FIELD=HEADER", help="Which column holds a field.")
@click.option("--rows", multiple=True, metavar="HEADER=VALUE", help="Read only these rows, such as Channel=Delivered.")
@click.option("--mapping", help="Use these saved options of bgs.toml.")
@click.option("--generated", is_flag=True, help="Label the data, and all results from it, as generated or stand-in.")
@click.option("--dry-run", is_flag=True, help="Show how the files would be read, and store nothing.")
def ingest(
    kind: str,
    files: tuple[Path, ...],
    columns: tuple[str, ...],
    rows: tuple[str, ...],
    mapping: str | None,
    generated: bool,
    dry_run: bool,
    **flags: Any,
) -> None:
    """Validate and store files. Each goes in whole or not at all.

    KIND is load, pla, lmp, futures, auctions, transmission, peaks, capacity, adders or trades.
    """
    from bgs_pipeline.core.settings import ReadOptions
    from bgs_pipeline.core.validation import validate
    from bgs_pipeline.lake.ledger import holds_generated_data
    from bgs_pipeline.lake.transaction import StorageError
    from bgs_pipeline.upgrades.opening import open_lake
    from bgs_pipeline.workflows import ingest as ingesting

    flags |= {
        "columns": _pairs("--column", columns, "FIELD=HEADER, such as mwh=Usage"),
        "rows": _pairs("--rows", rows, "HEADER=VALUE, such as Channel=Delivered"),
        "unit": flags["unit"] and flags["unit"].lower(),
    }
    options, root, refused = validate(ReadOptions, flags, "the flags"), lake_root(), 0
    for path in files:
        if path.is_file() and path.stat().st_size > _LARGE_FILE:
            tell(f"Reading {path} ({path.stat().st_size / 1e6:,.0f} MB) ...")
        try:
            done = ingesting.ingest(root, kind, path, options, mapping=mapping, generated=generated, dry_run=dry_run)
        except BgsError as error:
            if len(files) == 1 or isinstance(error, StorageError):
                raise
            refused += 1
            tell(f"error: {error}")
            continue
        say("\n".join(done.lines(dry_run)))
        if dry_run and done.preview is not None:
            emit("table", done.preview.columns, done.preview.iter_rows())
    if refused:
        tell(f"{refused} of {len(files)} files refused; the others {'can go in' if dry_run else 'are in the lake'}.")
        sys.exit(1)
    if not generated and not dry_run and holds_generated_data(open_lake(root)):
        tell("warning: this lake also holds generated data, which results may draw on. See `bgs status --files`.")


@click.command()
@click.argument("files", nargs=-1, required=True)
def withdraw(files: tuple[str, ...]) -> None:
    """Take stored files out again, by name or id. What they had restated comes back."""
    from bgs_pipeline.upgrades.opening import open_lake
    from bgs_pipeline.workflows import ingest as ingesting

    snapshot = open_lake(lake_root())
    ids = dict.fromkeys(ingesting.find_source(snapshot, name) for name in files)
    say("\n".join(ingesting.withdraw(snapshot.root, list(ids))))


@click.command()
@click.argument("source", required=False)
@click.option("--start", type=_DAY, help="The first day.")
@click.option("--end", type=_DAY, help="The last day; by default yesterday.")
@click.option("--only", multiple=True, help="A utility or PJM location to keep; by default those of bgs.toml.")
@click.option("--group", help="The customer group under which to store load; by default zone.")
@click.option("--zeros", type=click.Choice(["keep", "missing"]), help="Whether a zero stands for a missing hour.")
@click.option("--base-url", help="A mirror, in place of the publisher's address.")
@click.option("--requests-per-minute", type=float, help="PJM allows non-members 6, the default.")
@click.option("--refresh", is_flag=True, help="Fetch again what has been fetched.")
def fetch(source: str | None, refresh: bool, **given: Any) -> None:
    """Download into the lake, resuming where an earlier fetch stopped.

    SOURCE is pjm-load, pjm-rt, pjm-da (these need PJM_API_KEY), nyiso-rt, nyiso-da, eia-load, eia-rt or eia-da.
    Without one, it fetches what bgs.toml lists.
    """
    from bgs_pipeline.core.settings import Download
    from bgs_pipeline.core.validation import validate
    from bgs_pipeline.lake.settings import read_settings
    from bgs_pipeline.workflows import fetch as fetching

    said = {
        key: value.date() if isinstance(value, datetime) else value
        for key, value in given.items()
        if value not in (None, ())
    }
    wanted = [validate(Download, said | {"source": source}, "fetch")] if source else read_settings(lake_root()).fetch
    if not wanted or (said and not source):
        raise BgsError(
            "name a source, as in `bgs fetch pjm-rt --start 2024-01-01`, or list some under [[fetch]] in bgs.toml."
        )
    for download in wanted:
        fetching.fetch(lake_root(), download, tell, refresh=refresh)


@click.command()
@click.option("--files", is_flag=True, help="List the stored files instead.")
@format_option
def status(files: bool, form: str) -> None:
    """What the lake covers, what is missing, and what is stale and why."""
    from bgs_pipeline.core.calendar import ranges
    from bgs_pipeline.lake import frames, ledger
    from bgs_pipeline.upgrades.opening import open_lake
    from bgs_pipeline.workflows import status as lake_status
    from bgs_pipeline.workflows import stored_findings

    snapshot = open_lake(lake_root())
    if ledger.holds_generated_data(snapshot):
        mark_generated(form)
    if files:
        columns = ["source_id", "source_file", "kind", "rows", "first_day", "last_day", "generated", "withdrawn"]
        emit(form, columns, frames.read_unchecked(snapshot, "sources").sort("generation").select(columns).iter_rows())
        return
    covered = lake_status.coverage(snapshot)
    stale = lake_status.stale(snapshot)
    findings = [
        *lake_status.of_inputs(snapshot, covered),
        *(
            lake_status.of_gaps_in_short(snapshot)
            if form == "table"
            else lake_status.of_gaps(stored_findings.gaps(snapshot))
        ),
        *lake_status.of_failed_cases(snapshot),
        *stale.findings,
    ]
    notices = [
        (each.topic, each.subject, f"{each.text}. {each.remedy}." if each.remedy else each.text) for each in findings
    ]
    if current := lake_status.current_years(snapshot, stale):
        notices.append(("current", "delivery years", ", ".join(ranges(current))))
    if form != "table":
        rows = [
            ("covers", f"{c.table} {c.series}", f"{c.first} to {c.last}, {counted(c.rows, 'row')}") for c in covered
        ]
        emit(form, ["topic", "subject", "detail"], rows + notices)
        return
    say(f"Lake {snapshot.root}\n")
    if covered:
        table = [
            [c.table, c.series, c.first, c.last, f"{c.rows:,}", f"{c.missing:,}" if c.missing else ""] for c in covered
        ]
        say(display.table(["table", "series", "first", "last", "rows", "missing"], table, left=range(4)))
    if empty := [name for name in lake_status.NEEDED if not snapshot.rows(name)]:
        say(f"No data yet in: {', '.join(empty)}. Add it with `bgs ingest`, or try `bgs demo`.")
    for topic in sorted({topic for topic, _, _ in notices}):
        lines = [f"  {subject}: {detail}" for its_topic, subject, detail in notices if its_topic == topic]
        say("\n".join([f"\n{topic.capitalize()}:", *lines]))


@click.command(context_settings={"ignore_unknown_options": True})  # SQL may open with a -- comment
@click.argument("sql")
@format_option
def query(sql: str, form: str) -> None:
    """Read-only SQL (DuckDB) on the lake. Try "SHOW TABLES"."""
    from bgs_pipeline.lake import query as lake_query
    from bgs_pipeline.lake.ledger import holds_generated_data
    from bgs_pipeline.upgrades.opening import open_lake
    from bgs_pipeline.workflows import stale_notices

    snapshot = open_lake(lake_root())
    rows = lake_query.run(snapshot, sql)
    for warning in stale_notices.of_query(snapshot, sql):
        tell(f"warning: {warning}.")
    if holds_generated_data(snapshot):
        tell("note: this lake holds generated data; see the column `generated`.")
    emit(form, rows.columns, (rows.head(_SCREEN_ROWS) if form == "table" else rows).iter_rows())
    if form == "table" and rows.height > _SCREEN_ROWS:
        say(f"The first {_SCREEN_ROWS:,} of {rows.height:,} rows. --format csv prints them all.")
