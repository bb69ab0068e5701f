import subprocess
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pytest

from bgs_pipeline.kinds.draft import BUILT_IN
from bgs_pipeline.report import charts
from support import program, table, write
from support.data import SMALL_SETTINGS, fill, small_market

MARKUP = "<img src=x onerror=alert(1)>"


def test_the_report_shows_the_results_and_marks_them(bgs, demo_lake):
    bgs("report", "--out", "report.html")
    page = Path("report.html").read_text()
    assert all(f"<b>{value:.2f}</b>" in page for value in table("premium")["premium"])
    for text in (
        "Generated data.",
        ">provisional<",
        "PSEG 2026: from price to premium",
        "RECO 2026: multipliers",
        "generated-demo-load.parquet",
        "pseg-2022",
    ):
        assert text in page
    assert "Out of date" not in page
    write(demo_lake / "bgs.toml", "[premium]\nancillary = 7")
    bgs("report", "--out", "report.html", "--year", 2020)
    page = Path("report.html").read_text()
    assert "Out of date" in page and '<span class="tag stale">' in page and "premium.ancillary" not in page


def test_the_report_shows_every_cost_and_the_supply_cost(bgs, demo_lake):
    bgs("report")
    page, costs = Path("bgs-report.html").read_text(), table("cost_to_serve")
    for values in (costs["total"], costs["margin"].drop_nulls(), table("supply_cost")["supply_cost"]):
        assert len(values) and all(f"<td>{value:.2f}" in page for value in values)
    assert "Why the premium and the margin part" in page and "Premium, % of the fixed price" in page


def test_the_waterfall_adds_the_true_up():
    row = {"utility": "PSEG", "delivery_year": 2021, "status": "final", "generated": False, "fp_price": 90}
    row |= {"true_up": -5, "expected_lmp": 40, "ancillary": 6, "converted_ciep": 30, "premium": 9}
    *steps, premium = charts.waterfall(row | {"transmission_in_price": False})["data"]["values"]
    assert [step["to"] for step in steps] == [90, 85, 45, 39, premium["to"]]


def test_an_empty_lake_and_a_bad_request(bgs):
    bgs("report")
    page = Path("bgs-report.html").read_text()
    assert "There is no premium yet" in page
    assert not any(title in page for title in ("Residential rate", "Data coverage", "Sources", "Margin over the"))
    assert "no results for 2031" in bgs("report", "--year", 2031, code=1).err
    assert "should end in .html" in bgs("report", "--out", "report.pdf", code=1).err


@contextmanager
def browser_page(width=1400):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium-browser", "google-chrome"))
        yield browser.new_context(offline=True, viewport={"width": width, "height": 844}).new_page()


SMALLEST_CHART_TEXT = """Math.min(...[...document.querySelectorAll("svg text")]
    .filter(text => text.getBoundingClientRect().width)
    .map(text => parseFloat(getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a))"""
RIGHT_EDGE = "found => Math.max(...found.map(each => each.getBoundingClientRect().right))"


@pytest.mark.slow
@pytest.mark.parametrize("width", [390, 1400])
def test_it_can_be_read_on_a_phone_and_on_a_desk(bgs, demo_lake, width):
    bgs("report")
    with browser_page(width) as page:
        page.goto(Path("bgs-report.html").resolve().as_uri())
        assert page.locator(".figure").first.bounding_box()["y"] < 400
        assert page.locator("details").count() > 5 and page.locator("details table:visible").count() == 0
        for summary in page.locator("summary").all():
            summary.click()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(SMALLEST_CHART_TEXT) >= 11.5
        assert page.locator(".auctions b, .card td").evaluate_all(RIGHT_EDGE) <= width
        assert set(page.locator(".file").evaluate_all("found => found.map(each => each.getClientRects().length)")) == {
            1
        }


@pytest.mark.slow
def test_the_print_starts_with_the_answers_and_unfolds_the_tables(bgs, demo_lake):
    bgs("report")
    with browser_page() as page:
        page.goto(Path("bgs-report.html").resolve().as_uri())
        page.pdf(path="report.pdf", format="Letter")
    first, *rest = subprocess.check_output([program("pdftotext"), "report.pdf", "-"], text=True).split("\f")
    assert all(f"{value:.2f}" in first for value in table("premium").filter(delivery_year=2026)["premium"])
    assert "generated-demo-load.parquet" in "".join(rest)


@pytest.mark.slow
def test_a_browser_opens_it_offline_and_users_text_is_only_text(bgs, lake):
    market = {
        name: rows.with_columns(utility=pl.lit(MARKUP)) if "utility" in rows else rows
        for name, rows in small_market().items()
    }
    fill(lake, market, f'{SMALL_SETTINGS}[utilities."{MARKUP}"]\nzone = "PSEG"')
    write(
        lake / "cases" / "odd.toml",
        (BUILT_IN / "example-filing.toml").read_text().replace("classes.lighting", f'classes."{MARKUP}"'),
    )
    bgs("run")
    bgs("report")
    events, requests = [], []
    with browser_page() as page:
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happened: events.append(happened))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("bgs-report.html").resolve().as_uri())
        assert page.locator("svg:visible").count() == 2 and page.locator("img, script").count() == 0
        assert all(page.locator(part, has_text=MARKUP).count() for part in ("h3", "th", "caption", "svg text"))
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not events and len(requests) == 1
