"""What the report opens with."""

from pathlib import Path

import pytest
from pytest import approx

from bgs_pipeline.api import Case
from bgs_pipeline.report import answers, causes, components, households
from bgs_pipeline.upgrades.opening import open_lake
from support import table, write

OLD = {"fp_price": 100, "true_up": 1, "expected_lmp": 40, "ancillary": 5, "converted_ciep": 20}
OLD |= {"converted_transmission": 15, "transmission_in_price": True, "daily_normalized_load": 10, "premium": 21}
NEW = {"fp_price": 93, "true_up": -3, "expected_lmp": 44, "ancillary": 6, "converted_ciep": 30}
NEW |= {"converted_transmission": 25, "transmission_in_price": False, "daily_normalized_load": 8, "premium": 10}


def amounts(split):
    return {cause.words: cause.amount for cause in split.causes}


def test_a_change_of_price_is_set_apart_from_a_change_of_load():
    # Transmission leaves first. Per MW-day, the true-up goes from 10 to -24, and the CIEP price from 200 to 240.
    # Each change counts at the mean of 1/10 and 1/8, and the change of load at the mean of the two years' net charges.
    per_load = (1 / 10 + 1 / 8) / 2
    split = causes.of_premium(OLD, NEW)
    assert amounts(split) == approx(
        {
            "A lower auction price": -7,
            "Higher energy prices": -4,
            "Higher ancillary costs": -1,
            "A lower capacity true-up": -34 * per_load,
            "A higher CIEP price": -40 * per_load,
            "Transmission leaving the price": 15,
            "A lower load factor": -(190 + 264) / 2 * (1 / 8 - 1 / 10),
        }
    )
    assert ([cause.amount for cause in split.largest], split.rest) == ([15, -7, -5.68], -13.32)


def test_the_causes_of_a_bid_and_of_a_margin():
    names = ("energy", "capacity", "transmission", "ancillary", "renewable", "other", "daily_normalized_load")
    names += ("true_up", "break_even_bid", "fp_price", "margin")
    before, after = (
        dict(zip(names, values, strict=True))
        for values in ((40, 20, 7, 2, 11, 0.5, 10, 1, 79.5, 90, 10.5), (37, 30, 10, 2.4, 13, 0.2, 8, -3, 95.6, 99, 3.4))
    )
    of_bid = {
        "Lower energy prices": -3,
        "Higher capacity prices": 40 * 0.1125,
        "Higher transmission costs": 10 * 0.1125,
        "Higher ancillary costs": 0.4,
        "Higher renewable costs": 2,
        "Lower other adders": -0.3,
        "A lower capacity true-up": 34 * 0.1125,
        "A lower load factor": (260 + 344) / 2 * 0.025,
    }
    assert amounts(causes.of_bid(before, after)) == approx(of_bid)
    opposite = {words: -amount for words, amount in of_bid.items()}
    assert amounts(causes.of_margin(before, after)) == approx(opposite | {"A higher auction price": 9})


def test_causes_that_do_not_account_for_the_change_are_not_shown():
    assert causes.of_premium(OLD, NEW | {"premium": 10.5}) is None
    assert causes.of_premium(OLD, NEW | {"daily_normalized_load": None}) is None


def test_the_shown_causes_add_up_to_the_difference_of_the_shown_figures():
    split = causes.Split(77.694, 75.586, [causes.Cause("Energy", -2.612), causes.Cause("Capacity", 0.504)])
    assert split.shown_change == -2.10
    assert [(cause.words, cause.amount) for cause in split.shown] == [
        ("Energy", -2.61),
        ("Capacity", 0.5),
        ("Rounding", 0.01),
    ]


@pytest.mark.parametrize("year", [None, 2021])
def test_each_utility_is_compared_with_the_year_before(demo_lake, year):
    snapshot = open_lake(demo_lake)
    found = answers.read(snapshot, components.read(snapshot), year)
    assert [utility.name for utility in found] == ["ACE", "JCPL", "PSEG", "RECO"]
    for utility in found:
        costs = table("cost_to_serve").filter(view="expected")
        stored = {"premium": table("premium"), "margin": costs, "break_even_bid": costs}
        assert utility.premium.value + sum(amounts(utility.bridge).values()) == approx(utility.margin.value)
        for answer in (utility.margin, utility.bid, utility.premium):
            by_year = dict(stored[answer.column].filter(utility=utility.name)["delivery_year", answer.column].rows())
            now = year or 2026
            assert answer.value == by_year[now]
            assert sum(amounts(answer.split).values()) == approx(by_year[now] - by_year[now - 1])
            assert ("Transmission leaving the price" in amounts(answer.split)) == (year == 2021)


@pytest.mark.filterwarnings("ignore:provisional")
def test_a_rolled_filing_gives_the_residential_rate_and_a_bill(bgs, lake):
    bgs("init")
    path = lake / "cases" / "next.toml"
    path.parent.mkdir(exist_ok=True)
    bgs("roll", "pseg-2022", "rolled.toml", "--no-lake")
    write(path, 'extends = "../../rolled.toml"\ntransmission_rate = 0\n[contracts.2023]\nprice = 93.11')
    bgs("run")
    (found,) = households.read(open_lake(lake), None)
    assert (found.rate_class, found.earlier["case_name"], found.marks["status"]) == ("RS", "pseg-2022", "provisional")

    def bills(case):
        first, second, winter = (
            Case(case)[f"retail_rate[RS,{cell}]"] / 100 for cell in ("summer,block_1", "summer,block_2", "winter,all")
        )
        before_tax = (round(600 * first, 2) + round(50 * second, 2), round(650 * winter, 2))
        summer, winter = (round(1.06625 * amount, 2) for amount in before_tax)
        return approx([summer, winter, 4 * summer + 8 * winter])

    (typical,) = found.bills
    assert [line.now for line in typical.lines] == bills(path)
    assert [line.before for line in typical.lines] == bills("pseg-2022")
    assert typical.covers == "supply but not transmission or delivery"
    assert sum(amounts(found.splits["summer, all hours"]).values()) == approx(
        found.rates[0].now - found.rates[0].before
    )

    write(path, path.read_text().replace("93.11", "99"))
    (edited,) = households.read(open_lake(lake), None)
    assert edited.rates == found.rates and not edited.bills and "bgs run" in edited.warnings[0]


def test_a_built_in_filing_is_not_taken_for_the_lakes_own(bgs, small_lake):
    bgs("run")
    assert households.read(open_lake(small_lake), None) == []


@pytest.fixture
def filed(bgs, lake):
    """Writes a variant of the example filing, for a year from its own on, into the lake."""
    bgs("init")
    (lake / "cases").mkdir(exist_ok=True)
    rolled = ["example-filing"]
    for number in (1, 2):
        bgs("roll", rolled[-1], lake.parent / f"rolled-{number}.toml", "--no-lake")
        rolled.append(str(lake.parent / f"rolled-{number}.toml"))

    def file(name, years_on, more=""):
        return write(lake / "cases" / f"{name}.toml", f"extends = '{rolled[years_on]}'\n{more}")

    return file


def cards(bgs, lake, code=0):
    bgs("run", code=code)
    return households.read(open_lake(lake), None)


def test_a_utility_is_known_by_any_spelling_and_transmission_is_shown(bgs, lake, filed):
    filed("old", 0, 'utility = "JCPL"\ntransmission_rate = 60000')
    filed("new", 2, 'utility = "JCP&L"\ntransmission_rate = 71000')
    (found,) = cards(bgs, lake)
    assert found.earlier["case_name"] == "old" and "over 2 years" in found.warnings[0]
    assert found.transmission.now / found.transmission.before == approx(71 / 60, rel=1e-3)
    winter_rate, winter_bill = found.rates[-1], found.bills[0].lines[1]
    assert winter_bill.now == approx(6.5 * (winter_rate.now + found.transmission.now), abs=0.02)
    bgs("report")
    section = Path("bgs-report.html").read_text().partition("<h2>Residential rate and bill</h2>")[2]
    opening, year = section.partition("<h3>")[0], found.bills[0].lines[-1]
    now, before = round(year.now / 12, 2), round(year.before / 12, 2)
    assert f"${now:.2f}</b>" in opening and f"from ${before:.2f} at the rates of June {found.year - 2}" in opening
    assert f"{'Up' if now > before else 'Down'} ${abs(now - before):.2f} ({abs(now / before - 1):.1%})" in opening


def test_no_earlier_filing_is_chosen_among_several_that_differ(bgs, lake, filed):
    filed("old", 0)
    filed("a-what-if", 0, "sales_tax = 0.09")
    filed("new", 1)
    (found,) = cards(bgs, lake)
    assert "a-what-if, old" in found.warnings[0]
    assert {line.before for line in (*found.rates, *found.bills[0].lines)} == {None}


def test_a_filing_that_failed_is_named_above_the_older_rates(bgs, lake, filed):
    filed("old", 0)
    filed("new", 1, "oops = [")
    cards(bgs, lake, code=None)
    bgs("report")
    page = Path("bgs-report.html").read_text()
    assert "Not every case could be computed:</b> new." in page and "This section leaves out new" in page
    assert str(lake) not in page


def test_a_time_of_use_class_has_both_rates_explained_and_its_bill_from_a_bill_impact(bgs, lake, filed):
    design = f"[classes.residential]\nbilling_peak_share = {[0.43] * 12}"
    filed("old", 0, f'remove = ["classes.residential.summer_blocks"]\n{design}')
    filed("new", 1, f'remove = ["classes.residential.summer_blocks"]\n{design}')
    (found,) = cards(bgs, lake)
    assert list(found.splits) == ["summer, peak", "summer, off-peak"] and found.no_bill and not found.warnings
    customer = 'customers.home = { rate_class = "residential", kwh = 810, peak_kwh = 330 }'
    write(lake / "cases" / "impact.toml", f'kind = "bill_impact"\nbefore = "old"\nafter = "new"\n{customer}')
    rates, bills = cards(bgs, lake)
    assert not rates.no_bill and bills.bills[0].usage == "810 kWh a month"
    assert (rates.opening, bills.opening) == (None, bills.bills[0])
