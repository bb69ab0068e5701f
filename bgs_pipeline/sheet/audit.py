"""A sheet against a filing's printed figures: what is off, where that starts, and what would explain it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from bgs_pipeline.sheet.formula import Figure, compute, recompute, references, upstream
from bgs_pipeline.sheet.tolerance import input_tolerances

COLUMNS = (
    "figure",
    "printed",
    "computed",
    "difference",
    "tolerance",
    "unit",
    "status",
    "dollars",
    "inherits_from",
    "printed_in",
)
_SLIPS = {2.0: "counted twice", 0.0: "left out", -1.0: "taken with the wrong sign"}
_SUSPECT_DEPTH = 4
_FLOAT_NOISE = 1e-12


@dataclass(frozen=True)
class Printed:
    figure: Figure
    value: float
    unit_of_print: float
    """The size of its last printed digit."""
    place: str = ""
    """Its table and line."""


@dataclass(frozen=True)
class Finding:
    figure: Figure
    printed: float
    tolerance: float
    status: Literal["ok", "starts", "inherits"]
    place: str
    inherits_from: tuple[Figure, ...] = ()

    @property
    def difference(self) -> float:
        return self.printed - self.figure.value

    @property
    def dollars(self) -> float | None:
        return None if self.figure.stake is None else self.difference * self.figure.stake.value

    def row(self) -> tuple[object, ...]:
        """Its values for `COLUMNS`."""
        numbers = (self.printed, self.figure.value, self.difference, self.tolerance)
        sources = " ".join(figure.id for figure in self.inherits_from)
        return (self.figure.id, *numbers, self.figure.unit, self.status, self.dollars, sources, self.place)


@dataclass(frozen=True)
class Explanation:
    """A single slip under which the starting differences vanish and no other appears."""

    figures: tuple[Figure, ...]
    slip: str
    results: dict[Figure, float]
    """What the figures where a difference starts would then be."""


@dataclass(frozen=True)
class Audit:
    findings: list[Finding]
    explanations: list[Explanation]

    def having(self, status: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.status == status]


def audit(printed: list[Printed]) -> Audit:
    order = upstream(row.figure for row in printed)
    from_inputs = input_tolerances(row.figure for row in printed)
    tolerance = {
        row: from_inputs[row.figure] + row.unit_of_print / 2 + _FLOAT_NOISE * abs(row.value) for row in printed
    }
    off = [row for row in printed if abs(row.value - row.figure.value) > tolerance[row]]
    as_printed = {row.figure: row.value for row in off}
    # With every off figure at its printed value, one that only inherits its difference comes out right.
    values = recompute(order, as_printed)
    findings, is_off = [], set(off)
    for row in printed:
        if row not in is_off:
            findings.append(Finding(row.figure, row.value, tolerance[row], "ok", row.place))
            continue
        sources = tuple(figure for figure in upstream([row.figure])[:-1] if figure in as_printed)
        follows = sources and row.figure.formula is not None
        if follows and abs(compute(row.figure.formula or row.figure, values) - row.value) <= tolerance[row]:
            findings.append(Finding(row.figure, row.value, tolerance[row], "inherits", row.place, sources))
        else:
            findings.append(Finding(row.figure, row.value, tolerance[row], "starts", row.place))
    starts = {finding.figure for finding in findings if finding.status == "starts"}
    findings = [
        replace(each, inherits_from=tuple(filter(starts.__contains__, each.inherits_from))) for each in findings
    ]
    return Audit(findings, list(_explanations(findings, order)))


def _suspects(starts: list[Figure]) -> list[tuple[Figure, ...]]:
    """The figures a few steps behind the starts, nearest first: each family together, then one by one."""
    near: dict[Figure, None] = {}
    level = starts
    for _ in range(_SUSPECT_DEPTH):
        level = [needed for figure in level for needed in references(figure.formula) if needed not in near]
        near |= dict.fromkeys(level)
    families: dict[str, list[Figure]] = {}
    for figure in near:
        if figure.value and figure.formula is not None and figure not in starts:
            families.setdefault(figure.id.partition("[")[0], []).append(figure)
    together = [tuple(family) for family in families.values()]
    return list(dict.fromkeys([*together, *((figure,) for family in together for figure in family)]))


def _explanations(findings: list[Finding], order: list[Figure]) -> Iterator[Explanation]:
    starts = [finding for finding in findings if finding.status == "starts"]
    figures = [finding.figure for finding in starts]
    behind = upstream(figures)

    def agree(rows: list[Finding], values: dict[Figure, float]) -> bool:
        gaps = ((values.get(row.figure, row.figure.value) - row.printed, row.tolerance) for row in rows)
        return all(math.isfinite(gap) and abs(gap) <= tolerance for gap, tolerance in gaps)

    fitting = []
    for suspects in _suspects(figures):
        for factor, slip in _SLIPS.items():
            slipped = {figure: figure.value * factor for figure in suspects}
            values = recompute(behind[min(map(behind.index, suspects)) :], slipped)
            if agree(starts, values):
                fitting.append((slipped, Explanation(suspects, slip, {figure: values[figure] for figure in figures})))
    # The slip may be in every formula that uses the figure, or only in those where a difference starts.
    for is_everywhere in (True, False):
        for slipped, explanation in fitting:
            values = recompute(order, slipped if is_everywhere else explanation.results)
            if agree([row for row in findings if row.figure not in slipped], values):
                yield explanation
                return
