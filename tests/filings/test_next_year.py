"""The page "Next year's filing" works, and gives the tables of PSE&G's Attachment 4."""

import re
import shlex

import pytest

from bgs_pipeline import cases
from support import PROJECT, write

PAGE = (PROJECT / "docs/next-year.md").read_text()
TRUE_UP_2024 = dict([cases.parse_change("contracts.2022.true_up={capacity_price=90.00,proxy_price=87.98}")])


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def followed(bgs):
    write("filing-2023.toml", blocks("toml")[0])
    for line in "".join(blocks("sh")).splitlines():
        assert bgs(*shlex.split(line)[1:]).out


def assert_table_a(case, printed, average):
    """`printed` has each contract's tranches, true-up, and summer and winter payments in $1000."""
    assert list(case.model.contracts) == list(printed)
    for name, (tranches, true_up, summer, winter) in printed.items():
        assert case.model.contracts[name].tranches.value == tranches
        assert case.figure(f"true_up[{name}]").value == true_up
        for season, thousands in (("summer", summer), ("winter", winter)):
            assert case.figure(f"contract_payment[{name},{season}]").value / 1000 == pytest.approx(thousands, abs=1)
    assert round(case.figure("average_price").value, 2) == average


def test_2023_with_the_365_days_of_the_print():
    printed = {
        "2021": (29, 0.38, 200_647, 306_451),
        "2022": (28, 4.68, 208_126, 317_873),
        "2023": (28, 0, 192_456, 293_940),
    }
    assert_table_a(cases.load("filing-2023.toml", {"seasons.days.winter": 243}), printed, 59.15)


def test_2024():
    printed = {
        "2022": (28, 0.23, 193_226, 295_116),
        "2023": (28, 0, 192_456, 293_940),
        "2024": (29, 0, 199_330, 304_438),
    }
    assert_table_a(cases.load("pseg-2024.toml", TRUE_UP_2024), printed, 57.56)


def test_the_figures_on_the_page():
    years = {"2023/24": cases.load("filing-2023.toml"), "2024/25": cases.load("pseg-2024.toml", TRUE_UP_2024)}
    rows = re.findall(r"^\| (\d{4}/\d\d) \| `(.*)` \| .* \| (.*) \|$", PAGE, re.MULTILINE)
    assert len(rows) == 5
    assert [years[year].figure(figure).value for year, figure, _ in rows] == [float(shown) for *_, shown in rows]
