"""The inputs of a premium, or of a cost to serve, that look as if they were in another unit."""

import math

from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.kinds.premium.inputs import Contract, LoadYears, Premium
from bgs_pipeline.kinds.units import HOURS_IN_DAY
from bgs_pipeline.sheet import Sheet

_USUAL = {
    "fp_price": usual.CONTRACT_PRICE,
    "reserve_margin": usual.SHARE,
    "capacity_prices": usual.CAPACITY_PRICE,
    "proxy_prices": usual.CAPACITY_PRICE,
    "futures": usual.FORWARD,
    "years_pooled": (1, 100),
    "transmission.*.rate": usual.TRANSMISSION_RATE,
    "transmission.*.pla_ratio": usual.ALIKE,
    "transmission.*.days": (1, math.inf),
}
AT_FULL_LOAD = "if the whole PLA were used in every hour of those days"


def contract_warnings(case: Contract, load_years: LoadYears | None) -> list[str]:
    """What the premium and the cost to serve both take."""
    found = slips.unusual_at(case, _USUAL)
    found += slips.unusual_lmps(case, "history.*.weighted_lmp", "history.*.zonal_lmp", "history.*.hub_lmp")
    found += slips.unlike_the_rest(slips.inputs_at(case, "history.*.normalized_load"), usual.SAME_UNIT)
    if load_years:
        hours = [days.value * HOURS_IN_DAY for days in load_years.days]
        loads = zip(load_years.normalized_load, hours, strict=True)
        found += slips.out_of_proportion(loads, usual.LOAD_FACTOR, AT_FULL_LOAD)
        found += slips.unlike_the_rest(load_years.window_days or (), usual.ALIKE)
    return found


def warnings(_: Sheet, case: Premium) -> list[str]:
    own = slips.unusual_at(case, {"ciep_prices": usual.CIEP_PRICE, "ancillary": usual.ADDER})
    return contract_warnings(case, case.load_years) + own
