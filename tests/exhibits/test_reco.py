"""Rockland's tables: against its print, and against the model in other filings.

`printed/reco.csv` is model-transcribed from the filing.
"""

import csv
import re
from pathlib import Path

import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.analysis.printed import read_printed
from bgs_pipeline.exhibits import arranging
from bgs_pipeline.sheet.audit import audit
from bgs_pipeline.sheet.formula import upstream
from support import AS_PUBLISHED, PROJECT, write

PRINTED = Path(__file__).parent / "printed" / "reco.csv"
SEASONS = ("summer", "winter")
NUMBERED, LETTERED = [str(number) for number in range(1, 21)], list("ABCDEF")


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def findings(name, changes=None):
    return audit(read_printed(cases.load(name, changes), PRINTED, [])).findings


@pytest.fixture(scope="module")
def as_filed():
    return findings("reco-2015-as-filed")


def test_the_manual_lists_exactly_the_printed_figures_that_are_not_reproduced(as_filed):
    manual = (PROJECT / "docs" / "reco-print.md").read_text(encoding="utf-8")
    section = manual.split("## Not reproduced")[1].split("\n## ")[0]
    listed = re.findall(r"^\| (Table .+?) \| ([\d.]+) \| ([\d.]+) \|", section, re.MULTILINE)
    off = [(each.place, f"{each.printed:g}", f"{each.figure.value:.2f}") for each in as_filed if each.status != "ok"]
    assert off == listed
    assert len(as_filed) == len(rows_of(PRINTED))
    assert f"{len(as_filed):,} " in manual


def test_without_the_summer_slip_only_the_payments_and_what_follows_them_differ(as_filed):
    known = {each.place for each in as_filed if each.status != "ok"}
    off = {each.place for each in findings("reco-2015") if each.status != "ok"} - known
    assert {place.split(",")[0] for place in off} == {"Table D", "Table E", "Table F"}
    assert "Table D, Other supply, summer, Total" in off
    assert not [place for place in off if "winter" in place.lower()]


def test_the_typed_steps_and_tranches_follow_from_what_the_filing_derives_them_from():
    changes = {
        "remove": ["classes.SC1.summer_blocks.step", "classes.SC5.summer_blocks.step"],
        "classes.SC1.summer_blocks.current_rates": [9.001, 10.528],
        "classes.SC5.summer_blocks.current_rates": [8.188, 9.728, 10.767],
        "contracts.rfp.tranches": {"market": "NYISO"},
    }
    value = Tables(cases.load("reco-2015", changes))
    steps = [value("9", f"Step: summer, block {block}", name) for name, block in (("SC1", 2), ("SC5", 2), ("SC5", 3))]
    assert steps == approx([1.527, 1.540, 2.579])
    assert value("9", "Current rate: summer, block 3", "SC5") == 10.767
    assert value("A", "19", "Contract rfp") == approx(0.489, abs=0.0005)


def test_the_figures_known_by_id_stand_where_the_filing_prints_them(as_filed):
    for row in rows_of(AS_PUBLISHED / "printed" / "reco-2015.csv"):
        there = [each for each in as_filed if re.match(f"Table #?{row['table']},", each.place)]
        there = [each for each in there if each.printed == approx(float(row["printed"]))]
        if row["figure"].startswith("payment_factor"):  # printed as the newest contract's
            assert row["figure"] in {figure.id for figure in upstream(each.figure for each in there)}
        else:
            assert row["figure"] in {each.figure.id for each in there}


@pytest.mark.parametrize(
    ("name", "view", "rate_class", "cost", "factor"),
    [
        ("reco-2015", "with_transmission", "SC2-Dem", 86.67, 0.987),
        ("reco-2015", "less_transmission", "SC2-Dem", 81.55, 1.037),
        ("pseg-2022", "less_transmission", "GLP", 58.50, 1.026),
        ("pseg-2022", "less_transmission", "LPL-S", 56.25, 0.986),
    ],
)
def test_the_annual_cost_of_a_class_billed_on_demand_is_as_printed(name, view, rate_class, cost, factor):
    case = cases.load(name)
    rounding = 0.005 if name == "reco-2015" else 0.05  # PSE&G prints its peak shares and basis in whole percents
    assert case.figure(f"annual_unit_cost[{view},{rate_class}]").value == approx(cost, abs=rounding)
    assert case.figure(f"annual_bid_factor[{view},{rate_class}]").value == factor


ADDED_CLASS = """
[classes."SC 7"]
usage = [900, 850, 800, 700, 750, 950, 1200, 1150, 980, 760, 740, 880]
peak_share = [0.51, 0.52, 0.50, 0.53, 0.54, 0.55, 0.56, 0.55, 0.54, 0.53, 0.49, 0.51]
billing_peak_share = [0.35, 0.36, 0.35, 0.37, 0.38, 0.41, 0.42, 0.42, 0.40, 0.37, 0.34, 0.35]
loss_to_bulk = { loss = 0.05, pjm_loss = 0.004 }
loss_to_node = 1.05
capacity_mw = 3.1
transmission_mw = 2.7
demand_billed = true
winter_blocks = { share = [0.6, 0.4], step = [0, -5] }
"""
DESIGNED = """
remove = ["classes.SC2-Dem.demand_revenue"]
[classes.SC2-Dem]
demand_design = { differential_removed = 0.33 }
demand_charges.first_5_kw.billed_kw = { summer = 80000, winter = 160000 }
demand_charges.over_5_kw.billed_kw = { summer = 450000, winter = 760000 }
"""
EVERY_TERM = """
[markets.PJM]
capacity = { summer = 400, winter = 100 }
renewable = 4.5
[contracts.2013]
payment_factor = { summer = 1.12, winter = 0.93 }
true_up = 1.75
true_up_times = 2
extra_payment = { summer = 50000, winter = 70000 }
[contracts.2014]
payment_factor = { summer = 1.05, winter = 0.97 }
transmission = 8.4
[contracts.rfp]
payment_factor = { summer = 1.2, winter = 0.9 }
transmission = 3.3
true_up = -0.8
[contracts."spot market"]
price = 71
tranches = 0.3
transmission = "at_cost"
"""
FILINGS = {
    "plain": ("reco-2015", ""),
    "as filed": ("reco-2015-as-filed", ""),
    "rolled": ("next.toml", ""),
    "added class": ("reco-2015", ADDED_CLASS),
    "designed charges": ("reco-2015", DESIGNED),
    "every term": ("reco-2015", EVERY_TERM),
    "no auction": ("reco-2015", 'remove = ["contracts.2013", "contracts.2014", "contracts.2015"]'),
    "pseg": ("pseg-2022", ""),
    "pseg as filed": ("pseg-2022-as-filed", ""),
    "every rate design": ("example-rate-designs", ""),
}
SHOWN = {
    "4": "price",
    "6": "energy_cost",
    "7": "energy_dollars",
    "8": "billing_energy_cost",
    "12 14": "unit_cost annual_unit_cost all_in_cost designed_demand_charge demand_revenue",
    "13 15": "bid_factor bid_constant annual_bid_factor",
    "16 17": "class_cost total_cost seasonal_ratio supplier_energy payment_factor",
    "C": "average_price preliminary_rate preliminary_demand_charge",
    "D": "preliminary_revenue supplier_payment adjustment_factor",
    "E": "retail_rate retail_rate_with_tax demand_charge demand_charge_with_tax",
    "F": "class_revenue retail_revenue",
}


def filing(base, changes=""):
    return cases.load(write("case.toml", f'extends = "{base}"\nexhibits = "reco"\n{changes}'))


class Tables:
    """Called with a table, a line's number or label, and a column's head, it gives the number as printed."""

    def __init__(self, case):
        self.exhibits, self.lines = arranging.arrange(case), {}
        for table, line, label, head, value, *_ in (row for each in self.exhibits.tables for row in each.rows()):
            cells = self.lines.setdefault((table, line or label), {})
            assert head not in cells, "a line and a column name one cell"
            cells[head] = value

    def __call__(self, table, line, head="Total"):
        return self.lines.get((table, line), {}).get(head, 0)

    def across(self, table, line):
        return sum(value for head, value in self.lines[table, line].items() if head not in ("Total", "All classes"))

    def shown(self, names):
        parts = (part for name in names for part in self.exhibits.find(name).parts)
        return {cell.shows for part in parts for row in part.rows for cell in row.cells if cell}


def check_costs(case, value):
    heads = [head for head in value.lines["3", "Year"] if head != "Total"]
    assert len(heads) == len(case.model.classes)
    for number, total, view in (("12", "16", "with_transmission"), ("14", "17", "less_transmission")):
        dollars = value(number, "Total cost", "Year") * 1000
        assert dollars / value(total, "Energy", "Year") == approx(case.figure(f"all_in_cost[{view}]").value)
        assert value(number, "All-in cost at the meter", "Year") * value.across("3", "Year") == approx(dollars)
        for line in ("Summer cost", "Winter cost", "Cost for the year"):
            assert value.across(total, line) == approx(value(total, line))
    assert value("12", "Total cost", "Year") == approx(value("16", "Cost for the year"))
    assert value.across("7", "Year") * 1000 == approx(value("6", "Year", "All classes") * value("3", "Year"))
    for head in value.lines["11", "Capacity, year"]:
        parts = value("8", "Year", head) + value("11", "Capacity, year", head) + value("11", "Transmission, year", head)
        name = list(case.model.classes)[heads.index(head)]
        assert parts + case.figure(f"ancillary_cost[{name}]").value == approx(value("12", "Year", head))


def check_prices(case, value):
    weights = value.lines["19", "Weight"]
    for month in ("Jan", "Jul"):
        for period in ("Peak", "Off-peak"):
            lines = {market: value.lines["18", f"{market}, {month}"] for market in weights}
            prices = {key: line.get(f"{period} in the zone", line[f"{period} forward"]) for key, line in lines.items()}
            assert sum(prices[market] * weights[market] for market in weights) == approx(value("4", month, period))
    for table, line in (("19", "Summer"), ("19", "Winter"), ("20", "Ancillary services and renewables")):
        weighted = sum(value(table, line, market) * weight for market, weight in weights.items())
        assert weighted == approx(value(table, line, "Weighted"))


def check_payments(case, value):
    average = case.figure("average_price").value
    assert value.across("A", "19") == approx(case.figure("total_tranches").value)
    assert value.across("A", "23") * 10 == approx(average, abs=0.0005)
    assert value.across("A", "24") == approx(value("A", "24"))
    price, transmission = (value("C", line, "Year") for line in ("Average price at the nodes", "Less transmission"))
    assert price + transmission == approx(average)
    for season in SEASONS:
        payment, title = case.figure(f"supplier_payment[{season}]").value / 1000, season.title()
        for table in "DF":
            lines = [f"{supply} supply, {season}" for supply in ("Auctioned", "Other")]
            assert sum(value(table, line, "Net") for line in lines) == approx(payment)
            line = f"All supply, {season}"
            assert value(table, line) - value(table, line, "Transmission") == approx(payment)
            assert value.across(table, f"{title} revenue") == approx(value(table, "Revenue", title))
        assert value("F", "Difference", title) * 1000 == approx(-case.figure(f"revenue_difference[{season}]").value)


@pytest.mark.parametrize("name", FILINGS)
def test_the_tables_are_complete_and_tie_to_the_model(bgs, name):
    if name == "rolled":
        bgs("roll", "reco-2015", "next.toml")
    case = filing(*FILINGS[name])
    value = Tables(case)
    assert [table.name for table in value.exhibits.tables] == NUMBERED + LETTERED
    for tables, families in SHOWN.items():
        figures = {figure for family in families.split() for figure in case.sheet[family]}
        assert not {figure.id for figure in figures - value.shown(tables.split())}
    assert value.shown("B") == value.shown(["15"])
    check_costs(case, value)
    check_prices(case, value)
    check_payments(case, value)


def test_table_a_follows_its_notes_when_the_payment_factors_are_not_1():
    value = Tables(filing("reco-2015", EVERY_TERM))
    assert value("A", "8", "2015 auction") == value("16", "Ratio to the all-in cost", "Summer") > 1
    assert [value("A", line, "2013 auction") for line in ("2a", "8", "9")] == approx([0.35, 1.12, 0.93])
    assert value("A", "10") == approx(value("16", "Energy", "Summer") * 4 / 4.789)
    assert value("A", "13", "2013 auction") == approx(1 / 4 * (92.58 * 1.12 + 3.5) * value("A", "10"))
    assert value("A", "14", "2014 auction") == approx(2 / 4 * ((95.61 - 8.4) * 0.97 + 8.4) * value("A", "11"))
    assert value("A", "16") > value("A", "18") > value("A", "17")
    assert value("D", "Auctioned supply, summer") == approx(value("A", "13") / 1000 + 50)


def test_a_filing_without_contracts_has_the_numbered_tables_alone():
    value = Tables(filing("reco-2015", 'remove = ["contracts"]\n' + ADDED_CLASS))
    assert [table.name for table in value.exhibits.tables] == NUMBERED
    charge = value("9", "Capacity price", "Summer") * 122 / 4 / 1000
    assert value("15", "Demand charge: summer, obligation", "SC 7") == approx(charge, abs=0.00005)
