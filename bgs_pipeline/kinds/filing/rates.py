"""Steps 16 to 18: from the average price to retail rates that recover the payments."""

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.kinds.filing.costs import LESS, obligation_kw_months
from bgs_pipeline.kinds.filing.demand import tier_charge, tier_revenue
from bgs_pipeline.kinds.filing.energy import billed_mwh
from bgs_pipeline.kinds.filing.factors import rate_terms
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.rate_class import RateClass
from bgs_pipeline.kinds.units import USD_PER_MWH_IN_A_CENT_PER_KWH, cents_per_kwh, with_tax
from bgs_pipeline.sheet import Expr, Family, Sheet, rounded, total

OBLIGATION = "obligation"


def mwh_by_rate(sheet: Sheet, name: str, rate_class: RateClass, season: str) -> dict[str, Expr]:
    """The MWh on which each of a class's rates is billed = its period's MWh x its block's share."""
    blocks = rate_class.blocks.get(season)
    share = dict(zip(blocks.names, blocks.share, strict=True)) if blocks else {}
    mwh = {}
    for rate, (period, block) in rate_class.billed_rates(season).items():
        in_period = billed_mwh(sheet, name, season, period)
        mwh[rate] = in_period * share[block] if block else in_period
    return mwh


def _energy_revenue(sheet: Sheet, rate: Family, name: str, rate_class: RateClass, season: str) -> Expr:
    """Revenue = each rate x the MWh billed at it, in dollars."""
    billed = mwh_by_rate(sheet, name, rate_class, season)
    return total(rate[name, season, period] * mwh for period, mwh in billed.items()) * USD_PER_MWH_IN_A_CENT_PER_KWH


def _obligation_charge(sheet: Sheet, case: Filing, season: str) -> Expr:
    """The charge on a capacity obligation is the year's cost per kW with "annual" recovery, or else the season's."""
    return sheet["obligation_price"]["annual" if case.method.capacity_recovery == "annual" else season]


def _obligation_revenue(case: Filing, charge: Family, name: str, season: str) -> Expr:
    """Revenue = the charge x the class's capacity obligation in kW x the season's months."""
    return charge[name, season, OBLIGATION] * obligation_kw_months(case, name, season)


def preliminary_rates(sheet: Sheet, case: Filing) -> None:
    """Step 16: preliminary rate = bid factor x average price + bid constants, in cents per kWh, rounded.

    The factors and constants are those less transmission. A class billed on demand keeps its tiers' charges, or
    without tiers pays one charge on its capacity obligation. Table C of both filings.
    """
    price = sheet["average_price"][()]
    sheet.table("Preliminary rates", "step 16")
    rate = sheet.family("preliminary_rate", "Preliminary rate", "cents/kWh")
    charge = sheet.family("preliminary_demand_charge", "Demand charge", "$/kW-month", decimals=3)
    for name, rate_class in case.classes.items():
        for season in SEASONS:
            for period in rate_class.rates(season):
                factor, constants = rate_terms(sheet, LESS, name, rate_class, season, period)
                per_mwh = total([factor * price, *constants])
                rate[name, season, period] = rounded(cents_per_kwh(per_mwh), case.method.rate_decimals)
            for tier in rate_class.demand_charges:
                charge[name, season, tier] = tier_charge(sheet, case, name, season, tier)
            if rate_class.demand_billed and not rate_class.demand_charges:
                charge[name, season, OBLIGATION] = _obligation_charge(sheet, case, season)


def preliminary_revenue(sheet: Sheet, case: Filing) -> None:
    """Step 17: what the preliminary rates and the demand charges would collect from each class.

    Table D of both filings.
    """
    sheet.table("Preliminary revenue by class", "step 17")
    energy = sheet.family("preliminary_energy_revenue", "From energy rates", "$")
    demand = sheet.family("preliminary_demand_revenue", "From demand charges", "$")
    for name, rate_class in case.classes.items():
        for season in SEASONS:
            energy[name, season] = _energy_revenue(sheet, sheet["preliminary_rate"], name, rate_class, season)
            if rate_class.demand_charges:
                demand[name, season] = sheet["demand_revenue"][name, season]
            elif rate_class.demand_billed:
                demand[name, season] = _obligation_revenue(case, sheet["preliminary_demand_charge"], name, season)


def adjustment_factors(sheet: Sheet, case: Filing) -> None:
    """Step 17: the factor that brings a season's revenue to its supplier payment, rounded to 5 places.

    adjusting energy rates alone = (payment - demand revenue) / (revenue - demand revenue)
    adjusting all charges = payment / revenue

    The first is PSE&G's Table D, and the second RECO's.
    """
    energy, demand = sheet["preliminary_energy_revenue"], sheet["preliminary_demand_revenue"]
    sheet.table("Revenue adjustment", "step 17", headline=True)
    revenue = sheet.family("preliminary_revenue", "Preliminary revenue", "$")
    factor = sheet.family("adjustment_factor", "Adjustment factor", "")
    for season in SEASONS:
        from_energy = total(energy[name, season] for name in case.classes)
        from_demand = total(demand[name, season] for name in case.classes if (name, season) in demand)
        revenue[season] = from_energy + from_demand
        payment = sheet["supplier_payment"][season]
        if case.method.adjust == "energy":
            factor[season] = rounded((payment - from_demand) / (revenue[season] - from_demand), 5)
        else:
            factor[season] = rounded(payment / revenue[season], 5)


def retail_rates(sheet: Sheet, case: Filing) -> None:
    """Step 18: retail rate = preliminary rate x the season's adjustment factor, rounded.

    Demand charges are adjusted too where the method adjusts "all". With tax = that x (1 + sales tax), rounded again.
    Table E of both filings.
    """
    places, factor = case.method.rate_decimals, sheet["adjustment_factor"]
    sheet.table("Retail rates", "step 18", headline=True)
    rate = sheet.family("retail_rate", "Retail rate", "cents/kWh")
    charge = sheet.family("demand_charge", "Demand charge", "$/kW-month", decimals=4)
    taxed_rate = sheet.family("retail_rate_with_tax", "Rate with sales tax", "cents/kWh")
    taxed_charge = sheet.family("demand_charge_with_tax", "Charge with sales tax", "$/kW-month")
    for preliminary in sheet["preliminary_rate"]:
        name, season, period = preliminary.keys
        rate[name, season, period] = rounded(preliminary * factor[season], places)
        taxed_rate[name, season, period] = with_tax(rate[name, season, period], case.sales_tax, places)
    for preliminary in sheet["preliminary_demand_charge"]:
        name, season, tier = preliminary.keys
        if case.method.adjust == "all":
            charge[name, season, tier] = rounded(preliminary * factor[season], places)
        else:
            charge[name, season, tier] = preliminary
        taxed_charge[name, season, tier] = with_tax(
            charge[name, season, tier], case.sales_tax, case.method.demand_tax_decimals
        )


def _final_demand_revenue(sheet: Sheet, case: Filing, name: str, season: str) -> Expr:
    """Revenue = each final demand charge x the kW billed at it."""
    rate_class, charge = case.classes[name], sheet["demand_charge"]
    if not rate_class.demand_charges:
        return _obligation_revenue(case, charge, name, season)
    if rate_class.demand_revenue is None:
        return tier_revenue(rate_class, season, lambda tier: charge[name, season, tier])
    # Without billed kW, the revenue can only be scaled as its charges were.
    revenue = sheet["demand_revenue"][name, season]
    return revenue * sheet["adjustment_factor"][season] if case.method.adjust == "all" else revenue


def revenue_check(sheet: Sheet, case: Filing) -> None:
    """Step 18: difference = revenue at the retail rates and charges - supplier payment.

    Only the rounding of the rates should be left. Table F of both filings.
    """
    sheet.table("Revenue at the retail rates, by class", "step 18")
    by_class = sheet.family("class_revenue", "Revenue", "$")
    for name, rate_class in case.classes.items():
        for season in SEASONS:
            dollars = _energy_revenue(sheet, sheet["retail_rate"], name, rate_class, season)
            by_class[name, season] = (
                dollars + _final_demand_revenue(sheet, case, name, season) if rate_class.demand_billed else dollars
            )

    sheet.table("Revenue check", "step 18", headline=True)
    revenue = sheet.family("retail_revenue", "Revenue at the retail rates", "$")
    difference = sheet.family("revenue_difference", "Less supplier payments", "$")
    for season in SEASONS:
        revenue[season] = total(by_class[name, season] for name in case.classes)
    revenue["annual"] = total(by_class)
    for season in (*SEASONS, "annual"):
        difference[season] = revenue[season] - sheet["supplier_payment"][season]
