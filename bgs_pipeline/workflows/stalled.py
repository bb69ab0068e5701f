"""The inbox's files that went on growing after they were put away, because their copy had only stalled."""

import hashlib
import re
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bgs_pipeline.core import limits
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import INPUTS

DONE, REJECTED = "done", "rejected"
REASON = ".reason.txt"


@dataclass(frozen=True)
class Grown:
    path: Path
    name: str
    """Where in the inbox it is taken in again."""
    part_id: str | None = None
    """The ingest that stored its first part."""


def _sha256(path: Path, size: int) -> str:
    """Of the file's first bytes."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(min(limits.MB, size - file.tell())):
            digest.update(block)
    return digest.hexdigest()


def _names(path: Path) -> set[str]:
    """What it may have been called: a number is put before a name that the folder already has."""
    return {path.name, re.sub(r"^\d+-", "", path.name)}


def _stored_in_part(root: Path) -> Iterator[Grown]:
    """A file in `done/` that was never stored as it is, and begins with a stored file of its name."""
    paths, snapshot = sorted((root / "inbox" / DONE).glob("*")), Snapshot.stored(root)
    if not paths or snapshot is None:
        return
    sizes = {path.name.partition(".")[0]: path.stat().st_size for path in (root / "originals").glob("*")}
    by_name = defaultdict(list)
    for source in frames.read_unchecked(snapshot, "sources").sort("generation", descending=True).to_dicts():
        if source["sha256"] in sizes:
            by_name[source["source_file"]].append(source)
    for path in paths:
        with suppress(OSError):
            size, sources = path.stat().st_size, [source for name in _names(path) for source in by_name[name]]
            if any(sizes[source["sha256"]] == size for source in sources):
                continue
            for source in sources:
                stored = source["sha256"]
                if not source["withdrawn"] and _sha256(path, sizes[stored]) == stored:
                    if _sha256(path, size) not in sizes:
                        yield Grown(path, f"{source['kind']}/{source['source_file']}", source["source_id"])
                    break


def _rejected_in_part(root: Path) -> Iterator[Grown]:
    """A file in `rejected/` that was written to after its reason, which begins with the name that it had."""
    for note in sorted((root / "inbox" / REJECTED).glob(f"*{REASON}")):
        path = note.with_name(note.name.removesuffix(REASON))
        with suppress(OSError):
            if note.stat().st_mtime < path.stat().st_mtime <= time.time():
                reason = note.read_text("utf-8", "replace")
                name = max((name for name in _names(path) if name in reason), key=len, default=path.name)
                folder = reason.partition("/")[0]
                yield Grown(path, f"{folder}/{name}" if folder.lower() in INPUTS else name)


def grown(root: Path) -> dict[str, Grown]:
    """By their path within the inbox."""
    found = [*_stored_in_part(root), *_rejected_in_part(root)]
    return {each.path.relative_to(root / "inbox").as_posix(): each for each in found}
