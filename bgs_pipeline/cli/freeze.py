"""The command that keeps a case as it was filed."""

from datetime import datetime

import click

from bgs_pipeline.cli import cases
from bgs_pipeline.cli.output import say
from bgs_pipeline.lake.location import lake_root


@click.command()
@click.argument("case")
@click.argument("name")
@click.option("--docket", help="The docket that it is filed in. Its exhibits and tariff sheets carry it.")
@click.option(
    "--date",
    "effective_date",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    help="The day on which it takes effect.",
)
@cases.set_option
def freeze(case: str, name: str, docket: str | None, effective_date: datetime | None, changes: tuple[str, ...]) -> None:
    """Keep a case for good, as it was filed. filed:NAME is then a case for every command.

    The lake stores its inputs, its figures, its findings and the ids of its files. A name is never used again.
    """
    from bgs_pipeline import cases as casebook
    from bgs_pipeline.workflows import freezing

    reference = freezing.freeze(
        lake_root(), cases.load(case, changes), name, docket, effective_date and effective_date.date()
    )
    filed = casebook.load(reference)
    say(f"Froze {filed.title}. Its status is {filed.findings.status}.\nTo see it, run: bgs calc {reference}")
