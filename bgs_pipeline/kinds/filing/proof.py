"""What a filing shows so that its unit costs and bid factors can be checked. No rate depends on anything here."""

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.kinds.filing.costs import LESS, billed_dollars, node_mwh, obligation_kw_months
from bgs_pipeline.kinds.filing.factors import rate_terms
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.rates import mwh_by_rate
from bgs_pipeline.sheet import Expr, Sheet, total


def unit_cost_details(sheet: Sheet, case: Filing) -> None:
    """Step 7, less transmission: the unit costs by block, and those of a class billed on demand in two ways.

    a block's cost = its period's unit cost + the block's constant
    cost without capacity = energy + ancillary
    cost over all hours = the season's unit costs x their MWh / its usage

    PSE&G's Table 13.
    """
    sheet.table("Unit costs in more detail, less transmission", "step 7")
    by_block = sheet.family("block_unit_cost", "Unit cost of a block", "$/MWh")
    energy_only = sheet.family("energy_only_cost", "Unit cost without capacity", "$/MWh")
    all_hours = sheet.family("all_hours_unit_cost", "Unit cost over both periods", "$/MWh")
    for name, rate_class in case.classes.items():
        for season in SEASONS:
            for rate, (period, block) in rate_class.billed_rates(season).items():
                if block:
                    constant = sheet["bid_constant"][LESS, name, season, block]
                    by_block[name, season, rate] = sheet["unit_cost"][LESS, name, season, period] + constant
        if not rate_class.demand_billed:
            continue
        ancillary = sheet["ancillary_cost"][name]
        for season in (*SEASONS, "annual"):
            energy_only[name, season, "all"] = sheet["energy_cost"][name, season, "all"] + ancillary
        for season in filter(rate_class.by_time_of_use, SEASONS):
            for period in rate_class.periods[season]:
                energy_only[name, season, period] = sheet["billing_energy_cost"][name, season, period] + ancillary
            dollars = billed_dollars(sheet, LESS, name, rate_class, season)
            all_hours[name, season] = dollars / sheet["usage"][name, season, "all"]


def _revenue_at_bid(sheet: Sheet, case: Filing, name: str, season: str) -> Expr:
    rate_class, bid = case.classes[name], sheet["all_in_cost"][LESS]
    dollars: list[Expr] = []
    for rate, mwh in mwh_by_rate(sheet, name, rate_class, season).items():
        factor, constants = rate_terms(sheet, LESS, name, rate_class, season, rate)
        dollars.append(total([factor * bid, *constants]) * mwh)
    if rate_class.demand_charges:
        dollars.append(sheet["demand_revenue"][name, season])
    elif rate_class.demand_billed:
        dollars.append(sheet["obligation_price"][season] * obligation_kw_months(case, name, season))
    return total(dollars)


def bid_check(sheet: Sheet, case: Filing) -> None:
    """Step 12: if the auction cleared at the all-in cost less transmission, the factors should recover the payments.

    revenue = (bid factor x all-in cost + bid constants) x MWh + demand revenue
    payment = all-in cost x payment factor x energy at the transmission nodes

    A class without tiers pays each season's own cost per kW, and not the year's. Over the year, only the rounding of
    the factors should be left. PSE&G's Table 16.
    """
    sheet.table("Revenue and payments if the bid were the all-in cost", "step 12")
    revenue = sheet.family("bid_revenue", "Revenue at that bid", "$")
    payment = sheet.family("bid_payment", "Payment at that bid", "$")
    for name in case.classes:
        for season in SEASONS:
            revenue[name, season] = _revenue_at_bid(sheet, case, name, season)
            price = sheet["all_in_cost"][LESS] * sheet["payment_factor"][season]
            payment[name, season] = price * node_mwh(sheet, case, name, season)
    sheet.table("Check of the bid factors", "step 12")
    sheet.figure("bid_difference", "Revenue less payments", "$", total(revenue) - total(payment))
