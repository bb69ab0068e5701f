"""What moved between two cases."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from bgs_pipeline.analysis import bridge, contracts
from bgs_pipeline.cases import Case
from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.kind import LABELS
from bgs_pipeline.sheet import Figure, Input
from bgs_pipeline.sheet.attribution import Attribution, attribute

COLUMNS = ("row", "figure", "group", "before", "after", "change", "unit")
_FILING = "bgs_filing"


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
    attributions: list[Attribution]
    bridge: Case | None = None
    """The rate bridge whose steps are the parts. Without one, they are Shapley values."""

    def exhibit(self) -> Case:
        if self.bridge is None:
            raise BgsError(
                "a rate bridge needs two filings with contracts, and their average price, a retail rate or a demand "
                "charge. For this comparison, use --format csv."
            )
        return self.bridge

    def rows(self) -> list[tuple[object, ...]]:
        """Values for `COLUMNS`: each chosen figure's total and parts, then each input and figure that moved."""
        rows: list[tuple[object, ...]] = []
        for split in self.attributions:
            chosen = split.after
            rows.append(("total", chosen.id, None, split.before.value, chosen.value, split.change, chosen.unit))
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
        labels = (*LABELS, "exhibits", "utility", "generated")
        return all(_choices(node[key], other[key]) for key in node.keys() & other.keys() if key not in labels)
    return node == other or not isinstance(node, str | bool)


def _main_figures(before: Case, after: Case) -> list[str]:
    """Of two filings with rates: the average price, and the rates of the first class, which is the residential one."""
    if after.model.kind != _FILING or not all("average_price" in case.sheet.figures for case in (before, after)):
        return [after.figure().id]
    rates = [each for each in after.sheet["retail_rate"] if each.id in before.sheet.figures]
    return ["average_price", *(each.id for each in rates if each.keys[0] == rates[0].keys[0])]


def _earlier_capacity(before: Filing, after: Filing) -> dict[str, float]:
    """The earlier value of each capacity price, where the two filings give it for other years or in another form."""
    found: dict[str, float] = {}
    for name in before.markets.keys() & after.markets.keys():
        was, now = (_capacity_prices(filing, name) for filing in (before, after))
        values = [price.value for price in was]
        if len(was) != len(now):
            if before.markets[name].capacity and len(set(values)) > 1:
                continue  # no price by year stands for two unequal seasons
            values = [sum(values) / len(values)] * len(now)
        found |= {price.id: price.value for price in was}
        found |= {price.id: value for price, value in zip(now, values, strict=True)}
    return found


def _capacity_prices(filing: Filing, name: str) -> list[Input]:
    market = filing.markets[name]
    if market.capacity:
        return [market.capacity[season] for season in SEASONS]
    return [(market.capacity_by_year or {})[year] for year in filing.capacity_years]


def _attributions(before: Case, after: Case, chosen: list[str]) -> list[Attribution]:
    old, new = ([case.figure(name) for name in chosen] for case in (before, after))
    same_method = _choices(before.draft.document, after.draft.document)
    if not isinstance(before.model, Filing) or not isinstance(after.model, Filing):
        one_sided = {each.id for each in before.sheet.inputs} ^ {each.id for each in after.sheet.inputs}
        # A premium has a year's capacity price only where it has that year's proxy price.
        with_proxy = {name for name in one_sided if name.startswith("capacity_prices.")}
        return attribute(
            old, new, same_method, group_of=lambda each: "proxy" if each.id in with_proxy else each.given.group
        )
    joined = contracts.join(before, after)
    alike = [joined.sheet.figures.get(each.id, each) for each in new]
    capacity = _earlier_capacity(before.model, after.model)
    if not all(math.isclose(own.value, each.value, rel_tol=1e-12) for own, each in zip(new, alike, strict=True)):
        return attribute(old, new, same_method, capacity, contracts.Joined(after.sheet).group_of)
    splits = attribute(old, alike, same_method, joined.old_values | capacity, joined.group_of)
    return [replace(split, after=own) for split, own in zip(splits, new, strict=True)]


def compare(before: Case, after: Case, figure: str | None = None) -> Difference:
    if before.model.kind != after.model.kind:
        raise BgsError(
            f"{before.name} is a {before.model.kind} case and {after.name} a {after.model.kind}; give two of one kind."
        )
    chosen = [after.figure(figure).id] if figure else _main_figures(before, after)
    joined = None
    if all(bridge.covers(before, after, each) for each in chosen):
        joined = bridge.between(before, after, chosen)
        splits = [bridge.split(joined, before.figure(each), after.figure(each)) for each in chosen]
    else:
        splits = _attributions(before, after, chosen)
    return Difference(
        _moves(*({each.id: each for each in case.sheet.inputs} for case in (before, after))),
        _moves(before.sheet.figures, after.sheet.figures),
        splits,
        joined,
    )
