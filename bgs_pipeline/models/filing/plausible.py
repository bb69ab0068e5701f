"""The ranges outside which a filing's inputs and results are unlikely. They are wide, to catch slips and not views."""

from collections.abc import Iterator
from statistics import fmean, median

from bgs_pipeline.calendar import SEASONS
from bgs_pipeline.config.validation import dotted
from bgs_pipeline.models.filing.case import Filing
from bgs_pipeline.models.filing.derived import loss_factor
from bgs_pipeline.sheet import Expr, Figure, Sheet, total

HOURS_IN_YEAR = 8760
OBLIGATIONS = ("capacity_mw", "transmission_mw")
# An obligation is the load at the system's peak, not at the class's own, so a load factor may pass 100%.
_LOAD_FACTOR = (0.10, 1.50)
_LOSS_FACTOR = (1.0, 1.2)
_PEAK_SHARE = (0.05, 0.85)
_FORWARD = (10, 500)
_CONTRACT_PRICE = (25, 400)
_CAPACITY_PRICE = (15, 1500)
_TRANSMISSION_RATE = (2000, 500_000)
_ADDER = (0.1, 75)
_RATE = (0.5, 60)
_ADJUSTMENT = (0.85, 1.15)
_PRICE_TO_COST = (0.5, 2.0)
_MONTH_TO_USUAL = (0.15, 5)
_LEAST_MONTH_MWH = 100
"""A smaller class may well use nothing in a month."""
_TRANCHES_APART = 3
_FEW_TRANCHES = 6
_WEIGHTS_MISS = 0.0011
_REVENUE_MISS = 0.001


def load_factor(case: Filing, name: str, obligation: str) -> Expr:
    """A class's load factor = the year's usage / (its obligation x the year's hours)."""
    megawatts: Expr = getattr(case.classes[name], obligation)
    return total(case.classes[name].usage) / (megawatts * HOURS_IN_YEAR)


def _outside(key: str, value: float, unit: str, usual: tuple[float, float], advice: str) -> Iterator[str]:
    if not usual[0] <= value <= usual[1]:
        amount = f"{value:,.6g} {unit}".strip()
        yield f"{key} is {amount}, outside the usual {usual[0]:,g} to {usual[1]:,g}; {advice}"


def _unit(key: str, value: float, unit: str, usual: tuple[float, float]) -> Iterator[str]:
    """Zero is the same in every unit."""
    if value != 0:
        yield from _outside(key, value, unit, usual, "check its unit")


def capacity_prices(case: Filing) -> Iterator[tuple[str, Figure]]:
    """Every capacity price that the markets use, with its key."""
    for name, market in case.markets.items():
        for season in SEASONS:
            if market.capacity:
                yield dotted(["markets", name, "capacity", season]), market.capacity[season]
        for year in case.capacity_years:
            if market.capacity_by_year:
                yield dotted(["markets", name, "capacity_by_year", year]), market.capacity_by_year[year]


def market_warnings(case: Filing) -> Iterator[str]:
    """Weights that miss 1 by more than their rounding, and prices that look like another unit's."""
    weights = sum(market.weight.value for market in case.markets.values())
    if abs(weights - 1) > _WEIGHTS_MISS:
        yield f"markets: the weights sum to {weights:g}, which scales every price; make them sum to 1"
    for name, market in case.markets.items():
        key = dotted(["markets", name])
        for curve, months in (("forward_peak", market.forward_peak), ("forward_off_peak", market.forward_off_peak)):
            for price in [price for price in months or () if not _FORWARD[0] <= price.value <= _FORWARD[1]][:1]:
                yield from _outside(
                    f"{key}.{curve}[{price.keys[-1]}]", price.value, "$/MWh", _FORWARD, "check its unit"
                )
        yield from _unit(f"{key}.ancillary", market.ancillary.value, "$/MWh", _ADDER)
        yield from _unit(f"{key}.renewable", market.renewable.value, "$/MWh", _ADDER)
    for key, capacity in capacity_prices(case):
        yield from _unit(key, capacity.value, "$/MW-day", _CAPACITY_PRICE)
    yield from _unit("transmission_rate", case.transmission_rate.value, "$/MW-year", _TRANSMISSION_RATE)
    for name, contract in case.contracts.items():
        key = dotted(["contracts", name, "price"])
        yield from _outside(key, contract.price.value, "$/MWh", _CONTRACT_PRICE, "1 cent/kWh is 10 $/MWh")


def class_warnings(case: Filing) -> Iterator[str]:
    """Load factors, loss factors and peak shares that a rate class is unlikely to have."""
    for name, rate_class in case.classes.items():
        key = dotted(["classes", name])
        for obligation in (each for each in OBLIGATIONS if getattr(rate_class, each).value > 0):
            factor = load_factor(case, name, obligation).value
            if not _LOAD_FACTOR[0] <= factor <= _LOAD_FACTOR[1]:
                yield f"{key}.{obligation} gives a load factor of {factor:,.0%}; check that it is MW, and usage MWh"
        share = fmean(month.value for month in rate_class.peak_share)
        yield from _outside(f"{key}.peak_share", share, "on average", _PEAK_SHARE, "about 47% of hours are peak")


def usage_warnings(case: Filing) -> Iterator[str]:
    """A month far from the class's others, and current rates that look like another unit's."""
    for name, rate_class in case.classes.items():
        key, usual = dotted(["classes", name]), median(month.value for month in rate_class.usage)
        for month in rate_class.usage if usual >= _LEAST_MONTH_MWH else ():
            if not _MONTH_TO_USUAL[0] <= month.value / usual <= _MONTH_TO_USUAL[1]:
                yield f"{key}.usage[{month.keys[-1]}] is {month.value:,.0f} MWh, against {usual:,.0f} in a usual month"
        for season, blocks in rate_class.blocks.items():
            for rate in blocks.current_rates[:1]:
                yield from _unit(f"{key}.{season}_blocks.current_rates", rate.value, "cents/kWh", _RATE)


def tranche_warnings(case: Filing) -> Iterator[str]:
    """Each auction buys about a third of the load. A small utility's few tranches cannot be that even."""
    auctioned = {name: each.tranches for name, each in case.contracts.items() if case.auction_year(name) is not None}
    counts = {name: count.value for name, count in auctioned.items() if isinstance(count, Figure) and count.value}
    for name, count in counts.items() if len(counts) > 2 else ():
        usual = median(counts.values())
        if max(count, usual) >= _FEW_TRANCHES and not 1 / _TRANCHES_APART <= count / usual <= _TRANCHES_APART:
            yield f"{dotted(['contracts', name, 'tranches'])} is {count:g}, against {usual:g} for the other auctions"


def loss_warnings(sheet: Sheet, case: Filing) -> Iterator[str]:
    """Losses add to usage, and more of them lie between the meter and the bulk system than the nodes."""
    for name in case.classes:
        key = dotted(["classes", name])
        to_bulk, to_node = (loss_factor(sheet, case, name, to).value for to in ("bulk", "node"))
        yield from _outside(f"{key}.loss_to_bulk", to_bulk, "", _LOSS_FACTOR, "it is 1 / (1 - losses)")
        yield from _outside(f"{key}.loss_to_node", to_node, "", _LOSS_FACTOR, "it is 1 / (1 - losses)")
        if to_node > to_bulk:
            yield f"{key}.loss_to_node ({to_node:g}) is above loss_to_bulk ({to_bulk:g}); they may be swapped"


def result_warnings(sheet: Sheet) -> Iterator[str]:
    """Rates, and the steps to them, that point to a slip in the inputs."""
    price, cost = sheet["average_price"][()].value, sheet["all_in_cost"]["less_transmission"].value
    if not _PRICE_TO_COST[0] * cost <= price <= _PRICE_TO_COST[1] * cost:
        yield f"average_price is {price:,.2f} $/MWh against an all-in cost of {cost:,.2f}; check the prices of both"
    for season in SEASONS:
        factor, advice = sheet["adjustment_factor"][season], "the bid factors do not fit the payments"
        yield from _outside(f"adjustment_factor[{season}]", factor.value, "", _ADJUSTMENT, advice)
        miss = sheet["revenue_difference"][season].value
        if abs(miss) > _REVENUE_MISS * abs(sheet["supplier_payment"][season].value):
            yield (
                f"revenue_difference[{season}] is {miss:,.0f} $, over {_REVENUE_MISS:.1%} of the payments; "
                "check method.rate_decimals and the rate design"
            )
    odd = [rate for rate in sheet["retail_rate"] if not _RATE[0] <= rate.value <= _RATE[1]]
    for rate in odd[:1]:
        advice = "check its class's inputs" if len(odd) == 1 else f"{len(odd)} rates are, so check the prices"
        yield from _outside(f"retail_rate[{','.join(rate.keys)}]", rate.value, "cents/kWh", _RATE, advice)
