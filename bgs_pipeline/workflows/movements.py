"""What a year's rows of a table say, and how they differ from those that they replace, in an analyst's words."""

from collections.abc import Iterator

import polars as pl

from bgs_pipeline.core.display import number
from bgs_pipeline.core.errors import counted, listed
from bgs_pipeline.tables import Table

HEADLINES = {
    "converted_rates": "converted_ciep",
    "premium": "premium",
    "realized_premium": "realized_premium",
    "cost_to_serve": "total",
    "supply_cost": "supply_cost",
}
"""The column that a table is read for. Each is in $/MWh."""
_MOST = 8


def _names(table: Table) -> list[str]:
    return [name for name in table.key if name != "delivery_year"]


def _label(table: Table, row: dict[str, object]) -> str:
    return " ".join(str(row[name]) for name in _names(table))


def headlines(table: Table, rows: pl.DataFrame) -> dict[str, float]:
    column = HEADLINES.get(table.name)
    if column is None:
        return {}
    shown = rows.filter(pl.col(column).is_not_null()).iter_rows(named=True)
    return {f"{_label(table, row)} {column} $/MWh": float(number(row[column], 2).replace(",", "")) for row in shown}


def main_columns(table: Table) -> list[str]:
    """Few enough to fit on a screen."""
    values = [HEADLINES[table.name]] if table.name in HEADLINES else []
    return list(dict.fromkeys([*_names(table), *values, *table.values]))[:_MOST]


def _shown(value: object, decimals: int) -> str:
    return "nothing" if value is None else number(value, decimals) if isinstance(value, float) else str(value)


def _moves(table: Table, before: pl.DataFrame, after: pl.DataFrame) -> Iterator[str]:
    old, new = ({_label(table, row): row for row in rows.iter_rows(named=True)} for rows in (before, after))
    main, decimals = HEADLINES.get(table.name), 2 if table.name in HEADLINES else 4
    columns = sorted([*table.values, *({"status"} & set(table.names))], key=lambda column: column != main)
    for label, row in new.items():
        if label not in old:
            yield f"{label} is new"
        elif row != old[label]:
            pairs = {name: (_shown(old[label][name], decimals), _shown(row[name], decimals)) for name in columns}
            moved = [f"{name} from {was} to {now}" for name, (was, now) in pairs.items() if was != now]
            yield f"{label}: {', '.join(moved) or 'only in its notes, or by less than the digits shown'}"
    yield from (f"{label} is gone" for label in old if label not in new)


def changed(table: Table, before: pl.DataFrame, after: pl.DataFrame) -> str:
    moves = [] if before.equals(after) else list(_moves(table, before, after))
    more = [f"and {counted(len(moves) - _MOST, 'more row')}"] if len(moves) > _MOST else []
    return "; ".join([*moves[:_MOST], *more]) or "nothing"


def lacking(table: Table, rows: pl.DataFrame, gaps: pl.DataFrame, results: set[str]) -> str:
    """Why a utility has no row, from the year's gaps in those results."""
    blocking = gaps.filter("blocking", pl.col("result").is_in(results), ~pl.col("utility").is_in(set(rows["utility"])))
    told = blocking.select("utility", "missing", "remedy").iter_rows()
    reasons = [f"{utility}: {missing}" + (f". {remedy}" if remedy else "") for utility, missing, remedy in told]
    if reasons or rows.height or table.name == "gaps":
        return listed(reasons, _MOST) if reasons else ""
    return _OTHERWISE.get(table.name, "No utility has an auction or load for this year.")


_OTHERWISE = {
    "realized_premium": "It needs a premium, and a whole month of the contract with load and LMPs.",
    "cost_to_serve": "It needs capacity prices, with futures or a whole month of the year's load and LMPs.",
    "supply_cost": "It needs the prices and tranches of this auction and the two before it.",
}
