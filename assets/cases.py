"""The cases: an asset for each kind, and the tables that collect their figures."""

from collections.abc import Iterator

import dagster as dg
import polars as pl

from bgs_pipeline import models
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.opening import open_lake
from bgs_pipeline.tables import BY_CASE
from bgs_pipeline.workflows import cases

from .metadata import PANDERA, preview, schema_check, selected, table_spec, warning
from .resources import Lake, plain_errors

_KINDS = {name: models.kind(name) for name in models.KINDS}


def _key(kind: str) -> str:
    return f"{kind}_cases"


@dg.multi_asset(
    specs=[
        *(
            dg.AssetSpec(
                _key(name),
                deps=[*kind.reads, *map(_key, kind.builds_on)],
                description=f"{kind.description} Built-in cases and those in the lake's cases/.",
                group_name="cases",
                skippable=True,
            )
            for name, kind in _KINDS.items()
        ),
        *(
            table_spec(table, "rates", set(map(_key, _KINDS)) if name == "figures" else set())
            for name, table in BY_CASE.items()
        ),
    ],
    check_specs=[
        *map(schema_check, BY_CASE),
        dg.AssetCheckSpec("complete", asset="figures", description="Every case could be computed."),
    ],
    can_subset=True,
)
def case_tables(
    context: dg.AssetExecutionContext, lake: Lake
) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
    with plain_errors():
        for text in cases.materialize(lake.root):
            context.log.warning(text)
        snapshot = open_lake(lake.root)
        tables = {name: frames.read(snapshot, name) for name in BY_CASE}
    kinds = {_key(name): tables["figures"].filter(pl.col("kind") == name) for name in _KINDS}
    for name, rows in (kinds | tables).items():
        if dg.AssetKey(name) in context.selected_asset_keys:
            names = dg.MetadataValue.json(rows["case_name"].unique(maintain_order=True).to_list())
            yield dg.MaterializeResult(
                asset_key=name, metadata={"dagster/row_count": rows.height, "cases": names, "preview": preview(rows)}
            )
    checks = [dg.AssetCheckResult(asset_key=name, check_name=PANDERA, passed=True) for name in BY_CASE]
    yield from selected(context, [*checks, warning("figures", "complete", list(cases.problems(snapshot).values()))])
