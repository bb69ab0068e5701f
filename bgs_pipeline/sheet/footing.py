"""Whether a print agrees with itself: its totals with their parts, and its rates with their printed factors.

Every figure gets the range of values that it can have. An input's comes from its rounding, a formula's from its
operands', and a printed number narrows its figure's. The ranges are never too narrow, so a printed number outside its
range cannot follow from the rest of the print, however the inputs were rounded.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from bgs_pipeline.sheet.arithmetic import OPERATIONS, ROUNDINGS
from bgs_pipeline.sheet.formula import Expr, Figure, Operation, fold, references, upstream
from bgs_pipeline.sheet.inputs import Input

Range = tuple[float, float]
_ANY = (-math.inf, math.inf)
_FLOAT_NOISE = 1e-12


@dataclass(frozen=True)
class Printed:
    figure: Figure
    value: float
    unit_of_print: float
    """The size of its last printed digit."""
    place: str = ""
    """Its table and line."""

    @property
    def rounding(self) -> float:
        return self.unit_of_print / 2 + _FLOAT_NOISE * abs(self.value)


@dataclass(frozen=True)
class Contradiction:
    low: float
    high: float
    """With `low`, what the rest of the print allows."""
    sources: tuple[Printed, ...]
    """The nearest printed numbers that it should follow from."""


def _through(operation: Operation, operands: list[Range]) -> Range:
    apply, (lows, highs) = OPERATIONS[operation.name], zip(*operands, strict=True)
    if operation.name == "IF_LESS":
        if highs[0] < lows[1] or lows[0] >= highs[1]:
            return operands[2 if highs[0] < lows[1] else 3]
        return min(lows[2:]), max(highs[2:])
    if operation.name == "/" and lows[1] <= 0 <= highs[1]:
        return _ANY
    only_rises = operation.name in ("+", "SUM", "MIN", "MAX", *ROUNDINGS)
    ends = [apply(*corner) for corner in ((lows, highs) if only_rises else product(*operands))]
    return _ANY if any(map(math.isnan, ends)) else (min(ends), max(ends))


def _nearest(figure: Figure, accepted: dict[Figure, list[Printed]]) -> Iterator[Printed]:
    seen, waiting = {figure}, [figure]
    for current in waiting:
        if accepted.get(current):
            yield accepted[current][0]
        else:
            waiting += [needed for needed in references(current.formula) if needed not in seen]
            seen.update(references(current.formula))


def contradictions(printed: Sequence[Printed], off: Collection[Printed]) -> dict[Printed, Contradiction]:
    """Those in `off` are known to be wrong. The figures after a wrong number may have used it, or the right one."""
    rows: dict[Figure, list[Printed]] = {}
    for row in printed:
        rows.setdefault(row.figure, []).append(row)
    ranges: dict[Expr, Range] = {}
    accepted: dict[Figure, list[Printed]] = {}
    found = {}
    for figure in upstream(rows):
        if figure.formula is not None:
            low, high = fold(figure.formula, lambda leaf: ranges.get(leaf, (leaf.value, leaf.value)), _through)
        else:
            rounding = figure.uncertainty if isinstance(figure, Input) else 0.0
            low, high = figure.value - rounding, figure.value + rounding
        wrong = []
        for row in rows.get(figure, ()):
            least, most = row.value - row.rounding, row.value + row.rounding
            if row not in off and least <= high and low <= most:
                low, high = max(low, least), min(high, most)
                accepted.setdefault(figure, []).append(row)
                continue
            wrong += [least, most]
            if row not in off and (sources := tuple(_nearest(figure, accepted))):
                found[row] = Contradiction(low, high, sources)
        ranges[figure] = (min([low, *wrong]), max([high, *wrong]))
    return found
