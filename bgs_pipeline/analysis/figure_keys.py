"""A figure's keys as named columns: `unit_cost[with_transmission,RS,summer,all]` has a view, class, season, period."""

import re

import polars as pl

from bgs_pipeline.cases import Case
from bgs_pipeline.core.calendar import MONTHS, PERIODS, SEASONS
from bgs_pipeline.sheet import Figure

COLUMNS = ("view", "class", "contract", "season", "month", "period", "key")
_WORDS = {
    **dict.fromkeys(("with_transmission", "less_transmission"), "view"),
    **dict.fromkeys((*SEASONS, "annual"), "season"),
    **dict.fromkeys(MONTHS, "month"),
    **dict.fromkeys((*PERIODS, "all"), "period"),
}


def _column(key: str, named: dict[str, str], taken: dict[str, str]) -> str:
    shaped = "month" if re.fullmatch(r"\d{4}-\d\d", key) else "period" if re.search(r"block_\d+$", key) else None
    return next((name for name in (named.get(key), _WORDS.get(key), shaped) if name and name not in taken), "key")


def _row(figure: Figure, named: dict[str, str]) -> dict[str, object]:
    keys: dict[str, str] = {}
    for key in figure.keys:
        column = _column(key, named, keys)
        keys[column] = f"{keys[column]},{key}" if column in keys else key
    about = {"figure": figure.id, "value": figure.value, "unit": figure.unit, "label": figure.label}
    return about | {"name": figure.id.partition("[")[0]} | keys


def figures(case: Case) -> pl.DataFrame:
    """A key of no known sort, such as a tier or a customer, is in the column `key`."""
    document = case.draft.document
    filings = [document, *(each for each in document.values() if isinstance(each, dict) and "kind" in each)]
    tables = {"contracts": "contract", "classes": "class"}
    named = {name: column for each in filings for table, column in tables.items() for name in each.get(table) or ()}
    schema = dict.fromkeys(("figure", "value", "unit", "label", "name", *COLUMNS), pl.String) | {"value": pl.Float64}
    return pl.DataFrame([_row(figure, named) for figure in case.sheet.figures.values()], schema)
