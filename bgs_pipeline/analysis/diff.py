"""What moved between two cases."""

from collections.abc import Mapping
from dataclasses import dataclass

from bgs_pipeline.cases import Case
from bgs_pipeline.errors import BgsError
from bgs_pipeline.sheet import Figure, Input
from bgs_pipeline.sheet.attribution import Attribution, attribute

COLUMNS = ("row", "figure", "group", "before", "after", "change", "unit")


@dataclass(frozen=True)
class Move:
    figure: Figure
    before: float | None
    after: float | None

    @property
    def change(self) -> float | None:
        return None if self.before is None or self.after is None else self.after - self.before


@dataclass(frozen=True)
class Difference:
    inputs: list[Move]
    figures: list[Move]
    attribution: Attribution

    def rows(self) -> list[tuple[object, ...]]:
        """Values for `COLUMNS`: the chosen figure's total and parts, then each input and figure that moved."""
        split, chosen = self.attribution, self.attribution.after
        rows: list[tuple[object, ...]] = [
            ("total", chosen.id, None, split.before.value, chosen.value, split.change, chosen.unit)
        ]
        rows += [("part", chosen.id, group, None, None, part, chosen.unit) for group, part in split.parts.items()]
        for move in (*self.inputs, *self.figures):
            group = move.figure.given.group if isinstance(move.figure, Input) else None
            rows.append(
                (
                    "input" if group else "figure",
                    move.figure.id,
                    group,
                    move.before,
                    move.after,
                    move.change,
                    move.figure.unit,
                )
            )
        return rows


def _moves(before: Mapping[str, Figure], after: Mapping[str, Figure]) -> list[Move]:
    moves = (
        Move(figure, before[name].value if name in before else None, after[name].value if name in after else None)
        for name, figure in {**before, **after}.items()
    )
    return [move for move in moves if move.change != 0]


def _choices(node: object, other: object) -> bool:
    """Whether the words and switches that both cases give are the same."""
    if isinstance(node, dict) and isinstance(other, dict):
        labels = ("title", "utility", "generated")
        return all(_choices(node[key], other[key]) for key in node.keys() & other.keys() if key not in labels)
    return node == other or not isinstance(node, str | bool)


def compare(before: Case, after: Case, figure: str | None = None) -> Difference:
    if before.model.kind != after.model.kind:
        raise BgsError(
            f"{before.name} is a {before.model.kind} case and {after.name} a {after.model.kind}; give two of one kind."
        )
    chosen = after.figure(figure)
    return Difference(
        _moves(*({each.id: each for each in case.sheet.inputs} for case in (before, after))),
        _moves(before.sheet.figures, after.sheet.figures),
        attribute(before.figure(chosen.id), chosen, _choices(before.draft.document, after.draft.document)),
    )
