"""The yearly tables, each as one function from its parents' frames. The parameters' names are the parents' names."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache

import polars as pl

from bgs_pipeline.core.calendar import lost_transmission
from bgs_pipeline.kinds.auction.reads import reads
from bgs_pipeline.kinds.auction.summary import Hourly, Scope, monthly_summary
from bgs_pipeline.market.data import covering
from bgs_pipeline.steps.cost import cost_to_serve, supply_cost
from bgs_pipeline.steps.findings import findings, gaps
from bgs_pipeline.steps.premium import converted_rates, load_shape_multipliers, premium, realized_premium
from bgs_pipeline.steps.risk import auction_risk
from bgs_pipeline.steps.spread import cost_range, premium_range
from bgs_pipeline.tables import INPUTS, YEARLY, schemas

STEPS: dict[str, Callable[..., pl.DataFrame]] = {
    step.__name__: step
    for step in (
        monthly_summary,
        load_shape_multipliers,
        converted_rates,
        premium,
        premium_range,
        realized_premium,
        cost_to_serve,
        cost_range,
        auction_risk,
        supply_cost,
        findings,
        gaps,
    )
}
"""Each after its parents."""
_ONLY_FROM = {
    "load_shape_multipliers": {"load", "pla", "peaks", "lmp"},
    "converted_rates": {"load", "pla", "peaks", "auctions", "transmission"},
    "supply_cost": {"auctions"},
}
"""These use only a part of the monthly summary."""


@cache
def parents(name: str) -> tuple[str, ...]:
    return tuple(inspect.signature(STEPS[name]).parameters)[1:]


def inputs_behind(name: str) -> set[str]:
    """The input tables on which a table's figures rest."""
    if name in INPUTS:
        return {name}
    return _ONLY_FROM.get(name) or {table for parent in parents(name) for table in inputs_behind(parent)}


def compute(name: str, scope: Scope, tables: Mapping[str, Hourly]) -> pl.DataFrame:
    """One table's rows for the scope's years. `tables` holds at least its parents."""
    rows, generated = (
        STEPS[name](scope, *(tables[parent] for parent in parents(name))),
        scope.sources.filter("generated"),
    )
    marked = []
    for year in scope.years if generated.height else ():
        estimates_transmission = name == "supply_cost" and lost_transmission(year - 2)
        behind = inputs_behind("converted_rates" if estimates_transmission else name)
        spans = reads(scope.settings, year, supply_cost=name == "supply_cost")
        if covering(generated.filter(pl.col("kind").is_in(behind)), spans).height:
            marked.append(year)
    rows = rows.with_columns(generated=pl.col("delivery_year").is_in(marked))
    return rows.select(YEARLY[name].names).cast(pl.Schema(schemas.dtypes(YEARLY[name])))


def compute_all(scope: Scope, inputs: Mapping[str, Hourly]) -> dict[str, pl.DataFrame]:
    results: dict[str, pl.DataFrame] = {}
    for name in STEPS:
        results[name] = compute(name, scope, {**inputs, **results})
    return results
