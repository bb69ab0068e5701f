"""One committed state of a lake. Its files never change, so reading it needs no lock."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path

from bgs_pipeline.calendar import Month, Span
from bgs_pipeline.errors import BgsError
from bgs_pipeline.tables import TABLES

FORMAT = 1
WHOLE = "all"
"""The name of the only part of a table that is not split by year."""
SCHEMA_PART = "0000.00000000.parquet"
"""An empty first file in every table's folder, from which DuckDB takes the columns."""


def generation_of(file_name: str) -> int:
    """The commit that wrote `2024.00000007.parquet` or `00000007.json`."""
    return int(file_name.split(".")[-2])


def numbered_files(folder: Path) -> list[str]:
    """The lake's own files in a folder, sorted. Anything else that strays in is ignored."""
    names = os.listdir(folder) if folder.is_dir() else []
    return sorted(name for name in names if name[0] != "." and name.count(".") and name.split(".")[-2].isdigit())


@dataclass(frozen=True)
class Snapshot:
    root: Path
    generation: int = 0
    parts: dict[str, dict[str, tuple[str, int]]] = field(default_factory=dict)
    """By table and part: the file's name and its row count."""
    changed: dict[str, dict[str, int]] = field(default_factory=dict)
    """By input table and month: the commit that last changed a value."""

    @classmethod
    def latest(cls, root: Path) -> "Snapshot | None":
        commits = numbered_files(root / "commits")
        if not commits:
            return None
        path = root / "commits" / commits[-1]
        try:
            record = json.loads(path.read_bytes())
            if record["format"] > FORMAT:
                raise BgsError(f"{root}: the lake has format {record['format']}. Upgrade bgs-pipeline to open it.")
            return cls(root, generation_of(path.name), record["parts"], record["changed"])
        except (ValueError, KeyError, TypeError):
            raise BgsError(f"{path}: this record of the lake is damaged. Restore it from a backup.") from None

    def record(self) -> bytes:
        return json.dumps({"format": FORMAT, "parts": self.parts, "changed": self.changed}, sort_keys=True).encode()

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

    def changes_since(self, generation: int, table: str, span: Span) -> list[Month]:
        first, last = map(str, span)
        months = self.changed.get(table, {}).items()
        return sorted(Month.parse(month) for month, at in months if at > generation and first <= month <= last)
