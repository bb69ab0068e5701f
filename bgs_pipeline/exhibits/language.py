"""The formulas of a layout: Python's notation for arithmetic, over a case's figures. Nothing is executed as Python.

What the case does not have, such as the peak period of a class without one, is None. It makes a formula None too,
which leaves the cell blank, but `sum` and `first` pass over it.
"""

import ast
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from pydantic import BaseModel

from bgs_pipeline.core.calendar import MONTHS, SEASONS
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Expr, Family, Sheet, greatest, if_less, least, rounded, total

Names = Mapping[str, Any]
_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.Gt: operator.gt,
    ast.In: lambda part, whole: part in (whole or ()),
    ast.NotIn: lambda part, whole: part not in (whole or ()),
}


class UnknownNameError(BgsError):
    """Within `first` or `has`, a table of figures that this case lacks is only absent."""


@cache
def _parsed(text: str) -> ast.expr:
    try:
        return ast.parse(" ".join(text.split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        raise BgsError(f"{text!r:.80} is not a formula.") from None


def _keys(family: Family | None, *first: str) -> list[str]:
    """The keys that follow those in a family's figures."""
    longer = (keys for keys in (family.figures if family else ()) if len(keys) > len(first))
    return list(dict.fromkeys(keys[len(first)] for keys in longer if keys[: len(first)] == first))


def _sum(terms: list[Any]) -> Expr | None:
    present = [term for term in terms if term is not None]
    return total(present) if present else None


def _unless_absent(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *terms: None if any(term is None for term in terms) else function(*terms)


def _part(whole: Any, key: Any) -> Any:
    if whole is None or key is None:
        return None
    if isinstance(whole, Family):
        return whole.figures.get(tuple(map(str, key if isinstance(key, list) else [key])))
    if isinstance(whole, BaseModel):
        if key not in type(whole).model_fields:
            raise UnknownNameError(f"the case has no key {key!r} there.{suggest(str(key), type(whole).model_fields)}")
        return getattr(whole, key)
    if isinstance(whole, dict):
        return whole.get(str(key))
    if isinstance(whole, list):  # positions are months, or count from 1
        index = MONTHS.index(key) if key in MONTHS else int(str(key).removeprefix("block_")) - 1
        return whole[index] if 0 <= index < len(whole) else None
    return None  # a number where another case has a table


class Language:
    def __init__(self, sheet: Sheet, case: Filing, at: Callable[..., Any]) -> None:
        self._sheet, self._at = sheet, at
        self._names: dict[str, Any] = {
            "case": case,
            "year": case.delivery_year,
            "classes": list(case.classes),
            "contracts": list(case.contracts),
            "markets": list(case.markets),
            "seasons": list(SEASONS),
            "months": list(MONTHS),
        }
        self._functions: dict[str, Callable[..., Any]] = {
            "sum": _sum,
            "round": _unless_absent(rounded),
            "min": _unless_absent(least),
            "max": _unless_absent(greatest),
            "if_less": _unless_absent(if_less),
            "len": lambda items: len(items or ()),
            "keys": _keys,
            "distinct": lambda items: list(dict.fromkeys(items)),
            "months_of": lambda season: [MONTHS[index] for index in case.seasons.months(season)],
            "season_of": lambda month: next(
                each for each in SEASONS if MONTHS.index(month) in case.seasons.months(each)
            ),
            "auction_year": case.auction_year,
            "figure": lambda name: sheet.figures.get(name),
        }

    def value(self, text: str, bound: Names) -> Any:
        try:
            found = self._evaluate(_parsed(text), bound)
        except (TypeError, ValueError, AttributeError, ZeroDivisionError, StopIteration) as error:
            raise BgsError(f"{text!r:.80} cannot be worked out: {error}.") from None
        return None if isinstance(found, Expr) and not math.isfinite(found.value) else found

    def repeats(self, each: str, bound: Names) -> list[dict[str, Any]]:
        """For `rate_class in classes if ...`, the names that each repeat binds. Without `each`, one that binds none."""
        if not each:
            return [{}]
        loop = _parsed(f"[0 for {each}]")
        assert isinstance(loop, ast.ListComp)
        try:
            return list(self._bindings(loop.generators, bound, {}))
        except (TypeError, ValueError, AttributeError) as error:
            raise BgsError(f"{each!r:.80} cannot be worked out: {error}.") from None

    def _bindings(self, loops: list[ast.comprehension], bound: Names, own: dict[str, Any]) -> Iterator[dict[str, Any]]:
        if not loops:
            yield own
            return
        if not isinstance(target := loops[0].target, ast.Name):
            raise BgsError("a repeat binds one name, as in `season in seasons`.")
        for item in self._evaluate(loops[0].iter, {**bound, **own}) or ():
            more = own | {target.id: item}
            if all(self._evaluate(test, {**bound, **more}) for test in loops[0].ifs):
                yield from self._bindings(loops[1:], bound, more)

    def _if_known(self, node: ast.expr, bound: Names) -> Any:
        try:
            return self._evaluate(node, bound)
        except UnknownNameError:
            return None

    def _name(self, name: str, bound: Names) -> Any:
        for names in (bound, self._names):
            if name in names:
                return names[name]
        if name not in self._sheet.families:
            raise UnknownNameError(
                f"there is no {name!r}.{suggest(name, [*bound, *self._names, *self._sheet.families])}"
            )
        family = self._sheet.families[name]
        return family.figures.get((), family)

    def _call(self, name: str, node: ast.Call, bound: Names) -> Any:
        if name in ("first", "has"):
            values = (self._if_known(each, bound) for each in node.args)
            found = next((each for each in values if each is not None), None)
            return found if name == "first" else bool(found.figures if isinstance(found, Family) else found)
        terms = [self._evaluate(each, bound) for each in node.args]
        if name == "at":
            return self._at(
                *terms, {**bound, **{each.arg: self._evaluate(each.value, bound) for each in node.keywords}}
            )
        if name not in self._functions:
            raise BgsError(f"there is no function {name!r}.{suggest(name, ['at', 'first', 'has', *self._functions])}")
        return self._functions[name](*terms)

    def _evaluate(self, node: ast.expr, bound: Names) -> Any:
        def value(part: ast.expr) -> Any:
            return self._evaluate(part, bound)

        match node:
            case ast.Constant(value=str() | int() | float() | None):
                return node.value
            case ast.Name(name):
                return self._name(name, bound)
            case ast.Attribute(whole, key):
                return _part(value(whole), key)
            case ast.Subscript(whole, keys):
                return _part(value(whole), value(keys))
            case ast.List(items) | ast.Tuple(items):
                return list(map(value, items))
            case ast.ListComp(term, loops) | ast.GeneratorExp(term, loops):
                return [self._evaluate(term, {**bound, **own}) for own in self._bindings(loops, bound, {})]
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                terms = value(left), value(right)
                if isinstance(sign, ast.Mult) and any(isinstance(term, str | list) for term in terms):
                    raise BgsError(f"{ast.unparse(node)!r:.60} is not arithmetic: it multiplies a name or a list.")
                return _unless_absent(_ARITHMETIC[type(sign)])(*terms)
            case ast.UnaryOp(ast.USub(), term):
                return _unless_absent(operator.neg)(value(term))
            case ast.UnaryOp(ast.Not(), term):
                return not value(term)
            case ast.BoolOp(sign, terms):
                return (all if isinstance(sign, ast.And) else any)(map(value, terms))
            case ast.Compare(left, [sign], [right]) if type(sign) in _COMPARISONS:
                return _COMPARISONS[type(sign)](value(left), value(right))
            case ast.IfExp(test, then, otherwise):
                return value(then if value(test) else otherwise)
            case ast.Call(ast.Name(name)):
                return self._call(name, node, bound)
        raise BgsError(f"{ast.unparse(node)!r:.60} is not allowed in a formula.")
