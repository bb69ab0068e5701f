"""One committed state of a lake. Its files never change, so reading it needs no lock."""

import json
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from bgs_pipeline.core.calendar import Month, Span
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.tables import TABLES

FORMAT = 3
WHOLE = "all"
"""The name of the only part of a table that is not split by year."""
SCHEMA_PART = "0000.00000000.parquet"
"""An empty first file in every table's folder, as DuckDB refuses a pattern that matches no file.

It is never rewritten: the views of a format 1 catalog demand its columns of every other part.
"""


def generation_of(file_name: str) -> int:
    """The commit that wrote `2024.00000007.parquet` or `00000007.json`."""
    return int(file_name.split(".")[-2])


def numbered_files(folder: Path) -> list[str]:
    """The lake's own files in a folder, sorted. Anything else that strays in is ignored."""
    names = os.listdir(folder) if folder.is_dir() else []
    return sorted(name for name in names if name[0] != "." and name.count(".") and name.split(".")[-2].isdigit())


def _described() -> dict[str, list[str]]:
    return {name: sorted(table.names) for name, table in TABLES.items()}


def _refuse_newer(root: Path, stored_format: int, columns: dict[str, list[str]]) -> None:
    """Writing to a later release's lake would drop the columns that this one does not know."""
    fix, known = "Upgrade bgs-pipeline to open it.", _described()
    if stored_format > FORMAT:
        raise BgsError(f"{root}: the lake has format {stored_format}. {fix}")
    unknown = [f"{table}.{name}" for table in columns for name in columns[table] if name not in known.get(table, ())]
    if unknown:
        raise BgsError(f"{root}: the lake has the column {unknown[0]}, which this release does not know. {fix}")


@dataclass(frozen=True)
class Snapshot:
    root: Path
    generation: int = 0
    parts: dict[str, dict[str, tuple[str, int]]] = field(default_factory=dict)
    """By table and part: the file's name and its row count."""
    changed: dict[str, dict[str, int]] = field(default_factory=dict)
    """By input table and month: the commit that last changed a value."""
    format: int = field(default_factory=lambda: FORMAT)
    columns: dict[str, list[str]] = field(default_factory=_described)
    """By table: the columns known to the release that made the commit. A part may have fewer."""

    @classmethod
    def stored(cls, root: Path) -> "Snapshot | None":
        """The last commit as it stands, in whatever format. Readers want `upgrades.latest`."""
        commits = numbered_files(root / "commits")
        return cls._recorded_in(root, root / "commits" / commits[-1]) if commits else None

    @classmethod
    def at(cls, root: Path, generation: int) -> "Snapshot":
        """An earlier commit. One that has been replaced is kept for an hour."""
        path = root / "commits" / f"{generation:08}.json"
        if not path.exists():
            raise BgsError(f"{root}: the state of the lake that this run began with is gone. Start a new run.")
        return cls._recorded_in(root, path)

    @classmethod
    def _recorded_in(cls, root: Path, path: Path) -> "Snapshot":
        try:
            record = json.loads(path.read_bytes())
            stored_format = record["format"]
            columns = record["columns"] if 1 < stored_format <= FORMAT else {}
            _refuse_newer(root, stored_format, columns)
            return cls(root, generation_of(path.name), record["parts"], record["changed"], stored_format, columns)
        except (ValueError, KeyError, TypeError):
            raise BgsError(f"{path}: this record of the lake is damaged. Restore it from a backup.") from None

    @property
    def has_old_format(self) -> bool:
        return self.format < FORMAT

    @property
    def is_outdated(self) -> bool:
        return self.has_old_format or self.columns != _described()

    def record(self) -> bytes:
        record = {"format": self.format, "columns": self.columns, "parts": self.parts, "changed": self.changed}
        return json.dumps(record, sort_keys=True).encode()

    def path(self, table: str, part: str) -> Path | None:
        stored = self.parts.get(table, {}).get(part)
        return self.root / "tables" / table / stored[0] if stored else None

    def paths(self, table: str, span: Span | None = None) -> list[Path]:
        """The table's files; with a span, only those of its years."""
        parts = sorted(self.parts.get(table, {}))
        if span and TABLES[table].time:
            parts = [part for part in parts if span[0].year <= int(part) <= span[1].year]
        return [self.root / "tables" / table / self.parts[table][part][0] for part in parts]

    def rows(self, table: str) -> int:
        return sum(rows for _, rows in self.parts.get(table, {}).values())

    @cached_property
    def _last_changes(self) -> dict[str, int]:
        return {table: max(months.values(), default=0) for table, months in self.changed.items()}

    def changes_since(self, generation: int, table: str, span: Span) -> list[Month]:
        if generation >= self._last_changes.get(table, 0):
            return []
        first, last = map(str, span)
        months = self.changed.get(table, {}).items()
        return sorted(Month.parse(month) for month, at in months if at > generation and first <= month <= last)
