"""The tables of each delivery year: one asset for each step. Any range of years is one run."""

from typing import Any

import dagster as dg
import polars as pl

from bgs_pipeline import steps
from bgs_pipeline.tables import INPUTS, YEARLY
from bgs_pipeline.workflows import provenance
from bgs_pipeline.workflows.pinned import Pinned

from . import pages
from .graph import PARENTS, YEAR_SCOPE
from .metadata import data_version, table_metadata
from .partitions import DELIVERY_YEARS, years_of
from .resources import plain_errors

_GROUPS = {"monthly_summary": "market", "load_shape_multipliers": "market", "converted_rates": "market"}
SCOPE = dg.AssetSpec(
    YEAR_SCOPE,
    description="What a delivery year rests on: its settings in bgs.toml, and its months of each input. "
    "An observation says what has changed, and makes the year's tables unsynced.",
    group_name="settings",
    partitions_def=DELIVERY_YEARS,
)


def _asset(name: str) -> dg.AssetsDefinition:
    """A step is handed the results that it needs. It reads its own months of the inputs, from the run's state."""
    spec = dg.AssetSpec(
        name,
        description=YEARLY[name].description,
        metadata=table_metadata(YEARLY[name]),
        group_name=_GROUPS.get(name, "premium"),
        kinds={"polars", "duckdb"},
        code_version=provenance.version(),
        partitions_def=DELIVERY_YEARS,
    )

    @dg.multi_asset(
        name=name,
        outs={name: dg.AssetOut.from_spec(spec, dagster_type=pl.DataFrame)},
        ins={parent: dg.AssetIn() for parent in PARENTS[name] if parent in YEARLY},
        deps=[parent for parent in PARENTS[name] if parent not in YEARLY],
        required_resource_keys={"io_manager"},
        backfill_policy=dg.BackfillPolicy.single_run(),
        op_tags={"dagster/priority": 1}
        if name in ("findings", "gaps")
        else None,  # the others' pages say what they lack
    )
    def step(context: dg.AssetExecutionContext, **parents: Any) -> dg.Output[pl.DataFrame]:
        with plain_errors():
            pinned: Pinned = context.resources.io_manager.pinned(years_of(context.partition_keys))
            parents |= {kind: pinned.input(kind) for kind in steps.parents(name) if kind in INPUTS}
            rows = steps.compute(name, pinned.scope, parents)
            for year, page in pages.of_years(context.instance, pinned, YEARLY[name], rows).items():
                context.add_asset_metadata(page, name, str(year))
        context.set_data_version(spec.key, data_version(rows))
        return dg.Output(rows, name)

    return step


YEARLY_TABLES = [_asset(name) for name in YEARLY]
