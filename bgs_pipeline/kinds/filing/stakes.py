"""The dollars a year that ride on one unit of a figure, by which `bgs audit` prices a difference.

No figure's value depends on anything here.
"""

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.kinds.filing.energy import billed_mwh
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.rates import mwh_by_rate
from bgs_pipeline.kinds.units import USD_PER_MWH_IN_A_CENT_PER_KWH
from bgs_pipeline.sheet import Sheet, total


def of_costs_and_factors(sheet: Sheet, case: Filing) -> None:
    """A cost per MWh rides on its MWh, and a bid factor on its MWh at the all-in cost."""
    for cost in sheet["energy_cost"]:
        cost.stake = sheet["usage"][cost.keys]
    for cost in sheet["billing_energy_cost"]:
        cost.stake = sheet["billing_usage"][cost.keys]
    for name in case.classes:
        sheet["transmission_cost"][name].stake = sheet["usage"][name, "annual", "all"]
    for cost in sheet["all_in_cost"]:
        cost.stake = sheet["supplier_energy"]["annual"]
    for cost in sheet["unit_cost"]:
        view, name, season, period = cost.keys
        cost.stake = mwh = billed_mwh(sheet, name, season, period)
        sheet["bid_factor"][cost.keys].stake = sheet["all_in_cost"][view] * mwh
        if cost.keys in sheet["bid_constant"]:
            sheet["bid_constant"][cost.keys].stake = mwh


def of_rates(sheet: Sheet, case: Filing) -> None:
    """A price rides on the energy bought at it, a rate on its MWh, and an adjustment on the revenue it scales."""
    energy = sheet["supplier_energy"]["annual"]
    sheet["average_price"][()].stake = energy
    for name in case.contracts:
        sheet["true_up"][name].stake = sheet["assumed_transmission"][name].stake = sheet["tranche_share"][name] * energy
    for season in SEASONS:
        revenue = sheet["preliminary_revenue"][season]
        from_demand = total(figure for figure in sheet["preliminary_demand_revenue"] if figure.keys[1] == season)
        sheet["adjustment_factor"][season].stake = revenue - from_demand if case.method.adjust == "energy" else revenue
    for rate in sheet["preliminary_rate"]:
        name, season, period = rate.keys
        mwh = mwh_by_rate(sheet, name, case.classes[name], season).get(period) or billed_mwh(
            sheet, name, season, period
        )
        for family in ("preliminary_rate", "retail_rate", "retail_rate_with_tax"):
            sheet[family][rate.keys].stake = mwh * USD_PER_MWH_IN_A_CENT_PER_KWH
