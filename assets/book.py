"""The book: one step values the contracts, and stores their ledgers and their totals together."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import dagster as dg

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake import frames
from bgs_pipeline.tables import BOOK
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import provenance, valuations

from .graph import PARENTS
from .metadata import data_version, preview, table_metadata
from .resources import FORCE, plain_errors


class Backfill(dg.Config):
    """Two days, such as "2022-12-01" and "2023-06-30". The book is also valued on each curve from one to the other."""

    first_day: str = ""
    last_day: str = ""

    def days(self) -> valuations.Days | None:
        if not (self.first_day or self.last_day):
            return None
        try:
            return date.fromisoformat(self.first_day), date.fromisoformat(self.last_day)
        except ValueError:
            raise BgsError('a backfill needs both first_day and last_day, each written as "2022-12-01".') from None


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            name,
            deps=PARENTS[name],
            description=table.description,
            metadata=table_metadata(table),
            group_name="book",
            kinds={"polars", "duckdb"},
            code_version=provenance.version(),
        )
        for name, table in BOOK.items()
    ],
    required_resource_keys={"io_manager"},
)
def value_book(context: dg.AssetExecutionContext, config: Backfill) -> Iterator[dg.MaterializeResult[None]]:
    """Value each contract on each day on which it is stale."""
    lake = context.resources.io_manager
    with plain_errors():
        state, force = lake.pinned(), FORCE in context.run.tags
        due = valuations.stale(open_lake(lake.root), state.settings, config.days(), force=force)
        valuations.store(lake.root, valuations.compute(state.snapshot, state.settings, due))
        stored = open_lake(lake.root)
        values = frames.read_unchecked(stored, "contract_values")
    why = [f"{subject}: {'; '.join(reasons)}" for subject, reasons in valuations.described(due).items()]
    page = {"computed": dg.MetadataValue.text("; ".join(why) or "nothing, as the book is current")}
    if failed := [f"{each.subject}: {each.text}" for each in valuations.not_valued(stored)]:
        page["not_valued"] = dg.MetadataValue.text("\n".join(failed))
    newest = values.sort("as_of", descending=True, maintain_order=True)
    shown = preview(newest.select("contract", "as_of", "break_even_bid", "margin", "hedged_margin", "status"))
    for name in BOOK:
        metadata: dict[str, Any] = {**page, "dagster/row_count": stored.rows(name), "newest": shown}
        yield dg.MaterializeResult(asset_key=name, metadata=metadata, data_version=data_version(values))


def backfill_config(days: valuations.Days) -> dict[str, object]:
    return {"ops": {value_book.op.name: {"config": {"first_day": str(days[0]), "last_day": str(days[1])}}}}
