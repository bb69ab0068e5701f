"""Spares each test the costs that prove nothing about it."""

import gc
import os
import shutil
import tempfile
from pathlib import Path

from filelock import FileLock

from bgs_pipeline.lake import catalog

MEMORY = Path("/dev/shm")


def keep_files_in_memory():
    """A new lake waits for the disk about a hundred times, and so does a run. TMPDIR still chooses another place."""
    if "TMPDIR" in os.environ or not os.access(MEMORY, os.W_OK):
        return
    if shutil.disk_usage(MEMORY).free > 4e9 and not os.statvfs(MEMORY).f_flag & os.ST_NOEXEC:
        os.environ["TMPDIR"] = tempfile.tempdir = str(MEMORY)


def collect_less_garbage():
    """The libraries and the collected tests stay to the end, so they need not be searched again and again."""
    gc.freeze()
    gc.set_threshold(100_000)


def built_once(tmp_path_factory, name, build):
    """The lake that `build(root)` makes, shared by all of pytest's workers. Tests must work on a copy."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent
    root, finished = folder / f"built-{name}" / "lake", folder / f"built-{name}.done"
    with FileLock(folder / f"built-{name}.lock"):
        if not finished.exists():
            shutil.rmtree(root, ignore_errors=True)
            root.mkdir(parents=True)
            build(root)
            finished.touch()
    return root


def copy_catalogs(monkeypatch, empty_lake):
    """Gives a new lake a copy of a real catalog, and lets a copied lake keep its own.

    Defining the views takes longer than most tests do. They find the files beside them, so a copy shows the right
    rows. Only ATTACH needs them defined in place.
    """

    def refresh(root, scratch):
        if not (root / catalog.FILE).exists():
            shutil.copy(empty_lake / catalog.FILE, root)
        (root / ".catalog").write_bytes(catalog._signature(root))

    monkeypatch.setattr(catalog, "refresh", refresh)
