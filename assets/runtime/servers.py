"""The long-running processes: the UI with its daemon, and a worker."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.settings import read_settings

from ..jobs import broker
from .instance import home, open_instance

HOST = "127.0.0.1"
_SECONDS_TO_STOP = 20


def _enter(root: Path) -> None:
    os.environ.update(BGS_LAKE=str(root), DAGSTER_HOME=str(home(root)))
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    os.chdir(home(root))


def _stop(servers: list[subprocess.Popen[bytes]]) -> None:
    for server in servers:
        server.terminate()
    deadline = time.monotonic() + _SECONDS_TO_STOP
    for server in servers:
        with suppress(subprocess.TimeoutExpired):
            server.wait(max(deadline - time.monotonic(), 0))
        server.kill()
        server.wait()


def ui(root: Path, port: int) -> None:
    """Run Dagster's web server and its daemon, until Ctrl-C or SIGTERM comes or one of them ends."""
    read_settings(root)
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise BgsError(f"cannot listen on port {port}: {error.strerror}. Choose another with --port.") from None
    open_instance(root).dispose()  # so that a damaged history is reported plainly
    _enter(root)
    shared = ["--module-name", "bgs_pipeline.assets", "--log-level", "warning", "--code-server-log-level", "warning"]
    commands = [["dagster-webserver", "--host", HOST, "--port", str(port)], ["dagster-daemon", "run"]]
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    servers: list[subprocess.Popen[bytes]] = []
    try:
        servers.extend(subprocess.Popen([*command, *shared]) for command in commands)
        while not signals and all(server.poll() is None for server in servers):
            time.sleep(0.2)
    finally:
        _stop(servers)
    if not signals:
        raise BgsError("Dagster's web server or daemon has stopped. Its own message is above.")


def worker(root: Path, name: str) -> None:
    address = broker(root)
    if address is None:
        raise BgsError(
            f"{root / 'bgs.toml'} has no [cluster] table. Add one with the broker's address, or set BGS_BROKER."
        )
    from .cluster import work

    _enter(root)
    work(address, name)
