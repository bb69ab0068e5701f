"""Making the filed figures stand in a computed case, and taking a filed case's name off one that was changed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bgs_pipeline import kinds
from bgs_pipeline.cases import carried
from bgs_pipeline.cases.filed import OTHERWISE, PREFIX, WHAT_IF, records, seals
from bgs_pipeline.cases.filed.records import Record, Row
from bgs_pipeline.core import display
from bgs_pipeline.core.errors import counted, listed
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.validation import Document, Key, validate
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.sheet import Expr, Figure, Sheet
from bgs_pipeline.sheet.arithmetic import OPERATIONS
from bgs_pipeline.sheet.formula import Operation, upstream
from bgs_pipeline.sheet.inputs import Placed, name_inputs

DIFFERENCE = "filed_difference_"
"""How the id starts of what is added to this release's formula to give the filed figure."""
_PAGE, _STEP = "As filed", "the filed record"


def _prefix(at: Key) -> str:
    return "".join(f"{part}." for part in at)


def sheets_within(sheet: Sheet) -> Iterator[Sheet]:
    yield sheet
    for part in sheet.parts:
        yield from sheets_within(part)


def figures_within(sheet: Sheet) -> list[Figure]:
    """Every figure of a sheet and of its parts, with the inputs, each after what it needs."""
    return upstream(figure for each in sheets_within(sheet) for figure in each.figures.values())


def _refreshed(formula: Expr) -> float:
    """A formula's value from its figures' present values."""
    if isinstance(formula, Operation):
        formula.value = OPERATIONS[formula.name](*map(_refreshed, formula.operands))
    return formula.value


def _own_ids(case: Document, source: str) -> list[str]:
    """The inputs and figures that a case has by itself, without those that a case around it adds to its sheet."""
    kind, sheet = kinds.kind(case["kind"]), Sheet()
    model = validate(kind.schema, case, source)
    name_inputs(model)
    kind.build(sheet, model)
    return [figure.id for figure in figures_within(sheet)]


def _has_same_charges(draft: Draft, at: Key, then: Draft, there: Key) -> bool:
    """Whether a filing has the transmission table beside it that it was filed with. Its charges rest on that too."""

    def beside(key: Key) -> Key:
        return (*key[:-1], "transmission" if key[-1] == "filing" else f"{key[-1]}_transmission")

    filed = then.get(beside(there))
    return bool(at and filed) and carried.spelt(filed) == carried.spelt(draft.get(beside(at)))


def _is_same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-12, abs_tol=1e-9)


@dataclass
class Standing:
    """The filed cases in one case."""

    whole: Record | None = None
    """The record, if the case is that filed case itself."""
    unchanged: dict[str, Record] = field(default_factory=dict)
    changed: dict[str, Record] = field(default_factory=dict)
    filed: dict[str, Row] = field(default_factory=dict)
    """The filed inputs and figures that stand, by their ids in this case."""
    differences: dict[str, float] = field(default_factory=dict)
    """What this release gives for each figure where that is not what was filed."""

    @classmethod
    def of(cls, draft: Draft, root: Path, built_on: Sequence["Standing"] = ()) -> "Standing":
        """Break the seal of each filed case in the draft that has been changed, and look up the others.

        The computed cases that it is built on bring their own records, as they may come from another lake.
        """
        found = cls()
        sealed = [(at, case) for at, case in seals.cases_within(draft.document) if seals.KEY in case]
        if not sealed:
            return found
        draft.findings = Findings(each for each in draft.findings if each.subject != OTHERWISE)
        known = records.every(root) | {name: record for each in built_on for name, record in each.unchanged.items()}
        for at, case in sealed:
            name = seals.name_in(case[seals.KEY])
            if not seals.is_whole(case):
                _break_seal(draft, at, name)
                found.changed |= {name: known[name]} if name in known else {}
            elif name not in known or not found._take(known[name], draft, at):
                text = f"this is a copy of {PREFIX}{name}, and the lake has no such record to check its figures against"
                draft.findings.add(Code.NOTE, text, subject=OTHERWISE)
        return found

    def _take(self, record: Record, draft: Draft, at: Key) -> bool:
        case, then = draft.get(at), record.draft()
        for there, filed in seals.cases_within(then.document):
            if filed[seals.KEY] == case[seals.KEY]:
                self.unchanged[record.name] = record
                rows = {
                    name.removeprefix(_prefix(there)): row
                    for name, row in record.figures.items()
                    if name.startswith(_prefix(there)) and DIFFERENCE not in name
                }
                if there and not _has_same_charges(draft, at, then, there):
                    rows = {name: rows[name] for name in _own_ids(case, draft.source) if name in rows}
                self.filed = {_prefix(at) + name: row for name, row in rows.items()} | self.filed
                is_named_alike = all(case.get(key) == filed.get(key) for key in ("title", "docket", "effective_date"))
                if not at and not there and is_named_alike:
                    self.whole = record
                return True
        return False

    def hold_inputs(self, placed: Sequence[Placed]) -> None:
        """An input that the case left out keeps the default that it had when it was filed."""
        for figure in (place.figure for place in placed if place.figure.id in self.filed):
            if not self.filed[figure.id]["is_input"]:  # it was left out, and a computed figure took its name
                continue
            if not _is_same(figure.value, value := self.filed[figure.id]["value"]):
                self.differences[figure.id] = figure.value
            figure.value = value

    def hold_figures(self, sheet: Sheet) -> dict[Figure, float]:
        """Give each figure its filed value, and carry that into all that rests on it.

        Where this release's formula gives another value, the difference becomes a figure of its own and is added to
        the formula. So an explanation and a workbook show it, and both still come to what was filed.
        Return how far this moved the figures that were not filed themselves.
        """
        if not self.filed:
            return {}
        figures, added, moves = figures_within(sheet), 0, {}
        for figure in figures:
            if figure.formula is None:
                continue
            computed, figure.value = figure.value, _refreshed(figure.formula) + 0.0
            if figure.id not in self.filed:
                if not _is_same(computed, figure.value):
                    moves[figure] = figure.value - computed
                continue
            filed = self.filed[figure.id]["value"]
            if not _is_same(computed, filed):
                self.differences[figure.id] = computed
            if not _is_same(figure.value, filed):
                if not added:
                    sheet.page(_PAGE)
                    sheet.table("Added to this release's formulas to give the filed figures", _STEP, headline=True)
                added += 1
                label, amount = f"{figure.id}: as filed, less this release's formula", filed - figure.value
                figure.formula += sheet.figure(f"{DIFFERENCE}{added}", label, figure.unit, amount, 6)
            figure.value = filed
        self._keep_lost(sheet, {figure.id for figure in figures})
        return moves

    def _keep_lost(self, sheet: Sheet, present: set[str]) -> None:
        """An embedded case may leave out figures that are not needed, so only the case's own are looked for."""
        lost = [(name, row) for name, row in self.filed.items() if name not in present and not row["is_input"]]
        if lost and self.whole:
            sheet.page(_PAGE)
            sheet.table("Filed figures that this release does not compute", _STEP, headline=True)
            for name, row in lost:
                sheet.figure(name, f"{row['label']}, {name}", row["unit"], row["value"])

    def findings(self, first: str) -> Findings:
        """What this release computes otherwise. The figure `first` is named before the others."""
        found = Findings()
        for record in self.unchanged.values():
            names = [name for name in self.differences if self.filed[name]["name"] == record.name]
            if names:
                pairs = [
                    f"{name} (filed {display.precise(self.filed[name]['value'])}, "
                    f"now {display.precise(self.differences[name])})"
                    for name in sorted(names, key=lambda name: name != first)
                ]
                text = (
                    f"this release computes {counted(len(names), 'figure')} of {record.reference} otherwise than "
                    f"release {record.row['version']} did, and the filed figures stand: {listed(pairs, 3)}"
                )
                found.add(Code.NOTE, text, subject=OTHERWISE)
        return found


def _break_seal(draft: Draft, at: Key, name: str) -> None:
    """A changed case loses the docket and the date that it was filed with. One that extends it had neither."""
    case, as_filed = draft.get(at), draft.origin((*at, seals.KEY))
    inherited = [key for key in ("title", "docket", "effective_date") if draft.origin((*at, key)) == as_filed]
    del case[seals.KEY]
    for key in set(inherited) - {"title"}:
        del case[key]
    if inherited:
        text = f"this is a what-if on {PREFIX}{name}, and not what was filed"
        draft.findings.add(Code.NOTE, text, subject=WHAT_IF)
