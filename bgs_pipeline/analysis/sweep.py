"""Many scenarios of one case at once."""

import copy
import re
from collections.abc import Sequence
from typing import TypeVar

import polars as pl

from bgs_pipeline import kinds
from bgs_pipeline.analysis.scenarios import NAME
from bgs_pipeline.cases import Case
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.findings import Findings
from bgs_pipeline.core.validation import validate
from bgs_pipeline.kinds.draft import Origin, parse_key
from bgs_pipeline.sheet import Figure, Input, Sheet, compiled

AnyFigure = TypeVar("AnyFigure", bound=Figure)
TIMES = "*"
"""A key that ends in this multiplies its inputs instead of setting them."""
_ORIGIN = Origin("the sweep")
_CELLS = 8_000_000
_ALL_REVIEWED = 25
"""Up to this many scenarios are each reviewed. Of more, only the extremes are."""


def matching(pattern: str, figures: Sequence[AnyFigure]) -> list[AnyFigure]:
    """Those with this id, or under it: `classes.RS.usage` has twelve. A `*` stands for any name."""
    exact = [figure for figure in figures if figure.id == pattern]
    rule = re.compile(r"[^.\[\],]*".join(map(re.escape, pattern.split("*"))) + r"([.\[].*)?")
    return exact or [figure for figure in figures if rule.fullmatch(figure.id)]


def _inputs_of(case: Case, keys: Sequence[str]) -> dict[Figure, str]:
    inputs, varied = [*case.sheet.inputs, *case.sheet.defaults], dict[Figure, str]()
    for key in keys:
        found = matching(key.removesuffix(TIMES).strip(), inputs)
        if not found:
            near = suggest(key, {figure.id.partition("[")[0] for figure in inputs})
            raise BgsError(f"{case.name}: no input has the key {key}.{near} `bgs calc CASE --inputs` lists them.")
        for figure in found:
            if varied.setdefault(figure, key) != key:
                raise BgsError(f"{figure.id} is varied twice, by {varied[figure]} and by {key}. Keep one.")
    return varied


def _values(figure: Figure, key: str, scenarios: pl.DataFrame) -> pl.Series:
    given = scenarios[key].cast(pl.Float64)
    values = (given * figure.value if key.endswith(TIMES) else given).fill_null(figure.value)
    # Bounds are intervals, so the extremes settle it. NaN is neither.
    for index in (*values.is_nan().arg_true().head(1), values.arg_min(), values.arg_max()):
        if index is not None and isinstance(figure, Input) and (problem := figure.given.problem(values[index])):
            raise BgsError(f"scenario {scenarios[NAME][index]}: {figure.id}: {problem}.")
    return values


def _evaluate(case: Case, scenarios: pl.DataFrame, varied: dict[Figure, str], wanted: list[Figure]) -> pl.DataFrame:
    requirements = case.sheet.requirements
    values: dict[Figure, pl.Series] = {figure: _values(figure, key, scenarios) for figure, key in varied.items()}
    results = compiled.evaluate([*wanted, *(each.amount for each in requirements)], values)
    for requirement, amounts in zip(requirements, results[len(wanted) :], strict=True):
        for index in (~amounts.is_between(requirement.low, requirement.high)).arg_true().head(1):
            raise BgsError(f"scenario {scenarios[NAME][index]}: {requirement.message} (got {amounts[index]:g}).")
    for figure, result in zip(wanted, results, strict=False):
        for index in (~result.is_finite()).arg_true().head(1):
            raise BgsError(f"scenario {scenarios[NAME][index]}: {figure.id} has no value: it divides by zero.")
    return scenarios.with_columns(result.alias(figure.id) for figure, result in zip(wanted, results, strict=False))


def figures_of(case: Case, patterns: Sequence[str]) -> list[Figure]:
    computed = [figure for figure in case.sheet.order if figure.formula is not None]
    found = [figure for pattern in patterns for figure in matching(pattern, computed) or [case.figure(pattern)]]
    return list(dict.fromkeys(found)) or [case.figure()]


def sweep(case: Case, scenarios: pl.DataFrame, figures: Sequence[str] = ()) -> pl.DataFrame:
    """The scenarios, with a column for each figure."""
    if NAME not in scenarios.columns:
        scenarios = scenarios.with_row_index(NAME, 1)
    keys = [key for key in scenarios.columns if key != NAME]
    if not keys or scenarios.is_empty() or not all(scenarios[key].dtype.is_numeric() for key in keys):
        raise BgsError("scenarios need at least one row, and a column of numbers for each key.")
    varied, wanted = _inputs_of(case, keys), figures_of(case, figures)
    batches = scenarios.iter_slices(max(_CELLS // len(varied), 1000))
    return pl.concat(_evaluate(case, batch, varied, wanted) for batch in batches)


def _review(case: Case, values: dict[str, float]) -> Findings:
    """The findings of the case with other values for some inputs, by their ids."""
    draft = copy.deepcopy(case.draft)
    for figure in case.sheet.defaults:
        if figure.id in values:
            draft.set(parse_key(figure.id, escapes=True), values[figure.id], _ORIGIN)
    model, sheet = validate(case.kind.schema, draft.document, draft.source), Sheet()
    placed = draft.credited_inputs(model)
    for figure in (place.figure for place in placed):
        if figure.id in values:
            figure.value, figure.step = values[figure.id], _ORIGIN.text
    case.kind.build(sheet, model)
    sheet.close(placed)
    return kinds.review(sheet, model)


def warnings(case: Case, results: pl.DataFrame, keys: Sequence[str]) -> list[str]:
    """What `calc --set` would warn of in a sweep's scenarios, beyond the case's own warnings. Each is given once."""
    if results.height > _ALL_REVIEWED:
        columns = [results[key] for key in keys if key != NAME]
        ends = {end for column in columns for end in (column.arg_min(), column.arg_max())}
        results = results[sorted(end for end in ends if end is not None)]
    varied = _inputs_of(case, [key for key in keys if key != NAME])
    values = {figure.id: _values(figure, key, results) for figure, key in varied.items()}
    known, found = {(each.code, each.subject) for each in case.findings}, []
    for index, name in enumerate(results[NAME]):
        try:
            findings = _review(case, {figure: column[index] for figure, column in values.items()})
        except BgsError as error:
            raise BgsError(f"scenario {name}: {error}") from None
        found += [f"scenario {name}: {each.warning}" for each in findings if (each.code, each.subject) not in known]
        known.update((each.code, each.subject) for each in findings)
    return found


def sensitivity(case: Case, scenarios: pl.DataFrame, figure: Figure) -> pl.DataFrame:
    """The figure with each key alone at its lowest and its highest value: key, end, input, value."""
    rows: list[tuple[object, ...]] = []
    for key in (key for key in scenarios.columns if key != NAME and scenarios[key].count()):
        ends = pl.DataFrame({key: [scenarios[key].min(), scenarios[key].max()]}).cast(pl.Float64)
        # One key alone may break a rule that spans several, such as weights that sum to 1. It is only a picture.
        named = ends.with_row_index(NAME)
        (values,) = compiled.evaluate([figure], {each: _values(each, key, named) for each in _inputs_of(case, [key])})
        rows += zip([key] * 2, ("lowest", "highest"), ends[key], values, strict=True)
    return pl.DataFrame(rows, schema=["key", "end", "input", "value"], orient="row")
