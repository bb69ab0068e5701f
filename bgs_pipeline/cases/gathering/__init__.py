"""Filling in what a case takes from the lake, a series file or another case."""

import pkgutil

from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.request import Data

# Modules are imported on demand, so that `bgs calc` pays for one kind only. A kind with no line here takes nothing.
GATHERERS = {
    "bgs_filing": "filing:gather",
    "premium": "premium:gather_premium",
    "cost_to_serve": "premium:gather_cost",
    "supply_cost": "premium:gather_supply",
    "ciep_payment": "ciep_payment:gather",
    "bill": "bill:gather",
    "bill_impact": "bill_impact:gather",
    "tariff": "tariff:gather",
    "hedge": "hedge:gather",
    "tranches": "tranches:gather",
    "wind_flattening": "wind_flattening:gather",
}


def gather(kind: str, draft: Draft, data: Data) -> None:
    if kind in GATHERERS:
        pkgutil.resolve_name(f"{__name__}.{GATHERERS[kind]}")(draft, data)
