"""`bgs roll`, and the marks that it leaves."""

import re
import tomllib
from pathlib import Path

import openpyxl
import pytest

from bgs_pipeline import api, cases
from bgs_pipeline.cases import files, tables
from bgs_pipeline.core import calendar
from bgs_pipeline.kinds.draft import BUILT_IN
from support import write

FILINGS = [name for name in files.cases_in(BUILT_IN) if re.match(r"pseg|reco|example-", name)]
FILINGS = [
    name
    for name in FILINGS
    if files.read_draft(files.locate(name, None, None), None, []).get(("kind",)) == "bgs_filing"
]
OUT = Path("next.toml")


def rolled(bgs, case="pseg-2022", *options, out=OUT):
    assert "needs an edit" not in bgs("roll", case, out, *options).out
    return tomllib.loads(Path(out).read_text(encoding="utf-8"))


def marks(case=OUT, **changes):
    return set(cases.load(case, changes).draft.marks.get("carried", ()))


def edit(old, new):
    assert old in OUT.read_text()
    OUT.write_text(OUT.read_text().replace(old, new, 1))


@pytest.mark.parametrize("name", FILINGS)
def test_a_filing_rolls_until_every_auction_is_new(bgs, lake, name):
    first = cases.load(name).model.delivery_year
    for year in range(first + 1, first + 4):
        case, name = rolled(bgs, name, out=f"{year}.toml"), f"{year}.toml"
        assert case["delivery_year"] == year
        assert case["seasons"]["days"]["winter"] + case["seasons"]["days"]["summer"] == 365 + (year % 4 == 3)
    assert set(case.get("contracts", ())) - {"rfp"} in (set(), {str(first + ahead) for ahead in (1, 2, 3)})
    assert f"from {first}," in case["carried"]["sales_tax"]
    assert not lake.exists()


def test_last_years_true_ups_and_slips_stay_behind(bgs):
    contracts = rolled(bgs, "pseg-2022-as-filed")["contracts"]
    true_up = {"capacity_price": 170, "proxy_price": 166.64, "delivery_year": 2023}
    assert contracts["2021"] == {"price": 64.8, "tranches": 29, "true_up": true_up}
    assert contracts["2023"] == {"price": 57.48, "tranches": 28}
    assert {"contracts.2021.true_up.capacity_price", "contracts.2022.price"} <= marks()
    assert "Left out contracts.2021.true_up_times" in OUT.read_text()
    assert "price = 64.80" in OUT.read_text() and "0.5040" in OUT.read_text()


def test_a_true_up_that_the_outlook_does_not_know_is_cleared_and_marked(bgs):
    write("a.toml", 'extends = "pseg-2022"\nremove = ["outlook"]')
    assert rolled(bgs, "a.toml")["contracts"]["2021"]["true_up"] == 0
    assert {"contracts.2021.true_up", "contracts.2022.true_up"} <= marks()


def test_the_outlooks_proxy_price_is_kept(bgs):
    assert rolled(bgs)["contracts"]["2022"]["true_up"]["proxy_price"] == 128.79
    key = "contracts.2022.true_up.capacity_price"
    assert {mark for mark in marks() if mark.startswith("contracts.2022.true_up")} == {key}
    case = cases.load(OUT, {key: 270.43})
    per_mw_day = case.figure("total_capacity").value * 366 / case.figure("supplier_energy[annual]").value
    assert case.figure("true_up[2022]").value == round((270.43 - 128.79) * per_mw_day, 2)
    assert case.figure("true_up_cost[2023,2022]").value == pytest.approx(137e6, abs=0.5e6)
    usage = {figure.id: figure.value * 1.02 for figure in case.sheet.inputs if ".usage[" in figure.id}
    assert cases.load(case, usage).figure("true_up[2022]").value == 15.82
    assert key not in case.draft.marks["carried"]
    assert rolled(bgs, OUT, out="after.toml")["contracts"]["2022"]["true_up"]["proxy_price"] == 87.98
    assert "contracts.2022.true_up.proxy_price" in marks("after.toml")  # it was never confirmed


def test_the_lakes_capacity_price_meets_the_outlooks_proxy_and_typed_prices_stay(bgs):
    rows = "2023,PSEG,270.43,\n2024,PSEG,329.17,\n2025,PSEG,333.44,\n2023,PSEG,170.5,2021\n"
    bgs("ingest", "capacity", write("prices.csv", f"delivery_year,location,usd_per_mw_day,proxy_for_auction\n{rows}"))
    write("a.toml", 'extends = "pseg-2022"\nremove = ["markets.PJM.capacity"]\n'
          "markets.PJM.capacity_by_year = { 2022 = 97.75, 2023 = 270.43, 2024 = 300 }")  # fmt: skip
    case, text = rolled(bgs, "a.toml"), OUT.read_text()
    true_ups = [case["contracts"][name]["true_up"] for name in ("2021", "2022")]
    assert [(each["capacity_price"], each["proxy_price"]) for each in true_ups] == [(270.43, 166.64), (270.43, 128.79)]
    assert case["markets"]["PJM"]["capacity_by_year"] == {"2023": 270.43, "2024": 300, "2025": 333.44}
    assert {mark for mark in marks() if "by_year" in mark or "true_up." in mark} == {
        "markets.PJM.capacity_by_year.2024",
        "contracts.2021.true_up.proxy_price",
    }
    assert "Kept markets.PJM.capacity_by_year.2024 at 300, although the lake has 329.17." in text
    assert "capacity_price to the lake's 270.43, in place of the assumed 170.0." in text
    assert "311.01, in place of last year's 104.84" in bgs("roll", "pseg-2022", "mean.toml").out


def test_rockland_keeps_its_rfp(bgs):
    contracts = rolled(bgs, "reco-2015-as-filed")["contracts"]
    assert contracts["2016"] == {"price": 95.61, "tranches": 1, "transmission": "at_cost"}
    assert "extra_payment" not in contracts["rfp"] and "contracts.rfp.price" in marks()


def test_a_contract_keeps_the_factors_of_its_auction(bgs):
    dear = {"markets.PJM.capacity": {"summer": 400, "winter": 104.84}}
    last = cases.load("pseg-2022", dear)
    factors = {season: last.figure(f"payment_factor[{season}]").value for season in ("summer", "winter")}
    api.Case("pseg-2022", dear).roll(OUT)
    contracts = tomllib.loads(OUT.read_text())["contracts"]
    assert factors["summer"] > 1 and contracts["2022"]["payment_factor"] == factors
    assert "payment_factor" not in contracts["2023"]
    case = cases.load(OUT, {"markets.PJM.capacity.summer": 600, "contracts.2022.true_up": 0})
    paid = [case.figure(f"contract_payment[{name},summer]").value for name in ("2022", "2023")]
    assert paid[1] / paid[0] == pytest.approx(case.figure("payment_factor[summer]").value / factors["summer"])


def test_capacity_years_move_on(bgs):
    write("a.toml", 'extends = "example-filing"\nremove = ["markets.PJM.capacity"]\n'
          "markets.PJM.capacity_by_year = { 2025 = 270, 2026 = 329, 2027 = 333 }")  # fmt: skip
    assert rolled(bgs, "a.toml")["markets"]["PJM"]["capacity_by_year"] == {"2026": 329, "2027": 333, "2028": 333}
    assert "markets.PJM.capacity_by_year.2028" in marks()


def test_every_output_tells_what_is_carried(bgs):
    rolled(bgs)
    outcome = bgs("calc", OUT, "--format", "csv")
    assert "provisional" in outcome.err and "forward_peak" in outcome.err and "provisional" not in outcome.out
    with pytest.warns(UserWarning, match="provisional"):
        api.Case(OUT)
    row = tables.values("next", cases.load(OUT))[0]
    assert row["status"] == "provisional" and "usage" in row["note"]
    write("tariff.toml", 'extends = "pseg-2022-tariff"\nfiling = "next.toml"')
    assert cases.load("tariff.toml").draft.findings.status == "provisional"


def test_ways_to_clear_a_mark(bgs):
    rolled(bgs)
    before = marks()
    assert before - marks(sales_tax=0.06625) == {"sales_tax"}
    write("mine.toml", 'extends = "next.toml"\nremove = ["classes.WH"]\nmarkets.PJM.basis_peak.summer = 0.88')
    assert before - marks("mine.toml") == {"markets.PJM.basis_peak.summer"} | {key for key in before if ".WH." in key}
    assert before - marks(confirmed=["classes.*.usage"]) == {key for key in before if key.endswith(".usage")}
    edit("ancillary = 2.00", "ancillary = 2.10")
    edit("renewable = 15.26", "renewable = 15.260")
    edit('sales_tax = "from', '# sales_tax = "from')
    assert before - marks() == {"markets.PJM.ancillary", "sales_tax"}
    done = cases.load(OUT, {"confirmed": ["*"]})
    assert done.draft.findings.status == "final" and not any("provisional" in text for text in done.warnings)


def test_a_misspelt_mark_is_an_error(bgs):
    rolled(bgs)
    assert "Did you mean sales_tax?" in bgs("calc", OUT, "--set", 'confirmed=["sale_tax"]', code=1).err
    edit('"classes.RS.usage"', '"classes.RS.usge"')
    assert "Did you mean classes.RS.usage?" in bgs("calc", OUT, code=1).err


def test_marks_survive_a_workbook(bgs):
    rolled(bgs)
    bgs("export", OUT, "next.xlsx")
    assert marks("next.xlsx") == marks()
    book = openpyxl.load_workbook("next.xlsx")
    cells = [cell for page in book if page.sheet_state == "visible" for row in page.iter_rows() for cell in row]
    assert any("carries over" in str(cell.value) for cell in cells)
    next(cell for cell in cells if cell.value == 15.26).value = 16
    book.save("next.xlsx")
    assert marks() - marks("next.xlsx") == {"markets.PJM.renewable"}
    assert not any("renewable" in text for text in cases.load("next.xlsx").warnings)
    assert cases.load("next.xlsx", {"confirmed": ["*"]}).draft.findings.status == "final"
    after = rolled(bgs, "next.xlsx", out="after.toml")["carried"]
    assert after["markets.PJM.renewable"].startswith("from 2023") and after["sales_tax"].startswith("from 2022")


def test_refusals_write_nothing(bgs):
    write("taken.toml", "mine")
    assert "exists already" in bgs("roll", "pseg-2022", "taken.toml", code=1).err
    assert "bgs_filing" in bgs("roll", "example-premium", OUT, code=1).err
    assert ".toml" in bgs("roll", "pseg-2022", "next.xlsx", code=1).err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_names_stay_text(bgs):
    name = 'a "b".c\\ # é\nsales_tax = 0.5'
    spelt = '"a \\"b\\".c\\\\ # é\\nsales_tax = 0.5"'
    write("a.toml", f'extends = "pseg-2022"\n[contracts.{spelt}]\nprice = 60\ntranches = 1')
    case = rolled(bgs, "a.toml")
    assert case["contracts"][name]["price"] == 60 and marks() == set(case["carried"])


def test_published_figures_are_taken_whole_or_not_at_all(bgs):
    bgs("facts")
    write(
        "auctions.csv", "utility,delivery_year,product,price,tranches\nPSEG,2022,fp,76.30,28\nPSEG,2023,fp,93.11,27\n"
    )
    bgs("ingest", "auctions", "auctions.csv")
    case = rolled(bgs)
    contracts = case["contracts"]
    assert contracts["2021"]["true_up"] == {"capacity_price": 51.11, "proxy_price": 166.64, "delivery_year": 2023}
    assert contracts["2022"]["true_up"] == {"capacity_price": 51.11, "proxy_price": 128.79, "delivery_year": 2023}
    assert (contracts["2022"]["price"], contracts["2023"]) == (76.3, {"price": 93.11, "tranches": 27})
    assert not {key for key in marks() if key.startswith(("contracts", "markets.PJM.cap"))}
    assert "auctions.csv" in OUT.read_text() and "generated" not in case
    assert rolled(bgs, "pseg-2022", "--no-lake", out="bare.toml")["contracts"]["2022"]["price"] == 57.48


def test_doubts_come_with_the_lakes_figures(bgs):
    write("auctions.csv", "utility,delivery_year,product,price,tranches\nPSEG,2023,fp,9.311,\n")
    bgs("ingest", "auctions", "auctions.csv", "--generated")
    assert rolled(bgs)["generated"]
    case = cases.load(OUT)
    assert case.draft.findings.status == "suspect" and any(
        "suspect data in auctions.csv" in text for text in case.warnings
    )
    assert cases.load(OUT, {"contracts.2023.price": 93.11}).draft.findings.status == "provisional"


def test_usage_and_forwards_from_the_lake(bgs, demo_lake):
    write("last.toml", 'extends = "example-filing"\nutility = "PSEG"\n')
    case, wanted = rolled(bgs, "last.toml"), cases.load("generated-demo-filing").draft
    assert case["generated"]
    for table, name, key in (("classes", "residential", "usage"), ("classes", "commercial", "capacity_mw"),
                             ("markets", "PJM", "forward_peak"), ("markets", "PJM", "off_peak_ratio")):  # fmt: skip
        assert case[table][name][key] == wanted.get((table, name, key))
        assert not any(mark.startswith(f"{table}.{name}.{key}") for mark in marks())
    assert "classes.lighting.usage" in marks()


def test_a_computed_case_keeps_its_marks_when_it_is_changed(bgs):
    rolled(bgs)
    assert marks() - marks(cases.load(OUT), sales_tax=0.06625) == {"sales_tax"}


def test_a_value_that_points_at_a_table_is_written_out(bgs):
    months = calendar.MONTHS
    write("usage.csv", "month,RS\n" + "".join(f"{month},{1000000 + at}\n" for at, month in enumerate(months)))
    write("a.toml", 'extends = "pseg-2022"\nclasses.RS.usage = { file = "usage.csv" }')
    assert rolled(bgs, "a.toml")["classes"]["RS"]["usage"] == list(range(1000000, 1000012))
    assert "classes.RS.usage" in marks()
