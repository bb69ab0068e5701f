"""The cost to serve, and the supply cost that customers pay."""

import polars as pl

from bgs_pipeline.core.calendar import contract_months
from bgs_pipeline.kinds import cost_to_serve as cost_model
from bgs_pipeline.kinds import supply_cost as supply_model
from bgs_pipeline.kinds.auction.gathering import AuctionInputs
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.kinds.cost_to_serve import gather as cost_inputs
from bgs_pipeline.kinds.supply_cost import gather as supply_inputs
from bgs_pipeline.steps import rows


def cost_to_serve(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    load_shape_multipliers: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
    adders: pl.DataFrame,
    transmission: pl.DataFrame,
) -> pl.DataFrame:
    """The expected view of the auctions that have multipliers, and the realized view of those that have begun."""
    prices = {"futures": futures, "auctions": auctions, "capacity": capacity, "adders": adders}
    lake, found = AuctionInputs(scope, monthly_summary=monthly_summary, transmission=transmission, **prices), []
    for view, keys in {"expected": rows.keys(load_shape_multipliers), "realized": lake.keys}.items():
        for key in keys:
            if not (gathered := cost_inputs.from_lake(lake, key, view)).findings.blocked:
                sheet, case = rows.built(cost_model.KIND.build, cost_model.KIND.schema, gathered.inputs)
                months = len(case.realized or contract_months(key[1]))
                values = {"view": view, "months": months, "fp_price": case.fp_price, "transmission_deduction": 0.0}
                found.append(rows.row(key, values | sheet.figures, gathered.findings))
    return rows.frame("cost_to_serve", found)


def supply_cost(
    scope: Scope, auctions: pl.DataFrame, monthly_summary: pl.DataFrame, transmission: pl.DataFrame
) -> pl.DataFrame:
    """The summary and the rates serve only to estimate the transmission that was taken out of a contract."""
    lake = AuctionInputs(scope, monthly_summary=monthly_summary, auctions=auctions, transmission=transmission)
    found = []
    for key in [(utility, year) for utility in lake.auctions.utilities() for year in scope.years]:
        if not (gathered := supply_inputs.from_lake(lake, key)).findings.blocked:
            sheet, _ = rows.built(supply_model.KIND.build, supply_model.KIND.schema, gathered.inputs)
            found.append(rows.row(key, sheet.figures, gathered.findings))
    return rows.frame("supply_cost", found)
