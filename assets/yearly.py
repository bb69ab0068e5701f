"""The tables of each delivery year. Any range of years is one step, which reads the hourly data once."""

from collections.abc import Iterator

import dagster as dg
import polars as pl

from bgs_pipeline import steps
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.opening import open_lake
from bgs_pipeline.tables import YEARLY
from bgs_pipeline.workflows import provenance, yearly

from .metadata import PANDERA, preview, schema_check, selected, table_spec, warning
from .resources import DELIVERY_YEARS, Lake, plain_errors

_GROUPS = {"monthly_summary": "market", "load_shape_multipliers": "market", "converted_rates": "market"}
_CAN_LACK_DATA = ("load_shape_multipliers", "converted_rates", "premium", "cost_to_serve")
_PLOTTED = {
    "premium": "premium",
    "realized_premium": "realized_premium",
    "converted_rates": "converted_ciep",
    "supply_cost": "supply_cost",
}


def _partition_metadata(name: str, rows: pl.DataFrame) -> dict[str, object]:
    metadata: dict[str, object] = {"dagster/partition_row_count": rows.height, "preview": preview(rows)}
    if "generated" in rows.columns:
        metadata["generated"] = bool(rows["generated"].any())
    if column := _PLOTTED.get(name):  # the UI plots each number across the partitions
        metadata |= {
            f"{utility} {column} $/MWh": value
            for utility, value in rows.select("utility", column).drop_nulls().iter_rows()
        }
    return metadata


@dg.multi_asset(
    specs=[
        table_spec(table, _GROUPS.get(name, "premium"), set(steps.parents(name)), partitions_def=DELIVERY_YEARS)
        for name, table in YEARLY.items()
    ],
    check_specs=[
        *map(schema_check, YEARLY),
        *(
            dg.AssetCheckSpec("complete", asset=name, description="No utility lacks data for it.")
            for name in _CAN_LACK_DATA
        ),
    ],
    backfill_policy=dg.BackfillPolicy.single_run(),
    can_subset=True,
)
def yearly_tables(
    context: dg.AssetExecutionContext, lake: Lake
) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
    """All of them are written in one commit, whichever are selected, so that they always agree."""
    years = sorted(map(int, context.partition_keys))
    with plain_errors():
        yearly.materialize(lake.root, years)
        snapshot = open_lake(lake.root)
        tables = {name: frames.read(snapshot, name, where=pl.col("delivery_year").is_in(years)) for name in YEARLY}
    checks = [dg.AssetCheckResult(asset_key=name, check_name=PANDERA, passed=True) for name in YEARLY]
    for name in _CAN_LACK_DATA:
        lacking = tables["gaps"].filter(
            "blocking", (pl.col("result") == name) | ((name == "premium") & (pl.col("result") != "cost_to_serve"))
        )
        checks.append(
            warning(name, "complete", [f"{u} {year}: {text}" for u, year, _, _, text, _ in lacking.iter_rows()])
        )
    for name, rows in tables.items():
        if dg.AssetKey(name) in context.selected_asset_keys:
            for year in years:
                context.add_asset_metadata(_partition_metadata(name, rows.filter(delivery_year=year)), name, str(year))
            about: dict[str, int | str] = {"dagster/row_count": snapshot.rows(name), "version": provenance.version()}
            yield dg.MaterializeResult(asset_key=name, metadata=about)
    yield from selected(context, checks)
