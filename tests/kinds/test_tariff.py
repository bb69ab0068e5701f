"""Tariff sheets, the bills at a tariff, and the CIEP standby fee, against sums done apart from the models."""

import re

import openpyxl
import polars as pl
import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.core.errors import BgsError
from support import PROJECT, write
from support.data import fill, small_market

# Every amount is invented. The rate with its surcharges is 141,000 + 12 x (82.37 - 310.55 + 655.10) = 146,123.04.
TARIFF = """
kind = "tariff"
filing = "pseg-2022"
unit = "$/kWh"
same_rates = { RS-twin = "RS", "GLP Night Use" = "GLP" }
ciep_price = 276.26
ciep_ancillary = 7.25
ciep_standby_fee = 0.00021
[transmission]
rate = 141000
[transmission.surcharges]
seams = { label = "Seams, east", usd_per_mw_month = 82.37 }
refund = { usd_per_mw_month = -310.55 }
lines = { usd_per_mw_month = 655.10 }
energy = { cents_per_kwh = { RS = 0.0213, GLP = 0.0171 } }
unknown = {}
"""
BILL = """
kind = "bill"
filing = "tariff.toml"
rate_class = "{}"
capacity_kw = 31
transmission_kw = 27
months.2022-07 = {{ kwh = 9000, lmp = 80 }}
"""


@pytest.fixture
def tariff():
    return write("tariff.toml", TARIFF)


def figures(reference, changes=None):
    return {name: figure.value for name, figure in cases.load(reference, changes).sheet.figures.items()}


def both(found, start):
    return found[f"{start}all_year]"], found[f"{start}all_year_with_tax]"]


def rs_network_charge():
    return round(146_123.04 * 4459.7 / figures("pseg-2022")["usage[RS,annual,all]"] / 1000, 6)


@pytest.mark.parametrize(
    ("case", "figure", "printed"),
    [
        ("reco-2015-tariff", "ciep_ancillary_charge[all_year_with_tax]", 0.00642),  # section 31(2)
        ("pseg-2022-tariff", "ciep_standby_charge[all_year]", 0.000150),  # sheet 73
        ("pseg-2022-tariff", "ciep_standby_charge[all_year_with_tax]", 0.000160),
        ("pseg-2022-tariff", "ciep_ancillary_charge[all_year]", 0.006000),  # sheet 82
    ],
)
def test_the_figures_that_the_draft_sheets_print(case, figure, printed):
    assert figures(case)[figure] == printed


def test_each_surcharge_is_itemized_with_and_without_tax(tariff):
    found = figures(tariff)
    assert both(found, "network_rate[") == (141_000, 150_341.25)
    assert both(found, "transmission_surcharge[seams,") == (82.37, 87.83)
    assert both(found, "transmission_surcharge[refund,") == (-310.55, -331.12)
    assert both(found, "network_rate_with_surcharges[") == approx((146_123.04, 155_803.69), abs=1e-6)
    assert both(found, "transmission_surcharge_per_kwh[energy,RS,") == (0.000213, 0.000227)
    assert not [name for name in found if "unknown" in name or "energy,RHS" in name]


def test_the_transmission_charges_hold_each_surcharge_once(tariff):
    found, per_kwh = figures(tariff), round(rs_network_charge() + 0.000213, 6)
    assert both(found, "transmission_demand_charge[GLP,") == (12.1769, 12.9836)
    assert both(found, "ciep_transmission_charge[") == (12.1769, 12.9836)
    assert both(found, "transmission_charge[RS,") == (per_kwh, round(per_kwh * 1.06625, 6))
    assert both(found, "transmission_charge[RS-twin,") == both(found, "transmission_charge[RS,")
    assert found["transmission_charge[GLP,all_year]"] == 0.000171
    assert "transmission_charge[LPL-S,all_year]" not in found


def test_transmission_does_not_move_the_supply_charges():
    plain, raised = figures("reco-2015-tariff"), figures("reco-2015-tariff", {"transmission.rate": 64_228})
    supply = [name for name in plain if name.startswith(("energy_charge", "capacity_charge"))]
    assert supply and all(plain[name] == raised[name] for name in supply)
    assert raised["transmission_charge[SC1,all_year]"] == 2.516  # 64,228 x 259.835 MW / 663,289 MWh / 10


def test_the_ciep_lines(tariff):
    found = figures(tariff)
    assert both(found, "ciep_ancillary_charge[") == (0.00725, 0.007730)
    assert both(found, "ciep_capacity_charge[") == (8.4029, 8.9596)  # 276.26 x 365 / 12 / 1,000
    assert both(found, "ciep_standby_charge[") == (0.00021, 0.000224)


@pytest.mark.parametrize(("schedule", "rate_class"), [("BPL-POF", "BPL"), ("GLP Night Use", "GLP")])
def test_a_schedule_without_a_class_takes_the_rates_of_another(schedule, rate_class):
    found, filing = figures("pseg-2022-tariff"), figures("pseg-2022")
    for season in ("summer", "winter"):
        for tax in ("", "_with_tax"):
            cents = filing[f"retail_rate{tax}[{rate_class},{season},all]"]
            assert found[f"energy_charge[{schedule},all,{season}{tax}]"] == approx(cents / 100)
    assert not [name for name in found if name.startswith(f"capacity_charge[{schedule}")]


def test_what_is_not_given_is_absent_and_said_in_every_output(bgs):
    shown = bgs("calc", "pseg-2022-tariff").out
    assert "0.0000 " not in shown and "0.000000" not in shown
    for line in ("Network transmission rate", "Enhancements: PECO", "BPL-POF", "Capacity obligation"):
        assert re.search(rf"\d +{line}  .*not given", shown)
    listed = bgs("calc", "pseg-2022-tariff", "--format", "csv")
    assert "transmission" not in listed.out and "transmission.rate is not given" in listed.err
    bgs("export", "pseg-2022-tariff", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert book.sheetnames[:3] == ["Supply", "Transmission", "CIEP"]
    assert sum(row.count("not given") for row in book["Transmission"].values) == 1 + 19 + 11


def test_a_charge_of_zero_says_why(bgs):
    assert re.search(r"SC4 .*0\.000 +the class has no transmission obligation", bgs("calc", "reco-2015-tariff").out)


@pytest.mark.parametrize("layout", ["steps", "filing"])
def test_an_edited_workbook_reads_back(bgs, tariff, layout):
    bgs("export", str(tariff), "out.xlsx", "--layout", layout)
    assert figures("out.xlsx") == figures(tariff)
    book = openpyxl.load_workbook("out.xlsx")
    (cell,) = (cell for row in book["Inputs"].iter_rows() for cell in row if cell.value == 82.37)
    cell.value = 182.37
    book.save("out.xlsx")
    assert figures("out.xlsx")["transmission_demand_charge[GLP,all_year]"] == 12.2769


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transmission.surcharges.energy.cents_per_kwh.RSS": 0.01}, "RSS: the filing has no such class. Did you mean"),
        (
            {"transmission.surcharges.seams": {"usd_per_mw_month": 12, "cents_per_kwh": {"RS": 0.01}}},
            "would pay it twice",
        ),
        ({"transmission.rate": None}, "transmission.rate: is missing"),
        ({"transmission.rate": 0}, "must be above 0"),
        ({"transmission.surcharges.refund.usd_per_mw_month": -31_055}, "the credits are larger than the rate"),
    ],
)
def test_the_impossible_is_refused(tariff, changes, message):
    with pytest.raises(BgsError, match=message):
        cases.load(tariff, changes)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("ciep_standby_fee", 0.015, "unusually large; check that it is in $/kWh"),
        ("ciep_ancillary", 0.6, "unusually small; check that it is in $/MWh"),
        ("ciep_price", 8.4, "check that it is in $/MW-day"),
        ("transmission.rate", 386.3, "check that it is in $/MW-year"),
        ("transmission.surcharges.seams.usd_per_mw_month", 8237, "check that it is in $/MW-month"),
        ("transmission.surcharges.energy.cents_per_kwh.RS", 2.13, "check that it is in cents/kWh"),
        ("transmission.surcharges.energy.cents_per_kwh.RS", 0.00002, "rounds to 0"),
        ("same_rates.RS-twin", "R", "the charges of RS-twin are not given"),
        ("same_rates.HS", "RS", "the filing has rates of its own for HS"),
        ("filing.sales_tax", None, "filing.sales_tax is not given"),
    ],
)
def test_the_unlikely_is_a_warning(tariff, key, value, message):
    assert message not in "\n".join(cases.load(tariff).warnings)
    assert message in "\n".join(cases.load(tariff, {key: value}).warnings)


def test_a_bill_at_a_tariff_has_its_transmission_once(tariff):
    bill = write("bill.toml", BILL.format("RS"))
    found, supply_only = figures(bill), figures(bill, {"filing": "pseg-2022"})
    transmission = round(9000 * (rs_network_charge() + 0.000213), 2)
    assert found["fp_charge[2022-07,transmission]"] == transmission
    assert found["fp_bill[total]"] == approx(supply_only["fp_charge[2022-07,energy]"] + transmission)
    assert supply_only["fp_charge[2022-07,transmission]"] == 0
    assert "transmission.rate is not given" in cases.load(bill, {"filing": "pseg-2022"}).warnings[0]


def test_both_services_are_billed_at_the_tariffs_charges(tariff):
    bill = write("bill.toml", BILL.format("GLP") + "ciep = { loss_factor = 1.05 }")
    found = figures(bill)
    transmission = 330.32  # 27 kW x 12.1769 + 9,000 kWh x 0.000171
    assert found["fp_charge[2022-07,transmission]"] == found["ciep_charge[2022-07,transmission]"] == transmission
    assert found["ciep_bill[total]"] == approx(756.00 + 68.51 + 260.49 + transmission + 1.89)
    own = figures(bill, {"transmission.rate": 129_000, "ciep.standby_fee": 0.0003})
    assert (own["fp_charge[2022-07,transmission]"], own["ciep_charge[2022-07,standby_fee]"]) == (303.32, 2.7)


def test_a_bill_checks_the_whole_tariff():
    write("tariff.toml", TARIFF.replace("ciep_price", "ceip_price"))
    with pytest.raises(BgsError, match="ceip_price"):
        cases.load(write("bill.toml", BILL.format("RS")))


def test_a_bill_says_that_it_has_no_standby_fee(bgs):
    outcome = bgs("calc", "example-bill", "--set", "ciep.standby_fee=")
    assert "standby fee not given" in outcome.out and "ciep.standby_fee is not given" in outcome.err
    assert figures("example-bill", {"ciep.standby_fee": None})["ciep_charge[2015-07,standby_fee]"] == 0


def test_the_bill_impact_of_a_surcharge(tariff):
    write("raised.toml", 'extends = "tariff.toml"\ntransmission.surcharges.unknown.usd_per_mw_month = 500')
    found = figures("example-bill-impact", {"before": "tariff.toml", "after": "raised.toml"})
    assert found["bill_change[GLP-8000,winter]"] == approx(24 * 0.5 * 1.06625, abs=0.01)
    one_sided = cases.load("example-bill-impact", {"after": "tariff.toml"})
    assert "only one side has transmission" in "\n".join(one_sided.warnings)


def test_a_supplier_gets_its_share_of_the_standby_fee_on_all_eligible_usage():
    without, paid = figures("example-ciep-payment"), figures("example-ciep-payment", {"standby_fee": 0.00015})
    assert paid["standby_payment[2024-06]"] == approx(27_825)  # 742,000,000 kWh x 0.00015 / 4
    assert paid["ciep_payment[total]"] - without["ciep_payment[total]"] == approx(89_587.5)
    assert "standby_payment[total]" not in without
    assert "standby_fee is not given" in cases.load("example-ciep-payment").warnings[0]


def test_the_standby_fee_needs_a_likely_eligible_usage():
    with pytest.raises(BgsError, match=r"2024-07\.eligible_mwh: is missing"):
        cases.load("example-ciep-payment", {"standby_fee": 0.00015, "months.2024-07.eligible_mwh": None})
    in_kwh = cases.load("example-ciep-payment", {"standby_fee": 0.00015, "months.2024-07.eligible_mwh": 836_000_000})
    assert "check that it is in MWh" in in_kwh.warnings[0]


def test_the_eligible_usage_comes_from_the_lake(lake):
    market = small_market()
    served = {name: market[name].with_columns(customer_group=pl.lit("ciep")) for name in ("load", "pla")}
    eligible = market["load"].with_columns(customer_group=pl.lit("eligible"), mwh=pl.col("mwh") * 3)
    fill(lake, market | served | {"load": pl.concat([served["load"], eligible])})
    text = 'kind = "ciep_payment"\nshare = 0.4\nstandby_fee = 0.0002\n'
    text += 'lake = { utility = "PSEG", first = "2020-12", last = "2020-12", eligible_group = "eligible" }'
    mwh = 3 * (22 * 8 * (100 + 300) + 392 * 100)
    assert figures(write("pay.toml", text))["standby_payment[2020-12]"] == approx(0.4 * mwh * 0.2)


@pytest.mark.parametrize("page", ["tariffs", "ciep-payments"])
def test_the_manuals_commands(bgs, page):
    text = (PROJECT / "docs" / "kinds" / f"{page}.md").read_text()
    commands = re.search(r"```sh\n(.*?)```", text, re.DOTALL)[1].splitlines()
    assert all(bgs(*command.split()[1:]).out for command in commands)


def test_the_manuals_transmission_table():
    text = re.search(r"```toml\n(.*?)```", (PROJECT / "docs/kinds/tariffs.md").read_text(), re.DOTALL)[1]
    assert figures(write("mine.toml", text))["transmission_demand_charge[GLP,all_year]"] == 11.8508


def test_a_number_typed_on_a_line_that_is_not_given_is_refused(bgs):
    bgs("export", "pseg-2022-tariff", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    book["Transmission"]["D6"] = 140_000
    book.save("out.xlsx")
    with pytest.raises(BgsError, match="cell D6"):
        cases.load("out.xlsx")
