"""A reconciliation from one quarter to the next: filed charges, rolling, ledgers, its exhibit and its bill line."""

import tomllib
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.api import BgsError, Case
from bgs_pipeline.exhibits import arranging
from support import write

Q1, Q2 = (Path(__file__).parent / f"reconciliation_q{number}.toml" for number in (1, 2))
FILED = {"accounts.rscp.filed_charges.2026-12": 0.2249}
LATE = {"accounts.rscp.cost.2026-10": 211_000_000}
DECEMBER, MARCH = (f"reconciliation_charge[rscp,{month}]" for month in ("2026-12", "2027-03"))
LEDGER = """Month,Account,Total cost ($000),Revenue,Billed (MWh),Forecast kWh
Aug 2026,RSCP,"330,000","$322,000,000",2800000,2770000000
Aug 2026,CIEP,1,2,3,4
Sep 2026,RSCP,"240,000","$236,000,000",2000000,2000000000
Oct 2026,RSCP,"205,000","$202,000,000",1700000,1720000000
Nov 2026,RSCP,,,,1650000000
Dec 2026,RSCP,,,,2000000000
Jan 2027,RSCP,,,,2150000000
Feb 2027,RSCP,,,,1870000000
"""
LINKED = """kind = "reconciliation"
interest.rate = 0.045
[accounts."*"]
cost = { file = "ledger.csv", column = "Total cost" }
revenue = { file = "ledger.csv" }
billed_kwh = { file = "ledger.csv" }
forecast_kwh = { file = "ledger.csv" }
[accounts.rscp]
opening_balance = 12000000
earlier_charges = [0.2, 0.15]
"""


def test_a_late_invoice_leaves_the_billed_charge_and_raises_the_next():
    before, after = Case(Q2, FILED), Case(Q2, FILED | LATE)
    assert (before[DECEMBER], before[MARCH], after[DECEMBER]) == (0.2249, 0.0778, 0.2249)
    assert after["computed_charge[rscp,2026-12]"] == 0.3248
    # The invoice bears half a month's interest in October, and three months' after it.
    more = 6e6 * (1 + 0.045 / 24) * (1 + 0.045 / 12) ** 3
    assert after["amount_to_recover[rscp,2027-03]"] == approx(before["amount_to_recover[rscp,2027-03]"] + more)
    assert (after[MARCH], after["collected[rscp,2026-12]"]) == (0.1918, approx(4_498_000))
    assert after["unaccounted[rscp]"] == approx(0, abs=1e-6)
    assert not cases.load(Q2, FILED).warnings
    assert "these figures give 0.3248" in cases.load(Q2, FILED | LATE).warnings[0]


def test_a_billed_charge_that_is_not_stated_is_refused_with_the_lines_that_mend_it():
    with pytest.raises(BgsError) as refusal:
        Case(Q2)
    lines = str(refusal.value).splitlines()
    assert lines[1:3] == ["  [accounts.rscp]", "  filed_charges = { 2026-12 = 0.2249 }"]
    assert lines[4] == "  --set accounts.rscp.filed_charges.2026-12=0.2249"
    assert Case(write("c.toml", "\n".join([f"extends = '{Q2}'", *lines[1:3]])))[MARCH] == 0.0778
    with pytest.raises(BgsError, match="no charge of this case starts then"):
        Case(Q2, FILED | {"accounts.rscp.filed_charges.2027-01": 0.2249})


def test_one_interest_rate_serves_all_months():
    assert Case(Q2, FILED | {"interest.rate": 0.045})[MARCH] == 0.0778
    assert Case(Q1, {"interest.rate": 0.06, "interest.spread": 0.006})["interest_rate[2026-10]"] == approx(0.066)


def test_rolling_states_the_charge_and_asks_for_the_next_months(bgs):
    assert "accounts.rscp.forecast_kwh: 2027-03 to 2027-05" in bgs("roll", Q1, "q2.toml").out
    text = Path("q2.toml").read_text()
    assert tomllib.loads(text)["accounts"]["rscp"]["filed_charges"] == {"2026-12": 0.2249}
    with pytest.raises(BgsError, match="cost: lacks 2026-11 to 2027-01"):
        Case("q2.toml")
    new = tomllib.loads(Q2.read_text())
    for months in (new["interest"]["rate"], *new["accounts"]["rscp"].values()):
        for month, value in months.items():
            text = text.replace(f"# {month} =", f"{month} = {value}", 1)
    case = Case(write("q2.toml", text), LATE)
    assert (case[DECEMBER], case[MARCH], case.generated) == (0.2249, 0.1918, True)
    case.roll("q3.toml")
    filed = tomllib.loads(Path("q3.toml").read_text())["accounts"]["rscp"]["filed_charges"]
    assert filed == {"2026-12": 0.2249, "2027-03": 0.1918}


def test_a_ledger_gives_the_months_and_a_rolled_case_keeps_the_link():
    write("ledger.csv", LEDGER)
    case = Case(write("q1.toml", LINKED))
    assert case[DECEMBER] == 0.2249
    assert "ledger.csv, cell C5" in case.explain("accounts.rscp.cost.2026-10")
    case.roll("next/q2.toml")
    booked = LEDGER.replace('"205,000"', '"211,000"')
    for row in ("200000,199000000,1650000", "240000,238000000,2000000", "260000,259000000,2150000"):
        booked = booked.replace("RSCP,,,,", f"RSCP,{row},", 1)
    forecasts = {"Mar": 1880, "Apr": 1600, "May": 1850}
    write("ledger.csv", booked + "".join(f"{month} 2027,RSCP,,,,{gwh}000000\n" for month, gwh in forecasts.items()))
    rolled = Case("next/q2.toml")
    assert (rolled[DECEMBER], rolled[MARCH]) == (0.2249, 0.1918)
    assert "are not reconciled" in cases.load("q1.toml", {"last": "2026-10"}).warnings[0]


def test_a_workbook_of_one_account_gives_rates_and_a_typed_month_outranks_it():
    book = openpyxl.Workbook()
    book.active.append(["Month", "Cost ($M)", "Rate (%)"])
    for month, cost in ((8, 330), (9, 241.5), (10, 205)):
        book.active.append([date(2026, month, 1), cost, month / 2])
    book.save("l.xlsx")
    links = (
        'interest.rate.file = "l.xlsx"\naccounts.rscp.cost = { file = "l.xlsx", column = "Cost ($M)", 2026-10 = 2e8 }'
    )
    case = Case(write("c.toml", f"extends = '{Q1}'\n{links}"))
    assert [case[f"accounts.rscp.cost.2026-{month}"] for month in ("09", "10")] == [241.5e6, 2e8]
    assert case["interest_rate[2026-10]"] == 0.05


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Sep 2026", "Aug 2026", "cell C4: 2026-08 is also in cell C2"),
        ("Sep 2026", "Sep", "cell C4: its month has no year"),
        ('"$236,000,000"', "", "revenue: lacks 2026-09"),
        ("RSCP", "FP", "has the accounts FP"),
        ("(MWh)", "(MW)", "is no unit of this input"),
        ("Revenue", "Sales", "say which column"),
        ("Month,", "Dollars in thousands\nMonth,", "its title names a unit"),
    ],
)
def test_a_fault_in_the_ledger_is_named(old, new, message):
    write("ledger.csv", LEDGER.replace(old, new))
    with pytest.raises(BgsError, match=message):
        Case(write("q1.toml", LINKED))


def test_the_exhibit_adds_up_and_the_leaf_has_the_latest_charge():
    exhibits = arranging.arrange(cases.load(Q2, FILED | LATE | {"unit": "$/kWh"}))
    line = {row.label: row.cells[0].figure.value for row in exhibits.find("2").parts[1].rows}
    parts = ("Brought forward", "Cost less revenue", "Intended less collected", "Interest")
    assert (line["Cost less revenue"], line["To recover"]) == approx((4e6, sum(line[part] for part in parts)))
    leaf = exhibits.find("leaf")
    assert "March 1, 2027 to May 31, 2027" in leaf.caption
    assert [cell.text for cell in leaf.parts[0].rows[0].cells] == ["0.001918", "0.002045"]


def test_a_bill_has_the_charge_in_effect_in_each_month(bgs):
    write("q2.toml", f"extends = '{Q2}'\naccounts.rscp.filed_charges.2026-12 = 0.2249")
    months = "".join(f"months.{month}.kwh = 1300\n" for month in ("2026-08", "2026-11", "2027-02", "2027-03"))
    plain = Case(write("bill.toml", f'kind = "bill"\nfiling = "pseg-2022"\nrate_class = "RS"\n{months}'))
    given = {"reconciliation": "q2.toml", "fp_account": "rscp"}
    case = Case("bill.toml", given)
    lines = [case[f"fp_charge[{month},reconciliation]"] for month in ("2026-08", "2026-11", "2027-02", "2027-03")]
    assert lines == [2.60, 1.95, 2.92, 1.01]
    assert case["fp_bill[total]"] == approx(plain["fp_bill[total]"] + 8.48)
    case.export("bill.xlsx")
    assert Case("bill.xlsx")["fp_bill[total]"] == case["fp_bill[total]"]
    with pytest.raises(BgsError, match="charges only for 2026-08 to 2027-05"):
        Case("bill.toml", given | {"months.2027-06.kwh": 1300})
    with pytest.raises(BgsError, match=r"no account fp\. Give one of rscp"):
        Case("bill.toml", {"reconciliation": "q2.toml"})
