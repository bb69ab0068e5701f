"""The New Jersey page's own commands and settings give the figures that it and the README show."""

import re
import shlex
from pathlib import Path

import pytest
from openpyxl import load_workbook

from bgs_pipeline.api import Case
from support import PROJECT, shared, table, write

PAGE = (PROJECT / "docs" / "new-jersey.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


@pytest.mark.slow
def test_the_walk_through(bgs, lake):
    for name in set(re.findall(r"[\w-]+\.csv\.gz|icecleared\w+\.xlsx", PAGE)):
        Path(name).symlink_to(shared(f"data/real/{name}"))

    def follow(block):
        for line in block.splitlines():
            bgs(*shlex.split(line)[1:])

    (settings,), (shown,), (steps, reading, with_futures) = blocks("toml"), blocks("console"), blocks("sh")
    bgs("init")
    write(lake / "bgs.toml", settings)
    follow(steps)
    command, _, output = shown.partition("\n")
    assert bgs(*shlex.split(command)[2:]).out == output

    cost = table("cost_to_serve").filter(utility="PSEG", delivery_year=2021, view="realized").row(0, named=True)
    cost["adders"] = cost["ancillary"] + cost["renewable"] + cost["other"]
    cells = [f"{cost[name]:.2f}" for name in ("energy", "capacity", "adders", "total", "fp_price", "true_up", "margin")]
    assert f"| {' | '.join(cells)} |" in (PROJECT / "README.md").read_text().replace("**", "")

    follow(reading)
    report = Path("bgs-report.html").read_text()
    for text in (
        f"The margin of 2021 is {cost['margin']:.2f}",
        ">indicative</span>",
        "the prices of WESTERN HUB, for the zone",
    ):
        assert text in report
    bgs("report", "--year", 2021)
    notes = [cell.value for cell in load_workbook("pseg-2021.xlsx")["Notes"]["A"] if cell.value]
    assert "Status: indicative." in notes[1] and set(cost["stand_ins"].split("; ")) <= set(notes)
    assert Case("pseg-2021.xlsx")["margin"] == pytest.approx(cost["margin"])

    follow(with_futures)
    figures = re.findall(r"\| `(\S+)` \| `(\w+)` \| (\S+) \|", PAGE)
    assert len(figures) == 3
    assert [f"{Case(case)[figure]:.2f}" for case, figure, _ in figures] == [value for _, _, value in figures]
