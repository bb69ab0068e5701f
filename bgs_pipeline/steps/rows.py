"""Between stored rows and a rate sheet's figures."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import polars as pl

from bgs_pipeline.core.findings import Finding, Findings
from bgs_pipeline.core.validation import Document, Model, validate
from bgs_pipeline.kinds.auction.quantities import Key, Row
from bgs_pipeline.sheet import Expr, Sheet
from bgs_pipeline.tables import YEARLY, schemas


def keys(table: pl.DataFrame) -> list[Key]:
    return list(table.select("utility", "delivery_year").unique(maintain_order=True).iter_rows())


def row(key: Key, values: Mapping[str, Any], *findings: Iterable[Finding]) -> Row:
    numbers = {name: value.value if isinstance(value, Expr) else value for name, value in values.items()}
    return {"utility": key[0], "delivery_year": key[1], **numbers, **Findings.of(*findings).columns()}


def frame(table: str, rows: Iterable[Row]) -> pl.DataFrame:
    """A column that a row lacks is null."""
    return pl.DataFrame(list(rows), schema=schemas.dtypes(YEARLY[table]))


def built(build: Callable[[Sheet, Model], None], schema: type[Model], document: Document) -> tuple[Sheet, Model]:
    """A sheet from what was gathered, as `bgs calc` would compute it."""
    sheet, case = (
        Sheet(),
        validate(schema, document, f"{document['utility']} {document.get('delivery_year') or document['auction']}"),
    )
    build(sheet, case)
    return sheet, case
