"""Dagster's web server in a process of its own, and a browser on its pages."""

import contextlib
import os
import signal
import subprocess
import time
from collections import Counter

import httpx
import pytest

from bgs_pipeline.tables import YEARLY
from support import free_port, program


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.HTTPError):
            if found := condition():
                return found
        time.sleep(0.25)
    pytest.fail("timed out")


@contextlib.contextmanager
def serving(command, log, **options):
    """Yield the process and its port."""
    port = free_port()
    with log.open("w") as file:
        server = subprocess.Popen(
            [*command, "--port", str(port)], stdout=file, stderr=file, start_new_session=True, **options
        )
    try:
        eventually(lambda: server.poll() or httpx.get(f"http://127.0.0.1:{port}/server_info", trust_env=False))
        assert server.poll() is None, log.read_text()
        yield server, port
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def graphql(port, query):
    reply = httpx.post(f"http://127.0.0.1:{port}/graphql", json={"query": query}, trust_env=False, timeout=60).json()
    assert "errors" not in reply, reply
    return reply["data"]


def unsynced(port):
    """What the UI marks as unsynced: the number of assets for each year, and each asset that has no years."""
    keys = ", ".join(f'{{path: ["{name}"]}}' for name in YEARLY)
    query = f"""{{ whole: assetNodes {{ assetKey {{ path }} staleStatus }}
        yearly: assetNodes(assetKeys: [{keys}]) {{ partitionKeys staleStatusByPartition }} }}"""
    shown = graphql(port, query)
    statuses = [(node["assetKey"]["path"][0], node["staleStatus"]) for node in shown["whole"]]
    for node in shown["yearly"]:
        statuses += zip(node["partitionKeys"], node["staleStatusByPartition"], strict=True)
    return Counter(name for name, status in statuses if status == "STALE")


@contextlib.contextmanager
def browsing(port):
    from playwright.sync_api import expect, sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium-browser", "google-chrome"))
        page = browser.new_page(viewport={"width": 1900, "height": 1500}, base_url=f"http://127.0.0.1:{port}")
        page.route(lambda url: not url.startswith(("http://127.0.0.1", "blob:", "data:")), lambda route: route.abort())
        page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)
        try:
            yield page
        except BaseException:
            page.screenshot(path="failure.png")
            raise
