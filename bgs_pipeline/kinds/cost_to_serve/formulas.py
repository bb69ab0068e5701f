"""The steps of a cost to serve, in order."""

from bgs_pipeline.core.calendar import (
    covers_transmission,
)
from bgs_pipeline.kinds.cost_to_serve.inputs import CostToServe
from bgs_pipeline.kinds.premium import formulas
from bgs_pipeline.sheet import Expr, Sheet, total
from bgs_pipeline.sheet.formula import as_expr

_NAMED_ADDERS = {"ancillary": "Ancillary services", "renewable": "Renewable standard"}


def _cost(
    sheet: Sheet, terms: CostToServe, energy: Expr, load: Expr, daily_transmission: Expr | None, deduction: Expr | None
) -> None:
    """The cost to serve, in $/MWh. No source prints it: it prices directly what Appendix F takes from the CIEP
    price.

    capacity = the mean over the days of capacity price x (1 + reserve margin) x scaling factor, / D
    transmission = the daily transmission cost / D
    an adder = its mean over the days
    total = energy + capacity + transmission + adders
    break-even bid = total - true-up + the transmission taken off the price
    margin = fixed price - break-even bid

    `load` is D. `daily_transmission` is None from the 2021 auction on, when the price no longer covers it.
    """
    days = terms.days
    sheet.table("Daily capacity cost", "cost to serve")
    with_reserves = sheet.family("capacity_with_reserves", "Price with the reserve margin", "$/MW-day")
    for year in days:
        with_reserves[year] = formulas.with_reserves(
            terms.capacity_prices[year], terms.margin(year), terms.scaling(year)
        )
    capacity = formulas.converted(formulas.mean_over_days({year: with_reserves[year] for year in days}, days), load)
    transmission = as_expr(0) if daily_transmission is None else formulas.converted(daily_transmission, load)
    adders = {name: formulas.mean_over_days(years, days) for name, years in terms.adders.items()}

    sheet.page("Cost")
    sheet.table("Cost to serve", "cost to serve", headline=True)
    parts = [
        sheet.figure("energy", "Energy", "$/MWh", energy),
        sheet.figure("capacity", "Capacity", "$/MWh", capacity),
        sheet.figure("transmission", "Transmission in the price", "$/MWh", transmission),
        *(sheet.figure(name, label, "$/MWh", adders.pop(name, 0)) for name, label in _NAMED_ADDERS.items()),
        sheet.figure("other", "Other adders", "$/MWh", total(adders.values())),
    ]
    all_parts = sheet.figure("total", "Total cost to serve", "$/MWh", total(parts))
    true_up = sheet.figure("true_up", "Capacity true-up", "$/MWh", formulas.true_up(terms, days, load))
    bid, paid = all_parts - true_up, as_expr(true_up)
    if deduction is not None:
        deduction = sheet.figure("transmission_deduction", "Transmission taken off the price", "$/MWh", deduction)
        bid, paid = bid + deduction, paid - deduction
    sheet.figure("break_even_bid", "Break-even bid: the total less the true-up", "$/MWh", bid)
    if terms.fp_price is not None:
        sheet.figure("auction_price", "Fixed price", "$/MWh", terms.fp_price)
        sheet.figure("margin", "Margin", "$/MWh", terms.fp_price + paid - all_parts)


def build(sheet: Sheet, case: CostToServe) -> None:
    """Energy and D come from the premium's steps 2 to 4 in the expected view, and from what happened in the
    realized.
    """
    sheet.page("Steps")
    energy: Expr
    if case.view == "expected" and case.load_years:
        energy = formulas.expected_lmp(
            sheet, case.futures, formulas.multipliers(sheet, case.history, case.years_pooled)
        )
        load = formulas.daily_load(sheet, case.load_years)
    else:
        load, energy = formulas.realized_load_and_lmp(sheet, case.realized)
    year = case.delivery_year
    daily = deduction = None
    if covers_transmission(year):
        daily, deduction = formulas.transmission_as_served(sheet, case.transmission, year, case)
    _cost(sheet, case, energy, load, daily, deduction)
