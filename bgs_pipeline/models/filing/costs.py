"""Steps 5 to 9: capacity and transmission, unit costs, and the all-in cost."""

from bgs_pipeline.calendar import SEASONS
from bgs_pipeline.models.filing.case import Filing, RateClass
from bgs_pipeline.models.filing.energy import billed_mwh
from bgs_pipeline.models.units import MONTHS_IN_YEAR
from bgs_pipeline.sheet import Expr, Sheet, total

WITH, LESS = VIEWS = ("with_transmission", "less_transmission")


def part_of_year(case: Filing, dollars: Expr, season: str) -> Expr:
    return dollars * len(case.seasons.months(season)) / MONTHS_IN_YEAR


def _demand_revenue(sheet: Sheet, case: Filing, name: str, c: RateClass, season: str) -> Expr:
    dollars = sheet["capacity_dollars"]
    if c.demand_revenue:
        return c.demand_revenue[season]
    if c.demand_charges:
        return total(tier[season] * tier.billed_kw[season] for tier in c.demand_charges.values() if tier.billed_kw)
    if case.method.capacity_recovery == "annual":
        return part_of_year(case, dollars[name, "annual"], season)
    return dollars[name, season]


def capacity_costs(sheet: Sheet, case: Filing) -> None:
    sheet.table("Capacity cost", "step 5")
    dollars = sheet.family("capacity_dollars", "Capacity cost", "$")
    revenue = sheet.family("demand_revenue", "Recovered by demand charges", "$")
    cost = sheet.family("capacity_cost", "Capacity cost per MWh", "$/MWh")
    for name, c in case.classes.items():
        for season in SEASONS:
            dollars[name, season] = c.capacity_mw * sheet["capacity_price"][season] * case.seasons.days[season]
        dollars[name, "annual"] = total(dollars[name, season] for season in SEASONS)
        period = c.periods[0]  # in a time-of-use class, the peak bears it alone
        mwh = {season: billed_mwh(sheet, name, season, period) for season in SEASONS}
        for season in SEASONS:
            if c.demand_billed:
                revenue[name, season] = _demand_revenue(sheet, case, name, c, season)
                cost[name, season, period] = revenue[name, season] / mwh[season]
            elif case.method.capacity_recovery == "annual":
                cost[name, season, period] = dollars[name, "annual"] / total(mwh.values())
            else:
                cost[name, season, period] = dollars[name, season] / mwh[season]


def transmission_costs(sheet: Sheet, case: Filing) -> None:
    sheet.table("Transmission cost", "step 6")
    dollars = sheet.family("transmission_dollars", "Transmission cost", "$")
    cost = sheet.family("transmission_cost", "Transmission cost per MWh", "$/MWh")
    demand_cost = sheet.family("demand_transmission_cost", "The same, if billed on demand", "$/MWh")
    for name, c in case.classes.items():
        dollars[name] = c.transmission_mw * case.transmission_rate
        cost[name] = dollars[name] / sheet["usage"][name, "annual", "all"]
        cost[name].stake = sheet["usage"][name, "annual", "all"]
        for season in SEASONS if c.demand_billed else ():
            mwh = billed_mwh(sheet, name, season, c.periods[0])
            demand_cost[name, season, c.periods[0]] = part_of_year(case, dollars[name], season) / mwh


def obligation_costs(sheet: Sheet, view: str, name: str, c: RateClass, season: str, period: str) -> list[Expr]:
    """The capacity and transmission $/MWh that fall on one billing period."""
    costs: list[Expr] = [sheet["capacity_cost"][name, season, period]] if period == c.periods[0] else []
    if view == WITH and not c.demand_billed:
        costs.append(sheet["transmission_cost"][name])
    elif view == WITH and period == c.periods[0]:
        costs.append(sheet["demand_transmission_cost"][name, season, period])
    return costs


def unit_costs(sheet: Sheet, case: Filing) -> None:
    sheet.table("Unit costs at the meter", "step 7", headline=True)
    cost = sheet.family("unit_cost", "Unit cost", "$/MWh", across=1)
    for view in VIEWS:
        for name, c in case.classes.items():
            for season in SEASONS:
                for period in c.periods:
                    energy = sheet["energy_cost" if period == "all" else "billing_energy_cost"][name, season, period]
                    obligations = obligation_costs(sheet, view, name, c, season, period)
                    cost[view, name, season, period] = total([energy, sheet["ancillary_cost"][name], *obligations])
                    cost[view, name, season, period].stake = billed_mwh(sheet, name, season, period)


def billed_dollars(sheet: Sheet, view: str, name: str, c: RateClass, season: str) -> Expr:
    return total(sheet["unit_cost"][view, name, season, p] * billed_mwh(sheet, name, season, p) for p in c.periods)


def total_costs(sheet: Sheet, case: Filing) -> None:
    sheet.table("Costs by class and season", "step 8")
    cost = sheet.family("class_cost", "Class cost", "$", across=1)
    for view in VIEWS:
        for name, c in case.classes.items():
            for season in SEASONS:
                dollars = billed_dollars(sheet, view, name, c, season)
                if c.demand_billed:
                    dollars = dollars - sheet["demand_revenue"][name, season] + sheet["capacity_dollars"][name, season]
                cost[view, name, season] = dollars
            cost[view, name, "annual"] = total(cost[view, name, season] for season in SEASONS)

    sheet.table("Total cost", "step 8")
    overall = sheet.family("total_cost", "Total cost", "$", across=1)
    for view in VIEWS:
        for season in SEASONS:
            overall[view, season] = total(cost[view, name, season] for name in case.classes)
        overall[view, "annual"] = total(overall[view, season] for season in SEASONS)


def all_in_costs(sheet: Sheet, case: Filing) -> None:
    sheet.table("Energy at the transmission nodes", "step 9")
    energy = sheet.family("supplier_energy", "Supplier energy", "MWh")
    for season in SEASONS:
        energy[season] = total(sheet["usage"][name, season, "all"] * c.loss_to_node for name, c in case.classes.items())
    energy["annual"] = total(energy[season] for season in SEASONS)

    sheet.table("All-in cost at the transmission nodes", "step 9", headline=True)
    all_in = sheet.family("all_in_cost", "All-in cost", "$/MWh")
    tiered = [name for name, c in case.classes.items() if c.demand_charges]
    for view in VIEWS:
        dollars: Expr = sheet["total_cost"][view, "annual"]
        for name in tiered if view == LESS else ():
            # Less transmission, a class with tiers counts its demand revenue in place of its capacity cost.
            revenue = total(sheet["demand_revenue"][name, season] for season in SEASONS)
            dollars = dollars + revenue - sheet["capacity_dollars"][name, "annual"]
        all_in[view] = dollars / energy["annual"]
        all_in[view].stake = energy["annual"]
