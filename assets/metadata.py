"""What the UI shows about a table, all taken from the table's one description."""

from typing import Any

import dagster as dg
import polars as pl

from bgs_pipeline.tables import TABLES, Table

PANDERA = "pandera_schema"
_PREVIEW_ROWS = 8


def upstream(table: Table) -> set[str]:
    return {source.partition(".")[0] for column in table.columns for source in column.lineage}


def table_spec(table: Table, group: str, deps: set[str], **more: Any) -> dg.AssetSpec:
    columns = [
        dg.TableColumn(
            column.name, column.type, column.description, dg.TableColumnConstraints(nullable=column.nullable)
        )
        for column in table.columns
    ]
    lineage = {
        column.name: [dg.TableColumnDep(*source.split(".")) for source in column.lineage]
        for column in table.columns
        if column.lineage
    }
    metadata: dict[str, object] = {"dagster/table_name": table.name, "dagster/column_schema": dg.TableSchema(columns)}
    if lineage:
        metadata["dagster/column_lineage"] = dg.TableColumnLineage(lineage)
    return dg.AssetSpec(
        table.name,
        deps=sorted(deps | upstream(table)),
        description=table.description,
        group_name=group,
        kinds={"polars", "duckdb"},
        metadata=metadata,
        skippable=True,
        **more,
    )


def schema_check(name: str) -> dg.AssetCheckSpec:
    rules = f"Types, ranges, finite numbers and a unique ({', '.join(TABLES[name].key)}), on the stored rows."
    return dg.AssetCheckSpec(PANDERA, asset=name, description=rules, blocking=True)


def preview(rows: pl.DataFrame) -> dg.MetadataValue[Any]:
    """A typed table, not Markdown, so that users' text stays text."""
    head = rows.head(_PREVIEW_ROWS).with_columns(pl.selectors.temporal().cast(pl.String))
    schema = dg.TableSchema([dg.TableColumn(name, str(dtype)) for name, dtype in rows.schema.items()])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in head.to_dicts()], schema)


def selected(context: dg.AssetExecutionContext, results: list[dg.AssetCheckResult]) -> list[dg.AssetCheckResult]:
    wanted = {(key.asset_key, key.name) for key in context.selected_asset_check_keys}
    return [result for result in results if (result.asset_key, result.check_name) in wanted]


def warning(asset: str, check: str, problems: list[str]) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=asset,
        check_name=check,
        passed=not problems,
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"problems": dg.MetadataValue.json(problems[:200])} if problems else {},
    )
