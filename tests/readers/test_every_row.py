"""Every row is used, named as left out, or refused. The numbers are invented."""

import re
from datetime import date

import polars as pl
import pytest

from bgs_pipeline import cases
from bgs_pipeline.core.calendar.frames import hours
from bgs_pipeline.core.errors import BgsError
from support import table, write

ICE = """\
TRADE DATE,HUB,PRODUCT,STRIP,CONTRACT,CONTRACT TYPE,STRIKE,SETTLEMENT PRICE,NET CHANGE,EXPIRATION DATE,PRODUCT_ID
2/3/2026,PJM WH RT,Peak Futures (1 MW),6/1/2026,PMI,F,,61.25,0.1,7/5/2026,1460
2/3/2026,PJM WH RT,Peak Futures (1 MW),7/1/2026,PMI,F,,80.5,0.1,8/5/2026,1460
2/3/2026,PJM WH RT,Peak Futures (1 MW),8/1/2026,PMI,F,,70.75,0.1,9/5/2026,1460
"""
CME = "BizDt,Sym,SecTyp,MMY,SettlePrice,PrevDayVol\n" + "".join(
    f"2026-02-03,L1,FUT,20260{month},6{month}.25,\n" for month in (6, 7, 8)
)
LOAD = "hour_start,utility,customer_group,mwh,note\n"
HOURS = [f"2024-07-01 {hour:02}:00,PSEG,fp,{700 + hour}.5" for hour in range(20)]
WHOLE = {
    "futures": ICE,
    "load": LOAD.replace("note", "status") + "".join(f"{row},A\n" for row in HOURS[:3]),
    "lmp": "hour_start,location,usd_per_mwh,market\n"
    + "".join(f'2024-07-01 0{hour}:00,"PSEG",70.75,da\n' for hour in range(3)),
    "pla": "date,utility,customer_group,capacity_mw,transmission_mw\n"
    + "".join(f"2024-07-0{day},PSEG,fp,7000.5,6500\n" for day in (1, 2, 3)),
    "auctions": "utility,delivery_year,product,price,tranches\n"
    + "".join(f"PSEG,202{year},fp,70.75,28\n" for year in (1, 2, 3)),
    "trades": "contract,trade_date,location,month,period,price,mw\n"
    + "".join(f"bid,2026-02-03,WESTERN HUB,2026-0{month},peak,70.75,25\n" for month in (6, 7, 8)),
}


@pytest.mark.parametrize("kind", WHOLE)
@pytest.mark.parametrize(("row", "end"), [(4, ""), (4, "\n"), (3, "\n"), (2, "\n")])
def test_a_short_row_is_refused(bgs, kind, row, end):
    lines = WHOLE[kind].splitlines()
    lines[row - 1] = re.sub(r"\.\d+,.*", "", lines[row - 1])
    error = bgs("ingest", kind, write("cut.csv", "\n".join(lines) + end), code=1).err
    assert f"row {row}: the" in error and "row is short" in error


@pytest.mark.parametrize("text", [CME[:-6], ICE + "2/3/20", ICE + "2/3/2026,PJM W"])
def test_a_cut_is_found_in_any_cell(bgs, text):
    assert "cut off" in bgs("ingest", "futures", write("cut.csv", text), code=1).err


@pytest.mark.parametrize(
    "rows",
    [
        [f"{HOURS[0]},checked", *(f"{row}," for row in HOURS[1:15]), *HOURS[15:]],
        [f'{row},"read, by\nhand"' if at != 7 else row for at, row in enumerate(HOURS)],
        [*(f"{row}," for row in HOURS), "Total,,,14200"],
        [*(f"{row}," for row in HOURS), "", "Source: meters, 2024"],
    ],
)
def test_rows_that_are_short_by_nature_are_read(bgs, rows):
    bgs("ingest", "load", write("load.csv", LOAD + "\n".join(rows)))
    assert table("load")["mwh"].sum() == 14200


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ICE.replace("7/1/2026,PMI,F", "7/1/2026,PMI,"), "not a type"),
        (ICE.replace("7/1/2026,PMI", "7/1/2026,"), "blank"),
        (ICE.replace("7/1/2026,PMI", "7/1/2026,PM1"), "like those of PMI"),
        (CME.replace("L1,FUT,202607", ",FUT,202607"), "blank"),
        (CME.replace("L1,FUT,202607", "#REF!,FUT,202607"), "damaged"),
        (CME.replace("L1,FUT,202607", "LI,FUT,202607"), "like those of L1"),
        (CME.replace("FUT,202607", "FU,202607"), "not a type"),
    ],
)
def test_a_contract_with_a_damaged_code_is_refused(bgs, text, cause):
    error = bgs("ingest", "futures", write("day.csv", text), code=1).err
    assert "row 3" in error and cause in error


def test_other_products_are_counted(bgs):
    out = bgs(
        "ingest", "futures", write("day.csv", CME + "2026-02-03,NG,FUT,202609,3.5,\nTotal,,,810430,205.25,\n")
    ).out
    assert "1 row of other products" in out and table("futures").height == 3


def curve(quotes, period="peak"):
    rows = "".join(f"2026-02-03,WESTERN HUB,{name},{period},{price}\n" for name, price in quotes)
    return write("strips.csv", "trade_date,location,contract_month,period,usd_per_mwh\n" + rows)


SPANS = {"Cal 27": (1, 12), "Q1 27": (1, 3), "Jan-Feb 27": (1, 2), "Feb-Mar 27": (2, 3), "Mar-Apr 27": (3, 4)}
SPANS |= {"Feb-27": (2, 2)}


@pytest.mark.parametrize("period", ["peak", "off_peak"])
@pytest.mark.parametrize(
    "quotes",
    [
        {"Cal 27": 60, "Jan-Feb 27": 90},
        {"Cal 27": 60, "Q1 27": 80, "Feb-27": 95},
        {"Jan-Feb 27": 90, "Feb-Mar 27": 70, "Q1 27": 78},
        {"Q1 27": 80, "Mar-Apr 27": 50, "Cal 27": 61},
    ],
)
def test_overlapping_contracts_keep_their_averages(bgs, quotes, period):
    assert "duplicate" not in bgs("ingest", "futures", curve(quotes.items(), period)).out
    year = hours(date(2027, 1, 1), date(2027, 12, 31)).filter(period=period)
    priced = year.with_columns(contract_month=pl.col("date").dt.month_start()).join(table("futures"), "contract_month")
    for name, price in quotes.items():
        assert priced.filter(pl.col("month").is_between(*SPANS[name]))["usd_per_mwh"].mean() == pytest.approx(price)


@pytest.mark.parametrize(
    ("quotes", "cause"),
    [
        ([("Jan-27", 90), ("Feb-27", 80), ("Jan-Feb 27", 70)], "average 85.00"),
        ([("Cal 27", 20), ("Q1 27", 90)], "leaves a month at -"),
        ([("Cal 27", 60), ("2027", 60.1), ("Jan-27", 90)], "duplicate"),
    ],
)
def test_contracts_that_contradict_each_other_are_refused(bgs, quotes, cause):
    assert cause in bgs("ingest", "futures", curve(quotes), code=1).err


def test_a_rounded_strip_gives_way_to_its_months(bgs):
    out = bgs("ingest", "futures", curve([("Jan-27", 90.1), ("Feb-27", 80), ("Jan-Feb 27", 85)])).out
    assert "average 85.05" in out and sorted(table("futures")["usd_per_mwh"]) == [80, 90.1]


def linked(year_of, link="", key="markets.PJM.forward_peak", form="{}-{:02}", header="Month", scale=1):
    rows = "".join(f"{form.format(year_of(month), month)},{scale * (40 + month)}\n" for month in range(1, 13))
    write("t.csv", f"{header},Value\n{rows}")
    write("c.toml", f'extends = "pseg-2022"\n{key} = {{ file = "t.csv"{link} }}\n')
    return cases.load("c.toml").draft.get(tuple(key.split(".")))


def test_a_linked_table_of_other_years_needs_confirming():
    with pytest.raises(BgsError, match=r"2015-06 to 2016-05.*years = \[2015, 2016\]"):
        linked(lambda month: 2015 + (month < 6))
    assert linked(lambda month: 2015 + (month < 6), ", years = [2015, 2016]") == list(range(41, 53))
    assert linked(lambda month: 2022 + (month < 6)) == list(range(41, 53))
    assert linked(lambda _: 2020, key="classes.RS.usage", scale=25_000)[0] == 1_025_000


@pytest.mark.parametrize(
    ("year_of", "options"),
    [
        (lambda month: 2015 + month, {}),
        (lambda month: 2021 + (month < 6), {}),
        (lambda month: 2019 + month % 3, {"key": "classes.RS.usage"}),
        (lambda _: 2015, {"link": ", years = [2014]"}),
        (lambda _: 2015, {"form": "{},{}", "header": "Year,Month"}),
    ],
)
def test_other_years_are_refused(year_of, options):
    with pytest.raises(BgsError, match="confirm its years"):
        linked(year_of, **options)


def test_a_linked_table_that_is_cut_off_is_refused():
    write("t.csv", "Month,On-peak,Off-peak\n" + "\n".join(f"{month},45.5,30.5" for month in range(1, 13))[:-8])
    write("c.toml", 'extends = "pseg-2022"\nmarkets.PJM.forward_peak = { file = "t.csv", column = "On-peak" }\n')
    with pytest.raises(BgsError, match="row 13: the last row is short"):
        cases.load("c.toml")
