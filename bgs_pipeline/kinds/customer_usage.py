"""A customer's usage, demand and obligations that do not fit one another, as when one is in MWh or in MW."""

from collections.abc import Sequence
from statistics import fmean

from bgs_pipeline.core import usual
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.usual import Range
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.filing.rate_class import RateClass
from bgs_pipeline.kinds.units import HOURS_IN_MONTH
from bgs_pipeline.sheet import Input

Metered = tuple[Input, Input | None, Input | None]
"""A month's kWh, its kWh in the billing peak, and its highest demand."""

# One customer may be idle for a month, or shed nearly all its load at the system's peak.
_MONTHS_APART = Range(0.005, 200)
_DEMAND_TO_MEAN = Range(0.9, 500)
_OBLIGATION_TO_MEAN = Range(0.01, 200)


def has_small_customers(rate_class: RateClass | None) -> bool:
    """A class that is not billed on demand. Street lighting, which has no obligation, may have large accounts."""
    return rate_class is not None and not rate_class.demand_billed and rate_class.capacity_mw.value > 0


def usage_warnings(
    months: Sequence[Metered], obligations: Sequence[Input | None], rate_class: RateClass | None
) -> list[Finding]:
    months = list(dict.fromkeys(months))
    usage = list(dict.fromkeys(kwh for kwh, _, _ in months))
    bounds = usual.SMALL_CUSTOMER_USAGE if has_small_customers(rate_class) else usual.CUSTOMER_USAGE
    mean_kw, steady = fmean(kwh.value for kwh in usage) / HOURS_IN_MONTH, "if the kwh were used evenly"
    peaks = [(peak, kwh.value) for kwh, peak, _ in months]
    demands = [(demand, kwh.value / HOURS_IN_MONTH) for kwh, _, demand in months]
    return [
        *(slips.unusual(usage, bounds) or slips.unlike_the_rest(usage, _MONTHS_APART)),
        *slips.out_of_proportion(peaks, usual.SHARE, "in the whole month"),
        *slips.out_of_proportion(demands, _DEMAND_TO_MEAN, steady),
        *slips.out_of_proportion([(each, mean_kw) for each in obligations], _OBLIGATION_TO_MEAN, steady),
    ]
