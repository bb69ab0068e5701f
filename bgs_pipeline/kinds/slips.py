"""Findings about inputs that look as if they were in another unit. Zero is the same in every unit, and draws none."""

from collections.abc import Iterable, Iterator, Mapping
from statistics import median, median_high

from pydantic import BaseModel

from bgs_pipeline.core import usual
from bgs_pipeline.core.calendar import CONTRACT_YEARS
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Code, Finding
from bgs_pipeline.core.usual import Range
from bgs_pipeline.sheet import Figure, Input

_TO_OTHER_AUCTIONS = Range(1 / 3, 3)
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


def note(key: str, said: str) -> Finding:
    """A remark on a case's key or figure. `said` goes on from the key, with a verb or a colon."""
    space = "" if said.startswith(":") else " "
    return Finding(Code.NOTE, f"{key}{space}{said}", subject=key)


def query(key: str, said: str) -> Finding:
    """The same, for an amount that looks wrong."""
    return note(key, said)._replace(code=Code.UNUSUAL)


def _once(odd: list[Finding]) -> list[Finding]:
    """Keep the first finding, and name the others in it: a whole column is often in the same wrong unit."""
    if len(odd) < 2:
        return odd
    first, *others = odd
    return [first._replace(text=f"{first.text}. Check {listed([each.subject for each in others])} too")]


def outside(key: str, value: float, bounds: Range, advice: str) -> list[Finding]:
    """Query a value that is outside its range, even if it is zero."""
    if value in bounds:
        return []
    amount = f"{value:,.6g} {bounds.unit}".strip()
    return [query(key, f"is {amount}, outside the usual {bounds}; {advice}")]


def unusual(amounts: Iterable[Input | None], bounds: Range) -> list[Finding]:
    """Query the inputs that are outside their range."""
    odd = []
    for amount in amounts:
        if amount and amount.value and amount.value not in bounds:
            size = "large" if abs(amount.value) > bounds.most else "small"
            advice = f"check that it is in {amount.unit}" if amount.unit else "check its decimal point"
            odd.append(query(amount.id, f"is {amount.value:,.10g}, which is unusually {size}; {advice}"))
    return _once(odd)


def unusual_at(case: BaseModel, ranges: Mapping[str, Range]) -> list[Finding]:
    """The same, for the inputs at each of several keys."""
    return [each for pattern, bounds in ranges.items() for each in unusual(inputs_at(case, pattern), bounds)]


def unusual_curve(prices: Iterable[Input]) -> list[Finding]:
    """Judge one period's futures as the lake does: the curve by its median, and each month against that."""
    given = [price for price in prices if price.value]
    if not given:
        return []
    middle = median(price.value for price in given)
    if middle not in usual.FUTURES:
        return unusual(given, usual.FUTURES)
    return out_of_proportion([(price, middle) for price in given], usual.CONTRACT_TO_CURVE, "for its whole curve")


def out_of_proportion(amounts: Iterable[tuple[Figure | None, float]], bounds: Range, against: str) -> list[Finding]:
    """Amounts that are too far from what other inputs imply. Each comes with that yardstick, in its own unit."""
    odd = []
    for amount, yardstick in amounts:
        if amount and amount.value and yardstick and abs(amount.value / yardstick) not in bounds:
            shown = f"{yardstick:,.0f}" if abs(yardstick) >= 1000 else f"{yardstick:.4g}"
            stated = f"is {amount.value:,.10g} {amount.unit}".strip()
            odd.append(query(amount.id, f"{stated}, against {shown} {against}; check the units of both"))
    return _once(odd)


def unlike_the_rest(amounts: Iterable[Input], bounds: Range, rest: str = "in a usual month") -> list[Finding]:
    """Amounts that are far from the middle one of their series."""
    given = [amount for amount in amounts if amount.value]
    middle = median_high(abs(amount.value) for amount in given) if given else 0
    return out_of_proportion(((amount, middle) for amount in given), bounds, rest)


def uneven_tranches(counts: Iterable[Figure]) -> list[Finding]:
    """Each auction buys about a third of the load. A small utility's few tranches cannot be that even."""
    bought = [count for count in counts if count.value]
    if len(bought) < CONTRACT_YEARS:
        return []
    middle = median(count.value for count in bought)
    return [
        query(count.id, f"is {count.value:g}, against {middle:g} for the other auctions")
        for count in bought
        if max(count.value, middle) >= _FEW_TRANCHES and count.value / middle not in _TO_OTHER_AUCTIONS
    ]
