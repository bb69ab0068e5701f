"""The report."""

import dagster as dg

from bgs_pipeline.tables import BOOK
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows.due import REPORT

from .resources import Lake, plain_errors

_SHOWN = [
    "premium",
    "premium_range",
    "realized_premium",
    "cost_to_serve",
    "auction_risk",
    "supply_cost",
    "load_shape_multipliers",
]


@dg.asset(deps=[*_SHOWN, "bid_factors", "retail_rates", *BOOK], group_name="reports", kinds={"html"})
def report(lake: Lake) -> dg.MaterializeResult[None]:
    """One self-contained page, at reports/bgs-report.html in the lake. Once there, it follows the results."""
    from bgs_pipeline.report import page

    path = lake.root / REPORT
    with plain_errors():
        page.write(open_lake(lake.root), path, force=True)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size})
