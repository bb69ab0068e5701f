"""What the UI shows about a table, all taken from the table's one description."""

import hashlib
from typing import Any

import dagster as dg
import polars as pl

from bgs_pipeline.tables import Table


def table_metadata(table: Table) -> dict[str, object]:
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
    return metadata | ({"dagster/column_lineage": dg.TableColumnLineage(lineage)} if lineage else {})


def preview(rows: pl.DataFrame, most: int = 8) -> dg.MetadataValue[Any]:
    """A typed table, not Markdown, so that users' text stays text."""
    head = rows.head(most).with_columns(pl.selectors.temporal().cast(pl.String), pl.selectors.float().round(4))
    schema = dg.TableSchema([dg.TableColumn(name, str(dtype)) for name, dtype in rows.schema.items()])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in head.to_dicts()], schema)


def data_version(rows: pl.DataFrame) -> dg.DataVersion:
    """The same rows have the same version."""
    return dg.DataVersion(hashlib.sha256(rows.write_csv().encode()).hexdigest()[:16])
