"""What is usual for each quantity. Every bound leaves room for the extremes that PJM has seen."""

from typing import NamedTuple

from bgs_pipeline.quality.levels import Level

WHOLE_GROUPS = ("fp", "zone")


class Usual(NamedTuple):
    unit: str
    least: float
    most: float
    apart: float
    """How many times above or below the rest of its series a level may be."""
    restated: float
    """How many times above or below the level that it replaces."""


_USUAL: dict[tuple[str, str | None], Usual] = {
    ("load", None): Usual("MW", 0, 200_000, 6, 1.5),
    **{("load", group): Usual("MW", 0, 200_000, 3, 1.5) for group in WHOLE_GROUPS},
    ("pla", None): Usual("MW", 0, 200_000, 5, 1.5),
    **{("pla", group): Usual("MW", 0, 200_000, 2.5, 1.5) for group in WHOLE_GROUPS},
    ("peaks", None): Usual("MW", 50, 200_000, 2.5, 1.5),
    ("lmp", None): Usual("$/MWh", 3, 400, 6, 2),
    ("futures", None): Usual("$/MWh", 10, 200, 4.5, 1.5),
    ("auctions", "fp"): Usual("$/MWh", 30, 250, 2.5, 1.5),
    ("auctions", "ciep"): Usual("$/MW-day", 10, 1_500, 7, 1.5),
    ("transmission", None): Usual("$/MW-year", 5_000, 400_000, 5, 1.5),
    ("capacity", None): Usual("$/MW-day", 10, 1_000, 9.5, 2),
    ("adders", None): Usual("$/MWh", -50, 50, 9.5, 3),
    ("adders", "ancillary"): Usual("$/MWh", 0.25, 12, 5, 3),
    ("adders", "renewable"): Usual("$/MWh", 0.25, 60, 5, 3),
}
SOME_HOURS_OF_LMP = _USUAL["lmp", None]._replace(least=-500, most=5_000)
"""For less than two weeks, which one storm can fill."""
YEAR_OF_LMP = _USUAL["lmp", None]._replace(least=8, most=150, apart=4.5)
TWO_WEEKS = 336


def usual(level: Level) -> Usual:
    if level.kind == "lmp" and level.rows < TWO_WEEKS:
        return SOME_HOURS_OF_LMP
    return _USUAL.get((level.kind, level.variant)) or _USUAL[level.kind, None]


def times_apart(one: float, other: float) -> float:
    """1 for equal numbers, and for those that cannot be compared."""
    return max(one / other, other / one) if one * other > 0 else 1.0


def shown(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.5g}"
