"""Hedges: the NYMEX Zone G peak and off-peak contracts that cover a monthly load, and how they settle."""

from statistics import median_high
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bgs_pipeline.core.calendar import PERIODS, PJM_PEAK, Month
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.validation import Strict
from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.kinds.kind import CaseModel, Kind
from bgs_pipeline.sheet import Given, Input, MonthKey, Sheet, default, rounded, rounded_down, rounded_up, total

_ROUNDING = {"nearest": rounded, "up": rounded_up, "down": rounded_down}
_USUAL = {
    "cover": usual.SHARE,
    "peak_contract_mwh": (1, 2_000),
    "off_peak_contract_mw": (0.1, 100),
    "fixed_price": usual.FORWARD,
    "months.*.peak_price": usual.FORWARD,
    "months.*.off_peak_price": usual.FORWARD,
}
_MEAN_MW = (0.1, 10_000)


class HedgeMonth(Strict):
    peak_mwh: Annotated[Input, Given("Peak load", "MWh", "usage", low=0)]
    off_peak_mwh: Annotated[Input, Given("Off-peak load", "MWh", "usage", low=0)]
    peak_price: Annotated[Input, Given("Peak futures", "$/MWh", "energy", exact="always")] | None = None
    off_peak_price: Annotated[Input, Given("Off-peak futures", "$/MWh", "energy", exact="always")] | None = None
    peak_lmp: Annotated[Input, Given("Mean peak LMP", "$/MWh", "floating price")] | None = None
    off_peak_lmp: Annotated[Input, Given("Mean off-peak LMP", "$/MWh", "floating price")] | None = None

    @model_validator(mode="after")
    def _settles_whole(self) -> Self:
        if (self.peak_lmp is None) != (self.off_peak_lmp is None):
            raise ValueError("give both peak_lmp and off_peak_lmp to settle the month, or neither")
        return self


class Hedge(CaseModel):
    cover: Annotated[Input, Given("Share of the load to hedge", "", "cover", 0, 2, exact="always")] = default(1)
    peak_contract_mwh: Annotated[
        Input, Given("Peak contract, a day", "MWh", "contracts", positive=True, exact="always")
    ] = default(80)
    off_peak_contract_mw: Annotated[
        Input, Given("Off-peak contract", "MW", "contracts", positive=True, exact="always")
    ] = default(2.5)
    rounding: Literal["nearest", "up", "down"] = "nearest"
    fixed_price: Annotated[Input, Given("Fixed price for the term", "$/MWh", "energy", exact="always")] | None = None
    """One winning bid for every month and period, in place of the futures prices."""
    months: Annotated[dict[MonthKey, HedgeMonth], Field(min_length=1)]

    def price(self, month: str, period: str) -> Input:
        price: Input = self.fixed_price or getattr(self.months[month], f"{period}_price")
        return price

    @model_validator(mode="after")
    def _every_month_has_its_prices(self) -> Self:
        for month in self.months:
            for period in (period for period in PERIODS if not self.price(month, period)):
                fix = "give it, a fixed_price for the whole term, or a lake.trade_date"
                raise ValueError(f"months.{month}.{period}_price: is missing; {fix}")
        return self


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


def _load_warnings(case: Hedge) -> list[str]:
    """Loads whose mean MW is no utility's, or else is far from that of the other months and periods."""
    loads = [
        (getattr(given, f"{period}_mwh"), PJM_PEAK.hours(Month.parse(month), period))
        for month, given in sorted(case.months.items())
        for period in PERIODS
    ]
    middle = median_high([load.value / hours for load, hours in loads if load.value] or [0])
    at_the_middle = [(load, middle * hours) for load, hours in loads]
    beyond = [
        f"{load.id} is {load.value:,.10g}, a mean load of {load.value / hours:,.5g} MW; check that it is in MWh"
        for load, hours in loads
        if load.value and not _MEAN_MW[0] <= load.value / hours <= _MEAN_MW[1]
    ]
    return beyond or slips.out_of_proportion(at_the_middle, usual.SAME_UNIT, "at the usual MW of the other loads")


def _review(_: Sheet, case: Hedge) -> list[str]:
    """Amounts that look as if they were in another unit, months that are still open, and prices that are not used."""
    found = slips.unusual_at(case, _USUAL) + _load_warnings(case)
    found += slips.unusual_lmps(case, "months.*.peak_lmp", "months.*.off_peak_lmp")
    unsettled = [month for month, given in sorted(case.months.items()) if not given.peak_lmp]
    if 0 < len(unsettled) < len(case.months):
        found.append(f"total_settlement leaves out the months that have no LMPs yet: {listed(unsettled)}")
    if case.fixed_price and any(given.peak_price or given.off_peak_price for given in case.months.values()):
        found.append("fixed_price holds for every month, so the months' futures prices are not used")
    return found


KIND = Kind(
    description="The peak and off-peak futures that cover a monthly load, their cost and their settlement.",
    schema=Hedge,
    build=build,
    main_figure=lambda sheet: "total_hedge_cost",
    example="example-hedge",
    review=_review,
    reads=("load", "futures", "lmp"),
)
