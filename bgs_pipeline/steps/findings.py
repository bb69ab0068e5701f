"""What weakens or prevents each result, from the same gathering that the result itself is computed from."""

from collections.abc import Iterator

import polars as pl

from bgs_pipeline.core.findings import Code, Finding, Findings
from bgs_pipeline.kinds.auction import quantities
from bgs_pipeline.kinds.auction.gathering import AuctionInputs
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.kinds.cost_to_serve import gather as cost_inputs
from bgs_pipeline.kinds.premium import gather as premium_inputs
from bgs_pipeline.kinds.supply_cost import gather as supply_inputs
from bgs_pipeline.steps import rows
from bgs_pipeline.steps.risk import short_history
from bgs_pipeline.tables import YEARLY


def _results(lake: AuctionInputs, key: Key) -> Iterator[tuple[str, str, Findings]]:
    """Each result's table, view and findings."""
    if key in lake.windows("history"):
        premium = premium_inputs.from_lake(lake, key).findings
        yield "load_shape_multipliers", "", quantities.history(lake.windows("history")[key]).findings
        yield "converted_rates", "", premium_inputs.conversion(lake, key).findings
        yield "premium", "", premium
        costs = {view: cost_inputs.from_lake(lake, key, view).findings for view in ("realized", "expected")}
        for view, its in costs.items():
            yield "cost_to_serve", view, its
        if not costs["expected"].blocked:
            yield "auction_risk", "", Findings.of(costs["expected"], short_history(lake, key))
        if not premium.blocked:
            yield "realized_premium", "", Findings.of(premium, premium_inputs.since_the_auction(lake, key).findings)
    if lake.auctions.in_supply(key).value:
        yield "supply_cost", "", supply_inputs.from_lake(lake, key).findings


def findings(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
    adders: pl.DataFrame,
    transmission: pl.DataFrame,
) -> pl.DataFrame:
    prices = {"futures": futures, "auctions": auctions, "capacity": capacity, "adders": adders}
    lake = AuctionInputs(scope, monthly_summary=monthly_summary, transmission=transmission, **prices)
    auctioned = [(utility, year) for utility in lake.auctions.utilities() for year in scope.years]
    found = [
        {"utility": key[0], "delivery_year": key[1], "result": result, "view": view, "case_name": "", **each.row()}
        for key in sorted({*lake.keys, *auctioned})
        for result, view, its in _results(lake, key)
        for each in {each.text: each for each in its}.values()
    ]
    return rows.frame("findings", found)


def gaps(scope: Scope, findings: pl.DataFrame) -> pl.DataFrame:
    """The findings about data that is lacking. Each is listed once, under the first result that it reaches."""
    order = pl.col("result").replace_strict({name: at for at, name in enumerate(YEARLY)}, return_dtype=pl.Int64)
    lacking = findings.filter(pl.col("code").is_in([Code.MISSING.value, Code.LEFT_OUT.value]))
    lacking = lacking.sort(order + (pl.col("result") == "realized_premium") * len(YEARLY), maintain_order=True)
    found = []
    for row in lacking.unique(["utility", "delivery_year", "text"], keep="first", maintain_order=True).to_dicts():
        finding = Finding.from_row(row)
        found.append(row | {"blocking": finding.blocking, "missing": finding.clause})
    return rows.frame("gaps", found)
