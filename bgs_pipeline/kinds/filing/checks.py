"""What is impossible in a filing, and so refused, in a what-if or a sweep too. `review` has the unlikely."""

import math

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds.filing import plausible, years
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Input, Sheet, if_less, total

# Shares printed to three places may miss 1 by their rounding.
_ONE = (0.998, 1.002)
_POSITIVE = (math.ulp(0), math.inf)
_LEAST_LOAD_FACTOR = 0.01
_MOST_PER_MW_DAY = 10_000
_MOST_PER_MWH = 5000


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


def require_possible_inputs(sheet: Sheet, case: Filing) -> None:
    """The inputs fit the delivery year, and none is so far out that it must be in another unit."""
    years.require_the_year(sheet, case)
    for name, rate_class in case.classes.items():
        for obligation in plausible.OBLIGATIONS:
            factor = if_less(0, getattr(rate_class, obligation), plausible.load_factor(case, name, obligation), 1)
            message = "the class's load factor cannot be under 0.01; give MW, not kW, and usage in MWh"
            sheet.require(factor, _LEAST_LOAD_FACTOR, math.inf, f"{dotted(['classes', name, obligation])}: {message}")
    for key, price in plausible.capacity_prices(case):
        sheet.require(price, 0, _MOST_PER_MW_DAY, f"{key}: give $/MW-day; divide a price per MW-year by 365")
    for name, contract in case.contracts.items():
        sheet.require(contract.price, 0, _MOST_PER_MWH, f"{dotted(['contracts', name, 'price'])}: give $/MWh")


def require_possible_rates(sheet: Sheet, case: Filing) -> None:
    """No price is less than the transmission in it, and no rate is negative."""
    for name, contract in case.contracts.items():
        message = "the price less its transmission is negative; give both in $/MWh"
        supply = contract.price - sheet["assumed_transmission"][name]
        sheet.require(supply, 0, math.inf, f"{dotted(['contracts', name, 'price'])}: {message}")
    for rate in sheet["retail_rate"]:
        message = (
            f"retail_rate[{','.join(rate.keys)}] is negative; check the contracts' prices against the capacity price, "
            f"and the obligation, block steps and demand charges of {dotted(['classes', rate.keys[0]])}"
        )
        sheet.require(rate, 0, math.inf, message)
