"""What moved between two sheets, and which inputs moved it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.sheet.formula import Figure, downstream, recompute, upstream
from bgs_pipeline.sheet.inputs import Input

METHOD = (
    "Shapley values: each group's part is its effect averaged over every order in which the groups could "
    "have changed. Anything that only one case has (a class, a setting of the method) changes first."
)
STRUCTURE = "structure"
_ONE_AT_A_TIME = 6
"""With more groups than this, their mixes are many enough to be worth compiling."""
_Groups = dict[str, dict[Figure, float]]


@dataclass(frozen=True)
class Attribution:
    before: Figure
    after: Figure
    parts: dict[str, float]

    @property
    def change(self) -> float:
        return self.after.value - self.before.value


def inputs_of(figures: Sequence[Figure]) -> dict[str, Input]:
    return {figure.id: figure for figure in upstream(figures) if isinstance(figure, Input)}


def _mixes(figures: Sequence[Figure], groups: _Groups) -> list[list[float]]:
    """Each figure in every mix: the groups in the bit set `moved` have their new values, and the rest their old."""
    mixes = range(1 << len(groups))
    if len(groups) > _ONE_AT_A_TIME:
        import polars as pl

        from bgs_pipeline.sheet import compiled

        columns: dict[Figure, pl.Series] = {}
        for bit, group in enumerate(groups.values()):
            has_moved = pl.Series([moved >> bit & 1 for moved in mixes])
            columns |= {
                figure: pl.Series([float(old), figure.value]).gather(has_moved) for figure, old in group.items()
            }
        return [column.to_list() for column in compiled.evaluate(figures, columns)]
    moving = downstream(upstream(figures), [figure for group in groups.values() for figure in group])
    unmoved = ([group for bit, group in enumerate(groups.values()) if not moved >> bit & 1] for moved in mixes)
    results = [recompute(moving, {figure: old for group in each for figure, old in group.items()}) for each in unmoved]
    return [[values.get(figure, figure.value) for values in results] for figure in figures]


def _shapley(values: list[float], names: list[str]) -> dict[str, float]:
    orders = [len(names) * math.comb(len(names) - 1, count) for count in range(len(names))]
    return {
        name: math.fsum(
            (values[moved | 1 << bit] - values[moved]) / orders[moved.bit_count()]
            for moved in range(len(values))
            if not moved >> bit & 1
        )
        for bit, name in enumerate(names)
    }


def attribute(
    before: Sequence[Figure],
    after: Sequence[Figure],
    same_method: bool,
    old_values: Mapping[str, float] | None = None,
    group_of: Callable[[Input], str] = lambda figure: figure.given.group,
) -> list[Attribution]:
    """Split each `after - before` among the groups of inputs. The parts sum to it.

    `old_values` gives the earlier value of inputs that `before` lacks, or has in another form.
    """
    new, given = inputs_of(after), old_values or {}
    old = {name: figure.value for name, figure in inputs_of(before).items()} | dict(given)
    groups: _Groups = {}
    for name, figure in new.items():
        if old.get(name, figure.value) != figure.value:
            groups.setdefault(group_of(figure), {})[figure] = old[name]
    found = []
    for was, now, values in zip(before, after, _mixes(after, groups), strict=True):
        if not all(map(math.isfinite, values)):
            raise BgsError(f"{now.id} has no value for some mixes of the two cases, so its change cannot be split.")
        own_old, own_new = inputs_of([was]), inputs_of([now])
        reached = {group_of(figure) for figure in own_new.values()}
        parts = {name: part for name, part in _shapley(values, list(groups)).items() if name in reached}
        if not math.isclose(values[0], was.value, rel_tol=1e-13):
            either = own_old | own_new
            unshared = {group_of(either[name]) for name in (own_old.keys() ^ own_new.keys()) - given.keys()}
            cause = unshared.pop() if same_method and len(unshared) == 1 else STRUCTURE
            parts[cause] = parts.get(cause, 0.0) + values[0] - was.value
        found.append(Attribution(was, now, dict(sorted(parts.items(), key=lambda part: -abs(part[1])))))
    return found
