"""Commands that fill a lake with public data."""

import click

from bgs_pipeline.cli.output import say, tell
from bgs_pipeline.lake.location import lake_root


@click.command()
def facts() -> None:
    """Store the published auction prices, capacity prices and adders that ship with the product.

    Rows that you have ingested yourself stay as they are.
    """
    from bgs_pipeline.lake.ledger import holds_generated_data
    from bgs_pipeline.lake.opening import open_lake
    from bgs_pipeline.workflows.facts import add_facts

    root = lake_root()
    for added in add_facts(root):
        say("\n".join(added.lines()))
    if holds_generated_data(open_lake(root)):
        tell("warning: this lake also holds generated data, which results may draw on. See `bgs status --files`.")
