"""What several tests share."""

import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest

from bgs_pipeline.lake import frames
from bgs_pipeline.lake.location import lake_root
from bgs_pipeline.upgrades.opening import open_lake

PROJECT = Path(__file__).parents[2]
SHARED = PROJECT.parent / "shared"
AS_PUBLISHED = PROJECT / "tests" / "filings"
BGS = [sys.executable, "-m", "bgs_pipeline"]


def shared(relative):
    if not (SHARED / relative).exists():
        pytest.skip(f"needs the public data in {SHARED / relative}")
    return SHARED / relative


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]} on the PATH")
    return found


def write(name, text, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def table(name, root=None):
    """The stored rows, stale or not."""
    return frames.read(open_lake(lake_root(root)), name)


def hourly(name="load", root=None, **where):
    """A stored series, as a dict from the hour's start to its value."""
    rows = table(name, root)
    rows = rows.filter(**where) if where else rows
    return dict(rows.select("hour_start", {"load": "mwh", "lmp": "usd_per_mwh", "peaks": "mw"}[name]).iter_rows())


def spawn(*arguments, **options):
    return subprocess.Popen(
        [*BGS, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def free_port():
    import socket

    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
