"""The ledger, by hand. On the small market a peak hour's mean load is 200 MW, and its mean cost 9,000 $."""

import re
import subprocess
import sys
from datetime import date
from textwrap import dedent

import polars as pl
import pytest

from bgs_pipeline.api import BgsError, Case, Lake
from support import PROJECT, data, write
from support.contracts import AUCTION_DAY, BID, csv_rows, curve, figures, fill_new_jersey

PEAK_HOURS = {"2021-05": 320, "2021-06": 352, "2021-07": 336}
OFF_PEAK_HOURS = {"2021-05": 424, "2021-06": 368, "2021-07": 408}
SETTLED = 0.25 * 0.99
SUMMER = BID.replace('"2021-05"', '"2021-06"').replace("months = 3", "months = 2").replace("2020 = 150.0, ", "")


@pytest.fixture
def market(small_lake):
    lake = Lake(small_lake)
    lake.ingest("futures", curve(date(2021, 3, 1), 48, 24), generated=True)
    return lake


def test_a_bid_before_its_term_splits_capacity_at_june(bgs, market):
    got = figures(bgs("price", write("bid.toml", BID), "--format", "csv"))
    peak, off_peak = sum(PEAK_HOURS.values()), sum(OFF_PEAK_HOURS.values())
    mwh = SETTLED * (200 * peak + 100 * off_peak)
    energy = SETTLED * (peak * 48 * 9000 / 32 + off_peak * 24 * 2000 / 16)
    capacity = 0.25 * 400 * 1.1 * (31 * 150 + 61 * 200)
    assert got["mwh"] == pytest.approx(mwh)
    assert got["energy"] == pytest.approx(energy / mwh) and got["capacity"] == pytest.approx(capacity / mwh)
    assert got["break_even_bid"] == got["hedged_total"] == pytest.approx((energy + capacity) / mwh + 9)
    assert got["margin_usd"] == pytest.approx(61 * mwh - energy - capacity)
    assert got["hedge_mw[2021-07,peak]"] == pytest.approx(SETTLED * 9000 / 32)
    assert (got["hedge_lots[2021-07,peak]"], got["hedge_lots[2021-07,off_peak]"]) == (14, 6)


def test_a_running_contract_settles_its_ended_months_on_a_curve_without_them(bgs, market):
    market.ingest("futures", curve(date(2021, 6, 1), 60, 20, "2021-06"), generated=True, name="june")
    ledger = Case(write("bid.toml", BID + "hedged_on = 2021-03-01")).ledger()
    may, july = (ledger.filter(month=month, period="peak").row(0, named=True) for month in ("2021-05", "2021-07"))
    hedge = SETTLED * 9000 / 32
    assert may["settled"] and may["energy_usd"] == pytest.approx(SETTLED * 320 * 9000)
    assert may["hedge_payoff_usd"] == pytest.approx(hedge * 320 * (32 - 48))
    assert not july["settled"] and july["hedge_payoff_usd"] == pytest.approx(hedge * 336 * (60 - 48))
    assert july["energy_usd"] - july["hedge_payoff_usd"] == pytest.approx(hedge * 336 * 48)


def test_every_column_of_the_ledger_adds_up_to_its_total(bgs, market):
    path = write("bid.toml", BID + "payment_factors = { summer = 1.1, winter = 0.9 }\nproxy_prices = { 2021 = 120.0 }")
    whole, rows = Case(path), csv_rows(bgs("price", path, "--monthly", "--format", "csv"))
    assert len(rows) == 6 and whole["true_up"] > 0
    for column, figure in (("mwh", "mwh"), ("cost_usd", "total_usd"), ("margin_usd", "margin_usd")):
        assert sum(float(row[column]) for row in rows) == pytest.approx(whole[figure])


def test_a_ciep_bid_is_per_mw_day_of_obligation(market):
    text = SUMMER.replace("price = 70.0", 'price = 260.0\nproduct = "ciep"\ncustomer_group = "fp"')
    case = Case(write("ciep.toml", text))
    mwh, obligation = SETTLED * (200 * 688 + 100 * 776), 0.25 * 400 * 1.1 * 61
    assert case["break_even_bid"] == pytest.approx(200 + (9 - 6) * mwh / obligation)
    assert case["margin_usd"] == pytest.approx(60 * obligation - 3 * mwh)


def test_later_data_changes_nothing_on_an_earlier_day(tmp_path, market):
    day, path = date(2021, 6, 10), write("bid.toml", BID + "hedged_on = 2021-03-01\nhistory = [2019, 2021]")
    known = data.small_market(last=day) | {"futures": curve(date(2021, 3, 1), 48, 24)}
    short = Lake(data.fill(tmp_path / "short", known, data.SMALL_SETTINGS))
    later = {
        kind: rows.with_columns(pl.col(pl.Float64) * 1.3)
        for kind, rows in data.small_market(date(2021, 6, 11), date(2021, 12, 31)).items()
        if kind in ("load", "pla", "lmp")
    }
    data.fill(market.root, later | {"futures": curve(date(2021, 6, 11), 90, 50)})
    one, other = (Case(path, {"as_of": day}, lake).figures() for lake in (short, market))
    assert one.equals(other) and Case(path, lake=market)["total"] > one.filter(figure="total")["value"].item() + 5


def test_the_causes_of_a_move_add_up(bgs, market):
    market.ingest("futures", curve(date(2021, 6, 1), 60, 20, "2021-06"), generated=True, name="june")
    dearer = data.small_market(date(2021, 6, 1), date(2021, 6, 1))["pla"].with_columns(capacity_mw=440.0)
    market.ingest("pla", dearer, generated=True)
    rows = csv_rows(bgs("price", write("bid.toml", BID), "--since", "2021-03-01", "--format", "csv"))
    first, *causes, last = rows
    for column in ("cost_usd", "margin_usd", "hedged_margin_usd"):
        assert sum(float(row[column]) for row in (first, *causes)) == pytest.approx(float(last[column]))
    cost = {row["part"]: float(row["cost_usd"]) for row in causes}
    assert cost["prices"] == pytest.approx(SETTLED * (688 * 12 * 9000 / 32 - 776 * 4 * 2000 / 16))
    assert cost["capacity"] == pytest.approx(0.25 * 40 * 1.1 * 61 * 200)
    assert cost["months settled"] == pytest.approx(SETTLED * (320 * 9000 * (1 - 48 / 32) + 424 * 2000 * (1 - 24 / 16)))
    ahead = 688 * (60 * 9000 / 32 + 9 * 200) + 776 * (20 * 2000 / 16 + 9 * 100)
    assert cost["volumes"] == pytest.approx(0.1 * SETTLED * ahead)
    assert float(causes[1]["hedged_margin_usd"]) == pytest.approx(0, abs=1e-6)
    assert float(last["margin_usd"]) == pytest.approx(Case("bid.toml")["margin_usd"])


def test_the_book_is_totalled_or_names_each_contract_that_it_lacks(bgs, market):
    write(market.root / "cases" / "may.toml", BID)
    write(market.root / "cases" / "half.toml", 'extends = "may"\nshare = 0.5\nprice = 75.0')
    half, may, total = csv_rows(bgs("price", "--format", "csv"))
    assert float(total["margin_usd"]) == pytest.approx(3 * float(may["margin_usd"]) + 5 * float(half["mwh"]))
    assert float(total["margin"]) == pytest.approx(float(total["margin_usd"]) / float(total["mwh"]))
    assert market.price(AUCTION_DAY.replace(month=3))["contract"].to_list() == ["half", "may"]
    write(market.root / "cases" / "long.toml", 'extends = "may"\nmonths = 5')
    refused = bgs("price", code=1)
    assert "long.toml" in refused.err and "2021-08 to 2021-09" in refused.err and not refused.out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--set", "months=121"], "over the limit of 120"),
        (["--set", "months=4"], "no peak and off-peak price for 2021-08. Ingest the curve (`bgs ingest futures FILE`)"),
        (["--as-of", "2020-01-31"], "no curve was traded by 2020-01-31"),
        (["--set", "history=[2017,2018]"], "too little history"),
        (["--set", "adders.renewables=3"], "Did you mean renewable?"),
        (["--since", "2021-04-01"], "is after the day on which it is valued"),
    ],
)
def test_what_is_missing_is_named(bgs, market, arguments, said):
    assert said in bgs("price", write("bid.toml", BID), *arguments, code=1).err


def test_a_curve_may_be_a_frame(market):
    path, own = write("bid.toml", BID), curve(date(2021, 3, 1), 96, 48, last="2022-05")
    wide = own.pivot("period", index="contract_month", values="usd_per_mwh")
    for frame in (own, wide):
        assert Case(path, {"futures": frame})["energy"] == pytest.approx(2 * Case(path)["energy"])
    with pytest.raises(BgsError, match="a curve of PSEG"):
        Case(path, {"futures": own.with_columns(location=pl.lit("PSEG"))})
    with pytest.raises(BgsError, match="lmp of WESTERN HUB da"):
        Case(path, {"futures": own.with_columns(market=pl.lit("da"))})


def test_it_is_a_case_like_the_others(bgs, market):
    bgs("new", "new.toml", "--kind", "contract")
    assert "no peak and off-peak price" in bgs("price", "new.toml", code=1).err
    case = Case(write("bid.toml", BID))
    case.export("bid.xlsx")
    assert figures(bgs("price", "bid.xlsx", "--format", "csv"))["margin"] == pytest.approx(case["margin"])
    assert "other terms" in bgs("price", "bid.xlsx", "--as-of", "2021-06-01", code=1).err
    swept = case.sweep({"adders.renewable": [7, 9]}, ["total"])["total"]
    assert swept[1] - swept[0] == pytest.approx(2)
    assert "traded on 2021-03-01" in case.explain("energy")
    assert case.diff(Case(case, {"price": 72}), "margin").filter(row="part")["change"].to_list() == [pytest.approx(2)]


def test_the_result_on_the_real_files(lake):
    fill_new_jersey(lake)
    text = (
        f'kind = "contract"\nutility = "PSEG"\nstart = "2023-06"\nmonths = 12\nshare = {1 / 85}\nhedged_on = 2022-12-16'
    )
    for day, (mwh, *expected) in {
        "2022-12-16": (517_702, 63.85, 4.49, 85.61, 85.61, 77.30),
        "2024-06-01": (495_988, 31.13, 4.69, 53.08, 87.57, 77.30),
    }.items():
        case = Case(write("bid.toml", text), {"as_of": day})
        names = ("energy", "capacity", "total", "hedged_total", "hedge_mw[2023-07,peak]")
        assert round(case["mwh"]) == mwh and [round(case[name], 2) for name in names] == expected


def test_the_guide_takes_five_commands(bgs):
    def blocks(page, language):
        text = (PROJECT / "docs" / page).read_text()
        return [
            dedent(block) for block in re.findall(rf"^ *```{language}\n(.*?)^ *```", text, re.DOTALL | re.MULTILINE)
        ]

    generated = data.small_market(date(2025, 11, 1), date(2026, 12, 20))
    for kind in ("load", "pla", "lmp"):
        generated[kind].write_csv(f"{kind}.csv")
    curve(date(2026, 12, 21), 70, 45, "2027-01", "2030-12").write_csv("curve.csv")
    write("bid.toml", blocks("guides/price-a-bid.md", "toml")[0])
    commands = "".join(blocks("guides/price-a-bid.md", "sh")).splitlines()
    shown = [bgs(*command.split()[1:]).out for command in commands][-1]
    assert len(commands) == 5 and "Break-even bid" in shown and "off-peak lots" in shown and "2030-05" in shown
    exec(blocks("contracts.md", "python")[0], {})


def test_a_trade_at_another_location_moves_with_the_curve_and_settles_on_its_own_prices(market):
    for day, peak in ((date(2021, 3, 1), 57), (date(2021, 6, 1), 66)):
        market.ingest("futures", curve(day, peak, 30, location="PSEG"), generated=True, name=f"zone {peak}")
    market.ingest("futures", curve(date(2021, 6, 1), 60, 20, "2021-06"), generated=True, name="june")
    blocks = "".join(f"bid,2021-03-01,PSEG,2021-{month},peak,7,55\n" for month in ("05", "07"))
    market.ingest("trades", write("trades.csv", "contract,trade_date,location,month,period,mw,price\n" + blocks))
    case = Case(write("bid.toml", BID + "hedged_on = 2021-03-01"))
    assert case["hedge_payoff_usd[2021-05,peak]"] == pytest.approx(7 * 320 * (40 - 55))
    assert case["hedge_payoff_usd[2021-07,peak]"] == pytest.approx(7 * 336 * (66 - 55))
    dearer = Case(case, {"futures.2021-07.peak": 90, "pla_mw": 440})
    assert dearer["hedge_payoff_usd[2021-07,peak]"] == pytest.approx(7 * 336 * (99 - 55))
    assert dearer["needed_mw[2021-07,peak]"] == pytest.approx(1.1 * SETTLED * 9000 / 32)
    moved = market.price_since(date(2021, 3, 1), "bid.toml")
    assert moved.filter(part="prices")["hedge_payoff_usd"].item() == pytest.approx(7 * 336 * (66 - 57))
    assert moved.filter(part="trades")["hedge_payoff_usd"].item() == pytest.approx(0, abs=1e-6)


def test_an_unknown_group_blames_no_prices(bgs, market):
    said = bgs(
        "price", write("bid.toml", BID), "--set", "customer_group=GS", "--set", "history=[2018,2020]", code=1
    ).err
    assert "load of PSEG GS" in said and "lmp" not in said


def test_pricing_imports_neither_dagster_nor_pandera(market):
    command = [sys.executable, "-X", "importtime", "-m", "bgs_pipeline", "price", write("bid.toml", BID)]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "polars" in imported and {"dagster", "pandera"}.isdisjoint(imported)


def test_a_hedged_contract_stays_in_its_market_when_another_markets_curve_arrives(market):
    market.ingest(
        "futures", curve(date(2021, 3, 2), 50, 25).with_columns(market=pl.lit("da")), generated=True, name="da"
    )
    with pytest.warns(UserWarning, match="there is no curve of 2021-03-02, so that of 2021-03-01 is used"):
        assert Case(write("bid.toml", BID + "hedged_on = 2021-03-01"))["futures.2021-07.peak"] == 48


TRADE = "Contract,Trade date,Location,Month,Period,MW,Price\nbid,2021-03-01,Western Hub,Jul-21,Peak,20,41\n"


def test_a_variant_keeps_the_trades_of_its_base_and_another_contract_of_the_book_does_not(bgs, market, lake):
    write(lake / "cases" / "bid.toml", BID)
    bgs("ingest", "trades", write("trades.csv", TRADE))
    payoff = "hedge_payoff_usd[2021-07,peak]"
    assert Case(write("variant.toml", 'extends = "bid"'))[payoff] == pytest.approx(20 * 336 * (48 - 41))
    assert Case(write(lake / "cases" / "other.toml", 'extends = "bid"'))[payoff] == 0
    assert "no trade of bdi was made" in bgs("price", "bid", "--set", "trades_of=bdi").err


def test_a_what_if_on_prices_says_that_the_hedge_stays(bgs, market):
    path = write("bid.toml", BID)
    assert "stays as it was bought" in bgs("price", path, "--set", "futures.2021-07.peak=95").err
    own = write("own.toml", f"futures.2021-07 = {{ peak = 95, off_peak = 30 }}\n{BID}")
    assert "stays as it was bought" not in bgs("price", own).err


@pytest.mark.parametrize("command", [["price", "--as-of", "2021-03-01"], ["price", "--since", "2021-03-01"], ["risk"]])
def test_a_change_without_effect_is_named_by_every_command(bgs, market, lake, command):
    write(lake / "cases" / "bid.toml", BID)
    said = bgs(*command, "--set", "ancillary_payment=9", "--set", "share=0.3").err
    assert "ancillary_payment has no effect" in said and "share has no effect" not in said


def test_a_dated_frame_leaves_a_cases_own_day_alone(bgs, market):
    later = curve(date(2021, 4, 1), 60, 20)
    case = Case(write("bid.toml", f"as_of = 2021-03-01\n{BID}"), {"futures": later})
    assert case["futures.2021-07.peak"] == 60 and "as of 2021-03-01" in case._case.model.summary
    assert "not both" in bgs("price", "bid.toml", "--as-of", "2021-03-01", "--set", "as_of=2021-04-01", code=1).err


def test_a_contract_that_holds_its_own_inputs_is_exported_with_its_day():
    Case("example-contract").export("contract.xlsx")
    assert Case("contract.xlsx").figures().equals(Case("example-contract").figures())
