import json
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.api import Case
from bgs_pipeline.cases.files import cases_in
from bgs_pipeline.kinds.draft import BUILT_IN
from support import write


def parts(rows):
    return dict(rows.filter(row="part").select("group", "change").iter_rows())


def test_parts_are_shapley_values_and_sum_to_the_change():
    before = Case("pseg-2022")
    after = Case("pseg-2022", {"markets.PJM.ancillary": 4.0, "classes.RS.loss_to_bulk": 1.1, "sales_tax": 0})
    split = parts(before.diff(after, "ancillary_cost[RS]"))
    # Of a product, each factor gets its change times the other's mean.
    assert split == approx({"ancillary": 2 * (1.066804 + 1.1) / 2, "losses": (1.1 - 1.066804) * (17.26 + 19.26) / 2})


@pytest.mark.parametrize(
    ("before", "after", "figure"),
    [
        ("pseg-2022", "reco-2015", "average_price"),
        ("pseg-2022", "pseg-2022-as-filed", "retail_rate[RS,winter,all]"),
        ("example-filing", "pseg-2022", None),
    ],
)
def test_parts_sum_to_the_change_between_unlike_cases(before, after, figure):
    rows = Case(before).diff(Case(after), figure)
    change = rows.filter(row="total")["change"].item()
    assert change != 0 and sum(parts(rows).values()) == approx(change, abs=1e-9)


def test_why_the_premium_moved_from_one_year_to_the_next(bgs, small_lake):
    rows = pl.DataFrame(
        json.loads(bgs("diff", "premium:PSEG:2020", "premium:PSEG:2021", "--format", "json").out),
        infer_schema_length=None,
    )
    assert parts(rows)["auction"] == approx(-20)
    assert "Shapley" in bgs("diff", "premium:PSEG:2020", "premium:PSEG:2021").out
    assert "give two of one kind" in bgs("diff", "pseg-2022", "bpa-2009", code=1).err


def test_a_year_that_gains_a_proxy_price_is_credited_to_the_proxy(small_lake):
    before = Case("premium:PSEG:2020", {"capacity_prices.year_1": 120, "proxy_prices.year_1": 150})
    after = Case("premium:PSEG:2020", {"capacity_prices.year_2": 260, "proxy_prices.year_2": 45})
    assert parts(before.diff(after)) == approx({"proxy": after["premium"] - before["premium"]})


@pytest.mark.parametrize("name", cases_in(BUILT_IN))
def test_a_sweep_equals_one_calculation_at_a_time(name):
    sheet = cases.load(name).sheet
    free = [
        f for f in sheet.inputs if f.value > 1.5 and not any(word in f.id for word in ("days", "peak_kwh", "times"))
    ][::3]
    scenarios = pl.DataFrame(
        {f.id: [f.value * (1 + 0.013 * ((at + n) % 7)) for n in range(3)] for at, f in enumerate(free)}
    )
    swept = Case(name).sweep(scenarios, [name for name, family in sheet.families.items() if family.figures])
    for changes, results in zip(scenarios.to_dicts(), swept.to_dicts(), strict=True):
        alone = dict(Case(name, changes).figures().select("figure", "value").iter_rows())
        assert {figure: results[figure] for figure in alone} == alone


def test_a_sweep_equals_one_calculation_at_a_time_on_rounding_ties():
    # With one contract left, the average price is its price, and each of these is a tie at three places.
    alone = {"contracts.2020.tranches": 0, "contracts.2021.tranches": 0}
    prices = [float(f"57.{n:03}5") for n in range(0, 1000, 37)]
    swept = Case("pseg-2022", alone).sweep(
        {"contracts.2022.price": prices}, ["average_price", "retail_rate[RS,winter,all]"]
    )
    assert swept["average_price"].to_list() == [round(price + 0.0005, 3) for price in prices]
    assert swept[:, -1].to_list() == [
        Case("pseg-2022", alone | {"contracts.2022.price": p})[swept.columns[-1]] for p in prices
    ]


def test_grids_files_and_draws_are_crossed_and_seeded(bgs):
    write("scenarios.csv", "Scenario,markets.PJM.ancillary,classes.*.usage*\n=low,1,\nhigh,3,1.1\n")
    arguments = [
        "sweep",
        "pseg-2022",
        "--scenarios",
        "scenarios.csv",
        "--grid",
        "sales_tax=0:0.3:4",
        "--figure",
        "ancillary_price",
    ]
    arguments += ["--draw", "markets.PJM.renewable=normal(15,1)", "--draws", 5]
    bgs(*arguments, "--out", "out.csv", "--chart", "chart.svg")
    rows = pl.read_csv("out.csv")
    assert (
        rows.height == 40
        and set(rows["scenario"]) == {"'=low", "high"}
        and set(rows["sales_tax"]) == {0, 0.1, 0.2, 0.3}
    )
    assert (
        rows["ancillary_price"].to_list() == (rows["markets.PJM.ancillary"] + rows["markets.PJM.renewable"]).to_list()
    )
    assert "markets.PJM.renewable" in Path("chart.svg").read_text()
    printed = [bgs(*arguments, "--format", "csv", "--seed", seed).out for seed in (0, 0, 1)]
    assert printed[0] == printed[1] != printed[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--grid", "sales_tx=1"], "Did you mean sales_tax"),
        (["--grid", "sales_tax=0,7"], "scenario 2: sales_tax: 7 must be at most 0.5"),
        (["--grid", "sales_tax=nan"], "plain numbers"),
        (["--grid", "markets.PJM.weight=1,0.5"], "scenario 2: markets: each weight"),
        (["--grid", "classes.RS.usage=1", "--grid", "classes.*.usage*=2"], "varied twice"),
        (["--grid", "sales_tax=0:0.1:9000", "--grid", "transmission_rate=0:1:9000"], "limit of 5,000,000"),
        (["--draw", "sales_tax=cauchy(1)"], "is not one of normal"),
        (["--draw", "sales_tax=normal(1,-1)"], "cannot be drawn from"),
        ([], "nothing to vary"),
    ],
)
def test_a_bad_sweep_is_refused(bgs, arguments, message):
    assert message in bgs("sweep", "pseg-2022", *arguments, code=1).err
