"""A change to a case takes effect, or the user is told that it does not."""

from datetime import date

import polars as pl
import pytest

from bgs_pipeline import cases
from bgs_pipeline.api import Case, Lake
from support import table


@pytest.mark.parametrize("case", ["premium:PSEG:2020", "cost:PSEG:2020"])
def test_a_trade_date_chooses_the_curve_as_the_setting_does(small_lake, case):
    Lake().add_facts()
    futures = table("futures").filter(pl.col("trade_date").dt.year() == 2020)
    futures = futures.filter(pl.col("trade_date") == futures["trade_date"].max())
    later = futures.select("location", "contract_month", "period", pl.col("usd_per_mwh") * 1.2)
    Lake().ingest("futures", later.with_columns(trade_date=date(2020, 4, 15)))
    usual, chosen = cases.load(case), cases.load(case, {"lake.trade_date": date(2020, 4, 15)})
    settings = small_lake / "bgs.toml"
    settings.write_text(settings.read_text().replace("[premium]", "[premium]\ntrade_dates = { 2020 = 2020-04-15 }"))
    assert chosen.figure().value == cases.load(case).figure().value != usual.figure().value


@pytest.mark.parametrize(
    "case",
    ["premium:PSEG:2020", "cost:PSEG:2020", "supply:PSEG:2020", "pseg-2022", "example-hedge", "example-bill"],
)
def test_an_unknown_key_of_the_lake_table_is_refused(bgs, case):
    assert "lake" in bgs("calc", case, "--set", "lake.nonsense=1", code=1).err.partition(case)[2]


@pytest.mark.parametrize("case", ["cost:PSEG:2020:realized", "supply:PSEG:2020"])
def test_a_trade_date_is_refused_where_no_curve_is_used(bgs, case):
    assert "uses no futures" in bgs("calc", case, "--set", "lake.trade_date=2020-04-15", code=1).err


@pytest.mark.parametrize(
    ("case", "change"),
    [
        ("pseg-2022", "lake.trade_date=2022-02-08"),  # it takes nothing from the lake
        ("pseg-2022", 'lake.groups.RS="other"'),
        ("cost:PSEG:2020", 'utility="pseg"'),
    ],
)
def test_a_change_that_reaches_no_figure_is_named(bgs, small_lake, case, change):
    Lake().add_facts()
    assert f"the change to {change.partition('=')[0]} has no effect" in bgs("calc", case, "--set", change).err


def test_only_the_overridden_change_is_named():
    changes = {"markets.PJM.capacity.summer": 120, "markets.PJM.capacity": 130, "title": "Mine", "sales_tax": 0.07}
    with pytest.warns(UserWarning) as caught:
        Case("pseg-2022", changes)
    [idle] = [str(each.message) for each in caught if "no effect" in str(each.message)]
    assert "markets.PJM.capacity.summer" in idle


def test_a_key_set_twice_is_refused(bgs):
    assert "twice" in bgs("calc", "pseg-2022", "--set", "sales_tax=0.07", "--set", "sales_tax=0.08", code=1).err


@pytest.mark.parametrize("values", ["5.748,57.48", "5.748:57.48:200"])
def test_a_sweep_warns_as_a_what_if_does(bgs, values):
    usual = bgs("calc", "pseg-2022").err.splitlines()
    said = bgs("calc", "pseg-2022", "--set", "contracts.2022.price=5.748").err.splitlines()
    expected = [line.replace("warning: ", "warning: scenario 1: ") for line in said if line not in usual]
    swept = bgs("sweep", "pseg-2022", "--grid", f"contracts.2022.price={values}").err.splitlines()
    assert expected and swept == usual + expected


def test_a_sweep_warns_in_python():
    with pytest.warns(UserWarning, match=r"scenario 2: .*contracts\.2022\.price"):
        Case("pseg-2022").sweep({"contracts.2022.price": [57.48, 5.748], "contracts.2022.payment_factor.summer": [1.1]})


def test_a_sweep_knows_which_inputs_it_changed_when_it_warns(bgs):
    change = "fiscal_years.2013.net_requirement_amw=82.3"
    warning = "above_mark_amw is 1.736 (from case bpa-2009) and is used"
    assert warning in bgs("calc", "bpa-2009", "--set", change).err
    assert warning in bgs("sweep", "bpa-2009", "--grid", change).err
