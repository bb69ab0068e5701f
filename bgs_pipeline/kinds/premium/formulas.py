"""The steps of the premium's method. The lake's tables and the traced case both come from these.

The source is "Appendix F. Estimation of Price Premium from New Jersey Data", whose sections the steps name.
Normalized load, step 1, is an hour's load / that day's capacity PLA; the inputs hold it summed by month.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from bgs_pipeline.core.calendar import (
    CONTRACT_YEAR_NAMES,
    CONTRACT_YEARS,
    MONTHS,
    PERIODS,
    TRANSMISSION_REMOVED,
    Month,
    days_in_year,
    delivery_months,
)
from bgs_pipeline.kinds.premium.inputs import (
    CapacityTerms,
    Curve,
    LoadYears,
    PeriodHistory,
    RealizedMonth,
    Served,
    Transmission,
)
from bgs_pipeline.sheet import Expr, Figure, Input, Sheet, Term, if_less, total
from bgs_pipeline.sheet.formula import as_expr

_CELLS = [(index, month, period) for index, month in enumerate(MONTHS) for period in PERIODS]


class Weight(NamedTuple):
    multiplier: Term
    load_share: Term


Weights = Mapping[tuple[str, str], Weight]
"""By calendar month and period."""


def multipliers(sheet: Sheet, history: Mapping[str, PeriodHistory], years_pooled: Sequence[Input] | None) -> Weights:
    """Step 2, for each calendar month and period.

    shape = load-weighted zonal LMP / mean zonal LMP
    basis = mean zonal LMP / mean LMP at the futures' location
    multiplier = shape x basis
    load share = the cell's normalized load / all of it

    Where months were skipped, each cell's load is first divided by the years that its month pools.
    Appendix F, "Expected PJM Zonal LMP". It has no basis, without which a hub's futures would misprice a zone.
    """
    sheet.table("Multipliers", "premium step 2")
    shape = sheet.family("shape", "Shape", "", across=1)
    basis = sheet.family("basis", "Basis", "", across=1)
    multiplier = sheet.family("multiplier", "Multiplier", "", across=1)
    share = sheet.family("load_share", "Share of the load", "", across=1)
    loads: dict[tuple[str, str], Expr] = {
        (month, period): load if years_pooled is None else load / years_pooled[index]
        for period in PERIODS
        for index, (month, load) in enumerate(zip(MONTHS, history[period].normalized_load, strict=True))
    }
    sheet.table("History", "premium step 2")
    label = "Normalized load in the window" if years_pooled is None else "Normalized load in a mean year"
    all_load = sheet.figure("history_load", label, "MWh/MW", total(loads.values()))
    for index, month, period in _CELLS:
        cells = history[period]
        shape[month, period] = cells.weighted_lmp[index] / cells.zonal_lmp[index]
        basis[month, period] = cells.zonal_lmp[index] / cells.hub_lmp[index]
        multiplier[month, period] = shape[month, period] * basis[month, period]
        share[month, period] = loads[month, period] / all_load
    return {cell: Weight(multiplier[cell], share[cell]) for cell in loads}


def expected_lmp(sheet: Sheet, futures: Mapping[str, Curve], weights: Weights) -> Expr:
    """Step 3: futures price x multiplier x load share, summed over the 36 months and both periods, / 3.

    Appendix F, "Expected PJM Zonal LMP".
    """
    sheet.table("Futures, shaped to the load", "premium step 3")
    yearly = sheet.family("shaped_futures", "Load-weighted price", "$/MWh")
    for year in CONTRACT_YEAR_NAMES:
        yearly[year] = total(
            futures[year][period][index] * weights[month, period].multiplier * weights[month, period].load_share
            for index, month, period in _CELLS
        )
    return total(yearly) / CONTRACT_YEARS


def daily_load(sheet: Sheet, years: LoadYears) -> Figure:
    """Step 4: D = the normalized load of the load years / their days.

    Where months were skipped, each calendar month's daily mean counts for all of its days in the window, so that a
    skipped July does not make the year look milder.

    D is the divisor of both of Appendix F's conversions. The days are counted, where it prints 1,461.
    """
    sheet.table("Daily load", "premium step 4")
    if years.window_days is None:
        per_day = total(years.normalized_load) / total(years.days)
    else:
        months = zip(years.normalized_load, years.days, years.window_days, strict=True)
        per_day = total(load / days * window_days for load, days, window_days in months) / total(years.window_days)
    return sheet.figure("daily_normalized_load", "Daily normalized load", "MWh/MW-day", per_day, decimals=4)


def realized_load_and_lmp(sheet: Sheet, months: Mapping[str, RealizedMonth]) -> tuple[Figure, Figure]:
    """Steps 3 and 4 with what happened: D, and the zonal LMP weighted by normalized load, over the complete months.

    Appendix F looks only ahead, and has no such step.
    """
    sheet.table("The contract's complete months", "premium steps 3 and 4, as realized")
    each = months.values()
    per_day = total(month.whole_day_load for month in each) / total(month.days for month in each)
    cost = total(month.weighted_lmp * month.normalized_load for month in each)
    return (
        sheet.figure("daily_normalized_load", "Daily normalized load", "MWh/MW-day", per_day, decimals=4),
        sheet.figure("realized_lmp", "Realized LMP", "$/MWh", cost / total(month.normalized_load for month in each)),
    )


def _weighted_by_price(factors: Input | list[Input], weights: Sequence[Term]) -> Expr:
    if not isinstance(factors, list):
        return factors
    weighted = total(factor * weight for factor, weight in zip(factors, weights, strict=True)) / total(weights)
    return if_less(0, total(weights), weighted, total(factors) / CONTRACT_YEARS)


def ciep_obligation_price(sheet: Sheet, prices: Sequence[Term], terms: CapacityTerms) -> tuple[Expr, Expr]:
    """Step 5: the mean over the three years of CIEP price x (1 + reserve margin) x scaling factor; and the margin.

    Factors that differ by year are weighted by the prices. Appendix F, "Converted BGS-CIEP price".
    """
    sheet.table("CIEP price", "premium step 5")
    price = sheet.figure("ciep_price", "Mean CIEP price", "$/MW-day", total(prices) / CONTRACT_YEARS)
    margin = _weighted_by_price(terms.reserve_margin, prices)
    if isinstance(terms.reserve_margin, list):
        margin = sheet.figure("mean_reserve_margin", "Mean reserve margin", "", margin)
    scaling = None
    if terms.scaling_factor is not None:
        years = zip(CONTRACT_YEAR_NAMES, prices, strict=True)
        scaling = _weighted_by_price(
            terms.scaling_factor, [with_reserves(each, terms.margin(year)) for year, each in years]
        )
    return with_reserves(price, margin, scaling), margin


def with_reserves(amount: Term, reserve_margin: Term, scaling_factor: Term | None = None) -> Expr:
    """Step 5: amount x (1 + reserve margin) x scaling factor, as each MW of capacity PLA obliges a supplier to hold
    that much. 1 + reserve margin is PJM's forecast pool requirement.

    Appendix F applies 116% in its text on PLA data, and leaves it out of its printed formula.
    """
    pooled = as_expr(amount) * (as_expr(reserve_margin) + 1)
    return pooled if scaling_factor is None else pooled * scaling_factor


def converted(per_mw_day: Term, load: Term) -> Expr:
    """Steps 5 and 6: $/MW-day of capacity PLA / D = $/MWh.

    Appendix F, "Converted BGS-CIEP price" and "Converted transmission rates".
    """
    return as_expr(per_mw_day) / load


def daily_transmission_cost(sheet: Sheet, transmission: Mapping[str, Transmission], delivery_year: int) -> Figure:
    """Step 6: the mean, over the contract's days, of transmission PLA / capacity PLA x rate / days in that year.

    Appendix F, "Converted transmission rates". The days are counted, where it prints 1,096.
    """
    sheet.table("Transmission over the contract", "premium step 6")
    cost = sheet.family("transmission_cost", "Cost per MW of capacity PLA", "$/MW")
    for offset, year in enumerate(CONTRACT_YEAR_NAMES):
        given = transmission[year]
        lengths = {month.month - 1: days_in_year(month.year) for month in delivery_months(delivery_year + offset)}
        for index, month in enumerate(MONTHS):
            cost[year, month] = given.pla_ratio[index] * given.rate[index] * given.days[index] / lengths[index]
    sheet.table("Daily transmission cost", "premium step 6")
    days = total(days for year in CONTRACT_YEAR_NAMES for days in transmission[year].days)
    return sheet.figure("daily_transmission_cost", "Mean daily cost", "$/MW-day", total(cost) / days)


def transmission_as_served(
    sheet: Sheet, transmission: Mapping[str, Transmission], delivery_year: int, served: Served
) -> tuple[Expr, Expr | None]:
    """The daily transmission cost of the complete months, and the $/MWh by which their price was cut.

    In a contract that lost its transmission, the supplier paid for it only until February 2021. From then on the
    price was lower by the transmission assumed in the bid (PSE&G's Attachment 5), so

    deduction = the assumed transmission x the later months' share of the normalized load
    """
    if served.assumed_transmission is None:
        return daily_transmission_cost(sheet, transmission, delivery_year), None
    months = {Month.parse(month): sums for month, sums in served.realized.items()}
    later = total(sums.normalized_load for month, sums in months.items() if month >= TRANSMISSION_REMOVED)
    deduction = served.assumed_transmission * later / total(sums.normalized_load for sums in months.values())
    sheet.table("Transmission until it left the contract", "premium step 6, as realized")
    cost = sheet.family("transmission_cost", "Cost per MW of capacity PLA", "$/MW")
    for month in (month for month in sorted(months) if month < TRANSMISSION_REMOVED):
        year, index = CONTRACT_YEAR_NAMES[month.delivery_year - delivery_year], month.month - 1
        daily = transmission[year].pla_ratio[index] * transmission[year].rate[index] / days_in_year(month.year)
        cost[year, MONTHS[index]] = daily * month.last_day.day
    sheet.table("Daily transmission cost", "premium step 6, as realized")
    days = sum(month.last_day.day for month in months)
    return sheet.figure("daily_transmission_cost", "Mean daily cost", "$/MW-day", total(cost) / days), deduction


def days_by_contract_year(delivery_year: int, months: Iterable[Month]) -> dict[str, int]:
    """How many days of these months lie in each of the contract's three years."""
    days: Counter[str] = Counter()
    for month in months:
        days[CONTRACT_YEAR_NAMES[month.delivery_year - delivery_year]] += month.last_day.day
    return dict(days)


def mean_over_days(values: Mapping[str, Expr], days: Mapping[str, int]) -> Expr:
    """The mean over the days of the contract's years. A year without a value counts as zero."""
    return total(values[year] * count for year, count in days.items() if year in values) / sum(days.values())


def true_up(terms: CapacityTerms, days: Mapping[str, int], load: Term) -> Expr:
    """(capacity price - proxy price) x (1 + reserve margin) x scaling factor, as a mean over all the days, / D.

    Appendix F has none. PSE&G's filing for June 2022 works one out in its Attachment 4.
    """
    differences = {
        year: with_reserves(terms.capacity_prices[year] - proxy, terms.margin(year), terms.scaling(year))
        for year, proxy in terms.proxy_prices.items()
    }
    return converted(mean_over_days(differences, days), load) if differences else as_expr(0)


def premium(
    fp_price: Term, true_up: Term | None, lmp: Term, ancillary: Term, ciep: Term, transmission: Term | None
) -> Expr:
    """Step 7: fixed price + true-up - LMP - ancillary - converted CIEP - converted transmission.

    `transmission` is None from the 2021 auction on, when the price no longer covers it.

    This is Appendix F's equation for its Table 6-2, with the true-up added.
    """
    paid = as_expr(fp_price) if true_up is None else as_expr(fp_price) + true_up
    rest = paid - lmp - ancillary - ciep
    return rest if transmission is None else rest - transmission


def percent_of_price(amount: Expr, fp_price: Term) -> Expr:
    """Amount / fixed price x 100, or 0 where the price is 0."""
    return if_less(0, fp_price, amount / fp_price * 100, 0)
