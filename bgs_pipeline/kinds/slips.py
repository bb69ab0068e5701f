"""Warnings about inputs that look as if they were in another unit. Zero is the same in every unit, and draws none."""

from collections.abc import Iterable, Iterator, Mapping
from statistics import median, median_high

from pydantic import BaseModel

from bgs_pipeline.core.calendar import CONTRACT_YEARS
from bgs_pipeline.core.errors import listed
from bgs_pipeline.kinds import usual
from bgs_pipeline.kinds.usual import Range
from bgs_pipeline.sheet import Figure, Input

_TRANCHES_APART = 3
_FEW_TRANCHES = 6


def inputs_at(node: object, pattern: str = "") -> Iterator[Input]:
    """The inputs at or below a key such as `months.*.lmp`, where * stands for any name."""
    first, _, rest = pattern.partition(".")
    if isinstance(node, Input):
        yield from () if pattern else (node,)
    elif isinstance(node, list):
        for child in node:
            yield from inputs_at(child, pattern)
    elif isinstance(node, BaseModel | dict):
        for name, child in dict(node).items():
            if first in ("", "*", name):
                yield from inputs_at(child, rest)


def _stated(amount: Figure) -> str:
    return f"{amount.id} is {amount.value:,.10g}"


def _once(odd: list[tuple[Figure, str]]) -> list[str]:
    """One warning for the first, which names the others: a whole column is often in the same wrong unit."""
    others = f". Check {listed([amount.id for amount, _ in odd[1:]])} too" if odd[1:] else ""
    return [text + others for _, text in odd[:1]]


def unusual(amounts: Iterable[Input | None], bounds: Range) -> list[str]:
    """Amounts whose size, as a charge or as a credit, is outside its usual range."""
    odd: list[tuple[Figure, str]] = []
    for amount in amounts:
        if amount and amount.value and not bounds[0] <= abs(amount.value) <= bounds[1]:
            size = "large" if abs(amount.value) > bounds[1] else "small"
            advice = f"check that it is in {amount.unit}" if amount.unit else "check its decimal point"
            odd.append((amount, f"{_stated(amount)}, which is unusually {size}; {advice}"))
    return _once(odd)


def unusual_at(case: BaseModel, ranges: Mapping[str, Range]) -> list[str]:
    """The same, for the inputs at each of several keys."""
    return [text for pattern, bounds in ranges.items() for text in unusual(inputs_at(case, pattern), bounds)]


def unusual_lmps(case: BaseModel, *patterns: str) -> list[str]:
    """A month's mean LMP may be a storm's, or below zero by any small amount."""
    found = []
    for pattern in patterns:
        lmps = [lmp for lmp in inputs_at(case, pattern) if not -usual.MONTHLY_LMP[0] < lmp.value < 0]
        found += unusual(lmps, usual.MONTHLY_LMP)
    return found


def out_of_proportion(amounts: Iterable[tuple[Figure | None, float]], bounds: Range, against: str) -> list[str]:
    """Amounts that are too far from what other inputs imply. Each comes with that yardstick, in its own unit."""
    odd: list[tuple[Figure, str]] = []
    for amount, yardstick in amounts:
        if amount and amount.value and yardstick and not bounds[0] <= abs(amount.value / yardstick) <= bounds[1]:
            shown = f"{yardstick:,.0f}" if abs(yardstick) >= 1000 else f"{yardstick:.4g}"
            stated = f"{_stated(amount)} {amount.unit}".strip()
            odd.append((amount, f"{stated}, against {shown} {against}; check the units of both"))
    return _once(odd)


def unlike_the_rest(amounts: Iterable[Input], bounds: Range, rest: str = "in a usual month") -> list[str]:
    """Amounts that are far from the middle one of their series."""
    given = [amount for amount in amounts if amount.value]
    middle = median_high(abs(amount.value) for amount in given) if given else 0
    return out_of_proportion(((amount, middle) for amount in given), bounds, rest)


def uneven_tranches(counts: Iterable[Figure]) -> list[str]:
    """Each auction buys about a third of the load. A small utility's few tranches cannot be that even."""
    bought = [count for count in counts if count.value]
    if len(bought) < CONTRACT_YEARS:
        return []
    middle = median(count.value for count in bought)
    return [
        f"{count.id} is {count.value:g}, against {middle:g} for the other auctions"
        for count in bought
        if max(count.value, middle) >= _FEW_TRANCHES
        and not 1 / _TRANCHES_APART <= count.value / middle <= _TRANCHES_APART
    ]
