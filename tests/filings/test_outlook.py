"""A filing's true-ups line by line, and its later years: PSE&G's Attachment 4."""

import tomllib
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.api import Case
from bgs_pipeline.exhibits import arranging
from support import AS_PUBLISHED, write

PRINTED = AS_PUBLISHED / "printed" / "pseg-2022-attachment-4.csv"
"""Model-transcribed from the print."""
OWN = {
    "contracts.2021.payment_factor": {"summer": 1.2, "winter": 0.9},
    "contracts.2021.transmission": 11.5,
    "markets.PJM.capacity.summer": 400,
    "outlook.2023": {
        "capacity_price": 210,
        "capacity_mw": 8200,
        "supplier_energy": {"summer": 11e6, "winter": 14e6},
        "contracts": {
            "2021": {"proxy_price": 160},
            "2022": {"price": 76.3, "proxy_price": 250},
            "2023": {"price": 93.11, "tranches": 23, "payment_factor": {"summer": 1.1, "winter": 0.95}},
        },
    },
}


def values(case):
    return {name: figure.value for name, figure in case.sheet.figures.items()}


def test_the_case_as_filed_gives_every_printed_figure():
    findings = Case("pseg-2022-as-filed").audit(PRINTED)
    assert findings["status"].to_list() == ["ok"] * 55
    # The rounding of the inputs would excuse more than these miss by.
    for figure, printed, computed in findings.select("figure", "printed", "computed").iter_rows():
        in_thousands = figure.startswith("outlook_payment")
        assert computed == approx(printed, rel=4e-7, abs=1000 if in_thousands else 0.5 if printed > 100 else 5e-5)


def test_the_plain_case_differs_only_by_the_two_slips():
    off = set(Case("pseg-2022").audit(PRINTED).filter(status="ok")["figure"])
    off = set(Case("pseg-2022").audit(PRINTED)["figure"]) - off
    assert off == {
        "outlook_total_price[2023,2021]",
        *(f"outlook_payment[2023,2021,{season}]" for season in ("summer", "winter", "annual")),
        *(f"outlook_average_price[2023,{season}]" for season in ("summer", "winter", "annual")),
        *(f"true_up_{name}[2024,2022]" for name in ("share", "cost", "energy")),
    }
    assert Case("pseg-2022")["outlook_average_price[2023,annual]"] == round(59.1513 + (64.80 - 57.48) * 29 / 85, 2)


def test_later_years_worked_by_hand():
    case = cases.load("pseg-2022", OWN)
    got = values(case)
    new = {season: got[f"payment_factor[{season}]"] for season in ("summer", "winter")}
    assert new["summer"] > 1 > new["winter"]
    # 2023/24 has 366 days: 50 x 8,200 x 366 / 25 million = 6.0024, and -40 gives -4.80192.
    assert [got[f"outlook_true_up[2023,{auction}]"] for auction in (2021, 2022, 2023)] == [6.00, -4.80, 0]
    assert got["total_true_up_cost[2023]"] == approx((50 * 29 - 40 * 28) / 80 * 8200 * 366)
    summer = 29 * (53.3 * 1.2 + 6) + 28 * (76.3 * new["summer"] - 4.8) + 23 * 93.11 * 1.1
    winter = 29 * (53.3 * 0.9 + 6) + 28 * (76.3 * new["winter"] - 4.8) + 23 * 93.11 * 0.95
    assert got["outlook_payment[2023,2021,winter]"] == approx(29 / 80 * (53.3 * 0.9 + 6) * 14e6)
    assert [got[f"outlook_average_price[2023,{season}]"] for season in ("summer", "winter", "annual")] == [
        round(mean / 80, 2) for mean in (summer, winter, (summer * 11 + winter * 14) / 25)
    ]
    # Prices, tranches and factors go on into 2024/25. The load and the true-ups of 2023/24 do not.
    summer = 28 * (76.3 * new["summer"] + 0.23) + 23 * 93.11 * 1.1 + 29 * 57.48 * new["summer"]
    assert got["outlook_average_price[2024,summer]"] == round(summer / 80, 2)
    assert got["outlook_energy[2024,annual]"] == got["supplier_energy[annual]"]


def test_the_outlook_moves_nothing_else():
    bare, whole = (values(cases.load("pseg-2022", changes)) for changes in ({"outlook": None}, {}))
    assert bare.items() < whole.items() and "true_up_cost[2022,2021]" in bare
    assert not any(name.startswith("outlook") for name in bare)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("outlook.2023.contracts.2023.price=", "outlook.2023.contracts.2023: this auction is still to come"),
        ("outlook.2023=", "outlook.2024.contracts.2023: this auction is still to come"),
        ("outlook.2024.contracts.2021.price=60", "is supplied by the auctions of 2022, 2023, 2024"),
        ("outlook.2023.capacity_price=", "give the year's capacity_price too"),
        ("outlook.2023.capacity_price=62050", "must be at most 10000"),
        ("outlook.2023.capacity_mw=7997700", "give MW"),
        ("outlook.2023.supplier_energy={summer=10164,winter=15524}", "give MWh"),
        ("outlook.2023.days=360", "must be at least 365"),
        ("outlook.2023.contracts.2023.tranches=0", "must be above 0"),
        ("outlook.2023.contracts.2023.eligible_tranches=3", "only with a proxy_price"),
        ('outlook."2023/24".days=365', "is not a year"),
        ("outlook=3", "outlook"),
    ],
)
def test_refusals(bgs, change, message):
    assert message in bgs("calc", "pseg-2022", "--set", change, code=1).err


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"contracts.2021": None}, "outlook.2023 is left out: it needs one contract from the 2021 auction"),
        ({"contracts.2021": None}, "outlook.2024 is left out: it builds on outlook.2023"),
        ({"contracts.rfp": {"price": 60, "tranches": 1}}, "contracts.rfp has no auction_year"),
        ({"contracts.2021.transmission": "at_cost"}, "hold for this year only"),
        ({"outlook.2022.days": 365}, "outlook.2022 is left out: it is not after the delivery year"),
        ({"outlook.2024.contracts.2022": None}, "outlook.2024.capacity_price is not used"),
    ],
)
def test_what_is_left_out_is_said(changes, message):
    assert message in "\n".join(cases.load("pseg-2022", changes).warnings)


def test_a_case_that_extends_the_built_in_into_another_year_has_no_outlook():
    text = 'extends = "pseg-2022"\ndelivery_year = 2023\nremove = ["contracts.2020"]\n'
    case = cases.load(write("next.toml", text + "contracts.2023 = { price = 93.11, tranches = 28 }"))
    assert not case.model.outlook and not any("outlook" in warning for warning in case.warnings)


def test_rolling_moves_the_outlook_on(bgs):
    out = bgs("roll", "pseg-2022-as-filed", "2023.toml").out
    assert "Left out outlook.2023," in out and "Kept the outlook for 2024" in out and "eligible_tranches" in out
    document = tomllib.loads(Path("2023.toml").read_text())
    assert list(document["outlook"]) == ["2024"] and "outlook.2024.capacity_price" in document["carried"]
    case = cases.load("2023.toml", {"contracts.2023.price": 57.48 + 8.5})
    assert case.figure("outlook_average_price[2024,annual]").value == approx(57.56 + 2.8)
    assert "Left out outlook.2024," in bgs("roll", "2023.toml", "2024.toml").out
    assert "outlook" not in tomllib.loads(Path("2024.toml").read_text())


def test_sweep_diff_and_an_edited_workbook():
    key, figure = "outlook.2023.capacity_price", "outlook_average_price[2023,annual]"
    base, dearer = Case("pseg-2022"), Case("pseg-2022", {key: 250})
    assert dearer[figure] > base[figure] + 5
    assert base.sweep({key: [170, 250]}, [figure])[figure].to_list() == [base[figure], dearer[figure]]
    assert base.diff(dearer, figure).filter(row="part")["group"].to_list() == ["outlook"]
    base.export("case.xlsx")
    book = openpyxl.load_workbook("case.xlsx")
    (cell,) = (cell for row in book["Inputs"].iter_rows() for cell in row if cell.value == 170)
    cell.value = 250
    book.save("case.xlsx")
    assert Case("case.xlsx").figures().equals(dearer.figures())


def lines(case, table):
    (part,) = arranging.arrange(case).find(table).parts
    return {row.number: [cell.figure.value for cell in row.cells if cell] for row in part.rows}


def test_the_exhibits_have_the_prints_lines():
    case = cases.load("pseg-2022-as-filed")
    names = [table.name for table in arranging.arrange(case).tables if table.sheet == "Attachment 4"]
    assert names == ["True-up 2022", "True-up 2023", "True-up 2024", "A 2023", "A 2024"]
    printed = [90, 87.98, 2.02, 7997.7, 365, 5_896_704, 29, 85, 29 / 85, 2_011_817, 25_688_254, 8_764_228, 0.23]
    shown = lines(case, "True-up 2024")
    assert [shown[str(line)][0] for line in range(1, 14)] == approx(printed, rel=4e-7)
    shown = lines(case, "True-up 2022")
    assert [shown[line][-1] for line in ("1", "7", "10", "13")] == approx([97.75, 57, -126_027_371, -7.32])
    shown = lines(case, "A 2024")
    assert list(shown) == ["1", "1A", "1B", *map(str, range(2, 14))]
    assert shown["2"] == [28, 28, 29] and shown["10"][:3] == approx([488_343, 486_397, 503_768], abs=1)


def test_the_exhibits_notes_hold_when_every_term_matters():
    case = cases.load("pseg-2022", OWN)
    up, table = ({line: cells[0] for line, cells in lines(case, name).items()} for name in ("True-up 2023", "A 2023"))
    assert (up["4"], up["5"], up["11"]) == (8200, 366, table["6"] + table["7"])
    assert [up["6"], up["9"]] == approx([up["3"] * up["4"] * up["5"], up["7"] / up["8"]])
    assert up["13"] == round(up["10"] / up["12"], 2) == table["1A"]
    payment = table["2"] / table["3"] * (table["1"] * table["5"] + table["1A"]) * table["7"]
    assert table["9"] == approx(payment / 1000)
