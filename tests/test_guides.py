"""A reader who follows a guide gets what it promises."""

import re
import shlex
import shutil
import subprocess
from datetime import UTC, datetime
from os.path import expandvars
from pathlib import Path
from textwrap import dedent

import polars as pl
import pytest
from openpyxl import load_workbook

from bgs_pipeline.api import Case
from support import PROJECT, data, table, write

DOCS = PROJECT / "docs"


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", (DOCS / page).read_text(), re.DOTALL | re.MULTILINE)
    return [dedent(block) for block in found]


@pytest.fixture
def follow(bgs, monkeypatch):
    """Runs blocks of commands as a shell would, and returns the outcomes of those that call `bgs`."""
    monkeypatch.setenv("PWD", str(Path.cwd()))

    def run(*steps):
        outcomes = []
        for line in "".join(steps).splitlines():
            program, *words = map(expandvars, shlex.split(line))
            if program == "export":
                monkeypatch.setenv(*words[0].split("=", 1))
            elif line == "bgs run --year 2023":
                # The same steps without Dagster's time. `bgs nightly` below does go through Dagster.
                data.compute_years(Path("my_lake").resolve(), [2023])
            elif program == "bgs":
                outcomes.append(bgs(*[name for word in words for name in expanded(word)]))
            else:
                subprocess.run([program, *words], check=True)
        return outcomes

    return run


def expanded(word):
    return sorted(Path().glob(word)) if "*" in word else [word]


def save_data_miner_exports():
    """Writes five years of generated load and prices in Data Miner's columns."""
    start, end = datetime(2018, 1, 1, 5, tzinfo=UTC), datetime(2023, 1, 1, 4, tzinfo=UTC)
    hours = pl.DataFrame({"hour": pl.datetime_range(start, end, "1h", eager=True)})
    local = pl.col("hour").dt.convert_time_zone("America/New_York")
    swing = ((local.dt.hour() - 10) / 3.82).sin() + (pl.int_range(pl.len()) / 37).sin() / 3
    times = {
        "datetime_beginning_utc": pl.col("hour").dt.strftime("%m/%d/%Y %H:%M"),
        "datetime_beginning_ept": local.dt.strftime("%m/%d/%Y %H:%M"),
    }
    dominion = pl.lit("DOM")
    hours.select(**times, zone=dominion, load_area=dominion, mw=12_000 + 2_500 * swing).write_csv(
        "hrl_load_metered.csv"
    )
    hours.select(**times, pnode_name=dominion, total_lmp_rt=38 + 12 * swing).write_csv("rt_hrl_lmps.csv")


def test_file_next_years_rates(follow):
    page = "guides/file-next-years-rates.md"
    write("filing-2023.toml", blocks(page, "toml")[0])
    _, rolled, filed, moved, *_ = follow(*blocks(page, "sh"))

    assert "true_up of contracts" in rolled.err and "true_up of contracts" not in filed.err
    assert "forward_peak" in filed.err and "sales_tax" not in filed.err
    assert moved.out.startswith("average_price: 57.345 -> 67.427")
    cells = [str(row[0]) for sheet in load_workbook("filing-2023.xlsx") for row in sheet.values]
    assert any(cell.startswith("Table A") for cell in cells)
    price = Case("filing-2023.xlsx")["average_price"]
    assert price == pytest.approx((29 * (64.80 + 0.38) + 28 * (57.48 + 4.70) + 28 * 75) / 85, abs=0.0005)
    assert f"is {price:.3f} $/MWh" in (DOCS / page).read_text()


def test_estimate_the_premium_and_then_run_it_unattended(follow):
    page = "guides/estimate-the-premium.md"
    shutil.copytree(PROJECT / "examples", "examples")
    save_data_miner_exports()
    make_the_lake, *steps = blocks(page, "sh")
    follow(make_the_lake)
    settings = Path("my_lake/bgs.toml")
    write(settings, settings.read_text() + blocks(page, "toml")[0])
    follow(*steps)

    result = table("premium").row(by_predicate=pl.col("utility") == "DOM", named=True)
    assert result["status"] == "indicative"
    assert Case("premium-2023.xlsx")["premium"] == pytest.approx(result["premium"])
    assert f"{result['premium']:.2f}" in Path("premium-2023.html").read_text()

    # The guide to running unattended goes on with this lake.
    page = "guides/run-it-unattended.md"
    write("new-rate.csv", blocks(page, "csv")[0])
    *steps, withdraw = blocks(page, "sh")
    follow(*steps)
    renewed = table("premium").filter(utility="DOM", delivery_year=2023).row(0, named=True)
    assert renewed["converted_transmission"] > result["converted_transmission"]
    assert list(Path("my_lake/inbox/done").rglob("*new-rate.csv"))
    follow(withdraw)
    assert sorted(table("transmission")["usd_per_mw_year"]) == [60_000, 65_000]


def test_the_table_shown_among_the_exhibits_is_real(bgs):
    (shown,) = blocks("exhibits.md", "console")
    command, _, output = shown.partition("\n")
    assert bgs(*shlex.split(command)[2:]).out == output


def test_the_front_page_leads_to_every_page():
    linked = {DOCS / target for target in re.findall(r"\]\(([^)#]+)", (DOCS / "README.md").read_text())}
    assert set(DOCS.rglob("*.md")) - linked == {DOCS / "README.md"}
