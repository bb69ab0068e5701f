"""The long-running processes: the UI with its daemon, and a worker."""

import os
import runpy
import socket
import sys
from pathlib import Path

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.opening import read_settings

from ..jobs import broker
from ..staleness import tell_dagster
from .instance import home, open_instance

HOST = "127.0.0.1"


def _enter(root: Path) -> None:
    os.environ.update(BGS_LAKE=str(root), DAGSTER_HOME=str(home(root)))
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    os.chdir(home(root))


def ui(root: Path, port: int) -> None:
    """Become `dagster dev`: the web server, and the daemon that runs schedules, the sensor and backfills."""
    read_settings(root)
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise BgsError(f"cannot listen on port {port}: {error.strerror}. Choose another with --port.") from None
    with open_instance(root) as instance:
        tell_dagster(instance, root)
    _enter(root)
    options = ["--module-name", "bgs_pipeline.assets", "--host", HOST, "--port", str(port), "--log-level", "warning"]
    # In this process, so that Ctrl-C and SIGTERM reach Dagster itself, which stops its children.
    sys.argv = ["dagster", "dev", *options]
    runpy.run_module("dagster", run_name="__main__")


def worker(root: Path, name: str) -> None:
    address = broker(root)
    if address is None:
        raise BgsError(
            f"{root / 'bgs.toml'} has no [cluster] table. Add one with the broker's address, or set BGS_BROKER."
        )
    from .cluster import work

    _enter(root)
    work(address, name)
