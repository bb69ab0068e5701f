"""PSE&G's arrangement: against its print (model-transcribed), and against the model for cases of every shape."""

import csv
import re
from pathlib import Path

import pytest

from bgs_pipeline import cases
from bgs_pipeline.analysis.printed import read_printed
from bgs_pipeline.exhibits import arranging
from bgs_pipeline.sheet.audit import audit
from bgs_pipeline.sheet.formula import recompute, upstream
from support import write

HERE = Path(__file__).parent
PRINT = HERE / "printed" / "pseg.csv"
PAGE = HERE.parents[1] / "docs" / "pseg-print.md"
SEASONS = ("Summer", "Winter")
LESS = "less_transmission"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def compared(name, path=PRINT):
    case = cases.load(name)
    printed = read_printed(case, path, [])
    return case, printed, audit(printed)


def test_the_case_as_filed_reproduces_every_printed_figure():
    _, printed, result = compared("pseg-2022-as-filed")
    assert len(printed) == len(rows_of(PRINT))
    assert [finding.figure.id for finding in result.findings if finding.status != "ok"] == []
    assert f"all {len(printed):,} " in PAGE.read_text()


def test_the_manual_lists_exactly_where_the_plain_case_parts_from_the_print():
    _, printed, result = compared("pseg-2022")
    pairs = zip(printed, result.findings, strict=True)
    starts = {
        (row.place, f"{row.value / 1000:,.0f}", f"{row.figure.value / 1000:,.0f}")
        for row, finding in pairs
        if finding.status == "starts"
    }
    page = " ".join(PAGE.read_text().split())
    assert starts == set(re.findall(r"\| (Table [^|]+) \| ([\d,]+) \| ([\d,]+) \|", page))
    assert f"{len(result.having('ok')):,} agree" in page
    assert f"other {len(result.having('inherits'))} " in page


def test_the_figures_known_by_id_stand_in_the_tables_that_print_them():
    case = cases.load("pseg-2022-as-filed")
    shown = {
        (table.name, cell.shows.id)
        for table in arranging.arrange(case).tables
        for part in table.parts
        for row in part.rows
        for cell in filter(None, row.cells)
    }
    tables = {"Att. 5": "Attachment 5", "Att. 4": "A"}  # the true-ups are carried to line 1A
    known = rows_of(HERE.parent / "filings" / "printed" / "pseg-2022.csv")
    assert len(known) > 200
    assert [
        row["figure"] for row in known if (tables.get(row["table"], row["table"]), row["figure"]) not in shown
    ] == []


def test_table_16_follows_to_the_thousand_from_the_printed_factors():
    """The rounding of the inputs allows far more than the terms of this table are worth, so take it away."""
    case, printed, _ = compared("pseg-2022-as-filed")
    given = {row.figure: row.value for row in printed if row.figure.id.startswith(("bid_factor[", "bid_constant["))}
    given[case.figure(f"all_in_cost[{LESS}]")] = 1_464_774_000 / 25_688_254
    by_time_of_use = ("bid_revenue[RLM", "bid_revenue[LPL-S")  # their peak shares are printed in whole percents
    rows = [
        row
        for row in printed
        if row.figure.id.startswith(("bid_revenue[", "bid_payment[")) and not row.figure.id.startswith(by_time_of_use)
    ]
    values = recompute(upstream(row.figure for row in rows), given)
    assert len(rows) == 36
    assert [values[row.figure] for row in rows] == pytest.approx([row.value for row in rows], abs=1000)


def test_the_worked_example_of_the_text_follows_from_the_printed_factor():
    case = cases.load("pseg-2022-as-filed")
    rate = case.figure("preliminary_rate[GLP,summer,all]")
    values = recompute(upstream([rate]), {case.figure(f"bid_factor[{LESS},GLP,summer,all]"): 0.976})
    assert values[rate] * 10 == pytest.approx(41.46, abs=0.0055)  # the rate is rounded to 0.001 $/MWh first


class Tables:
    """A case's cells by table, line number or label, and column, in the model's units."""

    def __init__(self, case):
        self.exhibits, self.cells = arranging.arrange(case), {}
        for table in self.exhibits.tables:
            for part in table.parts:
                for row in part.rows:
                    for head, cell in zip(part.heads, row.cells, strict=False):
                        if cell:
                            key = table.name, row.number or row.label, head.casefold()
                            assert key not in self.cells, f"{key} names two cells"
                            self.cells[key] = cell.shows.value

    def __call__(self, table, row, column, *default):
        return (
            self.cells.get((table, row, column.casefold()), *default)
            if default
            else self.cells[table, row, column.casefold()]
        )

    def across(self, table, row, columns):
        return sum(self(table, row, column, 0) for column in columns)


def test_the_inputs_that_the_filing_derives_follow_from_what_it_derives_them_from():
    delivery = 1 - (1 - 0.062621) / (1 - 0.00456)  # the filing prints it only together with PJM's losses
    text = f"""extends = "pseg-2022"
remove = ["markets.PJM.capacity"]
markets.PJM.capacity_by_year = {{ 2022 = 97.75, 2023 = 128.79, 2024 = 87.98 }}
classes.RS.loss_to_bulk = {{ loss = 0.062621 }}
classes.RS.loss_to_node = {{ loss = {delivery}, marginal_loss = 0.0071614 }}
"""
    cell = Tables(cases.load(write("derived.toml", text)))
    assert cell("6", "Loss factor to bulk", "RS") == pytest.approx(1.066804, abs=5e-7)
    assert cell("6", "Losses to nodes", "RS") == pytest.approx(0.051535, abs=5e-7)
    assert cell("6", "Loss factor to nodes", "RS") == pytest.approx(1.054335, abs=5e-7)
    assert cell("10", "PJM capacity, year from June 2023", "Year") == 128.79
    assert cell("10", "Capacity price", "Summer") == pytest.approx(104.84, abs=0.005)


ADDED_CLASS = """extends = "pseg-2022"
[classes."EV charging"]
usage = [9100, 7800, 7400, 6200, 7000, 9800, 13100, 12700, 8800, 6600, 6800, 8600]
peak_share = [0.49, 0.48, 0.49, 0.50, 0.49, 0.52, 0.52, 0.53, 0.49, 0.51, 0.47, 0.48]
billing_peak_share = [0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3]
time_of_use_in = "winter"
loss_to_bulk = 1.05
loss_to_node = 1.04
capacity_mw = 30
transmission_mw = 25
demand_billed = true
winter_blocks = { share = [0.4, 0.3, 0.2, 0.1], step = [0, 2, 5, 9] }
"""
PAYMENT_FACTORS = """extends = "example-filing"
markets.PJM.forward_peak = [52.0, 50.0, 41.0, 40.0, 42.0, 92.0, 118.0, 112.0, 82.0, 43.0, 44.0, 46.0]
contracts.2023.payment_factor = { summer = 1.12, winter = 0.93 }
contracts.2023.transmission = { mw = 480, rate = 55000, mwh = 1500000 }
contracts.2024.payment_factor = { summer = 1.05, winter = 0.97 }
contracts.2024.transmission = "at_cost"
contracts.2024.extra_payment = { summer = 250000, winter = 410000 }
"""
TEXTS = {
    "rockland": 'extends = "reco-2015"\nexhibits = "pseg"\n',
    "added class": ADDED_CLASS,
    "payment factors": PAYMENT_FACTORS,
    "no demand class": 'extends = "example-filing"\nremove = ["classes.commercial"]\n',
    "only a demand class": 'extends = "example-filing"\nremove = ["classes.residential", "classes.lighting"]\n',
}
BUILT_IN = ["pseg-2022", "pseg-2022-as-filed", "example-filing", "example-rate-designs"]


@pytest.fixture(params=[*BUILT_IN, *TEXTS, "rolled"])
def case(request, bgs):
    if request.param == "rolled":
        bgs("roll", "pseg-2022", "next.toml")
        return cases.load("next.toml")
    return cases.load(write("case.toml", TEXTS[request.param]) if request.param in TEXTS else request.param)


def same(value, **within):
    return pytest.approx(value, **within or {"rel": 1e-9, "abs": 1e-6})


def test_the_costs_tie_to_the_model(case):
    cell, classes = Tables(case), list(case.model.classes)
    usage = cell("3", "Year", "Total")
    assert usage == same(sum(month.value for each in case.model.classes.values() for month in each.usage))
    assert cell("7", "Year", "All classes") * usage == same(cell.across("8", "Year", classes))
    for name, rate_class in case.model.classes.items():
        assert cell("6", "1 / loss factor to nodes", name) + cell("6", "Losses to nodes", name) == same(1)
        for season in SEASONS:
            period = rate_class.obligation_period(season.lower())
            capacity = case.figure(f"capacity_cost[{name},{season.lower()},{period}]").value
            row = f"{season}, {'all hours' if period == 'all' else period}"
            if rate_class.demand_billed:
                assert cell("13", f"{row}, with capacity", name) == same(
                    cell("13", f"{row}, without capacity", name) + capacity
                )
            else:
                line = "year" if case.model.method.capacity_recovery == "annual" else season.lower()
                assert cell("12", f"Capacity, {line}", name) == same(capacity)
    energy = cell("17", "Year", "All classes")
    assert energy == same(sum(cell("3", "Year", name) * cell("6", "Loss factor to nodes", name) for name in classes))
    for view in ("Less transmission", "With transmission"):
        at_nodes = cell("13", "All-in cost at the transmission nodes", view)
        assert cell("13", "All-in cost at the meter", view) * usage == same(at_nodes * energy)
    for season in SEASONS:
        assert cell.across("15", f"{season} cost", classes) == same(cell("15", f"{season} cost", "Total"))
        ratio = cell("15", "Cost per MWh at the nodes", season) / cell("15", "Cost per MWh at the nodes", "Year")
        assert cell("15", "Season's cost per MWh / the year's", season) == same(ratio, abs=5e-5)
    transmission = cell("10", "Transmission obligation", "Total") * cell("10", "Transmission rate", "Year")
    assert cell("15", "Transmission cost", "Year") == same(transmission)


def test_table_16_leaves_only_the_rounding_of_the_factors(case):
    cell = Tables(case)
    price, energy = cell("16", "Assumed winning price", "Year"), cell("17", "Year", "All classes")
    for season in SEASONS:
        paid = price * cell("15", "Payment factor", season) * cell("17", season, "All classes")
        assert cell("16", f"{season} payment", "Total") == same(paid)
    difference = cell("16", "Year's revenue", "Total") - cell("16", "Year's payment", "Total")
    assert cell("16", "Revenue less payments", "Total") == same(difference, abs=0.01)
    assert abs(difference) < (0.0005 + 0.00005) * price * energy


def test_the_payments_and_rates_tie_to_the_model(case):
    cell, classes, contracts = Tables(case), list(case.model.classes), list(case.model.contracts)
    assert cell.across("A", "2", contracts) == same(cell("A", "3", contracts[0]))
    for season, factor, energy, payment in zip(SEASONS, "45", "67", "89", strict=True):
        for name in contracts:
            true_up = cell("A", "1A", name) * cell("A", "Times the true-up is paid", name, 1)
            price = (cell("A", "1", name) - cell("A", "1B", name)) * cell("A", factor, name) + true_up
            mwh = cell("A", "2", name) / cell("A", "3", name) * cell("A", energy, "Total")
            assert cell("A", payment, name) == same(price * mwh)
        paid = cell("A", payment, "Total") + cell("D", "Extra payments", season)
        assert cell("D", "Payments to suppliers", season) == same(
            paid - cell("D", "Less transmission at cost", season, 0)
        )
        revenue = sum(cell.across("D", f"{season} {kind}revenue", classes) for kind in ("", "energy ", "demand "))
        assert revenue == same(cell("D", "Preliminary revenue", season))
        adjusted = cell("D", "Energy revenue", season) if case.model.method.adjust == "energy" else revenue
        gap = cell("D", "Payments less revenue", season)
        assert cell("D", "Adjustment factor", season) == same(1 + gap / adjusted, abs=5e-6)
        final = cell.across("F", f"{season} revenue", classes)
        assert final - cell("F", "Payments to suppliers", season) == same(
            cell("F", "Revenue less payments", season), abs=0.01
        )
    energy = cell("17", "Year", "All classes")
    average = cell("A", "10", "Total") / energy - cell("A", "Less transmission at cost", "Total", 0)
    assert cell("A", "13", "Total") == same(average, abs=0.0005)
    at_cost = [name for name in contracts if case.model.contracts[name].transmission == "at_cost"]
    share = cell.across("A", "2", at_cost) / cell("A", "3", contracts[0])
    excess = cell("13", "Demand charges above the capacity cost", "Less transmission", 0)
    assert cell("A", "16", "Total") == same(share * excess, abs=0.0005 * energy)
    for name in contracts:
        if dollars := cell("Attachment 5", "7", name, 0):
            assert cell("A", "1B", name) == same(dollars / cell("Attachment 5", "9", name), abs=0.005)


def test_every_factor_and_every_billed_rate_is_shown(case):
    shown = {cell.shows.id for cell in arranging.arrange(case).cells}
    wanted = [
        figure.id
        for family in ("unit_cost", "bid_factor", "bid_constant")
        for figure in case.sheet[family]
        if figure.keys[0] == LESS
    ]
    wanted += [
        figure.id
        for family in ("block_unit_cost", "preliminary_demand_charge", "demand_charge", "contract_payment")
        for figure in case.sheet[family]
    ]
    wanted += [
        f"{family}[{name},{season},{rate}]"
        for family in ("preliminary_rate", "retail_rate")
        for name, rate_class in case.model.classes.items()
        for season in ("summer", "winter")
        for rate in rate_class.billed_rates(season)
    ]
    assert set(wanted) - shown == set()


def test_the_new_contract_takes_the_payment_factors_of_table_15():
    cell = Tables(cases.load(write("case.toml", PAYMENT_FACTORS)))
    assert cell("A", "4", "2025") == cell("15", "Payment factor", "Summer") > 1.05
    assert cell("A", "5", "2025") == cell("15", "Payment factor", "Winter") < 0.97
    assert cell("A", "4", "2023") == 1.12


def test_the_tables_come_in_the_filings_order_and_end_at_17_without_contracts():
    numbered = [*map(str, range(1, 15)), "assumptions", "15", "16", "17"]
    tables = arranging.arrange(cases.load("pseg-2022")).tables
    assert [table.name for table in tables if table.sheet != "Attachment 4"] == [*numbered, *"ABCDEF", "Attachment 5"]
    alone = cases.load(write("case.toml", 'extends = "example-filing"\nremove = ["contracts"]\n'))
    assert [table.name for table in arranging.arrange(alone).tables] == numbered
