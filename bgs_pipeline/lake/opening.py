"""Opening a lake, and making one where there is none."""

import os
from pathlib import Path

from bgs_pipeline.errors import BgsError
from bgs_pipeline.lake import catalog, disk
from bgs_pipeline.lake.snapshot import SCHEMA_PART, Snapshot, generation_of, numbered_files
from bgs_pipeline.settings import TEMPLATE, Settings
from bgs_pipeline.tables import TABLES

SETTINGS_FILE = "bgs.toml"


def read_settings(root: Path) -> Settings:
    return Settings.read(root / SETTINGS_FILE)


def open_lake(root: Path) -> Snapshot:
    """The lake's latest state."""
    snapshot = Snapshot.latest(root)
    if snapshot is None or (not catalog.is_current(root) and os.access(root, os.W_OK)):
        return create(root)
    return snapshot


def create(root: Path) -> Snapshot:
    """Add whatever the folder lacks to be a lake. Nothing that is there is replaced."""
    from bgs_pipeline import schemas
    from bgs_pipeline.lake.transaction import storing, write_lock

    if root.exists() and not root.is_dir():
        raise BgsError(f"{root} is a file, not a lake. Point BGS_LAKE at a folder.")
    with storing(root):
        root.mkdir(parents=True, exist_ok=True)
        with write_lock(root), disk.scratch(root) as scratch:
            snapshot = Snapshot.latest(root)
            parts = (name for table in TABLES for name in numbered_files(root / "tables" / table))
            if snapshot is None and any(map(generation_of, parts)):
                raise BgsError(f"{root}: the lake has tables but no commits/ folder. Restore it from a backup.")
            for folder in ("inbox", "cases", "commits"):
                (root / folder).mkdir(exist_ok=True)
            if not (root / SETTINGS_FILE).exists():
                disk.write_whole(root / SETTINGS_FILE, TEMPLATE.encode())
            for name, table in TABLES.items():
                if not (root / "tables" / name / SCHEMA_PART).exists():
                    schemas.empty(table).write_parquet(scratch / name)
                    disk.publish(scratch / name, root / "tables" / name / SCHEMA_PART)
            if snapshot is None:
                snapshot = Snapshot(root)
                disk.write_whole(root / "commits" / f"{0:08}.json", snapshot.record())
            if not catalog.is_current(root):
                catalog.refresh(root, scratch)
    return snapshot
