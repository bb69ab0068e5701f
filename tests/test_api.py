"""The Python API takes what a notebook holds."""

from datetime import datetime

import numpy as np
import polars as pl
import pytest

from bgs_pipeline.api import BgsError, Case, Lake

FORWARD = "markets.PJM.forward_peak"


@pytest.mark.parametrize("holder", [np.array, pl.Series, tuple, lambda values: np.array(values, np.int32)])
def test_arrays_and_series_are_lists(holder):
    prices = list(range(30, 42))
    assert Case("pseg-2022", {FORWARD: holder(prices)}).figures().equals(Case("pseg-2022", {FORWARD: prices}).figures())


def test_numpy_numbers_in_changes_and_grids():
    case = Case(
        "pseg-2022",
        {"delivery_year": np.int64(2022), "contracts.2022": {"price": np.float32(60.5), "tranches": np.int8(28)}},
    )
    swept = case.sweep({"contracts.2022.price": np.array([60.5, 70])}, "average_price")
    assert swept["average_price"][0] == case["average_price"]
    with pytest.raises(BgsError, match="list of numbers"):
        case.sweep({"sales_tax": ["high"]})


def test_a_case_stands_wherever_one_is_named():
    dearer = Case("pseg-2022", {"contracts.2022.price": 70})
    both = Case(dearer, {"sales_tax": 0})
    assert (both["contracts.2022.price"], both["sales_tax"], dearer["sales_tax"]) == (70, 0, 0.06625)
    impact = Case("example-bill-impact", {"before": "pseg-2022", "after": dearer}).figures()
    assert (impact.filter(name="bill_change")["value"] > 0).all()
    assert dearer.diff("pseg-2022").filter(row="total", figure="average_price")["change"].item() < 0


def test_a_key_is_removed_from_python_and_from_the_command_line(bgs):
    key = "contracts.2021.true_up"
    assert Case("pseg-2022", {key: None})["true_up[2021]"] == Case("pseg-2022", {"remove": [key]})["true_up[2021]"] == 0
    for change in (f"{key}=", f'remove=["{key}"]'):
        assert "true_up[2021],0" in bgs("calc", "pseg-2022", "--set", change, "--format", "csv").out
    assert "true_up" in bgs("calc", "pseg-2022", "--set", "contracts.2021.trueup=", code=1).err


def test_figures_have_their_keys_as_columns():
    figures = Case("pseg-2022").figures()
    cost = figures.filter(figure="unit_cost[less_transmission,RLM,summer,peak]")
    assert cost.select("name", "view", "class", "season", "period").row(0) == (
        "unit_cost",
        "less_transmission",
        "RLM",
        "summer",
        "peak",
    )
    assert figures.filter(name="true_up")["contract"].to_list() == ["2020", "2021", "2022"]
    assert figures.filter(name="price", month="jul").height == 2


def test_a_frame_is_ingested_as_a_file_is():
    lake = Lake()
    hours = pl.DataFrame({"hour_start": [datetime(2024, 7, 1, 4), datetime(2024, 7, 1, 5)], "kWh": [2.4e6, 2.5e6]})
    hours = hours.with_columns(pl.col("hour_start").dt.replace_time_zone("UTC"))
    assert "stored 2 rows" in lake.ingest("load", hours, name="meter", utility="PSEG", group="fp")
    assert "already in the lake" in lake.ingest("load", hours.lazy(), name="meter", utility="PSEG", group="fp")
    assert lake.table("load").select("mwh", "source_file").rows() == [(2400, "meter.parquet"), (2500, "meter.parquet")]
    assert lake.query("SELECT count(*) FROM load WHERE mwh > ?", [np.int64(2450)]).item() == 1
    with pytest.raises(BgsError, match="not a list"):
        lake.ingest("load", [1, 2])


def test_pandas_frames_and_series():
    pd = pytest.importorskip("pandas", reason="pandas is not a dependency")
    index = pd.date_range("2024-11-03", periods=4, freq="h", tz="America/New_York", name="hour_start")
    lake = Lake()
    lake.ingest("load", pd.DataFrame({"mwh": [2400, 2300, 2200, 2100]}, index), utility="PSEG", group="fp")
    assert lake.table("load")["mwh"].to_list() == [2400, 2300, 2200, 2100]
    case = Case("pseg-2022", {FORWARD: pd.Series(range(30, 42))})
    assert case.sweep(pd.DataFrame({"sales_tax": [0, 0.07]})).height == 2
