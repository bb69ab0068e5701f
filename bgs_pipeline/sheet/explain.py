"""Where a figure comes from, as a tree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile

from bgs_pipeline.core import display
from bgs_pipeline.sheet.formula import Figure, references
from bgs_pipeline.sheet.notation import formula_text

SCREEN = 40
"""Lines, of which a long one counts as several."""
_WIDTH = 160


@dataclass(frozen=True)
class Line:
    """One figure in the tree. A figure that is used again is listed again, but opened only once."""

    level: int
    figure: Figure
    formula: str
    repeated: bool
    cut: bool
    """Whether the depth limit hides the figures that its formula names."""


def tree(figure: Figure, depth: int | None = None) -> list[Line]:
    lines = []
    opened_at: dict[Figure, int] = {}
    stack = [(0, figure)]
    while stack:
        level, current = stack.pop()
        needs = references(current.formula)
        # Under a depth limit, a figure met again nearer the top can show more than it did before.
        repeated = current in opened_at and (depth is None or opened_at[current] <= level)
        cut = bool(needs) and depth is not None and level >= depth
        text = "" if current.formula is None else formula_text(current.formula, lambda needed: needed.id)
        lines.append(Line(level, current, text, repeated and bool(needs), cut))
        if not repeated and not cut:
            opened_at[current] = level
            stack.extend((level + 1, needed) for needed in reversed(needs))
    return lines


def text(figure: Figure, depth: int | None = None, places: Mapping[Figure, str] | None = None) -> str:
    """`places` says where a filing prints its figures."""
    lines = tree(figure, depth)
    out = []
    for line in lines:
        shown, indent = line.figure, "| " * line.level
        about = f"input, from {shown.step}" if shown.formula is None else shown.step
        if (place := (places or {}).get(shown, about)) != about:
            about += f"; {place}"
        value = f"{display.precise(shown.value)} {shown.unit}".rstrip()
        out.append(f"{indent}{shown.id} = {value}   {shown.label} ({'see above' if line.repeated else about})")
        if line.formula and not line.repeated and not (line.cut and line.level):
            out.append(f"{indent}|   = {line.formula}")
    if any(line.cut for line in lines):
        out.append(f"(Shown to depth {depth}. Explain one of these figures, raise --depth, or give --all.)")
    return "\n".join(map(display.printable, out))


def one_screen(figure: Figure, places: Mapping[Figure, str] | None = None) -> str:
    """As many whole levels of the tree as fit on a screen."""

    def fits(shown: str) -> bool:
        return sum(math.ceil(len(line) / _WIDTH) for line in shown.splitlines()) <= SCREEN

    if fits(whole := text(figure, None, places)):
        return whole
    deeper = takewhile(fits, (text(figure, depth, places) for depth in range(1, SCREEN)))
    return [text(figure, 0, places), *deeper][-1]
