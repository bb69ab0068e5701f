"""`bgs ui` in a real browser. Set BGS_SCREENSHOTS to a folder to keep a picture of the graph."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import dagster as dg
import httpx
import pytest

from bgs_pipeline.orchestrator import launch
from support import BGS, PROJECT, free_port, program, table, write

pytestmark = pytest.mark.slow


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.HTTPError):
            if found := condition():
                return found
        time.sleep(0.5)
    pytest.fail("timed out")


@contextlib.contextmanager
def serving(command, **options):
    port = free_port()
    with Path("server.log").open("w") as log:
        server = subprocess.Popen(
            [*command, "--port", str(port)], stdout=log, stderr=log, start_new_session=True, **options
        )
    try:
        eventually(lambda: httpx.get(f"http://127.0.0.1:{port}/server_info", trust_env=False))
        yield port
    finally:
        server.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            server.wait(30)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)


def graphql(port, query):
    return httpx.post(f"http://127.0.0.1:{port}/graphql", json={"query": query}, trust_env=False, timeout=60).json()[
        "data"
    ]


def backfill_runs(instance):
    return [run for run in instance.get_runs() if "dagster/backfill" in run.tags]


def open_page(playwright, port):
    from playwright.sync_api import expect

    browser = playwright.chromium.launch(executable_path=program("chromium", "chromium-browser", "google-chrome"))
    page = browser.new_page(viewport={"width": 1900, "height": 1500}, base_url=f"http://127.0.0.1:{port}")
    page.route(lambda url: not url.startswith(("http://127.0.0.1", "blob:", "data:")), lambda route: route.abort())
    page.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    return page


def test_a_new_price_and_a_broken_file_in_the_inbox_show_on_screen(bgs, small_lake):
    from playwright.sync_api import expect, sync_playwright

    bgs("run")
    price, was = table("premium").filter(delivery_year=2020).select("fp_price", "premium").row(0)
    with serving([*BGS, "ui"]) as port, sync_playwright() as playwright, launch.history(small_lake) as instance:
        page = open_page(playwright, port)
        try:
            dearer = f"utility,delivery_year,product,price,tranches\nPSEG,2020,fp,{price + 10},28\n"
            write(small_lake / "inbox" / "dearer.csv", dearer)
            asked_for = dg.RunsFilter(tags={"dagster/sensor_name": "stale_sensor"})
            eventually(lambda: any(run.is_success for run in instance.get_runs(asked_for)))
            page.goto("/assets/premium?view=partitions&partition=2020")
            expect(page.get_by_text(f"PSEG: premium from {was:.2f} to {was + 10:.2f}")).to_be_visible()
            expect(page.get_by_text("dearer.csv was taken in")).to_be_visible()
            expect(page.get_by_text("Missing (0)")).to_be_visible()
            expect(page.get_by_text("Unsynced")).to_have_count(0)

            write(small_lake / "inbox" / "auctions" / "broken.csv", dearer.replace(str(price + 10), "dear"))
            eventually(lambda: any(run.is_failure for run in instance.get_runs()))
            page.goto("/assets/inbox?view=checks&checkDetail=no_rejected_files")
            expect(page.get_by_text(re.compile("broken.csv.*row 2.*'dear'")).first).to_be_visible()
            page.goto("/runs")
            expect(page.get_by_text("Failure").first).to_be_visible()
            expect(page.get_by_text("stale_sensor").first).to_be_visible()
        except BaseException:
            page.screenshot(path="failure.png")
            raise


@pytest.mark.exhaustive
def test_follow_the_lineage_and_launch_a_backfill(bgs, small_lake):
    from playwright.sync_api import expect, sync_playwright

    bgs("run")
    with serving([*BGS, "ui"]) as port, sync_playwright() as playwright, launch.history(small_lake) as instance:
        if (sockets := Path("/proc/net/tcp")).exists():
            assert re.findall(rf"(\w+):{port:04X} \w+:0000 0A", sockets.read_text()) == ["0100007F"]
        (from_the_command_line,) = instance.get_runs()
        page = open_page(playwright, port)
        try:
            page.goto("/runs")
            expect(page.get_by_text(from_the_command_line.run_id[:8]).first).to_be_visible()

            page.goto("/assets/premium?view=lineage&lineageScope=upstream&lineageDepth=3")
            expect(page.get_by_text("load", exact=True)).to_be_visible()
            if folder := os.environ.get("BGS_SCREENSHOTS"):
                page.wait_for_timeout(3000)
                expect(page.get_by_text("Loading")).to_have_count(0)
                page.screenshot(
                    path=Path(folder) / "lineage.png", clip={"x": 680, "y": 180, "width": 780, "height": 1320}
                )
            for step in ("load_shape_multipliers", "monthly_summary", "load"):
                page.get_by_text(re.compile(f"^{step.replace('shape', '.*')}$")).first.click()
                expect(page).to_have_url(re.compile(rf"/assets/{step}\?"))
            page.goto("/assets/load")
            expect(page.get_by_text("Energy in the hour.")).to_be_visible()

            page.goto("/assets/premium")
            page.get_by_role("button", name=re.compile("Materialize")).first.click()
            page.get_by_text("Select a partition").click()
            page.keyboard.type("202")
            page.get_by_text("Select all (4)").click()
            page.get_by_text("Launch runs to materialize").click()  # closes the list
            page.get_by_role("dialog").get_by_role("button", name=re.compile("Launch")).click()
            eventually(lambda: any(run.is_success for run in backfill_runs(instance)))
        except BaseException:
            page.screenshot(path="failure.png")
            raise
        assert len(backfill_runs(instance)) == 1
        assert table("premium")["delivery_year"].to_list() == [2020, 2021]


def test_dagster_dev_works_in_the_checkout(tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home" / "dagster.yaml").write_text((PROJECT / "dagster.yaml").read_text())
    environment = os.environ | {"DAGSTER_HOME": str(tmp_path / "home")}
    with serving([sys.executable, "-m", "dagster", "dev"], cwd=PROJECT, env=environment) as port:
        assets = eventually(lambda: graphql(port, "{ assetNodes { assetKey { path } } }")["assetNodes"])
    assert {"assetKey": {"path": ["premium"]}} in assets
