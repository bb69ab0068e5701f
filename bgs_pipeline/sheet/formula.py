"""Formulas: Python operators over figures, remembered as a tree."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from bgs_pipeline.sheet.arithmetic import OPERATIONS

T = TypeVar("T")


class Expr:
    """A number that knows how it was computed."""

    __slots__ = ("value",)
    value: float

    def __add__(self, other: "Term") -> "Expr":
        return Operation("+", self, other)

    def __radd__(self, other: float) -> "Expr":
        return Operation("+", other, self)

    def __sub__(self, other: "Term") -> "Expr":
        return Operation("-", self, other)

    def __rsub__(self, other: float) -> "Expr":
        return Operation("-", other, self)

    def __mul__(self, other: "Term") -> "Expr":
        return Operation("*", self, other)

    def __rmul__(self, other: float) -> "Expr":
        return Operation("*", other, self)

    def __truediv__(self, other: "Term") -> "Expr":
        return Operation("/", self, other)

    def __rtruediv__(self, other: float) -> "Expr":
        return Operation("/", other, self)

    def __neg__(self) -> "Expr":
        return Operation("NEG", self)


Term = Expr | float


class Constant(Expr):
    __slots__ = ()

    def __init__(self, value: float) -> None:
        self.value = float(value)


class Operation(Expr):
    __slots__ = ("name", "operands")

    def __init__(self, name: str, *operands: Term) -> None:
        self.name = name
        self.operands: list[Expr] = []
        values = []
        for each in operands:  # one plain loop, as a run builds millions of these
            operand = each if isinstance(each, Expr) else Constant(each)
            self.operands.append(operand)
            values.append(operand.value)
        self.value = OPERATIONS[name](*values)


class Figure(Expr):
    """A named number of a rate sheet. One with no formula is an input."""

    __slots__ = ("decimals", "formula", "id", "keys", "label", "stake", "step", "unit")
    id: str
    keys: tuple[str, ...]
    label: str
    unit: str
    step: str
    """The place in the method that it comes from; for an input, its origin."""
    decimals: int
    """How many places to show."""
    formula: Expr | None
    stake: Expr | None
    """Dollars per unit of this figure, where that is known."""


def as_expr(term: Term) -> Expr:
    return term if isinstance(term, Expr) else Constant(term)


def total(terms: Iterable[Term]) -> Expr:
    operands = list(terms)
    return Operation("SUM", *operands) if len(operands) > 1 else as_expr(operands[0] if operands else 0)


def rounded(term: Term, places: int) -> Expr:
    """A spreadsheet's ROUND: half away from zero, on 15 significant digits."""
    return Operation("ROUND", term, places)


def rounded_down(term: Term, places: int) -> Expr:
    return Operation("ROUNDDOWN", term, places)


def rounded_up(term: Term, places: int) -> Expr:
    return Operation("ROUNDUP", term, places)


def least(*terms: Term) -> Expr:
    return Operation("MIN", *terms)


def greatest(*terms: Term) -> Expr:
    return Operation("MAX", *terms)


def if_less(left: Term, right: Term, then: Term, otherwise: Term) -> Expr:
    return Operation("IF_LESS", left, right, then, otherwise)


def fold(expr: Expr, leaf: Callable[[Expr], T], apply: Callable[[Operation, list[T]], T]) -> T:
    """Interpret one formula, whose leaves are constants and other figures."""
    if isinstance(expr, Operation):
        return apply(expr, [fold(operand, leaf, apply) for operand in expr.operands])
    return leaf(expr)


def _figures_in(expr: Expr | None) -> Iterator[Figure]:
    if isinstance(expr, Figure):
        yield expr
    elif isinstance(expr, Operation):
        for operand in expr.operands:
            yield from _figures_in(operand)


def references(expr: Expr | None) -> list[Figure]:
    """The figures that a formula names, each once, in reading order."""
    return list(dict.fromkeys(_figures_in(expr)))


def upstream(figures: Iterable[Figure]) -> list[Figure]:
    """The figures and all that they depend on, each after what it needs."""
    order: list[Figure] = []
    seen: set[Figure] = set()
    # A stack, not recursion: a ledger of many months is a very long chain.
    stack = [(figure, False) for figure in reversed(list(figures))]
    while stack:
        figure, expanded = stack.pop()
        if expanded:
            order.append(figure)
        elif figure not in seen:
            seen.add(figure)
            stack.append((figure, True))
            stack.extend((needed, False) for needed in reversed(references(figure.formula)) if needed not in seen)
    return order


def compute(formula: Expr, values: dict[Figure, float]) -> float:
    """A formula's value when the figures in `values` have those values and all others their own."""
    if isinstance(formula, Operation):
        return OPERATIONS[formula.name](*[compute(operand, values) for operand in formula.operands])
    return values.get(formula, formula.value) if isinstance(formula, Figure) else formula.value


def downstream(order: Iterable[Figure], changed: Iterable[Figure]) -> list[Figure]:
    """Those of `order` that depend on a changed figure."""
    moved = set(changed)
    found = []
    for figure in order:
        if figure not in moved and not moved.isdisjoint(_figures_in(figure.formula)):
            moved.add(figure)
            found.append(figure)
    return found


def recompute(order: Iterable[Figure], pinned: dict[Figure, float]) -> dict[Figure, float]:
    """The values of `order` with some figures pinned. The sheet itself never changes."""
    values = dict(pinned)
    for figure in order:
        if figure.formula is not None and figure not in pinned:
            values[figure] = compute(figure.formula, values)
    return values
