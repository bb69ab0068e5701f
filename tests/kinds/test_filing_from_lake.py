from datetime import date

import polars as pl
import pytest
from pytest import approx

from bgs_pipeline.api import BgsError, Case
from support import table, write
from support.data import EASTERN_DAY, fill, small_market

CASE = """
extends = "example-filing"
utility = "PSE&G"
delivery_year = 2020
remove = ["classes.commercial", "classes.lighting", "contracts"]
lake = { groups = { residential = "fp" } }

[markets.PJM]
forward_peak = "lake"
off_peak_ratio = "lake"
basis_peak = "lake"
basis_off_peak = "lake"

[classes.residential]
usage = "lake"
peak_share = "lake"
capacity_mw = "lake"
transmission_mw = "lake"
"""


def test_inputs_come_from_hourly_data_and_give_bid_factors(bgs, small_lake):
    case = Case(write(small_lake / "cases" / "next.toml", CASE))
    # January 2019 has 22 peak days: 352 hours at a mean 200 MW, and 392 at 100 MW.
    assert case["classes.residential.usage[jan]"] == approx(70_400 + 39_200)
    assert case["classes.residential.peak_share[jan]"] == approx(70_400 / 109_600)
    assert (case["classes.residential.capacity_mw"], case["classes.residential.transmission_mw"]) == (400, 360)
    assert (case["price[jul,peak]"], case["price[jul,off_peak]"]) == approx((40 * 1.25, 16 * 1.25))
    assert "from the lake: load of PSEG fp, 2019-01 to 2019-12" in case.explain("usage[residential,winter,all]")
    bgs("run")
    stored = table("bid_factors").filter(case_name="next", season="winter")
    assert stored["bid_factor"].to_list() == [case["bid_factor[less_transmission,residential,winter,all]"]]


def test_a_month_without_its_last_72_hours_feeds_no_bid_factor(bgs, lake):
    market = small_market()
    fill(lake, market | {"load": market["load"].filter(~EASTERN_DAY.is_between(date(2019, 4, 28), date(2019, 4, 30)))})
    with pytest.raises(BgsError, match=r"classes.residential.usage: .*72 hours missing.*incomplete.*2019-04"):
        Case(write(lake / "cases" / "next.toml", CASE))
    assert "waiting for data" in bgs("run").err
    assert table("bid_factors").filter(pl.col("case_name") == "next").is_empty()


@pytest.mark.parametrize(("key", "value"), [("seasons.summer_months", []), ("lake.trade_date", date(1, 1, 1))])
def test_what_steers_the_gathering_is_validated_first(small_lake, key, value):
    with pytest.raises(BgsError, match=key):
        Case(write("next.toml", CASE), {key: value})


def test_a_few_missing_hours_do_not_shrink_the_usage_and_are_reported(bgs, lake):
    market = small_market()
    fill(lake, market | {"load": market["load"].filter(EASTERN_DAY != date(2019, 1, 5))})
    outcome = bgs("calc", write("next.toml", CASE), "--inputs", "--format", "csv")
    assert "classes.residential.usage[jan],109600.0," in outcome.out
    assert "warning: provisional: load of PSEG fp: 24 hours missing" in outcome.err


EVERY_CLASS = """
extends = "example-filing"
utility = "PSEG"
delivery_year = 2020
remove = ["classes.lighting", "contracts"]

[lake]
groups = { residential = "fp", commercial = "fp" }
billing_peak.commercial = { first_hour = 13, last_hour = 18 }

[classes."*"]
usage = "lake"
capacity_mw = "lake"
billing_peak_share = "lake"

[classes.residential]
capacity_mw = 310

[markets."*"]
forward_off_peak = "lake"
"""


def test_every_class_takes_its_usage_and_a_time_of_use_one_its_billing_peak_share(bgs, small_lake):
    case = Case(write("all.toml", EVERY_CLASS))
    assert case["classes.residential.usage[jan]"] == case["classes.commercial.usage[jan]"] == approx(109_600)
    assert (case["classes.residential.capacity_mw"], case["classes.commercial.capacity_mw"]) == (310, 400)
    # On each of 22 days, two hours at 100 MW and four at 300 MW.
    assert case["classes.commercial.billing_peak_share[jan]"] == approx(22 * 1400 / 109_600)
    assert case["markets.PJM.forward_off_peak[jul]"] == 16
    with pytest.raises(BgsError):
        case["classes.residential.billing_peak_share[jan]"]


def test_faults_in_asking_the_lake_come_with_the_other_faults(small_lake):
    changes = {"classes.residential.billing_peak_share": "lake", "classes.residential.loss_to_bulk": "lake"}
    with pytest.raises(BgsError, match="3 problems") as caught:
        Case(write("next.toml", CASE), changes | {"method.adjust": None})
    for words in ("add lake.billing_peak.residential = {", "loss_to_bulk: cannot come", "method.adjust: is missing"):
        assert words in str(caught.value)


def test_all_that_the_lake_lacks_is_said_at_once(small_lake):
    with pytest.raises(BgsError, match=r"(?s)usage: .*holds up classes.residential.peak_share.*there is no pla"):
        Case(write("next.toml", CASE), {"lake.groups.residential": "rs"})
