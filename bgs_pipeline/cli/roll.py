"""The command that starts next year's filing, or next quarter's reconciliation."""

from pathlib import Path

import click

from bgs_pipeline.cli import cases
from bgs_pipeline.cli.arguments import replace_option
from bgs_pipeline.cli.output import FILE, say
from bgs_pipeline.lake.location import lake_root


@click.command()
@click.argument("case")
@click.argument("out", type=FILE)
@cases.set_option
@click.option("--no-lake", is_flag=True, help="Take none of next year's inputs from the lake.")
@replace_option
def roll(case: str, out: Path, changes: tuple[str, ...], no_lake: bool, force: bool) -> None:
    """Write the next delivery year's filing, or the next quarter's reconciliation, from this one.

    For a reconciliation, it states the latest charges as filed and lists the months to add.

    For a filing, it retires the expired contract, opens the new one and takes what the lake knows.
    Every other input is marked as carried over, and `bgs calc` lists those until each is replaced or confirmed.
    --set changes CASE first.
    """
    from bgs_pipeline.cases import rolling

    for line in rolling.roll(cases.load(case, changes), out, None if no_lake else lake_root(), force=force):
        say(line)
    say(f"Wrote {out}. Edit it, then run: bgs calc {out}")
