"""Inputs that stay in a workbook or CSV file. The numbers are invented."""

from datetime import date
from pathlib import Path

import openpyxl
import pytest

from bgs_pipeline import cases
from bgs_pipeline.cases.files import read_draft
from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.errors import BgsError
from support import write

YEAR = [*range(6, 13), *range(1, 6)]
USAGE = [1_000_000 + month for month in range(1, 13)]
WIDE = "Month,RS\n" + "".join(f"{MONTHS[month - 1]},{USAGE[month - 1]}\n" for month in YEAR)


def load(table, key="usage", owner="classes.RS"):
    write("t.csv", table)
    write("c.toml", f'extends = "pseg-2022"\n[{owner}]\n{key} = {{ file = "t.csv" }}\n')
    return cases.load("c.toml")


@pytest.mark.parametrize(
    "table",
    [
        WIDE,
        "Sales in kWh\n\nClass," + ",".join(map(str, YEAR)) + "\nRS," + ",".join(f"{USAGE[m - 1]}000" for m in YEAR),
        "class;month;MWh\n" + "".join(f"RS;{2022 + (m < 6)}-{m:02};{USAGE[m - 1]}\nX;{m};1\n" for m in YEAR),
    ],
)
def test_every_layout_gives_january_to_december(table):
    assert load(table).draft.get(("classes", "RS", "usage")) == USAGE


def test_a_workbook_gives_every_class_and_names_its_cells():
    names, book, data = list(cases.load("pseg-2022").model.classes), openpyxl.Workbook(), cases.case_data()
    for row in [["Peak shares, %"], [], ["Month", *names, "EV"]]:
        book.active.append(row)
    for month in YEAR:
        book.active.append([date(2022, month, 1), *[(400 + month + at) / 1000 for at in range(len(names) + 1)]])
    book.save("t.xlsx")
    write("c.toml", 'extends = "pseg-2022"\n[classes."*"]\npeak_share = { file = "t.xlsx" }\n')
    case = cases.load("c.toml", {"classes.RS.peak_share[feb]": 0.5}, data)
    figure = case.figure("classes.RHS.peak_share[jan]")
    assert (figure.value, figure.step) == (0.402, "t.xlsx, sheet 'Sheet', cell C11")
    assert case.figure("classes.RS.peak_share[feb]").value == 0.5
    assert Path("t.xlsx") in data.files and any("EV" in warning for warning in case.warnings)


def test_percentages_forwards_and_obligations():
    shares = load("Month,RS\n" + "".join(f"{m},4{m % 10}.5%\n" for m in YEAR), "peak_share")
    assert shares.figure("classes.RS.peak_share[feb]").value == 0.425
    curve = load("Month,Off-peak,Peak\n" + "".join(f"{m},20,{40 + m}\n" for m in YEAR), "forward_peak", "markets.PJM")
    assert curve.figure("markets.PJM.forward_peak[mar]").value == 43
    obligations = load("Class,Capacity (kW),Transmission (kW)\nRS,5100500,4400000\n", "capacity_mw")
    assert obligations.figure("classes.RS.capacity_mw").value == 5100.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("jul", "jly", "cell A3: 'jly' is not a month"),
        ("jul", "jun", "cell B3: RS in Jun is also in cell B2"),
        ("jul,1000007\n", "", "RS lacks Jul"),
        ("1000007", "n/a", "row 3.*is not a number"),
        ("RS", "RHS", "has no RS"),
        ("RS", "RS (MW)", "cell B9: is in MW"),
    ],
)
def test_a_fault_is_named_by_cell(old, new, message):
    with pytest.raises(BgsError, match=message):
        load(WIDE.replace(old, new))


@pytest.mark.parametrize(
    ("header", "key", "owner", "expected"),
    [
        ("Month,RS (GWh)", "usage", "classes.RS", 41_000),
        ("Month,RS\n,kWh", "usage", "classes.RS", 0.041),
        ("Sales (000 kWh)\nMonth,RS", "usage", "classes.RS", 41),
        ("Month,RS (%)", "peak_share", "classes.RS", 0.41),
        ("Month,Peak (cents/kWh)", "forward_peak", "markets.PJM", 410),
    ],
)
def test_a_declared_unit_is_converted(header, key, owner, expected):
    write("t.csv", header + "".join(f"\n{month},{40 + month}" for month in YEAR))
    write("c.toml", f'[{owner}]\n{key} = {{ file = "t.csv" }}\n')
    assert read_draft(Path("c.toml"), None, []).get((*owner.split("."), key, 0)) == expected
