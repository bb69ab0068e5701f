"""The ranges outside which a filing's inputs and results are unlikely. They are wide, to catch slips and not views."""

from collections.abc import Iterator, Mapping
from statistics import fmean, median

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.kinds.filing.contract import AssumedTransmission
from bgs_pipeline.kinds.filing.derived import loss_factor
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.units import HOURS_IN_MONTH, KILO
from bgs_pipeline.sheet import Expr, Figure, Input, Sheet, total

HOURS_IN_YEAR = 8760
OBLIGATIONS = ("capacity_mw", "transmission_mw")
# An obligation is the load at the system's peak, not at the class's own, so a load factor may pass 100%.
_LOAD_FACTOR = (0.10, 1.50)
_PEAK_SHARE = (0.05, 0.85)
_TRANSMISSION_RATE = (2000, 500_000)
_RATE = (0.5, 60)
_ADJUSTMENT = (0.85, 1.15)
_PRICE_TO_COST = (0.5, 2.0)
_MONTH_TO_USUAL = (0.15, 5)
_LEAST_MONTH_MWH = 100
"""A smaller class may well use nothing in a month."""
_MOST_WITHOUT_OBLIGATION = 0.25
"""Of all usage. Such a class has no load factor to check, and is mostly street lighting."""
_TRUE_UP = (0.01, 100)
_TRANSMISSION_IN_PRICE = (1, 100)
_TIER_TO_MEAN = (0.005, 20)
_SMALL_LOSS = (0.0001, 0.1)
_BLOCK_STEP = (0.3, 200)
_USUAL = {
    "sales_tax": usual.SALES_TAX,
    "markets.*.off_peak_ratio": usual.ALIKE,
    "markets.*.basis_peak": usual.ALIKE,
    "markets.*.basis_off_peak": usual.ALIKE,
    "classes.*.peak_share": usual.SHARE,
    "classes.*.billing_peak_share": usual.SHARE,
    "classes.*.*.step": _BLOCK_STEP,
    "classes.*.*.up_to_kwh": usual.BLOCK_TOP,
    "classes.*.*.loss": usual.SHARE,
    "classes.*.*.pjm_loss": _SMALL_LOSS,
    "classes.*.*.marginal_loss": _SMALL_LOSS,
    "classes.*.demand_design": usual.SHARE,
    "classes.*.demand_charges.*.up_to_kw": (1, 2_000),
    "contracts.*.tranches": usual.TRANCHES,
    "contracts.*.true_up_times": (1, 3),
    "outlook.*.capacity_price": usual.CAPACITY_PRICE,
    "outlook.*.contracts.*.price": usual.CONTRACT_PRICE,
    "outlook.*.contracts.*.proxy_price": usual.CAPACITY_PRICE,
}
_FACTORS_MISS = 0.03
"""An older contract's factors were set on another year's split of the energy."""
_WEIGHTS_MISS = 0.0011
_REVENUE_MISS = 0.001


def load_factor(case: Filing, name: str, obligation: str) -> Expr:
    """A class's load factor = the year's usage / (its obligation x the year's hours)."""
    megawatts: Expr = getattr(case.classes[name], obligation)
    return total(case.classes[name].usage) / (megawatts * HOURS_IN_YEAR)


def _outside(key: str, value: float, unit: str, bounds: usual.Range, advice: str) -> Iterator[str]:
    if not bounds[0] <= value <= bounds[1]:
        amount = f"{value:,.6g} {unit}".strip()
        yield f"{key} is {amount}, outside the usual {bounds[0]:,g} to {bounds[1]:,g}; {advice}"


def _unit(key: str, value: float, unit: str, bounds: usual.Range) -> Iterator[str]:
    """Zero is the same in every unit."""
    if value != 0:
        yield from _outside(key, value, unit, bounds, "check its unit")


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
            odd = [price for price in months or () if not usual.FORWARD[0] <= price.value <= usual.FORWARD[1]]
            for price in odd[:1]:
                yield from _outside(
                    f"{key}.{curve}[{price.keys[-1]}]", price.value, "$/MWh", usual.FORWARD, "check its unit"
                )
        yield from _unit(f"{key}.ancillary", market.ancillary.value, "$/MWh", usual.ADDER)
        yield from _unit(f"{key}.renewable", market.renewable.value, "$/MWh", usual.RENEWABLE)
    for key, capacity in capacity_prices(case):
        yield from _unit(key, capacity.value, "$/MW-day", usual.CAPACITY_PRICE)
    yield from _unit("transmission_rate", case.transmission_rate.value, "$/MW-year", _TRANSMISSION_RATE)
    for name, contract in case.contracts.items():
        key = dotted(["contracts", name, "price"])
        yield from _outside(key, contract.price.value, "$/MWh", usual.CONTRACT_PRICE, "1 cent/kWh is 10 $/MWh")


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
    yearly = {name: sum(month.value for month in each.usage) for name, each in case.classes.items()}
    for name, rate_class in case.classes.items():
        key, middle = dotted(["classes", name]), median(month.value for month in rate_class.usage)
        for month in rate_class.usage if middle >= _LEAST_MONTH_MWH else ():
            if not _MONTH_TO_USUAL[0] <= month.value / middle <= _MONTH_TO_USUAL[1]:
                yield f"{key}.usage[{month.keys[-1]}] is {month.value:,.0f} MWh, against {middle:,.0f} in a usual month"
        if middle < _LEAST_MONTH_MWH:
            large = [(month, middle) for month in rate_class.usage if month.value >= _LEAST_MONTH_MWH]
            yield from slips.out_of_proportion(large, usual.SAME_UNIT, "in a usual month")
        has_obligation = any(getattr(rate_class, each).value for each in OBLIGATIONS)
        if not has_obligation and _MOST_WITHOUT_OBLIGATION < (share := yearly[name] / sum(yearly.values())) < 1:
            yield f"{key}.usage is {share:.0%} of all usage, though the class has no obligation; check that it is MWh"
        for season, blocks in rate_class.blocks.items():
            odd = [rate for rate in blocks.current_rates if rate.value and not _RATE[0] <= rate.value <= _RATE[1]]
            for rate in odd[:1]:
                yield from _unit(f"{key}.{season}_blocks.current_rates", rate.value, "cents/kWh", _RATE)


def tranche_warnings(case: Filing) -> list[str]:
    auctioned = [each.tranches for name, each in case.contracts.items() if case.auction_year(name) is not None]
    return slips.uneven_tranches(count for count in auctioned if isinstance(count, Figure))


def unit_warnings(sheet: Sheet, case: Filing) -> Iterator[str]:
    """The other inputs that have a usual size, in the filing's own year and in its outlook."""
    yield from slips.unusual_at(case, _USUAL)
    for name, contract in case.contracts.items():
        if isinstance(contract.true_up, Input):
            yield from slips.unusual([contract.true_up], _TRUE_UP)
        else:
            yield from slips.unusual(
                [contract.true_up.capacity_price, contract.true_up.proxy_price], usual.CAPACITY_PRICE
            )
        key = dotted(["contracts", name, "transmission"])
        if isinstance(given := contract.transmission, AssumedTransmission) and given.mw.value and given.rate.value:
            amount = sheet["assumed_transmission"][name].value
            yield from _outside(key, amount, "$/MWh", _TRANSMISSION_IN_PRICE, "check the units of mw, rate and mwh")
        elif isinstance(given, Input):
            yield from _unit(key, given.value, "$/MWh", _TRANSMISSION_IN_PRICE)
    for rate_class in case.classes.values():
        for tier in rate_class.demand_charges.values():
            yield from slips.unusual([tier.summer, tier.winter], usual.DEMAND_CHARGE)
        for season in SEASONS if rate_class.demand_charges else ():
            months = case.seasons.months(season)
            steady = sum(rate_class.usage[month].value for month in months) * KILO / HOURS_IN_MONTH
            billed = [(tier.billed_kw[season], steady) for tier in rate_class.demand_charges.values() if tier.billed_kw]
            yield from slips.out_of_proportion(billed, _TIER_TO_MEAN, "if the class's usage were even")


def factor_warnings(key: str, factors: Mapping[str, Expr], energy: Mapping[str, Expr]) -> Iterator[str]:
    """Payment factors move money between the seasons, so over a year's energy they average 1."""
    mean = fmean([factors[each].value for each in SEASONS], [energy[each].value for each in SEASONS])
    if abs(mean - 1) > _FACTORS_MISS:
        both = " and ".join(f"{factors[season].value:g} in {season}" for season in SEASONS)
        yield f"{key}.payment_factor is {both}, which average {mean:.3f} over the year's energy, not 1; check both"


def loss_warnings(sheet: Sheet, case: Filing) -> Iterator[str]:
    """Losses add to usage, and more of them lie between the meter and the bulk system than the nodes."""
    for name in case.classes:
        key = dotted(["classes", name])
        to_bulk, to_node = (loss_factor(sheet, case, name, to).value for to in ("bulk", "node"))
        yield from _outside(f"{key}.loss_to_bulk", to_bulk, "", usual.LOSS_FACTOR, "it is 1 / (1 - losses)")
        yield from _outside(f"{key}.loss_to_node", to_node, "", usual.LOSS_FACTOR, "it is 1 / (1 - losses)")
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
