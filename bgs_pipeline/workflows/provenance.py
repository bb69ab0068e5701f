"""What each result was made from, and whether any of that has changed since."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import polars as pl

import bgs_pipeline
from bgs_pipeline.core.calendar import Month, Span, ranges
from bgs_pipeline.core.errors import listed
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import Transaction
from bgs_pipeline.market.data import covering
from bgs_pipeline.tables import TABLES, schemas

Record = dict[str, Any]
NOT_COMPUTED = "not computed yet"


@cache
def version() -> str:
    """The release, and a hash of its code, built-in cases and published figures. An upgrade makes results stale."""
    code, package = hashlib.sha256(), Path(bgs_pipeline.__file__).parent
    # An installed package holds its assets; a checkout has them beside it. Both give the same hash.
    assets = package / "assets" if (package / "assets").is_dir() else package.parent / "assets"
    for folder in (*sorted(set(package.iterdir()) - {assets}), assets):
        for path in sorted(path for path in (folder, *folder.rglob("*")) if path.suffix in (".py", ".toml", ".csv")):
            code.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{bgs_pipeline.__version__}+{code.hexdigest()[:10]}"


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def now() -> datetime:
    return datetime.now(UTC)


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
        "computed_at": now(),
        "problem": problem,
    }


def records(snapshot: Snapshot, scope: str, starting: str = "") -> dict[str, Record]:
    rows = frames.read_unchecked(snapshot, "provenance").filter(pl.col("name").str.starts_with(starting), scope=scope)
    return {row["name"]: row for row in rows.iter_rows(named=True)}


@lru_cache(maxsize=256)
def _spans(reads: str) -> Mapping[str, Span]:
    return {table: (Month.parse(first), Month.parse(last)) for table, (first, last) in json.loads(reads).items()}


def changes(snapshot: Snapshot, made: Record | None, settings: Mapping[str, object]) -> list[str]:
    """Why a result is stale; empty if it is current. `settings` are the ones that it would be made with now."""
    if made is None:
        return [NOT_COMPUTED]
    reasons = []
    for table, span in _spans(made["reads"]).items():
        if months := snapshot.changes_since(made["generation"], table, span):
            reasons.append(f"{table} changed in {listed(ranges(months), 3)}")
    then = json.loads(made["settings"])
    if moved := sorted(key for key in then.keys() | settings.keys() if then.get(key) != settings.get(key)):
        reasons.append(f"{listed(moved)} changed")
    if made["version"] != version():
        reasons.append(f"made by version {made['version']}, and this is {version()}")
    if made["scope"] == "table" and made["problem"] and not reasons:
        reasons.append(made["problem"])
    return reasons


def write(change: Transaction, made: Sequence[Record], gone: Iterable[tuple[str, str]] = ()) -> None:
    """Put records in place of those with their scope and name. `gone` names others to remove."""
    names = ["/".join(pair) for pair in (*((each["scope"], each["name"]) for each in made), *gone)]
    these = pl.concat_str("scope", "name", separator="/").is_in(names)
    change.replace("provenance", these, schemas.from_rows(TABLES["provenance"], made))


def files_since(snapshot: Snapshot, made: Record, kinds: Collection[str], but: Collection[str] = ()) -> list[str]:
    """The files of those kinds that have come or gone since a result was made, within the months that it read."""
    reads = {table: span for table, span in _spans(made["reads"]).items() if table in kinds}
    sources = covering(frames.read_unchecked(snapshot, "sources"), reads).sort("generation")
    was_there = pl.col("source_id").is_in(json.loads(made["sources"]))
    moved = sources.filter(was_there == pl.col("withdrawn"), ~pl.col("source_id").is_in(but)).select(
        "source_file", "withdrawn"
    )
    return [f"{name} was {'withdrawn' if gone else 'taken in'}" for name, gone in moved.iter_rows()]
