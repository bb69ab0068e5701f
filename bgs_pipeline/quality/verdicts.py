"""What the checks have found so far."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from bgs_pipeline.quality.levels import Level


class Verdict(NamedTuple):
    check: str
    reason: str
    other_id: str | None = None
    """The file that it disagrees with, if either could be the wrong one."""


class Verdicts:
    """A level has one verdict at most: that of the first check to doubt it."""

    def __init__(self, levels: Iterable[Level], sources: Mapping[str, Mapping[str, Any]]) -> None:
        self.sources = sources
        self.found: dict[Level, Verdict] = {}
        self.series: dict[tuple[str, str, str, str, str], list[Level]] = defaultdict(list)
        for level in levels:
            self.series[level.kind, level.name, level.variant, level.measure, level.market].append(level)

    def doubt(self, level: Level, check: str, reason: str, other_id: str | None = None) -> None:
        self.found.setdefault(level, Verdict(check, reason, other_id))

    def sound(self, levels: Iterable[Level]) -> list[Level]:
        return [level for level in levels if level not in self.found]

    def of_kind(self, *kinds: str) -> list[list[Level]]:
        return [levels for key, levels in self.series.items() if key[0] in kinds]

    def file(self, source_id: str) -> str:
        return str(self.sources[source_id]["source_file"])

    def typical(self, levels: Iterable[Level]) -> float | None:
        """The median, by rows. Where the rows fall in two halves, that of the files that came first."""
        ordered = sorted(levels, key=lambda each: each.level)
        half, passed = sum(each.rows for each in ordered) / 2, 0
        middle = []
        for each in ordered:
            if passed <= half * 1.05 and passed + each.rows >= half * 0.95:
                middle.append(each)
            passed += each.rows
        first = min(middle, key=lambda each: self.sources[each.source_id]["generation"], default=None)
        return first.level if first else None
