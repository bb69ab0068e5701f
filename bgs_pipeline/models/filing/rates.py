"""Steps 16 to 18: from the average price to retail rates that recover the payments."""

from bgs_pipeline.calendar import SEASONS
from bgs_pipeline.models.filing.case import Filing, RateClass
from bgs_pipeline.models.filing.costs import LESS
from bgs_pipeline.models.filing.energy import billed_mwh
from bgs_pipeline.models.filing.factors import rate_terms
from bgs_pipeline.models.units import KILO, cents_per_kwh, per_month, with_tax
from bgs_pipeline.sheet import Expr, Family, Sheet, rounded, total

OBLIGATION = "obligation"


def _billed(sheet: Sheet, name: str, c: RateClass, season: str) -> dict[str, Expr]:
    """The MWh on which each of a class's rates is billed."""
    if c.summer_blocks and c.blocks(season):
        usage = sheet["usage"][name, season, "all"]
        return {block: usage * share for block, share in zip(c.blocks(season), c.summer_blocks.share, strict=True)}
    return {period: billed_mwh(sheet, name, season, period) for period in c.periods}


def _energy_revenue(sheet: Sheet, rate: Family, name: str, c: RateClass, season: str) -> Expr:
    # Cents per kWh times 10 are dollars per MWh.
    return total(rate[name, season, period] * mwh for period, mwh in _billed(sheet, name, c, season).items()) * 10


def _obligation_charge(sheet: Sheet, case: Filing, season: str) -> Expr:
    price, days = sheet["capacity_price"], case.seasons.days
    if case.method.capacity_recovery == "annual":
        return rounded(total(per_month(price[each], days[each]) for each in SEASONS) / KILO, 4)
    return rounded(per_month(price[season], days[season], len(case.seasons.months(season))) / KILO, 4)


def _obligation_revenue(case: Filing, charge: Family, name: str, season: str) -> Expr:
    kw_months = case.classes[name].capacity_mw * KILO * len(case.seasons.months(season))
    return charge[name, season, OBLIGATION] * kw_months


def preliminary_rates(sheet: Sheet, case: Filing) -> None:
    price = sheet["average_price"][()]
    sheet.table("Preliminary rates", "step 16")
    rate = sheet.family("preliminary_rate", "Preliminary rate", "cents/kWh")
    charge = sheet.family("preliminary_demand_charge", "Demand charge", "$/kW-month", decimals=3)
    for name, c in case.classes.items():
        for season in SEASONS:
            for period in (*c.periods, *c.blocks(season)):
                factor, constants = rate_terms(sheet, LESS, name, season, period)
                per_mwh = total([factor * price, *constants])
                rate[name, season, period] = rounded(cents_per_kwh(per_mwh), case.method.rate_decimals)
            for tier_name, tier in c.demand_charges.items():
                charge[name, season, tier_name] = tier[season]
            if c.demand_billed and not c.demand_charges:
                charge[name, season, OBLIGATION] = _obligation_charge(sheet, case, season)


def adjustment_factors(sheet: Sheet, case: Filing) -> None:
    sheet.table("Preliminary revenue by class", "step 17")
    energy = sheet.family("preliminary_energy_revenue", "From energy rates", "$")
    demand = sheet.family("preliminary_demand_revenue", "From demand charges", "$")
    for name, c in case.classes.items():
        for season in SEASONS:
            energy[name, season] = _energy_revenue(sheet, sheet["preliminary_rate"], name, c, season)
            if c.demand_charges:
                demand[name, season] = sheet["demand_revenue"][name, season]
            elif c.demand_billed:
                demand[name, season] = _obligation_revenue(case, sheet["preliminary_demand_charge"], name, season)

    sheet.table("Revenue adjustment", "step 17", headline=True)
    revenue = sheet.family("preliminary_revenue", "Preliminary revenue", "$")
    factor = sheet.family("adjustment_factor", "Adjustment factor", "")
    for season in SEASONS:
        from_energy = total(energy[name, season] for name in case.classes)
        from_demand = total(figure for figure in demand if figure.keys[1] == season)
        revenue[season] = from_energy + from_demand
        fixed = from_demand if case.method.adjust == "energy" else None
        payment = sheet["supplier_payment"][season]
        adjusted = revenue[season] if fixed is None else revenue[season] - fixed
        factor[season] = rounded((payment if fixed is None else payment - fixed) / adjusted, 5)
        factor[season].stake = adjusted


def retail_rates(sheet: Sheet, case: Filing) -> None:
    places, factor = case.method.rate_decimals, sheet["adjustment_factor"]
    sheet.table("Retail rates", "step 18", headline=True)
    rate = sheet.family("retail_rate", "Retail rate", "cents/kWh")
    charge = sheet.family("demand_charge", "Demand charge", "$/kW-month", decimals=4)
    taxed_rate = sheet.family("retail_rate_with_tax", "Rate with sales tax", "cents/kWh")
    taxed_charge = sheet.family("demand_charge_with_tax", "Charge with sales tax", "$/kW-month")
    for preliminary in sheet["preliminary_rate"]:
        name, season, period = keys = preliminary.keys
        rate[keys] = rounded(preliminary * factor[season], places)
        taxed_rate[keys] = with_tax(rate[keys], case.sales_tax, places)
        mwh = _billed(sheet, name, case.classes[name], season).get(period, sheet["usage"][name, season, "all"])
        preliminary.stake = rate[keys].stake = taxed_rate[keys].stake = mwh * 10
    for preliminary in sheet["preliminary_demand_charge"]:
        keys = preliminary.keys
        charge[keys] = rounded(preliminary * factor[keys[1]], places) if case.method.adjust == "all" else preliminary
        taxed_charge[keys] = with_tax(charge[keys], case.sales_tax, case.method.demand_tax_decimals)


def _final_demand_revenue(sheet: Sheet, case: Filing, name: str, season: str) -> Expr:
    c, charge = case.classes[name], sheet["demand_charge"]
    if not c.demand_charges:
        return _obligation_revenue(case, charge, name, season)
    if c.demand_revenue is None:
        tiers = c.demand_charges.items()
        return total(charge[name, season, key] * tier.billed_kw[season] for key, tier in tiers if tier.billed_kw)
    # Without billed kW, the revenue can only be scaled as its charges were.
    revenue = sheet["demand_revenue"][name, season]
    return revenue * sheet["adjustment_factor"][season] if case.method.adjust == "all" else revenue


def revenue_check(sheet: Sheet, case: Filing) -> None:
    sheet.table("Revenue at the retail rates, by class", "step 18")
    by_class = sheet.family("class_revenue", "Revenue", "$")
    for name, c in case.classes.items():
        for season in SEASONS:
            dollars = _energy_revenue(sheet, sheet["retail_rate"], name, c, season)
            by_class[name, season] = (
                dollars + _final_demand_revenue(sheet, case, name, season) if c.demand_billed else dollars
            )

    sheet.table("Revenue check", "step 18", headline=True)
    revenue = sheet.family("retail_revenue", "Revenue at the retail rates", "$")
    difference = sheet.family("revenue_difference", "Less supplier payments", "$")
    for season in SEASONS:
        revenue[season] = total(by_class[name, season] for name in case.classes)
    revenue["annual"] = total(by_class)
    for season in (*SEASONS, "annual"):
        difference[season] = revenue[season] - sheet["supplier_payment"][season]
