"""The new contract's payment factors, derived market inputs, and the checks that a reviewer would make."""

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.analysis.sweep import sweep
from bgs_pipeline.api import BgsError, Case
from bgs_pipeline.kinds.draft import BUILT_IN
from support import write

DEAR_SUMMER = {"markets.PJM.capacity.summer": 400}
PAYMENT = "supplier_payment[summer]"
BY_YEAR = """extends = "pseg-2022"
remove = ["markets.PJM.capacity"]
markets.PJM.capacity_by_year = { 2022 = 97.75, 2023 = 128.79, 2024 = 87.98 }
"""


def value(name, changes, figure=PAYMENT):
    return cases.load(name, changes).figure(figure).value


def test_the_new_contract_is_paid_the_seasonal_factors_unless_it_states_its_own():
    base = cases.load("pseg-2022")
    extra = 28 / 85 * 57.48 * 0.0674 * base.figure("supplier_energy[summer]").value
    assert value("pseg-2022", DEAR_SUMMER) == approx(base.figure(PAYMENT).value + extra) == approx(595.8e6, abs=5e4)
    assert value("pseg-2022", DEAR_SUMMER, "contracts.2022.payment_factor.winter") == 0.9559
    assert value("pseg-2022", DEAR_SUMMER | {"contracts.2022.payment_factor.summer": 1}) == base.figure(PAYMENT).value


def test_a_contract_of_another_name_gives_its_auction_year():
    text = 'extends = "pseg-2022"\nremove = ["contracts.2022"]\ncontracts.new = { price = 57.48, tranches = 28 }'
    named = write("named.toml", text)
    assert value(named, DEAR_SUMMER | {"contracts.new.auction_year": 2022}) == value("pseg-2022", DEAR_SUMMER)
    assert "none is from the 2022 auction" in cases.load(named).warnings[0]


@pytest.mark.parametrize("changes", [DEAR_SUMMER, DEAR_SUMMER | {"contracts.2022.payment_factor.summer": 1.2}])
def test_a_sweep_pays_the_same_factors(changes):
    swept = sweep(cases.load("pseg-2022"), pl.DataFrame([changes]), [PAYMENT])
    assert swept[PAYMENT][0] == approx(value("pseg-2022", changes))


def test_a_workbook_keeps_the_factors_live_and_its_warnings_current(bgs):
    bgs("export", "pseg-2022", "out.xlsx", "--set", "classes.RS.loss_to_bulk=1.5")
    assert "loss_to_bulk" in cases.load("out.xlsx").warnings[0]
    mended = cases.load("out.xlsx", DEAR_SUMMER | {"classes.RS.loss_to_bulk": 1.066804})
    assert mended.warnings == cases.load("pseg-2022", DEAR_SUMMER).warnings
    assert mended.figure(PAYMENT).value == approx(value("pseg-2022", DEAR_SUMMER))


def test_three_years_give_the_printed_capacity_price():
    path = write("years.toml", BY_YEAR)
    assert Case(path)["capacity_price[winter]"] == approx(104.84)
    assert "markets.PJM.capacity_by_year.2024" in Case(path).explain("capacity_price[summer]")
    assert "is not used" in cases.load(path, {"markets.PJM.capacity_by_year.2021": 100}).warnings[0]
    with pytest.raises(BgsError, match="capacity_by_year: add 2025"):
        cases.load(path, {"delivery_year": 2023})


def test_the_markets_weights_give_the_printed_tranches_of_the_rfp():
    case = Case("reco-2015", {"contracts.rfp.tranches": {"market": "NYISO"}})
    assert (round(case["equivalent_tranches[rfp]"], 3), case["tranche_share[rfp]"]) == (0.489, approx(0.109))
    with pytest.raises(BgsError, match=r"contracts.rfp.tranches.market: .*PJM, NYISO"):
        Case("reco-2015", {"contracts.rfp.tranches": {"market": "NY"}})


def test_a_basis_may_be_monthly():
    basis = [0.8 + month / 100 for month in range(12)]
    case = Case("pseg-2022", {"markets.PJM.basis_peak": basis, "markets.PJM.basis_off_peak": basis[::-1]})
    assert (case["price[mar,peak]"], case["price[jul,off_peak]"]) == approx((32.10 * 0.82, 37.20 * 0.6706 * 0.85))


@pytest.mark.parametrize("name", sorted(path.stem for path in BUILT_IN.glob("*.toml")))
def test_no_built_in_case_raises_an_alarm(name):
    assert [text for text in cases.load(name).warnings if "not given" not in text] == []


def test_the_next_year_of_attachment_4_computes_with_365_days():
    text = """extends = "pseg-2022"
delivery_year = 2023
remove = ["contracts.2020"]
contracts.2021.true_up = { capacity_price = 170.00, proxy_price = 166.64 }
contracts.2022.true_up = { capacity_price = 170.00, proxy_price = 128.79 }
contracts.2023 = { price = 57.48, tranches = 28 }
"""
    case = cases.load(write("next.toml", text))
    assert [figure.value for figure in case.sheet["true_up"]] == [0.38, 4.68, 0]
    assert case.warnings == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"delivery_year": 2023}, "contracts.2020: this contract ended in May 2023"),
        ({"delivery_year": 2021}, "contracts.2022: this contract starts in June 2022"),
        ({"contracts.2021.auction_year": 2022}, "contracts.2021.auction_year"),
        ({"seasons.days": {"summer": 243, "winter": 122}}, "seasons.days.summer: its months have 122"),
        ({"classes.RS.capacity_mw": 5161900}, "classes.RS.capacity_mw: .*not kW"),
        ({"markets.PJM.capacity.winter": 38266}, "markets.PJM.capacity.winter: give"),
        ({"contracts.2020.price": 10.216}, "contracts.2020.price: the price less its transmission"),
        ({"markets.PJM.capacity": {"summer": 1400, "winter": 1400}}, r"retail_rate\[.* is negative"),
    ],
)
def test_the_impossible_is_refused(changes, message):
    with pytest.raises(BgsError, match=message):
        cases.load("pseg-2022", changes)


def test_a_sweep_refuses_the_impossible():
    with pytest.raises(BgsError, match=r"scenario 2: classes.RS.capacity_mw"):
        sweep(cases.load("pseg-2022"), pl.DataFrame({"classes.RS.capacity_mw": [5161.9, 5161900]}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seasons.days.winter": 244}, "seasons.days.winter is 244"),
        ({"delivery_year": 2023, "contracts.2020.tranches": 0}, "2021.true_up is for delivery year 2022"),
        ({"contracts.2021.true_up.capacity_price": 170}, "a year has one capacity price"),
        ({"contracts.2022.true_up": 2}, "contracts.2022.true_up is on the new contract"),
        ({"contracts.2021.transmission": 5}, "contracts.2021.transmission is taken out"),
        ({"contracts.2020.transmission": 0}, "contracts.2020.transmission is not given"),
        (DEAR_SUMMER | {"contracts.2022.payment_factor": {"summer": 1, "winter": 1}}, "is 1 in both seasons"),
        ({"markets.PJM.weight": 0.998}, "weights sum to 0.998"),
        ({"classes.RS.loss_to_node": 1.08}, "may be swapped"),
        ({"classes.RS.peak_share": [0.005] * 12}, "classes.RS.peak_share"),
        ({"classes.RS.capacity_mw": 5.1619}, "classes.RS.capacity_mw gives a load factor"),
        ({"contracts.2022.price": 5.748}, "contracts.2022.price is 5.748"),
        ({"markets.PJM.forward_peak[jul]": 3.72}, "forward_peak[jul] is 3.72"),
        ({"markets.PJM.capacity.summer": 3.19}, "capacity.summer is 3.19"),
        ({"transmission_rate": 138.5}, "transmission_rate is 138.5"),
        ({"contracts.2022.price": 2500}, "cents/kWh, outside the usual"),
        ({"contracts.2021.extra_payment.summer": 2e8}, "adjustment_factor[summer]"),
        ({"method.rate_decimals": 0}, "revenue_difference["),
    ],
)
def test_the_unlikely_is_a_warning(changes, message):
    assert message in "\n".join(cases.load("pseg-2022", changes).warnings)


def test_an_embedded_filing_is_reviewed_on_the_command_line_and_in_python(bgs):
    outcome = bgs("calc", "pseg-2022-tariff", "--set", "filing.contracts.2022.price=5.748", "--format", "json")
    assert "warning: filing.contracts.2022.price" in outcome.err
    with pytest.warns(UserWarning, match="after.markets.PJM.ancillary"):
        Case("example-bill-impact", {"after.markets.PJM.ancillary": 0.002})
