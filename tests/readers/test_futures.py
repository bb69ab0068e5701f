"""Futures as exchanges and brokers send them. The prices in `futures/` are invented."""

from datetime import date, datetime
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from bgs_pipeline.api import Lake
from bgs_pipeline.readers.cells.strips import Strip, strip_named
from support import shared, table, write

SAMPLES = Path(__file__).parent / "futures"
HUB, TRADED = "WESTERN HUB", date(2026, 2, 3)
TITLE = '"PJM Western Hub, 2/3/2026"\n'
LONG = "Trade Date,Hub,Month,Period,Price"
FLAGS = ("--location", "PJM WH", "--trade-date", "2026-02-03")


def prices(*conditions):
    rows = table("futures").filter(True, *conditions).select("location", "period", "contract_month", "usd_per_mwh")
    return {(location, period, f"{month:%Y-%m}"): price for location, period, month, price in rows.iter_rows()}


def by_market():
    return dict(table("futures").select("market", "usd_per_mwh").rows())


def june(peak, off_peak, location=HUB):
    return {(location, "peak", "2026-06"): peak, (location, "off_peak", "2026-06"): off_peak}


def ingest(bgs, text, *flags, code=0):
    outcome = bgs("ingest", "futures", write("curve.csv", text), *flags, code=code)
    return outcome.err if code else outcome.out


def book(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save("curve.xlsx")
    return "curve.xlsx"


@pytest.mark.parametrize(
    "name", ["ice_cleared_power.dat", "cme_settlements.csv", "broker_curve_5x16.csv", "broker_curve_wide.csv"]
)
def test_every_layout_gives_the_same_curve(bgs, name):
    bgs("ingest", "futures", SAMPLES / name)
    months = [(2026 + at // 12, at % 12 + 1) for at in range(5, 41)]
    assert prices() == {
        (HUB, period, f"{year}-{month:02}"): base + month
        for year, month in months
        for period, base in (("peak", 60), ("off_peak", 40))
    }
    assert table("futures").select("trade_date", "strip").unique().rows() == [(TRADED, None)]


def test_flags_stand_for_a_title(bgs):
    text = "Month,On-Peak,Off-Peak\nJun-26,66,46\n"
    assert "--location" in ingest(bgs, text, *FLAGS[2:], code=1)
    assert "--trade-date" in ingest(bgs, text, *FLAGS[:2], code=1)
    assert "2026-02-03" in ingest(bgs, text, "--trade-date", "soon", code=1)
    assert "though the title" in ingest(bgs, '"PSEG, 2/4/2026"\n' + text, *FLAGS)
    assert prices() == june(66, 46)
    assert set(table("futures")["trade_date"]) == {TRADED}


def test_the_trade_date_picks_among_a_files_own():
    path = write("curve.csv", f"{LONG}\n2/3/2026,PJM WH,M26,5x16,66\n2/4/2026,PJM WH,M26,5x16,67\n")
    Lake().ingest("futures", path, trade_date=TRADED)
    assert prices() == {(HUB, "peak", "2026-06"): 66}


def test_strips_are_spread_and_named(bgs):
    out = bgs("ingest", "futures", SAMPLES / "broker_curve_cal_strips.csv").out
    assert "Spread 4 strips" in out and "Q4-26 (2026-10 to 2026-12)" in out
    assert table("futures").sort("contract_month").select("contract_month", "usd_per_mwh", "strip").rows() == [
        (date(2026, 6, 1), 60, None),
        *((date(2026, month, 1), 61, "Jul-Aug 26") for month in (7, 8)),
        *((date(2026, month, 1), 62, "Q4-26") for month in (10, 11, 12)),
        *((date(2027, month, 1), 63, "Cal 27") for month in range(1, 13)),
        *((date(2028, month, 1), 64, "Cal 28") for month in range(1, 13)),
    ]


def test_contracts_overlap_across_sheets_unless_they_are_blank(bgs):
    header = ["Term", "Peak"]
    path = book(
        Months=[header, ["F27", 90.5], ["Feb-27", None], [datetime(2027, 5, 1), 41]],
        Strips=[header, ["Q1 27", 70], ["Calendars"], [2027, 55]],
    )
    bgs("ingest", "futures", path, *FLAGS)
    # 2027 has 4,096 peak hours: 320, 320 and 368 in its first three months, and 320 in May.
    quarter = pytest.approx((70 * 1008 - 90.5 * 320) / 688)
    year = pytest.approx((55 * 4096 - 70 * 1008 - 41 * 320) / 2768)
    assert table("futures").sort("contract_month").select("usd_per_mwh", "strip").rows()[:6] == [
        *[(90.5, None), (quarter, "Q1 27"), (quarter, "Q1 27")],
        *[(year, "2027"), (41, None), (year, "2027")],
    ]


@pytest.mark.parametrize(
    ("names", "first", "months"),
    [
        ("M26|m 2026|June 2026|Jun'26", "2026-06", 1),
        ("Q26|Q2026", "2026-08", 1),
        ("H27", "2027-03", 1),
        ("Jul-Aug 26|Jul/Aug-26|JulAug26|Jul26-Aug26|NQ26|N26-Q26|July \u2013 August 2026", "2026-07", 2),
        ("Q4-26|4Q26|Q4 2026|2026-Q4|Q426|Q4'26", "2026-10", 3),
        ("2H27|H2 27", "2027-07", 6),
        ("Cal 27|CAL27|Cal-2027|CY27|2027|Calendar 2027", "2027-01", 12),
        ("Cal 27-28|Cal27/Cal28", "2027-01", 24),
        ("Dec 26-Feb 27|Dec-Feb 26/27|Dec-Feb 27|Z26-G27|Winter 26/27 (Dec-Feb)", "2026-12", 3),
        ("PY 26/27|DY 2026-2027|Jun 26 to May 27", "2026-06", 12),
    ],
)
def test_names_of_strips(names, first, months):
    for name in names.split("|"):
        assert strip_named(name) == Strip(date.fromisoformat(f"{first}-01"), months), name


@pytest.mark.parametrize("name", ["Winter 27", "JF27", "Mar/Jun 27", "Q5 26", "Cal 28-27", "Aug 27-Jul 27", "Cal 9999"])
def test_what_names_no_strip(name):
    assert strip_named(name) is None


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        *((f"PJM WH,Jul-26,{block},9,", "other blocks") for block in ("7x24", "2x16", "Off-Peak 7x8", "ATC")),
        ("PJM WH RT 2 X 16,Jul-26,Peak,9,", "other blocks"),
        *((f"PJM WH,{term},Peak,9,", "balance-of-term") for term in ("Bal Feb 26", "BOM", "Next Day", "Bal Cal 26")),
        ("PJM WH,7/1/2026,Peak,9,Daily", "daily"),
        ("PJM WH,7/2/2026,Peak,9,Daily", "daily"),
        ("PJM WH,Jul-26,Peak,9,Call", "options"),
        ("PJM WH,Jul-26,Peak,9,Bid", "bids"),
        ("PJM WH,Cal 26,Peak,9,", "had begun"),
        ("PJM WH,Feb 10,Peak,9,", "had expired"),
    ],
)
def test_other_products_are_passed_over_aloud(bgs, row, reason):
    out = ingest(bgs, f"{LONG},Type\n2/3/2026,{row}\n2/3/2026,PJM WH RT,Jun-26,5x16,66,Future\n")
    assert reason in out
    assert prices() == {(HUB, "peak", "2026-06"): 66}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{TITLE}Term,7x24,5x16,Wrap,2x16,Peak Change\nJun-26,1,66,46,2,3\n", june(66, 46)),
        (f"{TITLE}Period,Peak Bid,Peak Settle,Off-Peak Settle\nJun-26,1,66,46\n", june(66, 46)),
        (f"{TITLE}Month,Peak (cents/kWh),Off-Peak (cents/kWh)\nJun-26,6.6,4.6\n", june(66, 46)),
        (f"{TITLE}Contract,Block,Settle\nM26,On-Peak (5x16),66\nM26,5x8+2x24,46\n", june(66, 46)),
        ("Hub:,PJM West\nAs of:,3 Feb 2026\n\nMonth,Peak,Off Peak\nJun-26,66,46\nAll in $ per day\n", june(66, 46)),
        ('"Acme Capital day-ahead PSE&G, February 3, 2026"\nMonth,Peak,Wrap\nJun-26,66,46\n', june(66, 46, "PSEG")),
        (
            "Date,Month,PJM WH Peak,PJM WH Off-Peak,PSEG Peak,PSEG Off-Peak\n2/3/2026,Jun-26,66,46,58,39\n",
            june(66, 46) | june(58, 39, "PSEG"),
        ),
        (
            "2026-02-03\n,PJM WH,,PSEG Zone,\nMonth,Peak,Off-Peak,Peak,Off-Peak\nJun-26,66,46,58,39\n",
            june(66, 46) | june(58, 39, "PSEG"),
        ),
    ],
)
def test_broker_sheets(bgs, text, expected):
    ingest(bgs, text)
    assert prices() == pytest.approx(expected)
    assert set(table("futures")["trade_date"]) == {TRADED}


def test_a_sheet_per_hub(bgs):
    top = [["Trade date", datetime(2026, 2, 3)], ["Month", "Peak", "Off-Peak"]]
    bgs("ingest", "futures", book(PSEG=[*top, ["Jun-26", 58, 39]], JCPL=[*top, ["Jun-26", 57, 38]]))
    assert prices() == june(58, 39, "PSEG") | june(57, 38, "JCPL")
    assert set(table("futures")["trade_date"]) == {TRADED}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{TITLE}Month,Period,Bid,Ask,Mid\nJun-26,Peak,1,3,2\n", "quotes, not settlements"),
        (f"{TITLE}Month,Peak Bid,Peak Offer\nJun-26,1,3\n", "--column peak="),
        (f"{TITLE}Month,Price\nJun-26,1\n", "nothing says that this is peak"),
        ('"PJM West 7x24, 2/3/2026"\nMonth,Price\nJun-26,1\n', "nothing says that this is peak"),
        ('"PJM West call options, 2/3/2026"\nMonth,Peak\nJun-26,1\n', "speaks of options"),
        ('"PJM West and PSEG, 2/3/2026"\nMonth,Peak\nJun-26,1\n', "Give --location"),
        ('"ERCOT West Hub, 2/3/2026"\nMonth,Peak\nJun-26,1\n', "Give --location"),
        ('"PJM West, 2/3/2026, printed 2/4/2026"\nMonth,Peak\nJun-26,1\n', "Give --trade-date"),
        (f"{TITLE}Month,Peak\n6/1/2026,1\n6/2/2026,2\n", "row 4, column 'Month'"),
        (f"{TITLE}Month,Peak\nJun-26,1\nWinter 27,2\n", "names its months"),
        (f"{TITLE}Month,Peak,Wrap\nJun-26,1,x\n", "row 3, column 'Wrap'"),
        (f"{TITLE}Month,Peak\nJul-Aug 26,1\nJul-Aug 26,2\n", "another value"),
        (f"{TITLE}Month,End,Peak\nJul-26,Aug-26,1\n", "may end a strip"),
        (f"{LONG}\n2/3/2026,PJM WH,Jun-26,7x24,1\n", "other blocks"),
        (f"{LONG}\n2/3/2026,PJM WH,Jun-26,Shoulder,1\n", "not a period"),
    ],
)
def test_what_is_unclear_is_refused(bgs, text, message):
    assert message in ingest(bgs, text, code=1)


def test_mids_are_taken_when_asked_for(bgs):
    text = f"{TITLE}Month,Peak Bid,Peak Mid,Wrap Mid\nJun-26,1,66,46\n"
    assert "as --column says" in ingest(bgs, text, "--column", "peak=Peak Mid", "--column", "off_peak=Wrap Mid")
    assert prices() == june(66, 46)


def test_a_canonical_file_keeps_its_strips_and_names(bgs):
    ingest(bgs, "trade_date,location,contract_month,period,usd_per_mwh,strip\n2026-02-03,PSEG DA,2026-10,peak,62,Q4\n")
    assert table("futures").select("location", "strip").rows() == [("PSEG DA", "Q4")]


@pytest.mark.parametrize(("flags", "stored"), [((), {"rt": 66, "da": 67}), (("--market", "da"), {"da": 67})])
def test_ice_contracts_are_chosen_by_code_and_type(bgs, flags, stored):
    header = (SAMPLES / "ice_cleared_power.dat").read_text().splitlines()[0]
    rows = ["PMI|F||66", "PJC|F||67", "PMI|C|70|3", "PDP|D||4", "PW2|F||5", "P1X|F||6"]
    ingest(bgs, "\n".join([header, *(f"2/3/2026|PJM WH|Peak|6/1/2026|{row}|0|6/28/2026|1" for row in rows)]), *flags)
    assert by_market() == stored


def test_cme_options_and_days_are_not_months(bgs):
    rows = ["L1,FUT,202606,66", "N9,FUT,20260600,46", "L1,OOF,202607,3", "L1,FUT,20260801,4"]
    ingest(bgs, "\n".join(["BizDt,Sym,SecTyp,MMY,SettlePrice", *(f"2026-02-03,{row}" for row in rows)]))
    assert prices() == june(66, 46)


def test_ices_published_report(bgs):
    path = shared("data/real/icecleared_power_2022_12_16.xlsx")
    bgs("ingest", "futures", path)
    codes = {HUB: "PMI OPJ", "PSEG": "PSA PSB", "JCPL": "JCB JCD", "AECO": "PTB PTD", "HUD VL": "NGY NGO"}
    curves = {
        code: (location, period)
        for location, pair in codes.items()
        for code, period in zip(pair.split(), ("peak", "off_peak"), strict=True)
    }
    workbook = openpyxl.load_workbook(path, read_only=True)
    expected = {
        (*curves[row[4]], f"{datetime.strptime(row[3], '%m/%d/%Y'):%Y-%m}"): row[7]
        for row in workbook.active.values
        if row[4] in curves
    }
    workbook.close()
    assert len(expected) == 922
    assert set(table("futures").filter(market="rt")["location"]) == {HUB}
    taken = prices((pl.col("location") != HUB) | (pl.col("market") == "rt"))
    assert {key: price for key, price in taken.items() if key[0] in codes} == expected


CANONICAL = "trade_date,location,contract_month,period,usd_per_mwh"
UNSAID = f"{CANONICAL}\n2026-02-03,WESTERN HUB,2026-06,peak,66\n"


@pytest.mark.parametrize(
    "text",
    [
        f"{CANONICAL},market\n2026-02-03,PSEG,2026-06,peak,66,rt\n2026-02-03,PSEG,2026-06,peak,67,Day Ahead\n",
        f"{LONG}\n2/3/2026,PJM WH RT,Jun-26,Peak,66\n2/3/2026,PJM WH DA,Jun-26,Peak,67\n",
        f"{LONG},Settles on\n2/3/2026,PJM WH,Jun-26,Peak,66,RT\n2/3/2026,PJM WH,Jun-26,Peak,67,DA\n",
        f"{LONG},Product\n2/3/2026,PJM WH,Jun-26,Peak,66,Real-Time Future\n2/3/2026,PJM WH,Jun-26,Peak,67,DA Future\n",
        f"{TITLE}Month,RT Peak,DA Peak\nJun-26,66,67\n",
        "BizDt,Sym,SecTyp,MMY,SettlePrice\n2026-02-03,L1,FUT,202606,66\n2026-02-03,J4,FUT,202606,67\n",
    ],
)
def test_both_markets_of_a_day_are_stored(bgs, text):
    assert "premium.market" not in ingest(bgs, text)
    assert by_market() == {"rt": 66, "da": 67}


@pytest.mark.parametrize(("usual", "other"), [("rt", "da"), ("da", "rt")])
def test_a_curve_that_names_no_market_has_the_lakes_until_corrected(bgs, lake, usual, other):
    write(lake / "bgs.toml", f'[premium]\nmarket = "{usual}"\n')
    assert "the lake's premium.market" in ingest(bgs, UNSAID)
    assert by_market() == {usual: 66}
    assert "corrected" in ingest(bgs, UNSAID, "--market", other)
    assert by_market() == {other: 66}


def test_the_flag_does_not_rename_a_contracts_own_market(bgs):
    ingest(bgs, "BizDt,Sym,SecTyp,MMY,SettlePrice\n2026-02-03,L6,FUT,202606,58\n", "--market", "rt")
    assert by_market() == {"da": 58}


def test_a_name_or_a_footnote_stops_the_lakes_market_from_being_assumed(bgs):
    assert "--market" in bgs("ingest", "futures", write("day_ahead_curve.csv", UNSAID), code=1).err
    assert "--market da" in ingest(bgs, f"{TITLE}Month,Peak\nJun-26,66\nAll contracts settle day-ahead\n", code=1)


def test_a_curve_without_a_date_takes_the_one_in_its_files_name(bgs):
    text = "Hub,Term,Peak,Off-Peak\nWestern Hub,Jul-27,81,44\n"
    assert "from the file's name" in bgs("ingest", "futures", write("PJM curve 2026-02-09.csv", text)).out
    assert table("futures")["trade_date"].to_list() == [date(2026, 2, 9)] * 2
    assert "Give --trade-date" in bgs("ingest", "futures", write("curve 02-09-2026.csv", text), code=1).err


def test_a_curve_of_a_day_to_come_draws_a_warning(bgs):
    text = "Date,Hub,Term,Peak,Off-Peak\n2062-02-09,Western Hub,Jul-62,81,44\n"
    assert "the trade date 2062-02-09 has not come yet" in bgs("ingest", "futures", write("a.csv", text)).out
