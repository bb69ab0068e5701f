"""What the bridges share: their two ends, the names of their steps, and the lines that close them."""

from collections.abc import Mapping
from dataclasses import dataclass

from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Expr, Figure, Sheet, rounded, total

ROUNDING = "rounding"
STEPS = {
    "expiring_true_ups": "expiring true-ups",
    "new_contract": "new contract",
    "price_changes": "price changes",
    "tranches": "tranches",
    "payment_factors": "payment factors",
    "transmission_at_cost": "transmission at cost",
    "new_true_ups": "new true-ups",
    "true_ups": "true-ups",
    "energy": "energy",
    "capacity": "capacity",
    "ancillary": "ancillary and renewables",
    "rate_design": "rate design",
    "adjustment": "revenue adjustment",
    "tax": "sales tax",
    ROUNDING: "rounding",
}
"""Every step, in the order in which it is taken: its name in a figure's id, and in words."""


@dataclass(frozen=True)
class Side:
    """One end of the bridge."""

    case: Filing
    sheet: Sheet


@dataclass(frozen=True)
class Step:
    amount: Expr
    arithmetic: str


@dataclass(frozen=True)
class Span:
    """One figure's way from the earlier filing to the later."""

    before: Figure
    after: Figure
    steps: Mapping[str, Step]


def write(sheet: Sheet, prefix: str, spans: Mapping[tuple[str, ...], Span]) -> None:
    """A column for each figure, and a line for each step, rounded to the figure's own places.

    rounding = the figure after - the figure before - the steps

    It holds the rounding of the steps and that within the two filings, so that the lines add up as they are printed.
    """
    first = next(iter(spans.values()))
    across = 0 if any(spans) else None
    words = {name: step.arithmetic for span in spans.values() for name, step in span.steps.items()}
    taken = [name for name in STEPS if name in words]
    labels = {
        "before": "Before",
        **{name: f"{number}. {STEPS[name].capitalize()}" for number, name in enumerate(taken, 1)},
        ROUNDING: "Rounding",
        "after": "After",
        "change": "Change",
    }
    places = max(end.decimals for span in spans.values() for end in (span.before, span.after))
    line = {
        name: sheet.family(f"{prefix}_{name}", label, first.after.unit, across, places)
        for name, label in labels.items()
    }
    for name, arithmetic in (words | {ROUNDING: "change - the steps", "change": "after - before"}).items():
        line[name].captions = {(): arithmetic}
    for key, span in spans.items():
        line["before"][key], line["after"][key] = span.before, span.after
        line["change"][key] = rounded(line["after"][key] - line["before"][key], places)
        for name, step in span.steps.items():
            line[name][key] = rounded(step.amount, places)
        line[ROUNDING][key] = rounded(line["change"][key] - total(line[name][key] for name in span.steps), places)
