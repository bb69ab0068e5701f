"""Opening a lake, upgrading an earlier release's, and making one where there is none."""

import os
from contextlib import suppress
from pathlib import Path

from bgs_pipeline import upgrades
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import TEMPLATE
from bgs_pipeline.lake import catalog, disk
from bgs_pipeline.lake.settings import SETTINGS_FILE
from bgs_pipeline.lake.snapshot import Snapshot, generation_of, numbered_files
from bgs_pipeline.lake.transaction import StorageError, add_table_folders, head_for_writing, storing, write_lock
from bgs_pipeline.tables import TABLES


def open_lake(root: Path) -> Snapshot:
    """The lake's latest state. A lake that cannot be written reads the same, and stays as it is."""
    stored = Snapshot.stored(root)
    if stored is None:
        return create(root)
    if (stored.is_outdated or not catalog.is_current(root)) and os.access(root, os.W_OK):
        # A reader never waits for a writer: a taken lock counts as a failed write. The next command tries again.
        with suppress(StorageError):
            return create(root, wait=False)
    return upgrades.latest(root) or stored


def create(root: Path, wait: bool = True) -> Snapshot:
    """Add whatever the folder lacks to be a lake of this release. No file of the user's is replaced."""
    if root.exists() and not root.is_dir():
        raise BgsError(f"{root} is a file, not a lake. Point BGS_LAKE at a folder.")
    with storing(root):
        root.mkdir(parents=True, exist_ok=True)
        with write_lock(root, wait), disk.scratch(root) as scratch:
            is_new = Snapshot.stored(root) is None
            parts = (name for table in TABLES for name in numbered_files(root / "tables" / table))
            if is_new and any(map(generation_of, parts)):
                raise BgsError(f"{root}: the lake has tables but no commits/ folder. Restore it from a backup.")
            for folder in ("inbox", "cases", "commits"):
                (root / folder).mkdir(exist_ok=True)
            if not (root / SETTINGS_FILE).exists():
                disk.write_whole(root / SETTINGS_FILE, TEMPLATE.encode())
            add_table_folders(root, scratch)
            if is_new:
                disk.write_whole(root / "commits" / f"{0:08}.json", Snapshot(root).record())
            snapshot = head_for_writing(root)
            if snapshot.is_outdated:
                upgrades.upgrade(snapshot, scratch)
                snapshot = head_for_writing(root)
            if not catalog.is_current(root):
                catalog.refresh(root, scratch)
    return snapshot
