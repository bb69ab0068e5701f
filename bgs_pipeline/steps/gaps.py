"""What each result lacks, and what would let it through."""

import polars as pl

from bgs_pipeline.core.findings import Finding
from bgs_pipeline.kinds.auction import quantities
from bgs_pipeline.kinds.auction.gathering import AuctionInputs
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.steps import rows


def gaps(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
    adders: pl.DataFrame,
    transmission: pl.DataFrame,
) -> pl.DataFrame:
    """Each gap is listed once, under the first result that it reaches."""
    prices = {"futures": futures, "auctions": auctions, "capacity": capacity, "adders": adders}
    inputs, found = AuctionInputs(scope, monthly_summary=monthly_summary, transmission=transmission, **prices), []
    for key in inputs.keys:
        results = {
            "load_shape_multipliers": quantities.history(inputs.windows["history"][key]).findings,
            "converted_rates": inputs.converted_rates(key).findings,
            "premium": inputs.premium(key).findings,
            "cost_to_serve": [*inputs.cost(key, "realized").findings, *inputs.cost(key, "expected").findings],
            "supply_cost": inputs.supply(key).findings if inputs.auctions.in_supply(key).value else [],
        }
        first_reached: dict[str, tuple[str, Finding]] = {}
        for result, findings in results.items():
            for each in findings:
                if each.is_gap:
                    first_reached.setdefault(each.text, (result, each))
        found += [
            {"utility": key[0], "delivery_year": key[1], "result": result}
            | {"blocking": each.blocking, "missing": each.text, "remedy": each.remedy}
            for result, each in first_reached.values()
        ]
    return rows.frame("gaps", found)
