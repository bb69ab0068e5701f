"""A sheet's formulas as Polars expressions, to evaluate many scenarios at once with the same digits."""

import math
import operator
from collections.abc import Sequence
from functools import partial, reduce

import polars as pl

from bgs_pipeline.sheet.arithmetic import OPERATIONS, ROUNDINGS
from bgs_pipeline.sheet.formula import Expr, Figure, Operation, downstream, fold, references, upstream

# Polars divides by a scalar by multiplying with its reciprocal, which can differ in the last digit.
# Multiplying the scalar by this column of ones makes it a true division.
_ONES = "ones"
_BATCH = 50_000
_Value = pl.Expr | float


def _round(name: str, places: float, values: pl.Series) -> pl.Series:
    scale = 10.0**places
    scaled = values.abs() * scale
    offset = 0.5 if name == "ROUND" else 0.0
    whole = (scaled.ceil() if name == "ROUNDUP" else (scaled + offset).floor()) * values.sign()
    result: pl.Series = whole / pl.repeat(scale, len(values), eager=True) + 0.0
    # Only within a hair of a boundary do the 15 digits matter. Those few values get the exact rule.
    doubtful = (((scaled + offset) - (scaled + offset).round()).abs() <= scaled * 1e-13).arg_true()
    if len(doubtful):
        near = values.gather(doubtful).to_list()
        exact = {value: OPERATIONS[name](value, places) for value in set(near)}
        result = result.scatter(doubtful, [exact[value] for value in near])
    return result


def _apply(operation: Operation, operands: list[_Value]) -> _Value:
    if not any(isinstance(operand, pl.Expr) for operand in operands):
        return operation.value
    exprs = [operand if isinstance(operand, pl.Expr) else pl.lit(operand, pl.Float64) for operand in operands]
    match operation.name:
        case "/":
            divisor = exprs[1] if isinstance(operands[1], pl.Expr) else pl.col(_ONES) * exprs[1]
            return exprs[0] / divisor
        case "SUM":
            return reduce(operator.add, exprs)
        case "MIN":
            return pl.min_horizontal(exprs)
        case "MAX":
            return pl.max_horizontal(exprs)
        case "IF_LESS":
            return pl.when(exprs[0] < exprs[1]).then(exprs[2]).otherwise(exprs[3])
        case name if name in ROUNDINGS:
            places = operation.operands[1].value
            return exprs[0].map_batches(partial(_round, name, places), pl.Float64, is_elementwise=True)
        case name:
            combined: _Value = OPERATIONS[name](*exprs)
            return combined


def evaluate(wanted: Sequence[Expr], scenarios: dict[Figure, pl.Series]) -> list[pl.Series]:
    """Each wanted figure or formula in every scenario. Only what the scenarios move is compiled."""
    moving = downstream(upstream(needed for expr in wanted for needed in references(expr)), scenarios)
    column = {figure: f"c{index}" for index, figure in enumerate([*scenarios, *moving])}

    def compiled(expr: Expr) -> pl.Expr:
        def leaf(node: Expr) -> _Value:
            return pl.col(column[node]) if isinstance(node, Figure) and node in column else node.value

        result = fold(expr, leaf, _apply)
        return result if isinstance(result, pl.Expr) else pl.col(_ONES) * result

    # Figures of one level need only lower levels, so each level is one Polars step.
    level: dict[Figure, int] = dict.fromkeys(scenarios, 0)
    steps: dict[int, list[pl.Expr]] = {}
    last_use: dict[Figure, float] = {}
    for figure in moving:
        needs = [needed for needed in references(figure.formula) if needed in level]
        level[figure] = 1 + max(level[needed] for needed in needs)
        last_use |= {needed: max(last_use.get(needed, 0), level[figure]) for needed in needs}
        steps.setdefault(level[figure], []).append(compiled(figure.formula or figure).alias(column[figure]))
    last_use |= {needed: math.inf for expr in wanted for needed in references(expr)}
    outputs = [compiled(expr).alias(str(index)) for index, expr in enumerate(wanted)]

    inputs = pl.DataFrame({column[figure]: values.cast(pl.Float64) for figure, values in scenarios.items()})
    results = []
    for batch in inputs.iter_slices(_BATCH):
        frame = batch.with_columns(pl.repeat(1.0, batch.height, eager=True).alias(_ONES))
        for number in sorted(steps):
            spent = [column[figure] for figure, use in last_use.items() if use == number]
            frame = frame.with_columns(steps[number]).drop(spent)
        results.append(frame.select(outputs))
    return pl.concat(results).get_columns()
