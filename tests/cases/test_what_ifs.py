"""A change to a case takes effect, or the user is told that it does not."""

from datetime import date

import polars as pl
import pytest

from bgs_pipeline import cases
from bgs_pipeline.api import Lake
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
