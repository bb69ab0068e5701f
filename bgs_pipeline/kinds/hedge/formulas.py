"""The steps of a hedge, in order."""

from bgs_pipeline.core.calendar import PERIODS, PJM_PEAK, Month
from bgs_pipeline.kinds.hedge.inputs import Hedge
from bgs_pipeline.sheet import Sheet, rounded, rounded_down, rounded_up, total

_ROUNDING = {"nearest": rounded, "up": rounded_up, "down": rounded_down}


def _contracts(sheet: Sheet, case: Hedge) -> None:
    """The whole contracts that cover each month's load, and their cost.

    peak contracts a day = cover x peak MWh / (a contract's MWh a day x peak days), rounded
    peak contracts in the month = that x peak days
    off-peak contracts = cover x off-peak MWh / (a contract's MW x off-peak hours), rounded
    cost = the MWh of those contracts x the fixed price, which is the futures price unless the case gives one

    RECO's filing for June 2015 gives the rule in section G, "RECO RFP", and prints no example.
    """
    whole = _ROUNDING[case.rounding]
    sheet.table("Contracts", "hedge", headline=True)
    days = sheet.family("peak_days", "Peak days", "days")
    per_day_needed = sheet.family("peak_contracts_needed", "Peak contracts a day, unrounded", "contracts")
    per_day = sheet.family("peak_contracts_per_day", "Peak contracts a day", "contracts")
    per_month = sheet.family("peak_contracts", "Peak contracts in the month", "contracts", decimals=0)
    hours = sheet.family("off_peak_hours", "Off-peak hours", "hours")
    off_peak_needed = sheet.family("off_peak_contracts_needed", "Off-peak contracts, unrounded", "contracts")
    off_peak = sheet.family("off_peak_contracts", "Off-peak contracts for the month", "contracts")
    sheet.table("Cover and cost", "hedge", headline=True)
    hedged = sheet.family("hedged_mwh", "Hedged", "MWh")
    unhedged = sheet.family("unhedged_mwh", "Load less hedged", "MWh")
    cost = sheet.family("hedge_cost", "Cost", "$")
    for month, given in sorted(case.months.items()):
        calendar_month = Month.parse(month)
        days[month], hours[month] = PJM_PEAK.peak_days(calendar_month), PJM_PEAK.hours(calendar_month, "off_peak")
        per_day_needed[month] = case.cover * given.peak_mwh / (case.peak_contract_mwh * days[month])
        per_day[month] = whole(per_day_needed[month], 0)
        per_month[month] = per_day[month] * days[month]
        off_peak_needed[month] = case.cover * given.off_peak_mwh / (case.off_peak_contract_mw * hours[month])
        off_peak[month] = whole(off_peak_needed[month], 0)
        hedged[month, "peak"] = per_month[month] * case.peak_contract_mwh
        hedged[month, "off_peak"] = off_peak[month] * case.off_peak_contract_mw * hours[month]
        unhedged[month, "peak"] = given.peak_mwh - hedged[month, "peak"]
        cost[month, "peak"] = hedged[month, "peak"] * case.price(month, "peak")
        unhedged[month, "off_peak"] = given.off_peak_mwh - hedged[month, "off_peak"]
        cost[month, "off_peak"] = hedged[month, "off_peak"] * case.price(month, "off_peak")
    sheet.table("All months", "hedge", headline=True)
    sheet.figure("total_hedged_mwh", "Hedged", "MWh", total(hedged))
    sheet.figure("total_hedge_cost", "Cost", "$", total(cost))


def _settlement(sheet: Sheet, case: Hedge) -> None:
    """Fixed for floating: what the buyer receives for each month that has its LMPs. A negative amount is paid.

    floating price = the plain mean of the period's hourly LMPs
    floating value = the MWh of the contracts x the floating price
    settlement = floating value - cost

    RECO's section G again, where RECO is the buyer and the LMPs are NYISO's day-ahead prices for Zone G.
    """
    sheet.table("Settlement", "hedge settlement", headline=True)
    floating = sheet.family("floating_price", "Floating price", "$/MWh")
    value = sheet.family("floating_value", "Value at the floating price", "$")
    settlement = sheet.family("settlement", "Received by the buyer", "$")
    months = [month for month, given in sorted(case.months.items()) if given.peak_lmp]
    for month in months:
        for period in PERIODS:
            key = (month, period)
            floating[key] = getattr(case.months[month], f"{period}_lmp")
            value[key] = sheet["hedged_mwh"][key] * floating[key]
            settlement[key] = value[key] - sheet["hedge_cost"][key]
        settlement[month, "all"] = total(settlement[month, period] for period in PERIODS)
    sheet.table("The settled months", "hedge settlement", headline=True)
    sheet.figure("total_settlement", "Received by the buyer", "$", total(settlement[month, "all"] for month in months))


def build(sheet: Sheet, case: Hedge) -> None:
    _contracts(sheet, case)
    if any(given.peak_lmp for given in case.months.values()):
        _settlement(sheet, case)
