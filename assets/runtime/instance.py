"""The Dagster instance that a lake keeps, so that its run history moves with it."""

import os
from pathlib import Path

import dagster as dg

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake import disk
from bgs_pipeline.lake.transaction import storing, write_lock
from bgs_pipeline.upgrades.opening import open_lake

_SETTINGS = """\
# Dagster's own settings for this lake. For several machines, add a Postgres `storage` here.
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: -1  # the lake's own lock makes writers take turns; a killed run must not hold a slot
"""


def home(root: Path) -> Path:
    """The instance's folder. It is built aside and moved into place, so a crash never leaves half of one."""
    open_lake(root)
    if elsewhere := os.environ.get("BGS_DAGSTER_HOME"):
        return Path(elsewhere).resolve()
    folder = root / "dagster"
    if not folder.exists():
        with storing(root), write_lock(root), disk.scratch(root) as scratch:
            if not folder.exists():
                (scratch / "dagster").mkdir()
                (scratch / "dagster" / "dagster.yaml").write_text(_SETTINGS, "utf-8")
                with _open(scratch / "dagster") as instance:
                    instance.get_runs_count()
                    instance.all_asset_keys()
                    instance.all_instigator_state()
                disk.patiently(lambda: os.rename(scratch / "dagster", folder))
    return folder


def _open(folder: Path) -> dg.DagsterInstance:
    try:
        return dg.DagsterInstance.from_config(str(folder))
    except Exception as error:  # its YAML, SQLite and Postgres each fail in their own way
        cause = " ".join(str(error).partition("[SQL:")[0].split())[:400]
        raise BgsError(
            f"Dagster's run history cannot be opened: {cause}. Check {folder / 'dagster.yaml'} and its disk."
        ) from None


def open_instance(root: Path) -> dg.DagsterInstance:
    return _open(home(root))
