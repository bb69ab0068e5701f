"""What each operation of a formula does to plain numbers."""

import math
import operator
from collections.abc import Callable
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Context, Decimal
from functools import partial, reduce

_WIDE = Context(prec=400)


def _round(mode: str, value: float, places: float) -> float:
    if not math.isfinite(value):
        return value
    # Like a spreadsheet, see only 15 digits: 2.675 is stored as 2.67499999999999982 and must still be a tie.
    rounded = Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-int(places)), mode, _WIDE)
    return float(rounded) + 0.0


def _undefined_if_any_is(choose: Callable[[tuple[float, ...]], float]) -> Callable[..., float]:
    return lambda *values: math.nan if any(map(math.isnan, values)) else choose(values)


def _if_less(left: float, right: float, then: float, otherwise: float) -> float:
    return then if left < right else otherwise if left >= right else math.nan


ROUNDINGS = {"ROUND": ROUND_HALF_UP, "ROUNDDOWN": ROUND_DOWN, "ROUNDUP": ROUND_UP}
OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda left, right: left / right if right else math.nan,
    "NEG": operator.neg,
    # Left to right, as Polars will add. The built-in sum() compensates on some Pythons.
    "SUM": lambda *values: reduce(operator.add, values),
    "MIN": _undefined_if_any_is(min),
    "MAX": _undefined_if_any_is(max),
    "IF_LESS": _if_less,
    **{name: partial(_round, mode) for name, mode in ROUNDINGS.items()},
}
