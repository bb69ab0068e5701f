"""The premium's steps put together: in whole, as far as the converted rates, and as realized."""

from bgs_pipeline.core.calendar import CONTRACT_YEARS, Month, contract_months, covers_transmission
from bgs_pipeline.kinds.premium import formulas
from bgs_pipeline.kinds.premium.inputs import Conversion, Premium, Served
from bgs_pipeline.sheet import Expr, Sheet


def build(sheet: Sheet, case: Premium) -> None:
    """Appendix F's steps in order, each from `steps`: the fixed price, less what the same supply costs at CIEP
    prices.
    """
    year = case.delivery_year
    sheet.page("Steps")
    shaped = formulas.expected_lmp(sheet, case.futures, formulas.multipliers(sheet, case.history, case.years_pooled))
    load = formulas.daily_load(sheet, case.load_years)
    obligation_price, _ = formulas.ciep_obligation_price(sheet, case.ciep_prices, case)
    daily_cost = formulas.daily_transmission_cost(sheet, case.transmission, year) if case.transmission else None

    sheet.page("Premium")
    sheet.table("Premium", "premium steps 3 to 7", headline=True)
    sheet.figure("auction_price", "Fixed price", "$/MWh", case.fp_price)
    true_up = in_price = None
    if case.proxy_prices:
        days = formulas.days_by_contract_year(year, contract_months(year))
        true_up = sheet.figure("true_up", "Capacity true-up", "$/MWh", formulas.true_up(case, days, load))
    lmp = sheet.figure("expected_lmp", "Expected LMP", "$/MWh", shaped)
    sheet.figure("ancillary_cost", "Ancillary services", "$/MWh", case.ancillary)
    converted = formulas.converted(obligation_price, load)
    ciep = sheet.figure("converted_ciep", "Converted CIEP price", "$/MWh", converted)
    if daily_cost is not None:
        label = "Converted transmission" + ("" if covers_transmission(year) else " (not subtracted)")
        transmission = sheet.figure("converted_transmission", label, "$/MWh", formulas.converted(daily_cost, load))
        in_price = transmission if covers_transmission(year) else None
    left = formulas.premium(case.fp_price, true_up, lmp, case.ancillary, ciep, in_price)
    premium = sheet.figure("premium", "Premium", "$/MWh", left)
    share = formulas.percent_of_price(premium, case.fp_price)
    sheet.figure("premium_percent", "Premium, of the fixed price", "%", share, decimals=1)


def build_conversion(sheet: Sheet, case: Conversion) -> None:
    """Steps 4 to 6 alone, as far as their inputs are given."""
    load = formulas.daily_load(sheet, case.load_years)
    obligation_price, margin = formulas.ciep_obligation_price(sheet, case.ciep_prices or [0.0] * CONTRACT_YEARS, case)
    sheet.figure("reserve_margin", "Reserve margin", "", margin)
    if case.ciep_prices:
        sheet.figure("converted_ciep", "Converted CIEP price", "$/MWh", formulas.converted(obligation_price, load))
    if case.transmission:
        daily_cost = formulas.daily_transmission_cost(sheet, case.transmission, case.delivery_year)
        sheet.figure("converted_transmission", "Converted transmission", "$/MWh", formulas.converted(daily_cost, load))


def build_realized(sheet: Sheet, case: Premium, served: Served) -> None:
    """Step 7 with the prices and loads of the contract's complete months."""
    year = case.delivery_year
    load, lmp = formulas.realized_load_and_lmp(sheet, served.realized)
    obligation_price, _ = formulas.ciep_obligation_price(sheet, case.ciep_prices, case)
    days = formulas.days_by_contract_year(year, map(Month.parse, served.realized))
    true_up = sheet.figure("true_up", "Capacity true-up", "$/MWh", formulas.true_up(case, days, load))
    price: Expr = case.fp_price
    transmission = None
    if covers_transmission(year):
        daily_cost, deduction = formulas.transmission_as_served(sheet, case.transmission, year, served)
        transmission = formulas.converted(daily_cost, load)
        price = price if deduction is None else price - deduction
    left = formulas.premium(
        price, true_up, lmp, case.ancillary, formulas.converted(obligation_price, load), transmission
    )
    sheet.figure("realized_premium", "Realized premium", "$/MWh", left)
