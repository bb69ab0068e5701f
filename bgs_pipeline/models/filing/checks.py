"""Conditions that span several inputs of a filing."""

import math

from bgs_pipeline.calendar import SEASONS
from bgs_pipeline.config.validation import dotted
from bgs_pipeline.models.filing.case import Filing
from bgs_pipeline.sheet import Input, Sheet, total

# Shares printed to three places may miss 1 by their rounding.
_ONE = (0.998, 1.002)
_POSITIVE = (math.ulp(0), math.inf)


def require_consistency(sheet: Sheet, case: Filing) -> None:
    """Shares sum to 1, the seasons to a year, and nothing that a step divides by is zero."""
    sheet.require(
        total(market.weight for market in case.markets.values()), *_ONE, "markets: each weight is a share; sum to 1"
    )
    sheet.require(
        total(case.seasons.days[season] for season in SEASONS), 365, 366, "seasons.days: must sum to 365 or 366"
    )
    if case.contracts:
        tranches = total(each.tranches for each in case.contracts.values() if isinstance(each.tranches, Input))
        sheet.require(tranches, *_POSITIVE, "contracts: their tranches must sum to more than 0")
    for name, rate_class in case.classes.items():
        key = dotted(["classes", name])
        for season, blocks in rate_class.blocks.items():
            sheet.require(total(blocks.share), *_ONE, f"{key}.{season}_blocks.share: must sum to 1")
        for season in SEASONS:
            usage = total(rate_class.usage[month] for month in case.seasons.months(season))
            sheet.require(usage, *_POSITIVE, f"{key}.usage: a cost per MWh needs some usage in {season}")
