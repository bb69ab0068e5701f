"""A filing's inputs and results that are outside their usual ranges, or out of proportion to one another."""

from collections.abc import Iterator, Mapping
from statistics import fmean, median

from bgs_pipeline.core import usual
from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.usual import Range
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.filing.contract import AssumedTransmission
from bgs_pipeline.kinds.filing.derived import loss_factor
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.units import HOURS_IN_MONTH, KILO
from bgs_pipeline.sheet import Expr, Figure, Input, Sheet, total

HOURS_IN_YEAR = 8760
OBLIGATIONS = ("capacity_mw", "transmission_mw")
_ADJUSTMENT = Range(0.85, 1.15)
_PRICE_TO_COST = Range(0.5, 2.0)
_MONTH_TO_USUAL = Range(0.15, 5)
_LEAST_MONTH_MWH = 100
"""A smaller class may well use nothing in a month."""
_MOST_WITHOUT_OBLIGATION = 0.25
"""Of all usage. Such a class has no load factor to check, and is mostly street lighting."""
_TIER_TO_MEAN = Range(0.005, 20)
_PRICES = {
    "markets.*.ancillary": usual.ANCILLARY,
    "markets.*.renewable": usual.RENEWABLE,
    "markets.*.capacity": usual.CAPACITY_PRICE,
    "markets.*.capacity_by_year": usual.CAPACITY_PRICE,
    "transmission_rate": usual.TRANSMISSION_RATE,
}
_USUAL = {
    "sales_tax": usual.SALES_TAX,
    "markets.*.off_peak_ratio": usual.ALIKE,
    "markets.*.basis_peak": usual.ALIKE,
    "markets.*.basis_off_peak": usual.ALIKE,
    "classes.*.peak_share": usual.SHARE,
    "classes.*.billing_peak_share": usual.SHARE,
    "classes.*.*.step": usual.BLOCK_STEP,
    "classes.*.*.up_to_kwh": usual.BLOCK_TOP,
    "classes.*.*.loss": usual.SHARE,
    "classes.*.*.pjm_loss": usual.SMALL_LOSS,
    "classes.*.*.marginal_loss": usual.SMALL_LOSS,
    "classes.*.demand_design": usual.SHARE,
    "classes.*.demand_charges.*.up_to_kw": usual.TIER_TOP,
    "classes.*.demand_charges.*.summer": usual.DEMAND_CHARGE,
    "classes.*.demand_charges.*.winter": usual.DEMAND_CHARGE,
    "classes.*.*.current_rates": usual.RETAIL_RATE,
    "contracts.*.tranches": usual.TRANCHES,
    "contracts.*.true_up_times": Range(1, 3),
    "contracts.*.true_up.capacity_price": usual.CAPACITY_PRICE,
    "contracts.*.true_up.proxy_price": usual.CAPACITY_PRICE,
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


def capacity_prices(case: Filing) -> Iterator[tuple[str, Figure]]:
    """Every capacity price that the markets use, with its key."""
    for name, market in case.markets.items():
        for season in SEASONS:
            if market.capacity:
                yield dotted(["markets", name, "capacity", season]), market.capacity[season]
        for year in case.capacity_years:
            if market.capacity_by_year:
                yield dotted(["markets", name, "capacity_by_year", year]), market.capacity_by_year[year]


def market_warnings(case: Filing) -> Iterator[Finding]:
    """Weights that miss 1 by more than their rounding, and prices that look like another unit's."""
    weights = sum(market.weight.value for market in case.markets.values())
    if abs(weights - 1) > _WEIGHTS_MISS:
        yield slips.query("markets", f": the weights sum to {weights:g}, which scales every price; make them sum to 1")
    for market in case.markets.values():
        yield from slips.unusual_curve(market.forward_peak or ())
        yield from slips.unusual_curve(market.forward_off_peak or ())
    yield from slips.unusual_at(case, _PRICES)
    for name, contract in case.contracts.items():
        key = dotted(["contracts", name, "price"])
        yield from slips.outside(key, contract.price.value, usual.CONTRACT_PRICE, "1 cent/kWh is 10 $/MWh")


def class_warnings(case: Filing) -> Iterator[Finding]:
    """Load factors, loss factors and peak shares that a rate class is unlikely to have."""
    for name, rate_class in case.classes.items():
        key = dotted(["classes", name])
        for obligation in (each for each in OBLIGATIONS if getattr(rate_class, each).value > 0):
            factor = load_factor(case, name, obligation).value
            if factor not in usual.YEARLY_LOAD_FACTOR:
                yield slips.query(
                    f"{key}.{obligation}", f"gives a load factor of {factor:,.0%}; check that it is MW, and usage MWh"
                )
        share = fmean(month.value for month in rate_class.peak_share)
        yield from slips.outside(f"{key}.peak_share", share, usual.PEAK_SHARE, "about 47% of hours are peak")


def usage_warnings(case: Filing) -> Iterator[Finding]:
    """A month far from the class's others, and a large class that has no obligation."""
    yearly = {name: sum(month.value for month in each.usage) for name, each in case.classes.items()}
    for name, rate_class in case.classes.items():
        key, middle = dotted(["classes", name]), median(month.value for month in rate_class.usage)
        for month in rate_class.usage if middle >= _LEAST_MONTH_MWH else ():
            if month.value / middle not in _MONTH_TO_USUAL:
                yield slips.query(
                    f"{key}.usage[{month.keys[-1]}]",
                    f"is {month.value:,.0f} MWh, against {middle:,.0f} in a usual month",
                )
        if middle < _LEAST_MONTH_MWH:
            large = [(month, middle) for month in rate_class.usage if month.value >= _LEAST_MONTH_MWH]
            yield from slips.out_of_proportion(large, usual.SAME_UNIT, "in a usual month")
        has_obligation = any(getattr(rate_class, each).value for each in OBLIGATIONS)
        if not has_obligation and _MOST_WITHOUT_OBLIGATION < (share := yearly[name] / sum(yearly.values())) < 1:
            yield slips.query(
                f"{key}.usage", f"is {share:.0%} of all usage, though the class has no obligation; check that it is MWh"
            )


def tranche_warnings(case: Filing) -> list[Finding]:
    auctioned = [each.tranches for name, each in case.contracts.items() if case.auction_year(name) is not None]
    return slips.uneven_tranches(count for count in auctioned if isinstance(count, Figure))


def unit_warnings(sheet: Sheet, case: Filing) -> Iterator[Finding]:
    """The other inputs that have a usual size, in the filing's own year and in its outlook."""
    yield from slips.unusual_at(case, _USUAL)
    for name, contract in case.contracts.items():
        if isinstance(contract.true_up, Input):
            yield from slips.unusual([contract.true_up], usual.TRUE_UP)
        key = dotted(["contracts", name, "transmission"])
        if isinstance(given := contract.transmission, AssumedTransmission) and given.mw.value and given.rate.value:
            amount = sheet["assumed_transmission"][name].value
            yield from slips.outside(key, amount, usual.TRANSMISSION_IN_PRICE, "check the units of mw, rate and mwh")
        elif isinstance(given, Input):
            yield from slips.unusual([given], usual.TRANSMISSION_IN_PRICE)
    for rate_class in case.classes.values():
        for season in SEASONS if rate_class.demand_charges else ():
            months = case.seasons.months(season)
            steady = sum(rate_class.usage[month].value for month in months) * KILO / HOURS_IN_MONTH
            billed = [(tier.billed_kw[season], steady) for tier in rate_class.demand_charges.values() if tier.billed_kw]
            yield from slips.out_of_proportion(billed, _TIER_TO_MEAN, "if the class's usage were even")


def factor_warnings(key: str, factors: Mapping[str, Expr], energy: Mapping[str, Expr]) -> Iterator[Finding]:
    """Payment factors move money between the seasons, so over a year's energy they average 1."""
    mean = fmean([factors[each].value for each in SEASONS], [energy[each].value for each in SEASONS])
    if abs(mean - 1) > _FACTORS_MISS:
        both = " and ".join(f"{factors[season].value:g} in {season}" for season in SEASONS)
        yield slips.query(
            f"{key}.payment_factor", f"is {both}, which average {mean:.3f} over the year's energy, not 1; check both"
        )


def loss_warnings(sheet: Sheet, case: Filing) -> Iterator[Finding]:
    """Losses add to usage, and more of them lie between the meter and the bulk system than the nodes."""
    for name in case.classes:
        key = dotted(["classes", name])
        to_bulk, to_node = (loss_factor(sheet, case, name, to).value for to in ("bulk", "node"))
        yield from slips.outside(f"{key}.loss_to_bulk", to_bulk, usual.LOSS_FACTOR, "it is 1 / (1 - losses)")
        yield from slips.outside(f"{key}.loss_to_node", to_node, usual.LOSS_FACTOR, "it is 1 / (1 - losses)")
        if to_node > to_bulk:
            yield slips.query(
                f"{key}.loss_to_node", f"({to_node:g}) is above loss_to_bulk ({to_bulk:g}); they may be swapped"
            )


def result_warnings(sheet: Sheet) -> Iterator[Finding]:
    """Rates, and the steps to them, that point to a slip in the inputs."""
    price, cost = sheet["average_price"][()].value, sheet["all_in_cost"]["less_transmission"].value
    if not _PRICE_TO_COST.least * cost <= price <= _PRICE_TO_COST.most * cost:
        yield slips.query(
            "average_price", f"is {price:,.2f} $/MWh against an all-in cost of {cost:,.2f}; check the prices of both"
        )
    for season in SEASONS:
        factor, advice = sheet["adjustment_factor"][season], "the bid factors do not fit the payments"
        yield from slips.outside(f"adjustment_factor[{season}]", factor.value, _ADJUSTMENT, advice)
        miss = sheet["revenue_difference"][season].value
        if abs(miss) > _REVENUE_MISS * abs(sheet["supplier_payment"][season].value):
            yield (
                slips.query(
                    f"revenue_difference[{season}]",
                    f"is {miss:,.0f} $, over {_REVENUE_MISS:.1%} of the payments; "
                    "check method.rate_decimals and the rate design",
                )
            )
    odd = [rate for rate in sheet["retail_rate"] if rate.value not in usual.RETAIL_RATE]
    for rate in odd[:1]:
        advice = "check its class's inputs" if len(odd) == 1 else f"{len(odd)} rates are, so check the prices"
        yield from slips.outside(f"retail_rate[{','.join(rate.keys)}]", rate.value, usual.RETAIL_RATE, advice)
