"""What a reviewer would query in a contract."""

from bgs_pipeline.core import usual
from bgs_pipeline.core.calendar import PERIODS, PJM_PEAK, Month
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.contract.inputs import Contract
from bgs_pipeline.sheet import Sheet

_USUAL = {
    "capacity_prices": usual.CAPACITY_PRICE,
    "proxy_prices": usual.CAPACITY_PRICE,
    "reserve_margin": usual.SHARE,
    "share": usual.SHARE,
    "tranches": usual.TRANCHES,
    "derating": usual.SMALL_LOSS,
    "lot_mw": usual.OFF_PEAK_CONTRACT,
    "ancillary_payment": usual.CIEP_ANCILLARY_CHARGE,
    "assumed_transmission": usual.TRANSMISSION_IN_PRICE,
    "transmission.*.rate": usual.TRANSMISSION_RATE,
    "transmission.*.pla_ratio": usual.ALIKE,
    "cells.*.*.normalized_load": usual.CELL_LOAD_FACTOR,
    "cells.*.*.weighted_lmp": usual.MONTHLY_LMP,
    "cells.*.*.hub_lmp": usual.MONTHLY_LMP,
    "settled.*.periods.*.weighted_lmp": usual.MONTHLY_LMP,
    "settled.*.periods.*.hub_lmp": usual.MONTHLY_LMP,
    "hedge.ratios": usual.CELL_LOAD_FACTOR,
    "trades.*.basis": usual.ALIKE,
    "trades.*.mark": usual.MONTHLY_LMP,
    "trades.*.price": usual.MONTHLY_LMP,
}


def _has_moved_since_its_hedge(case: Contract) -> bool:
    """Whether a hedge that is bought on the day of the valuation has other prices or another PLA than the load."""
    if case.hedge is None or case.trades or case.pla_mw is None or (case.hedged_on and case.hedged_on != case.as_of):
        return False
    if case.hedge.prices.keys() & case.settled.keys():  # it was bought before those months settled
        return False
    months = case.hedge.prices.keys() & case.futures.keys()
    prices = [(case.hedge.prices[month][each], case.futures[month][each]) for month in months for each in PERIODS]
    return any(then.value != now.value for then, now in [*prices, (case.hedge.pla_mw, case.pla_mw)])


def warnings(_: Sheet, case: Contract) -> list[Finding]:
    found = slips.unusual_at(case, _USUAL)
    found += slips.unusual([case.own_price], usual.CONTRACT_PRICE if case.product == "fp" else usual.CIEP_PRICE)
    found += slips.unusual_curve(slips.inputs_at(case, "futures"))
    found += slips.unusual_curve(slips.inputs_at(case, "hedge.prices"))
    for name, years in case.adders.items():
        found += slips.unusual(slips.inputs_at(years), usual.NAMED_ADDERS.get(name, usual.OTHER_ADDER))
    plas = [case.pla_mw, case.hedge and case.hedge.pla_mw, *(month.pla_mw for month in case.settled.values())]
    found += slips.unlike_the_rest([pla for pla in plas if pla], usual.ALIKE, "at another time")
    if unused := sorted(case.futures.keys() & case.settled.keys()):
        found.append(slips.note("futures", f"of {listed(unused)} are not used, as those months have settled"))
    if _has_moved_since_its_hedge(case):
        text = "stays as it was bought on the day's own curve and PLA, so the changed ones count as a move after it"
        own_curve = "To hedge on your own curve, give whole months in the case's file"
        found.append(slips.note("hedge", f"{text}. {own_curve}. If it was bought earlier, give hedged_on"))
    loads = [
        (its.periods[period].mwh, its.pla_mw.value * PJM_PEAK.hours(Month.parse(month), period))
        for month, its in case.settled.items()
        for period in PERIODS
    ]
    found += slips.out_of_proportion(loads, usual.CELL_LOAD_FACTOR, "if the PLA were used in every hour")
    if "renewable" not in case.adders:
        found.append(slips.note("adders.renewable", "is not given, so the total lacks the renewable standard"))
    return found
