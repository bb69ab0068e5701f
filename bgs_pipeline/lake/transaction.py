"""Changing a lake. Writers take turns; a change becomes visible, whole, when its commit record appears."""

import copy
import dataclasses
import itertools
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
from filelock import FileLock

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake import disk, frames
from bgs_pipeline.lake.snapshot import SCHEMA_PART, WHOLE, Snapshot, generation_of, numbered_files
from bgs_pipeline.tables import TABLES, schemas

# A replaced file stays this long, for the queries and runs that began before it was replaced.
GRACE_SECONDS = 3600


class StorageError(BgsError):
    """The lake could not be written. The input may be perfectly good."""


def write_lock(root: Path, wait: bool = True) -> FileLock:
    return FileLock(root / ".lock", blocking=wait)


@contextmanager
def storing(root: Path) -> Iterator[None]:
    """Turn a failed write into a clear error."""
    try:
        yield
    except (OSError, pl.exceptions.ComputeError) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        check = "Check its disk's free space and permissions"
        if isinstance(error, PermissionError):
            file = error.filename2 or error.filename or "its files"
            check = f"Close any program that has {file} open, or check the permissions"
        fix = f"This write was undone, and everything stored before it is whole. {check}, then try again."
        raise StorageError(f"cannot write to the lake at {root}: {cause}. {fix}") from None


class Transaction:
    def __init__(self, base: Snapshot, folder: Path) -> None:
        self.base = base
        self.generation = base.generation + 1
        self._folder = folder
        self._staged: dict[tuple[str, str], tuple[Path, int]] = {}
        self._kept: list[tuple[Path, Path]] = []
        self._changed = copy.deepcopy(base.changed)

    def _path(self, table: str, part: str) -> Path | None:
        return self._staged[table, part][0] if (table, part) in self._staged else self.base.path(table, part)

    def scan(self, table: str, part: str = WHOLE) -> pl.LazyFrame:
        """A part as this transaction has left it so far."""
        path = self._path(table, part)
        return frames.scan(table, [path] if path else [])

    def write(self, table: str, rows: pl.DataFrame, part: str = WHOLE, keep: pl.Expr | None = None) -> None:
        """Validate `rows` and make them the part, together with those of its present rows that `keep` selects."""
        rows = schemas.validate(table, rows.select(TABLES[table].names))
        path = self._folder / f"{uuid.uuid4().hex}.parquet"
        if keep is None or self._path(table, part) is None:
            rows.write_parquet(path, compression_level=1)
            count = rows.height
        else:
            pl.concat([self.scan(table, part).filter(keep), rows.lazy()]).sink_parquet(path, compression_level=1)
            count = frames.scan(table, [path]).select(pl.len()).collect().item()
        if (table, part) in self._staged:
            with suppress(OSError):  # Windows keeps a file that is still mapped; it goes with the work folder
                self._staged[table, part][0].unlink()
        self._staged[table, part] = (path, count)

    def replace(self, table: str, stale: pl.Expr, rows: pl.DataFrame) -> None:
        """In a small table, put `rows` in place of those that `stale` selects."""
        spec = TABLES[table]
        kept = frames.collect(self.scan(table).remove(stale))
        self.write(table, pl.concat([kept, rows.select(spec.names)]).sort(spec.key))

    def mark_changed(self, table: str, months: Iterable[object]) -> None:
        self._changed.setdefault(table, {}).update(dict.fromkeys(map(str, months), self.generation))

    def keep_file(self, finished: Path, relative: str) -> None:
        self._kept.append((finished, self.base.root / relative))

    def preview(self) -> Snapshot:
        """Return the lake with the staged parts in place. It can be read for as long as the work folder lasts."""
        parts = copy.deepcopy(self.base.parts)
        for (table, part), (path, rows) in self._staged.items():
            # Joined to the lake's folder, an absolute path stays itself.
            parts.setdefault(table, {})[part] = (str(path.absolute()), rows)
        return dataclasses.replace(self.base, parts=parts)

    def commit(self) -> None:
        if not self._staged and not self.base.is_outdated:
            return
        root, parts = self.base.root, copy.deepcopy(self.base.parts)
        for finished, target in self._kept:
            try:
                disk.publish(finished, target)
            except PermissionError:
                if not target.exists():  # else the same content, kept earlier, is open in another program
                    raise
        for (table, part), (path, rows) in self._staged.items():
            name = f"{part}.{self.generation:08}.parquet"
            disk.publish(path, root / "tables" / table / name)
            parts.setdefault(table, {})[part] = (name, rows)
        record = self._folder / "commit.json"
        record.write_bytes(Snapshot(root, self.generation, parts, self._changed).record())
        target = root / "commits" / f"{self.generation:08}.json"
        try:
            disk.publish(record, target)
        except OSError:
            if not target.exists():  # once it is there, readers have seen it, and the change stands
                raise


def _folders(root: Path) -> list[Path]:
    return [root / "commits", *(root / "tables" / table for table in TABLES)]


def _remove_uncommitted(head: Snapshot) -> None:
    """A killed writer may have left parts under the number that the next commit will take."""
    for folder in _folders(head.root):
        for name in numbered_files(folder):
            if generation_of(name) > head.generation:
                disk.patiently((folder / name).unlink)


def _remove_replaced(root: Path) -> None:
    expired = time.time() - GRACE_SECONDS
    for folder in _folders(root):
        for name, successor in itertools.pairwise(numbered_files(folder)):
            same_part = name.split(".")[:-2] == successor.split(".")[:-2]
            with suppress(OSError):
                if same_part and (folder / successor).stat().st_mtime < expired:
                    (folder / name).unlink()


def add_table_folders(root: Path, scratch: Path) -> None:
    for name, table in TABLES.items():
        if not (root / "tables" / name / SCHEMA_PART).exists():
            schemas.empty(table).write_parquet(scratch / name)
            disk.publish(scratch / name, root / "tables" / name / SCHEMA_PART)


def head_for_writing(root: Path) -> Snapshot:
    """Return the last commit, after clearing what a killed writer left. The caller holds the write lock."""
    head = Snapshot.stored(root)
    if head is None:
        raise BgsError(f"there is no lake at {root}. Run `bgs init`.")
    _remove_uncommitted(head)
    return head


@contextmanager
def transaction(root: Path) -> Iterator[Transaction]:
    """Commits if the block ends well. Otherwise the lake is as it was."""
    with storing(root), write_lock(root), disk.scratch(root) as folder:
        head = head_for_writing(root)
        if head.has_old_format:
            raise StorageError(f"the lake at {root} is not upgraded yet. Run `bgs init`, then try again.")
        if head.is_outdated:
            add_table_folders(root, folder)
        change = Transaction(head, folder)
        yield change
        change.commit()
        _remove_replaced(root)
