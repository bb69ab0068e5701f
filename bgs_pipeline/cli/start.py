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
    from bgs_pipeline.upgrades.opening import open_lake
    from bgs_pipeline.workflows.facts import add_facts

    root = lake_root()
    for added in add_facts(root):
        say("\n".join(added.lines()))
    if holds_generated_data(open_lake(root)):
        tell("warning: this lake also holds generated data, which results may draw on. See `bgs status --files`.")


@click.command()
@click.option("--utility", default="PSEG", show_default=True, help="PSEG, JCPL, ACE or RECO.")
@click.option("--year", type=int, help="One delivery year; by default all from 2021 that EIA has data for.")
@click.option("--base-url", help="A mirror, in place of EIA's address.")
def quickstart(utility: str, year: int | None, base_url: str | None) -> None:
    """From nothing to a real New Jersey result. It needs a network, but no key.

    It downloads EIA's zone load and LMPs, stores the published figures, adds stand-ins for the inputs that are
    not public to bgs.toml, and runs. Run it again to resume.
    """
    from bgs_pipeline.cli.runs import run_and_show
    from bgs_pipeline.workflows import quickstart as starting

    root, utility = lake_root(), starting.chosen_utility(utility)
    if year is not None:
        starting.check_year(year)
    say("\n".join([*starting.fill(root, utility, base_url, tell), ""]))
    years = starting.years_with_data(root, utility) if year is None else [year]
    run_and_show(years, utility=utility)
    say("\n".join(["", *starting.firmer(root, utility, years)]))
