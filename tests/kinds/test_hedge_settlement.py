"""A hedge's fixed-for-floating settlement, against hours that are counted apart from the product's calendar."""

import csv
import gzip
from datetime import UTC, date, datetime, timedelta
from statistics import fmean
from zoneinfo import ZoneInfo

import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.api import Case
from support import shared, write

EASTERN = ZoneInfo("America/New_York")
HOLIDAYS = {date(2015, 11, 26), date(2022, 11, 24)}
MONTH = "{ peak_mwh = 3900, off_peak_mwh = 4500, peak_price = 54, off_peak_price = 39 }"


def hours(year, month):
    start = datetime(year, month, 1, tzinfo=UTC)
    every = ((start + timedelta(hours=step)).astimezone(EASTERN) for step in range(760))
    return [hour for hour in every if hour.month == month]


def is_peak(hour):
    return hour.weekday() < 5 and hour.date() not in HOLIDAYS and 7 <= hour.hour <= 22


def price(hour):
    """Generated. It differs by hour and day, is sometimes negative, and is high in the repeated hour."""
    return hour.hour * 2.5 + hour.day - 6 + 100 * hour.fold


def ingest(bgs, stamps, market="da"):
    rows = "".join(f"{hour.isoformat()},HUD VL,{market},{price(hour)}\n" for hour in stamps)
    bgs("ingest", "lmp", write("lmp.csv", "hour_start,location,market,usd_per_mwh\n" + rows), "--generated")


def hedge(lake, months=("2015-11", "2016-03")):
    return write(
        "h.toml", f'kind = "hedge"\nlake = {{ {lake} }}\n' + "".join(f"months.{m} = {MONTH}\n" for m in months)
    )


def test_both_clock_changes_and_a_holiday(bgs):
    ingest(bgs, hours(2015, 11) + hours(2016, 3))
    case, expected = Case(hedge('settle_through = "2016-05"')), 0
    # Two peak contracts a day are 10 MW. The off-peak load takes four contracts of 2.5 MW in November, five in March.
    for month, stamps, off_peak_mw in (("2015-11", hours(2015, 11), 10), ("2016-03", hours(2016, 3), 12.5)):
        peak = sum(10 * (price(hour) - 54) for hour in stamps if is_peak(hour))
        off_peak = sum(off_peak_mw * (price(hour) - 39) for hour in stamps if not is_peak(hour))
        assert [case[f"settlement[{month},{period}]"] for period in ("peak", "off_peak")] == approx([peak, off_peak])
        expected += peak + off_peak
    assert (len(hours(2015, 11)), len(hours(2016, 3))) == (721, 743)
    assert case["total_settlement"] == approx(expected) and case.generated
    assert "lmp of HUD VL da" in case.explain("settlement[2015-11,peak]")


def test_a_missing_hour_is_refused_and_a_later_month_stays_open(bgs):
    ingest(bgs, hours(2015, 11) + hours(2016, 3)[:-1])
    err = bgs("calc", hedge('settle_through = "2016-03"'), code=1).err
    assert "2016-03 cannot be settled" in err and "Every hour is needed" in err
    case = cases.load(hedge('settle_through = "2016-02"'))
    assert "total_settlement leaves out the months that have no LMPs yet: 2016-03" in case.warnings
    assert case.figure("total_settlement").value == case.figure("settlement[2015-11,all]").value
    typed = {"months.2016-03.peak_lmp": 50, "months.2016-03.off_peak_lmp": 39}
    assert Case(hedge('settle_through = "2016-03"'), typed)["settlement[2016-03,all]"] == -4 * 10 * 23 * 16


def test_a_typed_lmp_says_that_it_stands_in_place_of_the_lakes(bgs):
    ingest(bgs, hours(2015, 11))
    path = hedge('settle_through = "2015-11"', ["2015-11"])
    assert cases.load(path).warnings == []
    typed = cases.load(path, {"months.2015-11.peak_lmp": 40})
    assert typed.warnings == [
        "lake.settle_through takes no LMP from the lake where one is typed: months.2015-11.peak_lmp"
    ]
    assert typed.figure("floating_price[2015-11,peak]").value == 40
    assert "Floating price" in bgs("calc", path).out


def test_a_typed_futures_price_says_so_if_the_lake_has_another(bgs):
    rows = "".join(f"2015-01-27,Zone G,2015-11,{period},{usd}\n" for period, usd in (("peak", 58), ("off_peak", 39)))
    bgs("ingest", "futures", write("f.csv", "trade_date,location,contract_month,period,usd_per_mwh\n" + rows))
    (warning,) = cases.load(hedge("trade_date = 2015-01-27", ["2015-11"])).warnings
    assert warning == "months.2015-11.peak_price is typed as 54, which is used in place of the lake's 58.00"


def test_real_time_prices_do_not_stand_in_for_day_ahead_ones(bgs):
    ingest(bgs, hours(2015, 11), "rt")
    assert "HUD VL da" in bgs("calc", hedge('settle_through = "2015-11"'), code=1).err
    assert "total_settlement" in bgs("calc", hedge('settle_through = "2015-11", market = "rt"'), "--format", "csv").out


def test_one_fixed_price_for_the_term():
    month = "{ peak_mwh = 3900, off_peak_mwh = 4500, peak_lmp = 61.5, off_peak_lmp = 0 }"
    case = Case(write("h.toml", f'kind = "hedge"\nfixed_price = 48\nmonths.2015-11 = {month}'))
    assert case["total_settlement"] == 3200 * 13.5 - 4010 * 48
    swept = case.sweep({"fixed_price": [48, 50]}, ["total_settlement"])["total_settlement"]
    assert swept[0] - swept[1] == 2 * 7210
    assert "futures prices are not used" in cases.load("example-hedge", {"fixed_price": 48}).warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("months.2015-06.peak_lmp=40", "give both peak_lmp and off_peak_lmp"),
        ("months.2015-06.off_peak_price=", "months.2015-06.off_peak_price: is missing"),
        ('lake.settle_through="2015-05"', "before the hedge's first month"),
        ('lake={trade_date=2015-01-27,market="rt"}', "give settle_through too"),
        ('lake.settle_through="2015-06"', "there is no lake"),
    ],
)
def test_refusals(bgs, change, message):
    assert message in bgs("calc", "example-hedge", "--set", change, code=1).err


def test_nyisos_published_prices(bgs):
    path = shared("data/real/eia_nyiso_lmp_rt_hr_zones_2022.csv.gz")
    bgs("ingest", "lmp", path)
    case = cases.load(hedge('settle_through = "2022-11", market = "rt"', ["2022-11"]))
    with gzip.open(path, "rt") as file:
        header, *rows = (row for row in csv.reader(file) if len(row) > 5 and row[1])
    column = next(at for at, name in enumerate(header) if "Hudson Valley" in name and "LMP" in name)
    ends = {datetime.strptime(row[0], "%Y-%m-%d %H:%M").replace(tzinfo=UTC): float(row[column]) for row in rows}
    peak = fmean(ends[hour.astimezone(UTC) + timedelta(hours=1)] for hour in hours(2022, 11) if is_peak(hour))
    assert case.figure("settlement[2022-11,peak]").value == approx(10 * 21 * 16 * (peak - 54))
