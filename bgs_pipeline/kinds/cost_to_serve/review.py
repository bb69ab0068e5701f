"""What a reviewer would query in a cost to serve."""

from bgs_pipeline.core import usual
from bgs_pipeline.core.calendar import (
    TRANSMISSION_REMOVED,
    lost_transmission,
)
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.names import NEW_JERSEY
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.cost_to_serve.inputs import CostToServe
from bgs_pipeline.kinds.premium.review import AT_FULL_LOAD, contract_warnings
from bgs_pipeline.kinds.units import HOURS_IN_DAY
from bgs_pipeline.sheet import Sheet


def warnings(_: Sheet, case: CostToServe) -> list[Finding]:
    """Amounts that look as if they were in another unit."""
    found = contract_warnings(case, case.load_years)
    found += slips.unusual_at(case, {"realized.*.weighted_lmp": usual.MONTHLY_LMP})
    if "renewable" not in case.adders:
        found.append(
            slips.note("adders.renewable", "is not given, so the total lacks the cost of the renewable standard")
        )
    amended = lost_transmission(case.delivery_year) and max(case.realized, default="") >= str(TRANSMISSION_REMOVED)
    if amended and case.utility in NEW_JERSEY and case.view == "realized" and case.assumed_transmission is None:
        found.append(
            slips.note("assumed_transmission", f"is not given, so transmission stays in after {TRANSMISSION_REMOVED}")
        )
    found += slips.unusual([case.assumed_transmission], usual.TRANSMISSION_IN_PRICE)
    for name, years in case.adders.items():
        found += slips.unusual(years.values(), usual.NAMED_ADDERS.get(name, usual.OTHER_ADDER))
    whole_days = [(month.whole_day_load, month.days.value * HOURS_IN_DAY) for month in case.realized.values()]
    found += slips.out_of_proportion(whole_days, usual.LOAD_FACTOR, AT_FULL_LOAD)
    loads = [(month.normalized_load, month.whole_day_load.value) for month in case.realized.values()]
    return found + slips.out_of_proportion(loads, usual.SAME_UNIT, "in its whole days")
