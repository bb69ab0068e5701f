"""The inputs of a premium, or of a cost to serve, that look as if they were in another unit."""

import math

from bgs_pipeline.core import usual
from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.usual import Range
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.premium.inputs import Contract, LoadYears, Premium
from bgs_pipeline.kinds.units import HOURS_IN_DAY
from bgs_pipeline.sheet import Sheet

_USUAL = {
    "fp_price": usual.CONTRACT_PRICE,
    "reserve_margin": usual.SHARE,
    "capacity_prices": usual.CAPACITY_PRICE,
    "proxy_prices": usual.CAPACITY_PRICE,
    "history.*.weighted_lmp": usual.MONTHLY_LMP,
    "history.*.zonal_lmp": usual.MONTHLY_LMP,
    "history.*.hub_lmp": usual.MONTHLY_LMP,
    "years_pooled": Range(1, 100),
    "transmission.*.rate": usual.TRANSMISSION_RATE,
    "transmission.*.pla_ratio": usual.ALIKE,
    "transmission.*.days": Range(1, math.inf),
}
AT_FULL_LOAD = "if the whole PLA were used in every hour of those days"


def contract_warnings(case: Contract, load_years: LoadYears | None) -> list[Finding]:
    """What the premium and the cost to serve both take."""
    found = slips.unusual_at(case, _USUAL)
    for period in PERIODS:
        found += slips.unusual_curve(slips.inputs_at(case, f"futures.*.{period}"))
    found += slips.unlike_the_rest(slips.inputs_at(case, "history.*.normalized_load"), usual.SAME_UNIT)
    if load_years:
        hours = [days.value * HOURS_IN_DAY for days in load_years.days]
        loads = zip(load_years.normalized_load, hours, strict=True)
        found += slips.out_of_proportion(loads, usual.LOAD_FACTOR, AT_FULL_LOAD)
        found += slips.unlike_the_rest(load_years.window_days or (), usual.ALIKE)
    return found


def warnings(_: Sheet, case: Premium) -> list[Finding]:
    own = slips.unusual_at(case, {"ciep_prices": usual.CIEP_PRICE, "ancillary": usual.ANCILLARY})
    return contract_warnings(case, case.load_years) + own
