"""What each result lacks, and what would let it through."""

import polars as pl

from bgs_pipeline.calendar import covers_transmission
from bgs_pipeline.market import prices, quantities
from bgs_pipeline.market.contract_curves import ContractCurves
from bgs_pipeline.market.findings import Findings
from bgs_pipeline.market.summary import Scope
from bgs_pipeline.steps import rows
from bgs_pipeline.tables.results import PURPOSES


def gaps(
    scope: Scope, monthly_summary: pl.DataFrame, futures: pl.DataFrame, auctions: pl.DataFrame, capacity: pl.DataFrame
) -> pl.DataFrame:
    """A lake without any capacity price is not asking for the cost to serve, so it lacks nothing for it."""
    history, load_years, transmission, realized = (quantities.windows(monthly_summary, each) for each in PURPOSES)
    prices_of, capacity_of = (
        prices.Auctions(auctions, scope.doubted),
        prices.Capacity(capacity, scope.settings, scope.doubted),
    )
    curves, found = ContractCurves(futures, scope.settings, scope.doubted), []
    for key, stored in history.items():
        years, rates = quantities.load_years(load_years[key]), quantities.transmission(transmission[key]).findings
        needs = {
            "load_shape_multipliers": [quantities.history(stored).findings],
            "converted_rates": [years.findings, *([prices_of.ciep_prices(key).findings, rates] if years.value else [])],
            "premium": [
                curves.chosen(key).findings,
                prices_of.fp_price(key).findings,
                capacity_of.true_up(key).findings,
            ],
        }
        if capacity.height:
            needs["cost_to_serve"] = [quantities.realized(realized[key]).findings, capacity_of.prices(key).findings]
            needs["cost_to_serve"] += [rates] if covers_transmission(key[1]) else []
        for result, findings in needs.items():
            about = {"utility": key[0], "delivery_year": key[1], "result": result}
            found += [
                about | {"blocking": each.blocking, "missing": each.text, "remedy": each.remedy}
                for each in Findings.of(*findings)
                if each.is_gap
            ]
    return rows.frame("gaps", found)
