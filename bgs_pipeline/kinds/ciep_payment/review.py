"""What a reviewer would query in a CIEP payment."""

from bgs_pipeline.core import usual
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.usual import Range
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.ciep_payment.inputs import CiepPayment
from bgs_pipeline.kinds.ciep_terms import review_ciep
from bgs_pipeline.kinds.units import HOURS_IN_DAY
from bgs_pipeline.sheet import Sheet

_USUAL = {
    "months.*.lmp": usual.MONTHLY_LMP,
    "share": usual.SHARE,
    "derating": usual.SMALL_LOSS,
    "reserve_margin": usual.SHARE,
    "months.*.reserve_margin": usual.SHARE,
    "months.*.transmission_rate": usual.DAILY_TRANSMISSION_RATE,
}
_PLA_TO_MEAN_LOAD = Range(1 / usual.LOAD_FACTOR.most, 1 / usual.LOAD_FACTOR.least)
_ELIGIBLE_TO_LOAD = Range(0.85, 100)
"""The eligible usage as a multiple of the CIEP load. It can be below 1, because only the load includes losses."""


def warnings(_: Sheet, case: CiepPayment) -> list[Finding]:
    """A standby fee that is not given, and amounts that look as if they were in another unit."""
    found = review_ciep(slips.inputs_at(case, "months.*.price"), case.ancillary, case.standby_fee)
    found += slips.unusual_at(case, _USUAL)
    found += slips.unlike_the_rest(slips.inputs_at(case, "months.*.mwh"), usual.SAME_UNIT)
    for obligation in ("capacity_mw_days", "transmission_mw_days"):
        sums = [(getattr(each, obligation), each.mwh.value / HOURS_IN_DAY) for each in case.months.values()]
        found += slips.out_of_proportion(sums, _PLA_TO_MEAN_LOAD, "if the month's mwh were used evenly")
    if case.standby_fee is None:
        return [*found, slips.note("standby_fee", "is not given, so the payments have no standby fee")]
    for month, given in case.months.items():
        if (
            given.eligible_mwh
            and given.mwh.value
            and given.eligible_mwh.value / given.mwh.value not in _ELIGIBLE_TO_LOAD
        ):
            found.append(
                slips.query(
                    f"{dotted(['months', month])}.eligible_mwh",
                    f"is {given.eligible_mwh.value:,.0f} against a CIEP load of "
                    f"{given.mwh.value:,.0f}; check that it is in MWh, and that it includes the customers on CIEP",
                )
            )
    return found
