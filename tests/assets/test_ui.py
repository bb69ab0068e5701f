"""`bgs ui` in a real browser. Set BGS_SCREENSHOTS to a folder to keep a picture of the graph."""

import os
import re
import socket
from pathlib import Path

import dagster as dg
import pytest

from support import BGS, table, write
from support.server import browsing, eventually, serving

pytestmark = pytest.mark.slow


def backfill_runs(instance):
    return [run for run in instance.get_runs() if "dagster/backfill" in run.tags]


def test_a_new_price_and_a_broken_file_show_on_screen_and_sigterm_stops_it_all(computed, lake):
    from playwright.sync_api import expect

    price, was = table("premium").filter(delivery_year=2020).select("fp_price", "premium").row(0)
    dearer = f"utility,delivery_year,product,price,tranches\nPSEG,2020,fp,{price + 10},28\n"
    write(lake / "inbox" / "dearer.csv", dearer)
    write(lake / "inbox" / "auctions" / "broken.csv", dearer.replace(str(price + 10), "dear"))
    with serving([*BGS, "ui"], Path("server.log")) as (server, port), browsing(port) as page:
        asked_for = dg.RunsFilter(tags={"dagster/sensor_name": "stale_sensor"})
        eventually(lambda: any(run.is_success for run in computed.get_runs(asked_for)))
        page.goto("/assets/premium?view=partitions&partition=2020")
        expect(page.get_by_text(f"PSEG: premium from {was:.2f} to {was + 10:.2f}")).to_be_visible()
        expect(page.get_by_text("dearer.csv was taken in")).to_be_visible()
        expect(page.get_by_role("row", name="PSEG auctions dearer.csv", exact=True)).to_be_visible()
        expect(page.get_by_text("Missing (0)")).to_be_visible()
        expect(page.get_by_text("Unsynced")).to_have_count(0)

        page.goto("/assets/problems?view=checks&checkDetail=none_open")
        expect(page.get_by_text(re.compile("broken.csv.*row 2.*'dear'")).first).to_be_visible()
        expect(page.get_by_text(re.compile("no fp price of PSEG for 2022")).first).to_be_visible()
        page.goto("/runs")
        expect(page.get_by_text("Failure").first).to_be_visible()
        expect(page.get_by_text("stale_sensor").first).to_be_visible()

        server.terminate()
        assert server.wait(30) == 0
        socket.create_server(("127.0.0.1", port)).close()
    assert "superseded" not in Path("server.log").read_text().lower()


@pytest.mark.exhaustive
def test_follow_the_lineage_and_launch_a_backfill(computed):
    from playwright.sync_api import expect

    with serving([*BGS, "ui"], Path("server.log")) as (_, port), browsing(port) as page:
        if (sockets := Path("/proc/net/tcp")).exists():
            assert re.findall(rf"(\w+):{port:04X} \w+:0000 0A", sockets.read_text()) == ["0100007F"]
        (from_the_command_line,) = computed.get_runs()
        page.goto("/runs")
        expect(page.get_by_text(from_the_command_line.run_id[:8]).first).to_be_visible()

        page.goto("/assets/premium?view=lineage&lineageScope=upstream&lineageDepth=3")
        expect(page.get_by_text("load", exact=True)).to_be_visible()
        if folder := os.environ.get("BGS_SCREENSHOTS"):
            page.wait_for_timeout(3000)
            expect(page.get_by_text("Loading")).to_have_count(0)
            page.screenshot(path=Path(folder) / "lineage.png", clip={"x": 680, "y": 180, "width": 780, "height": 1320})
        for step in ("load_shape_multipliers", "monthly_summary", "load"):
            page.get_by_role("button", name="Upstream").click()  # the summary's neighbours do not fit on one screen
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
        eventually(lambda: any(run.is_success for run in backfill_runs(computed)))
    assert len(backfill_runs(computed)) == 1
    assert table("premium")["delivery_year"].to_list() == [2020, 2021]
