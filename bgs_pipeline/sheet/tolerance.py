"""How far a figure can move because its inputs are printed rounded.

Each uncertain number carries its sensitivity to every independent rounding error, so errors that cancel
(a loss factor above and below a fraction bar) do cancel. The bound is the worst case, to first order.
"""

import math
from collections.abc import Iterable

from bgs_pipeline.sheet.arithmetic import OPERATIONS, ROUNDINGS
from bgs_pipeline.sheet.formula import Expr, Figure, Operation, fold, upstream
from bgs_pipeline.sheet.inputs import Input

Errors = dict[Expr, float]


def _bound(errors: Errors) -> float:
    return sum(map(abs, errors.values()))


def _weighted(parts: Iterable[tuple[float, Errors]]) -> Errors:
    combined: Errors = {}
    for weight, errors in parts:
        for cause, error in errors.items():
            combined[cause] = combined.get(cause, 0.0) + weight * error
    return combined


def _through_rounding(operation: Operation, errors: Errors) -> Errors:
    before, places = (operand.value for operand in operation.operands)
    apply, bound = OPERATIONS[operation.name], _bound(errors)
    if apply(before - bound, places) == apply(before + bound, places):
        return {}
    own_rounding = (0.5 if operation.name == "ROUND" else 1.0) * 10.0**-places
    return errors | {operation: own_rounding + abs(operation.value - before)}


def _through(operation: Operation, operands: list[Errors]) -> Errors:
    values = [operand.value for operand in operation.operands]
    if not any(operands) or not math.isfinite(operation.value):
        return {}
    if operation.name in ROUNDINGS:
        return _through_rounding(operation, operands[0])
    match operation.name:
        case "+" | "SUM":
            slopes = [1.0] * len(values)
        case "-":
            slopes = [1.0, -1.0]
        case "NEG":
            slopes = [-1.0]
        case "*":
            slopes = [values[1], values[0]]
        case "/":
            slopes = [1 / values[1], -operation.value / values[1]]
        case "IF_LESS":
            return operands[2 if values[0] < values[1] else 3]
        case _:
            return operands[values.index(operation.value)]
    return _weighted(zip(slopes, operands, strict=True))


def input_tolerances(figures: Iterable[Figure]) -> dict[Figure, float]:
    errors: dict[Expr, Errors] = {}
    wanted = list(figures)
    for figure in upstream(wanted):
        if figure.formula is not None:
            errors[figure] = fold(figure.formula, lambda leaf: errors.get(leaf, {}), _through)
        elif isinstance(figure, Input) and figure.uncertainty:
            errors[figure] = {figure: figure.uncertainty}
    return {figure: _bound(errors.get(figure, {})) for figure in wanted}
