"""The cost to serve, and the supply cost that customers pay."""

import polars as pl

from bgs_pipeline.kinds import contract
from bgs_pipeline.kinds import supply_cost as supply_model
from bgs_pipeline.kinds.auction.gathering import AuctionInputs
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.kinds.cost_to_serve import gather as cost_inputs
from bgs_pipeline.kinds.supply_cost import gather as supply_inputs
from bgs_pipeline.steps import rows
from bgs_pipeline.tables.results import COST_TO_SERVE


def cost_to_serve(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
    adders: pl.DataFrame,
    transmission: pl.DataFrame,
) -> pl.DataFrame:
    """The ledger of each auction's contract, seen from the auction and from its end."""
    prices = {"futures": futures, "auctions": auctions, "capacity": capacity, "adders": adders}
    lake, found = AuctionInputs(scope, monthly_summary=monthly_summary, transmission=transmission, **prices), []
    for view in ("expected", "realized"):
        for key in lake.keys:
            if not (gathered := cost_inputs.from_lake(lake, key, view)).findings.blocked:
                sheet, case = rows.built(contract.KIND.build, contract.KIND.schema, gathered.inputs)
                values = {
                    "view": view,
                    "months": len(case.served),
                    "fp_price": case.fp_price,
                    "transmission_deduction": 0.0,
                }
                figures = {name: sheet.figures[name] for name in COST_TO_SERVE.names if name in sheet.figures}
                found.append(rows.row(key, values | figures, gathered.findings))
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
