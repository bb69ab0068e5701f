"""A sheet against a filing's printed figures: what is off, where that starts, and what would explain it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from bgs_pipeline.sheet.footing import Contradiction, Printed, contradictions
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
    "contradicts",
)
_SLIPS = {2.0: "counted twice", 0.0: "left out", -1.0: "taken with the wrong sign"}
_SUSPECT_DEPTH = 4
_BY_CHANCE = 0.01
"""A slip is not offered if one of those tried would fit as closely more often than this by chance."""


@dataclass(frozen=True)
class Finding:
    figure: Figure
    printed: float
    tolerance: float
    status: Literal["ok", "starts", "inherits"]
    place: str
    rounding: float
    """The part of the tolerance that comes from its own last digit."""
    inherits_from: tuple[Figure, ...] = ()
    contradiction: Contradiction | None = None
    """Set where it is within its tolerance, but does not follow from the rest of the print."""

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
        against = " ".join(row.figure.id for row in self.contradiction.sources) if self.contradiction else ""
        return (self.figure.id, *numbers, self.figure.unit, self.status, self.dollars, sources, self.place, against)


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


def audit(printed: list[Printed], *, exact: bool = False) -> Audit:
    """`exact` says that the print was made from the case's inputs as they stand, not from more precise ones."""
    order = upstream(row.figure for row in printed)
    from_inputs = {} if exact else input_tolerances(row.figure for row in printed)
    tolerance = {row: from_inputs.get(row.figure, 0.0) + row.rounding for row in printed}
    off = dict.fromkeys(row for row in printed if abs(row.value - row.figure.value) > tolerance[row])
    as_printed = {row.figure: row.value for row in off}
    # With every off figure at its printed value, one that only inherits its difference comes out right.
    values = recompute(order, as_printed)
    findings = []
    for row in printed:
        finding = Finding(
            row.figure, row.value, tolerance[row], "starts" if row in off else "ok", row.place, row.rounding
        )
        if row in off and row.figure.formula is not None:
            sources = tuple(figure for figure in upstream([row.figure])[:-1] if figure in as_printed)
            if sources and abs(compute(row.figure.formula, values) - row.value) <= tolerance[row]:
                finding = replace(finding, status="inherits", inherits_from=sources)
        findings.append(finding)
    starts = {finding.figure for finding in findings if finding.status == "starts"}
    findings = [
        replace(each, inherits_from=tuple(filter(starts.__contains__, each.inherits_from))) for each in findings
    ]
    explanations, at_odds = list(_explanations(findings, order)), contradictions(printed, off)
    findings = [
        replace(finding, status="starts", contradiction=at_odds[row]) if row in at_odds else finding
        for row, finding in zip(printed, findings, strict=True)
    ]
    return Audit(findings, explanations)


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

    def chance(values: dict[Figure, float]) -> float:
        """That an unrelated slip would come as close."""
        gaps = {
            row.figure: max(abs(values[row.figure] - row.printed), row.rounding) / abs(row.difference) for row in starts
        }
        return math.prod(min(gap, 1.0) for gap in gaps.values())

    fitting, candidates = [], _suspects(figures)
    for suspects in candidates:
        for factor, slip in _SLIPS.items():
            slipped = {figure: figure.value * factor for figure in suspects}
            values = recompute(behind[min(map(behind.index, suspects)) :], slipped)
            if agree(starts, values) and chance(values) * len(candidates) < _BY_CHANCE:
                fitting.append((slipped, Explanation(suspects, slip, {figure: values[figure] for figure in figures})))
    # The slip may be in every formula that uses the figure, or only in those where a difference starts.
    for is_everywhere in (True, False):
        for slipped, explanation in fitting:
            values = recompute(order, slipped if is_everywhere else explanation.results)
            if agree([row for row in findings if row.figure not in slipped], values):
                yield explanation
                return
