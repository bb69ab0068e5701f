"""Bringing an earlier release's lake to today's format, in the lake itself or in temporary copies.

This lies above the lake, because an upgrade reads originals again and judges the stored data.
"""

import tempfile
from functools import cache
from pathlib import Path

from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import Transaction
from bgs_pipeline.upgrades import demo_filing, migrations


def upgrade(old: Snapshot, scratch: Path) -> None:
    """Upgrade the lake in one commit. The caller holds the write lock."""
    change = Transaction(old, scratch)
    if old.has_old_format:
        migrations.apply(change)
        demo_filing.renew(old.root)
    change.commit()


def latest(root: Path) -> Snapshot | None:
    """Return the last commit as it reads once upgraded. Nothing is written to the lake."""
    stored = Snapshot.stored(root)
    if stored is None or not stored.has_old_format:
        return stored
    committed_ns = (root / "commits").stat().st_mtime_ns
    return _preview(root, stored.generation, committed_ns, read_settings(root).model_dump_json())[0]


@cache
def _preview(root: Path, generation: int, committed_ns: int, settings: str) -> tuple[Snapshot, object]:
    """Migrate once for each state of the lake and its settings. The cache keeps the folder until the process ends."""
    folder = tempfile.TemporaryDirectory(prefix="bgs-", ignore_cleanup_errors=True)
    change = Transaction(Snapshot.at(root, generation), Path(folder.name))
    migrations.apply(change)
    return change.preview(), folder
