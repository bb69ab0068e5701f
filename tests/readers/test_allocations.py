"""Capacity and transmission PLAs that come in separate files."""

import itertools
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from bgs_pipeline.core.errors import MissingDataError
from bgs_pipeline.kinds.filing.from_lake import obligation
from support import table, write

NSPL = Path(__file__).parent / "inputs" / "bgs_nspl_by_group.csv"


def capacity(name="a.csv", fp=7000):
    return write(name, f"Capacity PLA in kW\nDate,BGS-RSCP,BGS-CIEP\n2021-01-13,{fp}000,450000\n")


def plas():
    rows = table("pla").filter(date=date(2021, 1, 13)).select("customer_group", "capacity_mw", "transmission_mw")
    return {group: tuple(values) for group, *values in rows.iter_rows()}


@pytest.mark.parametrize(("order", "withdrawn"), list(itertools.product([1, -1], [0, 1])))
def test_two_files_make_one_row_in_either_order_and_either_can_be_withdrawn(bgs, order, withdrawn):
    files = [capacity(), NSPL]
    for path in files[::order]:
        assert "restated: 0" in bgs("ingest", "pla", path, "--utility", "PSEG").out
    assert plas() == {"fp": (7000, 6100), "ciep": (450, 400)}
    bgs("ingest", "pla", capacity("b.csv", 7100), "--utility", "PSEG")
    assert plas()["fp"] == (7100, 6100)
    bgs("withdraw", "b.csv")
    assert plas()["fp"] == (7000, 6100)
    bgs("withdraw", files[withdrawn].name)
    assert plas()["fp"] == [(None, 6100), (7000, None)][withdrawn]


def test_the_missing_allocation_is_never_guessed(bgs):
    bgs("ingest", "pla", NSPL, "--utility", "PSEG")
    with pytest.raises(MissingDataError, match="no capacity_mw"):
        obligation(table("pla"), "PSEG", "fp", date(2021, 1, 13), "capacity_mw")
    unnamed = write("a.csv", NSPL.read_text())
    assert "capacity or for transmission" in bgs("ingest", "pla", unnamed, "--utility", "PSEG", code=1).err
    large = write("nspl.csv", "Date,BGS-RSCP\n2021-01-13,6100000\n")
    assert "--unit" in bgs("ingest", "pla", large, "--utility", "PSEG", code=1).err


@pytest.mark.parametrize("absent", ["capacity", "transmission"])
def test_a_premium_says_which_allocation_it_lacks(bgs, small_lake, absent):
    rows = table("pla")
    year = table("auctions")["delivery_year"].min()
    utility = rows["utility"][0]
    whole = bgs("calc", f"premium:{utility}:{year}", "--format", "csv").out
    bgs("withdraw", rows["source_file"][0])
    rows = rows.drop("source_file", "source_id")
    rows.drop(f"{absent}_mw").write_csv("one.csv")
    bgs("ingest", "pla", "one.csv")
    outcome = bgs("calc", f"premium:{utility}:{year}", code=None)
    assert f"{absent} pla of {utility}" in outcome.out + outcome.err
    rows.select(pl.exclude("capacity_mw", "transmission_mw"), f"{absent}_mw").write_csv("other.csv")
    bgs("ingest", "pla", "other.csv")
    assert bgs("calc", f"premium:{utility}:{year}", "--format", "csv").out == whole
