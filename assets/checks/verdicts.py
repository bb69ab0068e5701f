"""Checks that warn with a list of problems."""

from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass

import dagster as dg

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.snapshot import Snapshot

SHOWN = 100
"""The most problems that one evaluation lists."""


def _storable(text: str) -> str:
    """A file's name may hold bytes that are not text."""
    return text.encode(errors="replace").decode()


@dataclass(frozen=True)
class ProblemCheck:
    asset: str
    name: str
    demand: str
    problems: Callable[[Snapshot], Mapping[str, str]]
    """What is wrong, by what it is wrong with."""

    @property
    def spec(self) -> dg.AssetCheckSpec:
        return dg.AssetCheckSpec(self.name, asset=self.asset, description=self.demand)

    def judge(self, snapshot: Snapshot) -> dg.AssetCheckResult:
        """The problems are text metadata, not Markdown, so that users' text stays text."""
        try:
            found = self.problems(snapshot)
        except BgsError as error:
            found = {"cannot be judged": str(error)}
        count = f"{len(found) or 'No'} problem{'' if len(found) == 1 else 's'}"
        return dg.AssetCheckResult(
            asset_key=self.asset,
            check_name=self.name,
            passed=not found,
            severity=dg.AssetCheckSeverity.WARN,
            description=f"{count}. The first {SHOWN} are listed." if len(found) > SHOWN else f"{count}.",
            metadata={_storable(key): dg.MetadataValue.text(_storable(found[key])) for key in list(found)[:SHOWN]},
        )


def judge(checks: list[ProblemCheck], keys: Set[dg.AssetCheckKey], snapshot: Snapshot) -> Iterator[dg.AssetCheckResult]:
    return (check.judge(snapshot) for check in checks if check.spec.key in keys)
