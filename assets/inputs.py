"""The input tables. Materializing one takes in the inbox's files of its kind."""

from collections.abc import Iterator

import dagster as dg

from bgs_pipeline.tables import INPUTS
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import inbox

from . import pages
from .metadata import table_metadata
from .observations import INPUT_VERSION, observe
from .resources import Lake, plain_errors

INBOX = dg.AssetSpec(
    "inbox",
    description="The lake's `inbox/` folder. A file that cannot be taken in is moved to `inbox/rejected/`.",
    group_name="inbox",
)
_GROUPS = dict.fromkeys(("futures", "trades"), "input_futures") | dict.fromkeys(
    ("auctions", "transmission", "capacity", "adders"), "input_rates"
)


def fail_if_rejected(taken: list[inbox.Taken]) -> None:
    if rejected := [each.summary for each in taken if each.rejected]:
        raise dg.Failure("\n".join(rejected), allow_retries=False)


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            name,
            description=table.description,
            metadata=table_metadata(table),
            group_name=_GROUPS.get(name, "input_history"),
            kinds={"polars", "duckdb"},
            skippable=True,
        )
        for name, table in INPUTS.items()
    ],
    can_subset=True,
)
def input_tables(context: dg.AssetExecutionContext, lake: Lake) -> Iterator[dg.MaterializeResult[None]]:
    names = [name for name in INPUTS if dg.AssetKey(name) in context.selected_asset_keys]
    with plain_errors():
        taken = list(inbox.take_in(lake.root, kinds=names))
        for each in taken:
            context.log.log(each.level, each.summary)
        snapshot = open_lake(lake.root)
        for name in names:
            event = context.instance.get_latest_materialization_event(dg.AssetKey(name))
            last_page = event.asset_materialization.metadata if event and event.asset_materialization else {}
            yield dg.MaterializeResult(
                asset_key=name,
                data_version=dg.DataVersion(INPUT_VERSION),
                metadata=pages.of_input(snapshot, name, last_page),
            )
        if taken:  # the later steps of this run read the new files
            observe(context.instance, lake.root)
    fail_if_rejected(taken)
