"""Bills, bill impacts, tariff sheets, CIEP payments and hedges, each against sums done apart from the models."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline import kinds
from bgs_pipeline.api import BgsError, Case
from bgs_pipeline.core.calendar import Month, frames
from support import shared, write
from support.data import fill, small_market

CENT = 0.00501


def bill(filing, rate_class, month, usage, extra=""):
    text = (
        f'kind = "bill"\nfiling = "{filing}"\nrate_class = "{rate_class}"\n{extra}\n[months]\n{month} = {{ {usage} }}\n'
    )
    return Case(write("bill.toml", text))


@pytest.mark.parametrize(("kwh", "blocks"), [(100, (100, 0, 0)), (250, (250, 0, 0)), (1000, (250, 450, 300))])
def test_blocks(kwh, blocks):
    case, filing = bill("reco-2015", "SC5", "2015-07", f"kwh = {kwh}"), Case("reco-2015")
    energy = sum(filing[f"retail_rate[SC5,summer,block_{index}]"] * part for index, part in enumerate(blocks, 1)) / 100
    assert case["fp_charge[2015-07,energy]"] == approx(energy, abs=CENT)
    assert case["fp_charge[2015-07,transmission]"] == approx(kwh * 0.00772, abs=CENT)
    assert case["fp_bill_with_tax[total]"] == approx(case["fp_bill[total]"] * 1.07, abs=CENT)


def test_time_of_use_and_capacity_obligation():
    case = bill("pseg-2022", "LPL-S", "2023-01", "kwh = 1000, peak_kwh = 400", "capacity_kw = 10\ntransmission_kw = 9")
    peak, off_peak = (Case("pseg-2022")[f"retail_rate[LPL-S,winter,{period}]"] for period in ("peak", "off_peak"))
    assert case["fp_charge[2023-01,energy]"] == approx(4 * peak + 6 * off_peak, abs=CENT)
    assert case["fp_charge[2023-01,demand]"] == 31.89  # 104.84 x 365 / 12 / 1,000 = 3.1889 a kW


def test_demand_tiers_and_the_two_services_side_by_side():
    case = Case("example-bill")
    assert case["fp_charge[2015-10,demand]"] == approx(5 * 1.452 + 263 * 5.201, abs=CENT)
    assert case["ciep_charge[2015-10,energy]"] == approx(109 * 34.10 * 1.07335, abs=CENT)
    assert case["ciep_charge[2015-10,capacity]"] == approx(310 * 7.6042, abs=CENT)
    assert case["ciep_less_fp[total]"] == approx(case["ciep_bill_with_tax[total]"] - case["fp_bill_with_tax[total]"])


@pytest.mark.parametrize(
    ("rate_class", "usage", "message"),
    [
        ("RLM", "kwh = 1", "months.2023-01: peak_kwh is missing"),
        ("RLM", "kwh = 1, peak_kwh = 2", "kwh less peak_kwh must be at least 0"),
        ("GLP", "kwh = 1", "capacity_kw is missing"),
        ("rs", "kwh = 1", "Did you mean RS"),
    ],
)
def test_a_bill_says_what_it_lacks(rate_class, usage, message):
    with pytest.raises(BgsError, match=message):
        bill("pseg-2022", rate_class, "2023-01", usage)


HOURLY = """
kind = "bill"
sales_tax = 0
capacity_kw = 0
transmission_kw = 0
ciep = {{ price = 0, transmission_rate = 0, loss_factor = 1.05 }}
hourly = {{ first = "{month}", last = "{month}", location = "PSEG", meter = {{ files = ["meter.csv"] }} }}
"""


@pytest.mark.parametrize(("month", "count"), [(Month(2024, 3), 743), (Month(2024, 11), 721)])
def test_hourly_bills_are_right_on_both_clock_change_days(lake, month, count):
    hours = frames.hours(month.first_day, month.last_day).select("hour_start").with_row_index("n")
    fill(lake, {"lmp": hours.select("hour_start", location=pl.lit("PSEG"), usd_per_mwh=pl.col("n") * 7 % 101 - 9.0)})
    # The meter keeps the wall clock, so its autumn 01:00 comes twice and its spring 02:00 never.
    meter = hours.select(
        hour_start=frames.wall_clock(pl.col("hour_start")).dt.strftime("%m/%d/%Y %H:%M"), kWh=pl.col("n") % 13 * 100
    )
    meter.write_csv("meter.csv")
    case = Case(write("bill.toml", HOURLY.format(month=month)))
    assert case[f"ciep_charge[{month},energy]"] == approx(
        sum(n % 13 / 10 * (n * 7 % 101 - 9) for n in range(count)) * 1.05, abs=CENT
    )
    assert case[f"ciep_charge[{month},ancillary]"] == approx(
        sum(n % 13 / 10 for n in range(count)) * 6 * 1.05, abs=CENT
    )
    pl.concat([meter.head(100), meter.slice(101)]).write_csv("meter.csv")
    with pytest.raises(BgsError, match="the meter: 1 hour missing"):
        Case("bill.toml")


def test_a_time_of_use_bill_from_hourly_load_follows_the_billing_peak(small_lake):
    hourly = '{ first = "2023-01", last = "2023-01", utility = "PSEG", group = "fp", '
    hourly += "billing_peak = { first_hour = 15, last_hour = 16 } }"
    case = Case(write("bill.toml", f'kind = "bill"\nfiling = "pseg-2022"\nrate_class = "RLM"\nhourly = {hourly}'))
    assert case["months.2023-01.peak_kwh"] == approx(21 * 2 * 300_000)
    assert case.generated


def test_bill_impact():
    case, before, after = Case("example-bill-impact"), Case("pseg-2022-as-filed"), Case("pseg-2022")

    def july(filing):
        return (6 * filing["retail_rate[RS,summer,block_1]"] + 0.5 * filing["retail_rate[RS,summer,block_2]"]) * 1.06625

    assert case["bill_change[RS-650,summer]"] == approx(july(after) - july(before), abs=4 * CENT)
    assert case["bill_after[RS-650,annual]"] == approx(
        4 * case["bill_after[RS-650,summer]"] + 8 * case["bill_after[RS-650,winter]"]
    )
    assert Case("example-bill-impact", {"before": "pseg-2022"})["bill_change[GLP-8000,annual]"] == 0


def test_tariff_sheets(bgs):
    tariff, filing = (
        Case("pseg-2022-tariff", {"ciep_price": 300, "filing.transmission_rate": 120_000}),
        Case("pseg-2022"),
    )
    assert tariff["energy_charge[RS,block_2,summer_with_tax]"] == approx(
        filing["retail_rate_with_tax[RS,summer,block_2]"] / 100
    )
    assert tariff["energy_charge[RS,block_2,winter]"] == approx(filing["retail_rate[RS,winter,all]"] / 100)
    assert (
        tariff["transmission_demand_charge[GLP,all_year]"],
        tariff["transmission_demand_charge[GLP,all_year_with_tax]"],
    ) == (10, 10.6625)
    assert tariff["ciep_capacity_charge[all_year]"] == 9.125
    assert "SC5, next 450 kWh" in bgs("calc", "reco-2015-tariff").out


def test_ciep_payments_typed_in_and_from_the_lake(lake):
    assert Case("example-ciep-payment")["ciep_payment[2024-06]"] == approx(
        (9000 * 1.0894 * 380 + 8400 * 420 + 131_000 * 37.2) / 4
    )
    market = small_market()
    fill(lake, market | {name: market[name].with_columns(customer_group=pl.lit("ciep")) for name in ("load", "pla")})
    path = write("pay.toml", 'kind = "ciep_payment"\nlake = { utility = "PSEG", first = "2020-12", last = "2021-06" }')
    case = Case(path)
    # December 2020 has 22 peak days, and 392 off-peak hours.
    at_the_lmp, mwh = 22 * 8 * (100 * 30 + 300 * 50) + 392 * 100 * 20, 22 * 8 * 400 + 392 * 100
    assert (case["energy_payment[2020-12]"], case["ancillary_payment[2020-12]"]) == approx(
        (at_the_lmp * 0.9932874, mwh * 0.9932874 * 6)
    )
    assert "the default de-rating" in case.explain("derating")
    assert Case(path, {"derating": 0.03})["energy_payment[2020-12]"] == approx(at_the_lmp * 0.97)
    assert [case[f"transmission_payment[{month}]"] for month in ("2020-12", "2021-01", "2021-02")] == approx(
        [31 * 360 * 100, 31 * 360 * 200, 0]
    )
    assert "the utility pays for transmission from 2021-02" in case.explain("transmission_payment[2021-02]")
    assert (case["capacity_payment[2021-05]"], case["capacity_payment[2021-06]"]) == approx(
        (31 * 400 * 1.0898 * 200, 30 * 400 * 1.0898 * 260)
    )
    with pytest.raises(BgsError, match=r"pay.toml: load of PSEG ciep: 720 hours missing"):
        Case(path, {"lake.last": "2024-06"})
    write(lake / "bgs.toml", "[utilities.PSEG]\nderating = 0.02\n")
    assert Case(path)["energy_payment[2020-12]"] == approx(at_the_lmp * 0.98)
    assert "utilities.PSEG.derating of bgs.toml" in Case(path).explain("derating")


def test_ciep_suppliers_are_still_paid_for_transmission_outside_new_jersey(lake):
    market = small_market(date(2022, 7, 1), date(2022, 7, 31))
    market |= {name: market[name].with_columns(customer_group=pl.lit("ciep")) for name in ("load", "pla")}
    elsewhere = {
        name: rows.with_columns(pl.col("^(utility|location)$").replace("PSEG", "DOM")) for name, rows in market.items()
    }
    fill(lake, {name: market[name] for name in ("load", "pla", "lmp", "auctions")})
    fill(lake, elsewhere, '[utilities.DOM]\nzone = "DOM"\n')
    path = write("pay.toml", 'kind = "ciep_payment"\nlake = { utility = "PSEG", first = "2022-07", last = "2022-07" }')
    assert Case(path)["transmission_payment[total]"] == 0  # and it needs no rate
    assert Case(path, {"lake.utility": "DOM"})["transmission_payment[total]"] == approx(31 * 360 * 200)


def test_the_derating_cuts_only_what_is_paid_on_the_settled_load():
    month = (
        "capacity_mw_days = 9000, transmission_mw_days = 8400, mwh = 130000, lmp = 40, price = 380, "
        "transmission_rate = 420, eligible_mwh = 500000"
    )
    terms = "share = 0.25\nreserve_margin = 0.1\nderating = 0.008\nstandby_fee = 0.00015"
    case = Case(write("pay.toml", f'kind = "ciep_payment"\n{terms}\nmonths.2024-06 = {{ {month} }}'))
    # A quarter of 130,000 MWh, less 0.8%, is 32,240 MWh.
    parts = {"capacity": 940_500, "transmission": 882_000, "energy": 1_289_600, "ancillary": 193_440, "standby": 18_750}
    assert {name: case[f"{name}_payment[2024-06]"] for name in parts} == approx(parts)
    assert case["ciep_payment[total]"] == approx(3_324_290)


def test_a_hedge_worked_by_hand():
    case = Case("example-hedge")
    # November 2015: 20 peak days, and 721 - 320 off-peak hours.
    assert (case["peak_contracts_needed[2015-11]"], case["off_peak_contracts_needed[2015-11]"]) == approx(
        (3900 / 1600, 4500 / 1002.5)
    )
    assert [
        case[f"{name}[2015-11]"] for name in ("peak_contracts_per_day", "peak_contracts", "off_peak_contracts")
    ] == [2, 40, 4]
    assert (case["hedge_cost[2015-11,peak]"], case["hedge_cost[2015-11,off_peak]"]) == (3200 * 54, 4010 * 39)
    assert Case("example-hedge", {"rounding": "up"})["unhedged_mwh[2015-11,peak]"] == 3900 - 4800


def test_a_hedge_at_cmes_zone_g_settlements(bgs, lake):
    settlements = shared("data/layouts/cme_nymex_future_2014-12-29.csv")
    fill(lake, {"load": small_market(date(2014, 1, 1), date(2014, 12, 31))["load"]})
    bgs("ingest", "futures", settlements)
    load = '{ utility = "PSEG", first = "2015-06", last = "2015-07" }'
    case = Case(write("hedge.toml", f'kind = "hedge"\nlake = {{ trade_date = 2014-12-29, load = {load} }}'))
    settle = next(
        float(line.split(",")[13]) for line in settlements.read_text().splitlines() if line.startswith("T3,07,2015")
    )
    assert (case["peak_contracts_per_day[2015-07]"], case["off_peak_contracts[2015-07]"]) == (40, 40)
    assert case["hedge_cost[2015-07,peak]"] == approx(23 * 16 * 200 * settle)


@pytest.mark.parametrize("kind", kinds.KINDS)
def test_every_kind_gets_every_command(bgs, kind):
    bgs("new", "case.toml", "--kind", kind)
    if kinds.kind(kind).template:  # it needs a lake, where the example holds its inputs
        write("case.toml", f'extends = "{kinds.kind(kind).example}"')
    case = Case("case.toml")
    figure, value = case.figures().row(-1)[:2]
    key = case.inputs().filter(pl.col("value") > 1, ~pl.col("figure").str.contains("days"))["figure"][-1]
    assert ("GENERATED" in bgs("calc", "case.toml", "--all").out) == case.generated
    assert figure in bgs("explain", "case.toml", figure).out
    assert "1 of 1" in bgs("audit", "case.toml", write("printed.csv", f'figure,printed\n"{figure}",{value:.6f}\n')).out
    assert key in bgs("diff", "case.toml", "case.toml", "--set", f"{key}={case[key] * 0.99}").out
    assert len(bgs("sweep", "case.toml", "--grid", f"{key}*=0.99,1", "--format", "csv").out.splitlines()) == 3
