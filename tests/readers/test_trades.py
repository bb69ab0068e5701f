"""Trades: how they are read, and how a later file meets the stored ones."""

import json
from datetime import date

import polars as pl
import pytest

from bgs_pipeline.api import Lake
from bgs_pipeline.workflows import inbox
from support import table, write

HEADER = "Contract,Trade date,Location,Month,Period,MW,Price\n"
JULY = "bid,2026-12-21,Western Hub,Jul-27,Peak,25,81.25\n"
AUGUST = "bid,2026-12-22,Western Hub,Aug-27,Peak,10,74.5\n"
CASE = 'kind = "contract"\nutility = "PSEG"\nstart = "2027-06"\nmonths = 12\nshare = 0.03\n'


def trades():
    month = pl.col("contract_month").dt.strftime("%Y-%m")
    return sorted(table("trades").select(month, "period", "mw", "usd_per_mwh").rows())


def positions():
    return [(mw, price) for _, _, mw, price in trades()]


@pytest.fixture
def send(bgs):
    return lambda name, *rows, code=0: bgs("ingest", "trades", write(name, HEADER + "".join(rows)), code=code)


def test_strips_blocks_and_sides(bgs):
    text = (
        "Book,Traded on,Hub,Strip,Shape,B/S,Volume (kW),Price (cents/kWh),Status\n"
        'Bid.toml,12/21/2026,PJM WH RT,Jul-Aug 27,On-Peak (5x16),Buy,"25,000",8.125,Done\n'
        "BID,12/22/2026,PJM West,N27,7x24,Sell,5000,6.64,Done\n"
        "bid,12/22/2026,PJM West,2027-09,wrap,S,-2500,4.1,\n"
        "bid,12/23/2026,PJM West,2027-10,ATC,Buy,7000,5.2,Cancelled\n"
    )
    assert "1 cancelled trade" in bgs("ingest", "trades", write("a.csv", text)).out
    assert trades() == [
        ("2027-07", "off_peak", -5, 66.4),
        ("2027-07", "peak", -5, 66.4),
        ("2027-07", "peak", 25, 81.25),
        ("2027-08", "peak", 25, 81.25),
        ("2027-09", "off_peak", -2.5, 41),
    ]
    assert table("trades").select("contract", "location").unique().rows() == [("bid", "WESTERN HUB")]


def test_a_column_of_sides_is_found_under_any_header(bgs):
    bgs("ingest", "trades", write("a.csv", f"Type,{HEADER}Purchase,{JULY}Sale,{AUGUST}"))
    assert positions() == [(25, 81.25), (-10, 74.5)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + JULY + AUGUST.replace("Peak", "2x16"), ["row 3", "'2x16' is not a period"]),
        (HEADER + JULY + AUGUST.replace("Peak", "Peak call"), ["row 3", "an option"]),
        (HEADER + JULY + AUGUST.replace("Aug-27", "Winter 27"), ["row 3", "names its months"]),
        (HEADER + JULY + AUGUST.replace("Aug-27", "Aug-26"), ["row 3", "2026-08 had ended"]),
        (HEADER + JULY + AUGUST.replace("74.5", ""), ["row 3", "'Price'", "blank"]),
        (HEADER + JULY + AUGUST.replace("bid", ""), ["row 3", "contract is blank"]),
        (f"Side,{HEADER}Buy,{JULY.replace(',25,', ',-25,')}", ["row 2", "negative"]),
        (f"Side,{HEADER}Buy,{JULY},{AUGUST}", ["row 3", "buy or sell"]),
        (HEADER.replace("MW", "Quantity") + JULY, ["--unit mw"]),
        (HEADER.replace("MW", "Volume (MWh)") + JULY, ["MW in each hour"]),
        (f"Unit,{HEADER.replace('MW', 'Quantity')}MW,{JULY}lots,{AUGUST}", ["row 3", "MW in each hour"]),
    ],
)
def test_bad_trades_are_refused(bgs, text, words):
    error = bgs("ingest", "trades", write("bad.csv", text), code=1).err
    assert all(word in error for word in ["bad.csv", *words]), error
    assert not trades()


def test_identical_trades_both_count_and_a_file_counts_once(send):
    send("a.csv", JULY, JULY)
    assert "nothing changed" in send("a.csv", JULY, JULY).out
    assert positions() == [(25, 81.25)] * 2


def test_a_growing_list_with_a_correction_and_its_withdrawal(bgs, send):
    second = JULY.replace("25,81.25", "5,82")
    send("monday.csv", JULY, second)
    said = send("tuesday.csv", AUGUST, second.replace("82", "82.5"), JULY).out
    assert "row 3: 5 MW at 82.5 $/MWh replaces" in said
    assert "(5 MW at 82 $/MWh, from monday.csv)" in said
    assert positions() == [(5, 82.5), (25, 81.25), (10, 74.5)]
    bgs("withdraw", "tuesday.csv")
    assert positions() == [(5, 82), (25, 81.25)]


def test_another_files_trade_of_the_same_day_and_block_is_refused_until_both_are_listed(send):
    other = JULY.replace("25,81.25", "5,82")
    send("morning.csv", JULY)
    error = send("afternoon.csv", other, code=1).err
    assert all(word in error for word in ("afternoon.csv, row 2", "25 MW at 81.25 $/MWh, from morning.csv"))
    send("afternoon.csv", other, JULY)
    assert positions() == [(5, 82), (25, 81.25)]


def test_files_of_one_name_add_other_days_and_correct_the_same(send):
    send("today.csv", JULY)
    send("today.csv", AUGUST)
    assert "replaces" in send("today.csv", AUGUST.replace("74.5", "75")).out
    assert positions() == [(25, 81.25), (10, 75)]


@pytest.mark.parametrize("changed", ["", AUGUST.replace("Aug", "Sep"), AUGUST.replace("12-22", "12-23")])
def test_a_new_version_that_lacks_a_trade_is_refused_with_a_command_that_works(bgs, send, changed):
    send("1.csv", JULY, AUGUST)
    send("2.csv", AUGUST, JULY)
    error = send("3.csv", JULY, changed, code=1).err
    assert "lacks the trade of 2026-12-22" in error
    bgs(*error.split("`")[1].split()[1:])
    send("3.csv", JULY, changed)
    assert len(trades()) == 1 + bool(changed)


@pytest.mark.parametrize("moved", [JULY.replace("12-21", "12-23"), JULY.replace("bid", "other")])
def test_a_list_may_start_later_but_not_move_its_first_trade(send, moved):
    send("1.csv", JULY, AUGUST)
    assert "lacks the trade of 2026-12-21" in send("2.csv", moved, AUGUST, code=1).err
    assert "warning: Lacks 1 stored row" in send("2.csv", AUGUST).out
    assert positions() == [(25, 81.25), (10, 74.5)]


@pytest.mark.parametrize(("file", "own"), [("Bid.toml", ""), ("other.toml", 'trades_of = "BID"\n')])
def test_a_trade_outside_its_contracts_term_is_refused_by_row(bgs, lake, send, file, own):
    bgs("init")
    (lake / "cases" / file).write_text(CASE + own)
    (lake / "cases" / "broken.toml").write_text("kind = ")
    error = send("a.csv", JULY, AUGUST.replace("Aug-27", "Q2-28"), code=1).err
    assert "a.csv, row 3: 2028-06 is outside the term of bid, 2027-06 to 2028-05" in error
    assert not trades()
    assert "Did you mean bid?" in send("b.csv", JULY.replace("bid", "bids")).out
    assert len(trades()) == 1


@pytest.mark.parametrize(("slip", "said"), [("25,8.125", "8.125 $/MWh"), ("-25000,81.25", "-25,000 MW")])
def test_one_trade_in_another_unit_is_suspect(send, slip, said):
    assert f"{said} is outside the usual" in send("a.csv", JULY, JULY, JULY.replace("25,81.25", slip)).out
    assert table("doubts")["kind"].to_list() == ["trades"]


def test_the_inbox_status_and_the_wrong_kind(bgs, lake, monkeypatch):
    monkeypatch.setattr(inbox, "QUIET_SECONDS", 0)
    bgs("init")
    assert "trades" not in bgs("status").out
    text = HEADER + JULY + AUGUST.replace("Peak", "flat").replace("Western Hub", "PSEG")
    assert "bgs ingest trades" in bgs("ingest", "futures", write("a.csv", text), code=1).err
    (lake / "inbox" / "desk.csv").write_text(text)
    assert [each.accepted for each in inbox.take_in(lake)] == [True]
    assert len(trades()) == 3
    assert sum(line.strip().startswith("trades") for line in bgs("status").out.splitlines()) == 1


def test_a_frame_and_the_stored_table_are_read(lake):
    row = {"contract": "bid", "trade_date": date(2026, 12, 21), "location": "PSEG", "month": date(2027, 7, 1)}
    Lake(lake).ingest("trades", pl.DataFrame([row | {"period": "off_peak", "mw": -7.5, "price": 44.25}]))
    Lake(lake).ingest("trades", table("trades"), name="copy")
    assert trades() == [("2027-07", "off_peak", -7.5, 44.25)]


def test_stored_trades_replace_the_model_hedge(bgs, small_lake, send):
    case = small_lake / "cases" / "Bid.toml"
    case.write_text(CASE.replace("2027-06", "2021-06") + "as_of = 2021-02-09\nderating = 0.02\ncapacity_prices = 150\n")

    def figures():
        return {row["figure"]: row["value"] for row in json.loads(bgs("calc", str(case), "--format", "json").out)}

    peak, off_peak = 0.03 * 0.98 * (300 * 50 + 100 * 30) / 2 / 32, 0.03 * 0.98 * 100 * 20 / 16
    assert figures()["hedge_mw[2021-07,peak]"] == pytest.approx(peak)
    send(
        "desk.csv",
        "bid,2021-02-08,Western Hub,Q3-21,Peak,7,38\n",
        "bid,2021-02-09,Western Hub,Jul-21,7x24,-2,27\n",
        "bid,2021-02-10,Western Hub,Jul-21,Peak,4,41\n",
    )
    found = figures()
    assert found["hedge_mw[2021-07,peak]"] == 5
    assert found["open_mw[2021-07,peak]"] == pytest.approx(peak - 5)
    assert found["open_mw[2021-07,off_peak]"] == pytest.approx(off_peak + 2)
    assert found["open_mw[2021-10,peak]"] == pytest.approx(peak)
    assert found["hedge_payoff_usd[2021-07,peak]"] == pytest.approx(21 * 16 * (7 * (40 - 38) - 2 * (40 - 27)))
    send("slip.csv", "bid,2021-02-05,Western Hub,Oct-21,Peak,7,3.8\n")
    assert "SUSPECT" in bgs("price", case).out


@pytest.mark.parametrize(
    ("header", "term"),
    [("Start,End", "06/01/2027,08/31/2027"), ("Month,End Month", "Jun-27,Aug-27"), ("From,To", "2027-06,2027-08")],
)
def test_a_trade_runs_from_its_start_to_its_end(bgs, header, term):
    bgs("ingest", "trades", write("a.csv", HEADER.replace("Month", header) + JULY.replace("Jul-27", term)))
    assert trades() == [(f"2027-0{month}", "peak", 25, 81.25) for month in (6, 7, 8)]


@pytest.mark.parametrize("term", ["06/01/2027,09/01/2027", "06/01/2027,06/15/2027", "Jul-27,Jun-27", "Q3-27,Aug-27"])
def test_an_end_that_is_unclear_or_wrong_is_refused(bgs, term):
    path = write("a.csv", HEADER.replace("Month", "Start,End") + JULY.replace("Jul-27", term))
    assert "is not the end of a trade" in bgs("ingest", "trades", path, code=1).err


def test_only_a_trade_that_stands_is_stored(bgs):
    bgs("ingest", "trades", write("a.csv", f"Status,{HEADER}Confirmed,{JULY}CXL,{AUGUST}Unfilled,{AUGUST}"))
    assert positions() == [(25, 81.25)]
    path = write("b.csv", f"Status,{HEADER}Working,{AUGUST}")
    assert "'Working' does not say that the trade stands" in bgs("ingest", "trades", path, code=1).err


def test_a_later_file_that_cancels_a_stored_trade_is_refused_with_a_command_that_works(bgs, send):
    send("monday.csv", JULY)
    path = write("tuesday.csv", f"Status,{HEADER}Cancelled,{JULY}Done,{AUGUST}")
    error = bgs("ingest", "trades", path, code=1).err
    assert "row 2: cancels the trade of 2026-12-21" in error
    bgs(*error.split("`")[1].split()[1:])
    bgs("ingest", "trades", path)
    assert positions() == [(10, 74.5)]


@pytest.mark.parametrize("extra", ["Buy/Sell:Buy", "Qty:25", "MW:25", "Lots:5", "Counterparty:Example"])
def test_fills_are_never_stored_as_a_curve(bgs, extra):
    header, cell = extra.split(":")
    path = write(
        "fills.csv", f"Trade Date,Hub,Term,Period,{header},Price\n2026-12-21,Western Hub,Jul-27,Peak,{cell},91"
    )
    assert "belongs to a list of trades" in bgs("ingest", "futures", path, code=1).err
    bgs("ingest", "futures", path, "--column", "usd_per_mwh=Price")
    assert table("futures")["usd_per_mwh"].to_list() == [91]


def test_a_trade_may_have_its_time_of_day(send):
    send("a.csv", JULY.replace("2026-12-21", "2026-12-21 14:02"))
    assert table("trades")["trade_date"].to_list() == [date(2026, 12, 21)]
