"""Hedge sizing: the NYMEX Zone G peak and off-peak contracts that cover a monthly load, and their cost."""

from typing import Annotated, Literal

from pydantic import Field

from bgs_pipeline.calendar import PJM_PEAK, Month
from bgs_pipeline.config.validation import Strict
from bgs_pipeline.models.kind import CaseModel, Kind
from bgs_pipeline.sheet import Given, Input, MonthKey, Sheet, default, rounded, rounded_down, rounded_up, total

_ROUNDING = {"nearest": rounded, "up": rounded_up, "down": rounded_down}


class HedgeMonth(Strict):
    peak_mwh: Annotated[Input, Given("Peak load", "MWh", "usage", low=0)]
    off_peak_mwh: Annotated[Input, Given("Off-peak load", "MWh", "usage", low=0)]
    peak_price: Annotated[Input, Given("Peak futures", "$/MWh", "energy", exact="always")]
    off_peak_price: Annotated[Input, Given("Off-peak futures", "$/MWh", "energy", exact="always")]


class Hedge(CaseModel):
    cover: Annotated[Input, Given("Share of the load to hedge", "", "cover", 0, 2, exact="always")] = default(1)
    peak_contract_mwh: Annotated[
        Input, Given("Peak contract, a day", "MWh", "contracts", positive=True, exact="always")
    ] = default(80)
    off_peak_contract_mw: Annotated[
        Input, Given("Off-peak contract", "MW", "contracts", positive=True, exact="always")
    ] = default(2.5)
    rounding: Literal["nearest", "up", "down"] = "nearest"
    months: Annotated[dict[MonthKey, HedgeMonth], Field(min_length=1)]


def build(sheet: Sheet, case: Hedge) -> None:
    """The whole contracts that cover each month's load, and their cost.

    peak contracts a day = cover x peak MWh / (a contract's MWh a day x peak days), rounded
    peak contracts in the month = that x peak days
    off-peak contracts = cover x off-peak MWh / (a contract's MW x off-peak hours), rounded
    cost = the MWh of those contracts x the futures price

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
        cost[month, "peak"] = hedged[month, "peak"] * given.peak_price
        unhedged[month, "off_peak"] = given.off_peak_mwh - hedged[month, "off_peak"]
        cost[month, "off_peak"] = hedged[month, "off_peak"] * given.off_peak_price
    sheet.table("All months", "hedge", headline=True)
    sheet.figure("total_hedged_mwh", "Hedged", "MWh", total(hedged))
    sheet.figure("total_hedge_cost", "Cost", "$", total(cost))


KIND = Kind(
    description="The peak and off-peak futures that cover a monthly load, and their cost.",
    schema=Hedge,
    build=build,
    main_figure=lambda sheet: "total_hedge_cost",
    example="example-hedge",
    reads=("load", "futures"),
)
