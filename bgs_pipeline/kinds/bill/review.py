"""What a reviewer would query in a bill."""

from bgs_pipeline.core import usual
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.bill.inputs import Bill
from bgs_pipeline.kinds.charges import (
    has_transmission,
    review_transmission,
)
from bgs_pipeline.kinds.ciep_terms import review_ciep
from bgs_pipeline.kinds.customer_usage import usage_warnings
from bgs_pipeline.sheet import Sheet

_USUAL = {
    "sales_tax": usual.SALES_TAX,
    "ciep.transmission_rate": usual.TRANSMISSION_RATE,
    "months.*.lmp": usual.MONTHLY_LMP,
    "ciep.loss_factor": usual.LOSS_FACTOR,
}


def warnings(_: Sheet, case: Bill) -> list[Finding]:
    """What the bills lack, and amounts that look as if they were in another unit."""
    key, transmission, ciep = "transmission", case.transmission, case.ciep
    if case.filing and case.rate_class:
        found = review_transmission(key, transmission, case.filing, [case.rate_class], "the bills at fixed prices")
    else:
        found = [*transmission.not_given(key, ()), *transmission.unlikely()]
    found += slips.unusual_at(case, _USUAL)
    months = [(each.kwh, each.peak_kwh, each.demand_kw) for each in case.months.values()]
    rate_class = case.filing.classes[case.rate_class] if case.filing and case.rate_class else None
    found += usage_warnings(months, (case.capacity_kw, case.transmission_kw), rate_class)
    if ciep is None:
        return found
    if case.filing and not has_transmission(transmission, case.filing):
        found.append(slips.note("ciep_less_fp", "compares bills that have transmission with bills that lack it"))
    if ciep.transmission_rate and transmission.rate and ciep.transmission_rate.value != transmission.rate.value:
        found.append(
            slips.note("ciep.transmission_rate", "differs from transmission.rate, and the CIEP bills use the first")
        )
    if ciep.standby_fee is None:
        found.append(slips.note("ciep.standby_fee", "is not given, so the CIEP bills have no standby fee"))
    return found + review_ciep([ciep.price], ciep.ancillary, ciep.standby_fee)
