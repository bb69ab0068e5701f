"""Between stored rows and a rate sheet's figures."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from bgs_pipeline.calendar import MONTHS
from bgs_pipeline.config.validation import Document
from bgs_pipeline.market.findings import Finding, Findings
from bgs_pipeline.market.quantities import Key, Row
from bgs_pipeline.models.premium import steps
from bgs_pipeline.models.premium.case import Curve, Transmission
from bgs_pipeline.sheet import Expr, Sheet
from bgs_pipeline.tables import YEARLY, schemas


def row(key: Key, values: Mapping[str, Any], *findings: Iterable[Finding]) -> Row:
    numbers = {name: value.value if isinstance(value, Expr) else value for name, value in values.items()}
    return {"utility": key[0], "delivery_year": key[1], **numbers, **Findings.of(*findings).columns()}


def frame(table: str, rows: Iterable[Row]) -> pl.DataFrame:
    """A column that a row lacks is null."""
    return pl.DataFrame(list(rows), schema=schemas.dtypes(YEARLY[table]))


def curves(futures: Document) -> dict[str, Curve]:
    return {year: Curve.model_validate(prices) for year, prices in futures.items()}


def expected_lmp(futures: Document, multipliers: Iterable[Row]) -> Expr:
    weights = {
        (MONTHS[cell["month"] - 1], cell["period"]): steps.Weight(cell["multiplier"], cell["load_share"])
        for cell in multipliers
    }
    return steps.expected_lmp(Sheet(), curves(futures), weights)


def daily_transmission_cost(transmission: Document, year: int) -> Expr:
    years = {name: Transmission.model_validate(months) for name, months in transmission.items()}
    return steps.daily_transmission_cost(Sheet(), years, year)
