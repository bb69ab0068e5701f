"""What each result was made from, and whether any of that has changed since."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

import bgs_pipeline
from bgs_pipeline.calendar import Month, Span, ranges
from bgs_pipeline.errors import listed
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.market.data import covering

Record = dict[str, Any]
_CALCULATIONS = ("calendar", "cases", "market", "models", "sheet", "steps")


@cache
def version() -> str:
    """The release, and a hash of the code behind the figures, so that an upgrade makes results stale."""
    digest, package = hashlib.sha256(), Path(bgs_pipeline.__file__).parent
    for folder in _CALCULATIONS:
        for path in sorted(path for path in (package / folder).rglob("*") if path.suffix in (".py", ".toml")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{bgs_pipeline.__version__}+{digest.hexdigest()[:10]}"


def record(
    scope: str,
    name: str,
    snapshot: Snapshot,
    sources: pl.DataFrame,
    reads: Mapping[str, Span],
    settings: Mapping[str, object],
    problem: str = "",
) -> Record:
    return {
        "scope": scope,
        "name": name,
        "generation": snapshot.generation,
        "reads": json.dumps({table: list(map(str, span)) for table, span in reads.items()}),
        "sources": json.dumps(covering(sources, reads)["source_id"].to_list()),
        "settings": json.dumps(settings),
        "version": version(),
        "computed_at": datetime.now(UTC),
        "problem": problem,
    }


def records(snapshot: Snapshot, scope: str) -> dict[str, Record]:
    return {
        row["name"]: row
        for row in frames.read_unchecked(snapshot, "provenance").filter(scope=scope).iter_rows(named=True)
    }


def changes(snapshot: Snapshot, made: Record | None, settings: Mapping[str, object]) -> list[str]:
    """Why a result is stale; empty if it is current. `settings` are the ones that it would be made with now."""
    if made is None:
        return ["not computed yet"]
    reasons = []
    for table, (first, last) in json.loads(made["reads"]).items():
        if months := snapshot.changes_since(made["generation"], table, (Month.parse(first), Month.parse(last))):
            reasons.append(f"{table} changed in {listed(ranges(months), 3)}")
    then = json.loads(made["settings"])
    if moved := sorted(key for key in then.keys() | settings.keys() if then.get(key) != settings.get(key)):
        reasons.append(f"{listed(moved)} changed")
    if made["version"] != version():
        reasons.append(f"made by version {made['version']}, and this is {version()}")
    return reasons
