"""What moved between two sheets, and which inputs moved it."""

import math
from dataclasses import dataclass

from bgs_pipeline.errors import BgsError
from bgs_pipeline.sheet.formula import Figure, downstream, recompute, upstream
from bgs_pipeline.sheet.inputs import Input

METHOD = (
    "Shapley values: each group's part is its effect averaged over every order in which the groups could "
    "have changed. Anything that only one case has (a class, a contract, a setting of the method) changes first."
)
STRUCTURE = "structure"


@dataclass(frozen=True)
class Attribution:
    before: Figure
    after: Figure
    parts: dict[str, float]

    @property
    def change(self) -> float:
        return self.after.value - self.before.value


def attribute(before: Figure, after: Figure, same_method: bool) -> Attribution:
    """Split `after - before` among the groups of inputs. The parts sum to it."""
    order = upstream([after])
    old = {figure.id: figure for figure in upstream([before]) if isinstance(figure, Input)}
    new = {figure.id: figure for figure in order if isinstance(figure, Input)}
    groups: dict[str, dict[Figure, float]] = {}
    for name, figure in new.items():
        if name in old and old[name].value != figure.value:
            groups.setdefault(figure.given.group, {})[figure] = old[name].value
    names = list(groups)
    moving = downstream(order, [figure for group in groups.values() for figure in group])

    def value(moved: int) -> float:
        """The figure with the groups in the bit set `moved` at their new values, and the rest at their old."""
        unmoved = [groups[name] for bit, name in enumerate(names) if not moved >> bit & 1]
        pinned = {figure: old_value for group in unmoved for figure, old_value in group.items()}
        return recompute(moving, pinned).get(after, after.value)

    values = [value(moved) for moved in range(1 << len(names))]
    if not all(map(math.isfinite, values)):
        raise BgsError(f"{after.id} has no value for some mixes of the two cases, so its change cannot be split.")
    parts = {
        name: math.fsum(
            (values[moved | 1 << bit] - values[moved]) / (len(names) * math.comb(len(names) - 1, moved.bit_count()))
            for moved in range(len(values))
            if not moved >> bit & 1
        )
        for bit, name in enumerate(names)
    }
    if rest := values[0] - before.value:
        unshared = {(old.get(name) or new[name]).given.group for name in old.keys() ^ new.keys()}
        cause = unshared.pop() if same_method and len(unshared) == 1 else STRUCTURE
        parts[cause] = parts.get(cause, 0.0) + rest
    return Attribution(before, after, dict(sorted(parts.items(), key=lambda part: -abs(part[1]))))
