"""What kind of data a file in the inbox is taken for, from its content alone."""

from pathlib import Path

import pytest

from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.readers import kinds_of
from support import write

FILES = [
    ("load", "hour_start,utility,customer_group,mwh", "2021-03-02 00:00,PSEG,fp,50"),
    ("pla", "date,utility,customer_group,capacity_mw,transmission_mw", "2021-03-02,PSEG,fp,50,40"),
    ("lmp", "hour_start,location,usd_per_mwh", "2021-03-02 00:00,PSEG,50"),
    ("lmp", "hour_start,location,market,usd_per_mwh", "2021-03-02 00:00,PSEG,da,50"),
    ("lmp", "Date,Hour Ending,Location,LMP", "2021-03-02,1,PSEG,50"),
    ("futures", "trade_date,location,contract_month,period,usd_per_mwh", "2021-03-02,WESTERN HUB,2021-06,peak,50"),
    ("futures", "Trade Date,Location,Contract Month,Period,Price", "2021-03-02,WESTERN HUB,2021-06,peak,50"),
    ("futures", "Date,Hub,Term,Peak,Off-Peak", "2021-03-02,WESTERN HUB,Jun-21,50,40"),
    ("futures", "Trade Date,Hub,Contract,Period,Settle,Volume (MW)", "2021-03-02,WESTERN HUB,2021-06,peak,50,150"),
    ("auctions", "utility,delivery_year,product,price,tranches", "PSEG,2021,fp,50,40"),
    ("transmission", "utility,effective_date,usd_per_mw_year", "PSEG,2021-01-01,50000"),
    ("capacity", "location,delivery_year,usd_per_mw_day", "PSEG,2021,50"),
    ("adders", "utility,delivery_year,component,usd_per_mwh", "PSEG,2021,renewable,15"),
    (
        "trades",
        "contract,trade_date,location,contract_month,period,mw,usd_per_mwh",
        "bid,2021-03-02,WESTERN HUB,2021-06,peak,5,50",
    ),
]


@pytest.mark.parametrize(("kind", "header", "row"), FILES)
def test_a_files_content_settles_its_kind(kind, header, row):
    assert kinds_of(write("new.csv", f"{header}\n{row}\n"), "new.csv", ReadOptions(), Settings(), Path()) == [kind]


def test_fills_without_a_contract_are_of_no_kind():
    path = write(
        "new.csv", "Trade Date,Hub,Term,Period,Buy/Sell,MW,Price\n2021-03-02,Western Hub,Aug-21,Peak,Buy,25,91"
    )
    assert kinds_of(path, "new.csv", ReadOptions(), Settings(), Path()) == []
