"""How far each kind of stored data may lie from its other years, beside its range in `core.usual`."""

import math
from typing import NamedTuple

from bgs_pipeline.core import usual as ranges
from bgs_pipeline.quality.levels import Level

WHOLE_GROUPS = ("fp", "zone")


class Usual(NamedTuple):
    range: ranges.Range
    apart: float
    """How many times above or below the rest of its series a level may be."""
    restated: float
    """How many times above or below the level that it replaces."""


_USUAL: dict[tuple[str, str | None], Usual] = {
    ("load", None): Usual(ranges.LOAD, 6, 1.5),
    **{("load", group): Usual(ranges.LOAD, 3, 1.5) for group in WHOLE_GROUPS},
    ("pla", None): Usual(ranges.LOAD, 5, 1.5),
    **{("pla", group): Usual(ranges.LOAD, 2.5, 1.5) for group in WHOLE_GROUPS},
    ("peaks", None): Usual(ranges.COINCIDENT_PEAK, 2.5, 1.5),
    ("lmp", None): Usual(ranges.MONTHLY_LMP, 6, 2),
    ("futures", None): Usual(ranges.FUTURES, 4.5, 1.5),
    ("auctions", "fp"): Usual(ranges.CONTRACT_PRICE, 2.5, 1.5),
    ("auctions", "ciep"): Usual(ranges.CIEP_PRICE, 7, 1.5),
    ("transmission", None): Usual(ranges.TRANSMISSION_RATE, 5, 1.5),
    ("capacity", None): Usual(ranges.CAPACITY_PRICE, 9.5, 2),
    ("adders", None): Usual(ranges.OTHER_ADDER, 9.5, 3),
    **{("adders", name): Usual(bounds, 5, 3) for name, bounds in ranges.NAMED_ADDERS.items()},
}
_TRADES = {
    "mw": Usual(ranges.Range(0.05, 900, "MW", or_credit=True), math.inf, math.inf),
    "usd_per_mwh": Usual(ranges.Range(ranges.FUTURES.least, ranges.MONTHLY_LMP.most, "$/MWh"), math.inf, math.inf),
}
"""By measure. One trade says nothing of the next, and the ingest itself reports each that is replaced."""
SOME_HOURS_OF_LMP = Usual(ranges.STORM_LMP, 6, 2)
YEAR_OF_LMP = Usual(ranges.YEARLY_LMP, 4.5, 2)
TWO_WEEKS = 336


def usual(level: Level) -> Usual:
    if level.kind == "trades":
        return _TRADES[level.measure]
    if level.kind == "lmp" and level.rows < TWO_WEEKS:
        return SOME_HOURS_OF_LMP
    return _USUAL.get((level.kind, level.variant)) or _USUAL[level.kind, None]


def times_apart(one: float, other: float) -> float:
    """1 for equal numbers, and for those that cannot be compared."""
    return max(one / other, other / one) if one * other > 0 else 1.0


def shown(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.5g}"
