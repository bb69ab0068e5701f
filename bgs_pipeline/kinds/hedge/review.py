"""What a reviewer would query in a hedge."""

from statistics import median_high

from bgs_pipeline.core import usual
from bgs_pipeline.core.calendar import PERIODS, PJM_PEAK, Month
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.hedge.inputs import Hedge
from bgs_pipeline.sheet import Sheet

_USUAL = {
    "cover": usual.SHARE,
    "peak_contract_mwh": usual.PEAK_CONTRACT,
    "off_peak_contract_mw": usual.OFF_PEAK_CONTRACT,
    "fixed_price": usual.FUTURES,
    "months.*.peak_lmp": usual.MONTHLY_LMP,
    "months.*.off_peak_lmp": usual.MONTHLY_LMP,
}


def _load_warnings(case: Hedge) -> list[Finding]:
    """Loads whose mean MW is no utility's, or else is far from that of the other months and periods."""
    loads = [
        (getattr(given, f"{period}_mwh"), PJM_PEAK.hours(Month.parse(month), period))
        for month, given in sorted(case.months.items())
        for period in PERIODS
    ]
    middle = median_high([load.value / hours for load, hours in loads if load.value] or [0])
    at_the_middle = [(load, middle * hours) for load, hours in loads]
    beyond = [
        slips.query(
            load.id, f"is {load.value:,.10g}, a mean load of {load.value / hours:,.5g} MW; check that it is in MWh"
        )
        for load, hours in loads
        if load.value and load.value / hours not in usual.HEDGED_LOAD
    ]
    return beyond or slips.out_of_proportion(at_the_middle, usual.SAME_UNIT, "at the usual MW of the other loads")


def warnings(_: Sheet, case: Hedge) -> list[Finding]:
    """Amounts that look as if they were in another unit, months that are still open, and prices that are not used."""
    found = slips.unusual_at(case, _USUAL) + _load_warnings(case)
    for period in PERIODS:
        found += slips.unusual_curve(slips.inputs_at(case, f"months.*.{period}_price"))
    unsettled = [month for month, given in sorted(case.months.items()) if not given.peak_lmp]
    if 0 < len(unsettled) < len(case.months):
        found.append(
            slips.note("total_settlement", f"leaves out the months that have no LMPs yet: {listed(unsettled)}")
        )
    if case.fixed_price and any(given.peak_price or given.off_peak_price for given in case.months.values()):
        found.append(slips.note("fixed_price", "holds for every month, so the months' futures prices are not used"))
    return found
