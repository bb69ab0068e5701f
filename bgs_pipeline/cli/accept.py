"""The command that vouches for suspect data."""

import click

from bgs_pipeline.cli.output import say
from bgs_pipeline.lake.location import lake_root


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--why", required=True, help="Why the data is right. The notes of the results repeat it.")
def accept(files: tuple[str, ...], why: str) -> None:
    """Accept the suspect data of stored files, by name or id, and record why."""
    from bgs_pipeline.upgrades.opening import open_lake
    from bgs_pipeline.workflows import doubts, ingest

    snapshot = open_lake(lake_root())
    ids = dict.fromkeys(ingest.find_source(snapshot, name) for name in files)
    say("\n".join(doubts.accept(snapshot.root, list(ids), why)))
