"""Steps 5 to 9: capacity and transmission, unit costs, and the all-in cost."""

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.kinds.filing.demand import designed_charges, tier_charge, tier_revenue
from bgs_pipeline.kinds.filing.derived import loss_factor
from bgs_pipeline.kinds.filing.energy import billed_mwh
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.rate_class import RateClass
from bgs_pipeline.kinds.units import KILO, MONTHS_IN_YEAR, per_month
from bgs_pipeline.sheet import Expr, Sheet, rounded, total

WITH, LESS = VIEWS = ("with_transmission", "less_transmission")
"""The two views of every cost and factor: with transmission, and less it."""


def part_of_year(case: Filing, dollars: Expr, season: str) -> Expr:
    """A season's part of a year's dollars = dollars x the season's months / 12."""
    return dollars * len(case.seasons.months(season)) / MONTHS_IN_YEAR


def _demand_revenue(sheet: Sheet, case: Filing, name: str, rate_class: RateClass, season: str) -> Expr:
    """What a class's demand charges collect in a season.

    It is the revenue given, or else each tier's charge x its billed kW, or else the class's capacity cost.
    """
    if rate_class.demand_revenue:
        return rate_class.demand_revenue[season]
    if rate_class.demand_charges:
        return tier_revenue(rate_class, season, lambda tier: tier_charge(sheet, case, name, season, tier))
    return _capacity_to_recover(sheet, case, name, season)


def _capacity_to_recover(sheet: Sheet, case: Filing, name: str, season: str) -> Expr:
    """The year's capacity dollars x months / 12 with "annual" recovery, and otherwise the season's own."""
    dollars = sheet["capacity_dollars"]
    if case.method.capacity_recovery == "annual":
        return part_of_year(case, dollars[name, "annual"], season)
    return dollars[name, season]


def capacity_costs(sheet: Sheet, case: Filing) -> None:
    """Step 5: capacity dollars = capacity obligation x capacity price x the season's days.

    cost per MWh, "annual" recovery = the year's dollars / the year's MWh
    cost per MWh, "seasonal" recovery = the season's dollars / the season's MWh
    cost per MWh, billed on demand = the season's demand revenue / the season's MWh

    In a time-of-use class, the peak MWh bear it alone. PSE&G's Tables 10 and 12; RECO's Tables 9 and 11.
    """
    sheet.table("Capacity cost", "step 5")
    dollars = sheet.family("capacity_dollars", "Capacity cost", "$")
    revenue = sheet.family("demand_revenue", "Recovered by demand charges", "$")
    cost = sheet.family("capacity_cost", "Capacity cost per MWh", "$/MWh")
    sheet.table("Demand charges designed from the capacity cost", "step 5")
    designed = sheet.family("designed_demand_charge", "Demand charge", "$/kW-month", across=1)
    for name, rate_class in case.classes.items():
        for season in SEASONS:
            dollars[name, season] = rate_class.capacity_mw * sheet["capacity_price"][season] * case.seasons.days[season]
        dollars[name, "annual"] = total(dollars[name, season] for season in SEASONS)
        mwh = {season: billed_mwh(sheet, name, season, rate_class.obligation_period(season)) for season in SEASONS}
        for season in SEASONS:
            period = rate_class.obligation_period(season)
            to_recover = _capacity_to_recover(sheet, case, name, season)
            for tier, charge in designed_charges(rate_class, season, to_recover).items():
                designed[name, season, tier] = charge
            if rate_class.demand_billed:
                revenue[name, season] = _demand_revenue(sheet, case, name, rate_class, season)
                cost[name, season, period] = revenue[name, season] / mwh[season]
            elif case.method.capacity_recovery == "annual":
                cost[name, season, period] = dollars[name, "annual"] / total(mwh.values())
            else:
                cost[name, season, period] = dollars[name, season] / mwh[season]
    _obligation_prices(sheet, case)


def _obligation_prices(sheet: Sheet, case: Filing) -> None:
    """Step 5: the $/kW-month on a capacity obligation = capacity price x days / months / 1,000, rounded to 4 places.

    The days and months are the season's, or the year's. PSE&G's Tables 13 and 14.
    """
    price, days = sheet["capacity_price"], case.seasons.days
    sheet.table("Capacity cost per kW of obligation", "step 5")
    per_kw = sheet.family("obligation_price", "Capacity cost per kW", "$/kW-month", decimals=4)
    for season in SEASONS:
        per_kw[season] = rounded(per_month(price[season], days[season], len(case.seasons.months(season))) / KILO, 4)
    per_kw["annual"] = rounded(total(per_month(price[season], days[season]) for season in SEASONS) / KILO, 4)


def obligation_kw_months(case: Filing, name: str, season: str) -> Expr:
    """What a charge on the capacity obligation is billed on = the obligation in kW x the season's months."""
    return case.classes[name].capacity_mw * KILO * len(case.seasons.months(season))


def transmission_costs(sheet: Sheet, case: Filing) -> None:
    """Step 6: transmission dollars = transmission obligation x transmission rate.

    cost per MWh = dollars / the year's usage
    cost per MWh, billed on demand = dollars x the season's months / 12 / the MWh that bear capacity in step 5

    PSE&G's Tables 10 and 12; RECO's Tables 9 and 11.
    """
    sheet.table("Transmission cost", "step 6")
    dollars = sheet.family("transmission_dollars", "Transmission cost", "$")
    cost = sheet.family("transmission_cost", "Transmission cost per MWh", "$/MWh")
    demand_cost = sheet.family("demand_transmission_cost", "The same, if billed on demand", "$/MWh")
    for name, rate_class in case.classes.items():
        dollars[name] = rate_class.transmission_mw * case.transmission_rate
        cost[name] = dollars[name] / sheet["usage"][name, "annual", "all"]
        if rate_class.demand_billed:
            for season in SEASONS:
                period = rate_class.obligation_period(season)
                mwh = billed_mwh(sheet, name, season, period)
                demand_cost[name, season, period] = part_of_year(case, dollars[name], season) / mwh


def obligation_costs(sheet: Sheet, view: str, name: str, rate_class: RateClass, season: str, period: str) -> list[Expr]:
    """The capacity and transmission $/MWh that fall on one billing period."""
    bears_them = period == rate_class.obligation_period(season)
    costs: list[Expr] = [sheet["capacity_cost"][name, season, period]] if bears_them else []
    if view == WITH and not rate_class.demand_billed:
        costs.append(sheet["transmission_cost"][name])
    elif view == WITH and bears_them:
        costs.append(sheet["demand_transmission_cost"][name, season, period])
    return costs


def unit_costs(sheet: Sheet, case: Filing) -> None:
    """Step 7: unit cost = energy + ancillary + capacity, + transmission in the view that has it.

    PSE&G's Table 13; RECO's Tables 12 (with transmission) and 14 (less transmission).
    """
    sheet.table("Unit costs at the meter", "step 7", headline=True)
    cost = sheet.family("unit_cost", "Unit cost", "$/MWh", across=1)
    for view in VIEWS:
        for name, rate_class in case.classes.items():
            for season in SEASONS:
                for period in rate_class.periods[season]:
                    energy = sheet["energy_cost" if period == "all" else "billing_energy_cost"][name, season, period]
                    obligations = obligation_costs(sheet, view, name, rate_class, season, period)
                    cost[view, name, season, period] = total([energy, sheet["ancillary_cost"][name], *obligations])


def billed_dollars(sheet: Sheet, view: str, name: str, rate_class: RateClass, season: str) -> Expr:
    """A class's dollars in a season = unit cost x MWh, summed over its billing periods."""
    return total(
        sheet["unit_cost"][view, name, season, period] * billed_mwh(sheet, name, season, period)
        for period in rate_class.periods[season]
    )


def total_costs(sheet: Sheet, case: Filing) -> None:
    """Step 8: class cost = unit cost x MWh; total cost = the sum over the classes.

    A class billed on demand counts the season's capacity dollars in place of its demand revenue.
    PSE&G's Table 15; RECO's Tables 16 (with transmission) and 17 (less transmission).
    """
    sheet.table("Costs by class and season", "step 8")
    cost = sheet.family("class_cost", "Class cost", "$", across=1)
    for view in VIEWS:
        for name, rate_class in case.classes.items():
            for season in SEASONS:
                dollars = billed_dollars(sheet, view, name, rate_class, season)
                if rate_class.demand_billed:
                    dollars = dollars - sheet["demand_revenue"][name, season] + sheet["capacity_dollars"][name, season]
                cost[view, name, season] = dollars
            cost[view, name, "annual"] = total(cost[view, name, season] for season in SEASONS)

    sheet.table("Total cost", "step 8")
    overall = sheet.family("total_cost", "Total cost", "$", across=1)
    for view in VIEWS:
        for season in SEASONS:
            overall[view, season] = total(cost[view, name, season] for name in case.classes)
        overall[view, "annual"] = total(overall[view, season] for season in SEASONS)


def node_mwh(sheet: Sheet, case: Filing, name: str, season: str) -> Expr:
    """A class's energy at the transmission nodes = its usage x its loss factor to them."""
    return sheet["usage"][name, season, "all"] * loss_factor(sheet, case, name, "node")


def supplier_energy(sheet: Sheet, case: Filing) -> None:
    """Step 9: supplier energy = usage x the loss factor to transmission nodes, summed over the classes.

    PSE&G's Table 17.
    """
    sheet.table("Energy at the transmission nodes", "step 9")
    energy = sheet.family("supplier_energy", "Supplier energy", "MWh")
    for season in SEASONS:
        energy[season] = total(node_mwh(sheet, case, name, season) for name in case.classes)
    energy["annual"] = total(energy[season] for season in SEASONS)


def demand_excess(sheet: Sheet, case: Filing, view: str, name: str) -> list[Expr]:
    """What the all-in cost counts on top of a class's cost = its demand revenue - its capacity dollars.

    It applies only less transmission and to a class with tiers: RECO's Table 14 counts it, and its 12 and 17 do not.
    """
    if view != LESS or not case.classes[name].demand_charges:
        return []
    revenue = total(sheet["demand_revenue"][name, season] for season in SEASONS)
    return [revenue - sheet["capacity_dollars"][name, "annual"]]


def all_in_costs(sheet: Sheet, case: Filing) -> None:
    """Step 9: all-in cost = the year's total cost / the year's supplier energy.

    The total takes in any demand excess, as above. The foot of PSE&G's Table 13, and of RECO's Tables 12 and 14.
    """
    sheet.table("All-in cost at the transmission nodes", "step 9", headline=True)
    all_in = sheet.family("all_in_cost", "All-in cost", "$/MWh")
    for view in VIEWS:
        excess = [dollars for name in case.classes for dollars in demand_excess(sheet, case, view, name)]
        dollars = total([sheet["total_cost"][view, "annual"], *excess])
        all_in[view] = dollars / sheet["supplier_energy"]["annual"]
