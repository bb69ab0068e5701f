"""What can go wrong while nothing runs: data stops coming, a file is rejected, or results fall behind."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import dagster as dg

from bgs_pipeline.lake.opening import open_lake, read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.workflows import freshness, inbox, yearly

from ..resources import Lake, plain_errors
from .verdicts import ProblemCheck, judge

INBOX = dg.AssetSpec(
    "inbox",
    description="The lake's `inbox/` folder. A file that cannot be taken in is moved to `inbox/rejected/`.",
    group_name="inbox",
)


def _old_series(name: str, snapshot: Snapshot) -> dict[str, str]:
    return {f"problem {number}": text for number, text in enumerate(freshness.old_series(snapshot, name), 1)}


def _stale_years(snapshot: Snapshot) -> dict[str, str]:
    stale = yearly.stale_years(snapshot, read_settings(snapshot.root))
    return {str(year): "; ".join(reasons) for year, reasons in stale.items()}


_CHECKS = [
    *(ProblemCheck(name, "fresh", freshness.FRESHNESS, partial(_old_series, name)) for name in ("load", "lmp")),
    ProblemCheck(
        "inbox",
        "no_rejected_files",
        "No file is in `inbox/rejected/`. Delete a file there once you have dealt with it.",
        lambda snapshot: inbox.rejected(snapshot.root),
    ),
    ProblemCheck("premium", "current", "No delivery year is stale, as `bgs status` judges it.", _stale_years),
]


@dg.multi_asset_check(specs=[check.spec for check in _CHECKS], can_subset=True)
def watch_checks(context: dg.AssetCheckExecutionContext, lake: Lake) -> Iterator[dg.AssetCheckResult]:
    with plain_errors():
        snapshot = open_lake(lake.root)
    yield from judge(_CHECKS, context.selected_asset_check_keys, snapshot)


def evaluate(root: Path, keys: Iterable[dg.AssetCheckKey] | None = None) -> list[dg.AssetCheckEvaluation]:
    """Those of the watch checks, or all of them, judged outside a run, for `report_runless_asset_event`."""
    snapshot, by_key = open_lake(root), {check.spec.key: check for check in _CHECKS}
    results = {key: by_key[key].judge(snapshot) for key in (by_key if keys is None else keys)}
    return [
        dg.AssetCheckEvaluation(
            asset_key=key.asset_key,
            check_name=key.name,
            passed=result.passed,
            metadata=result.metadata,
            severity=result.severity,
            description=result.description,
        )
        for key, result in results.items()
    ]
