from datetime import date

import pytest

from bgs_pipeline import cases
from bgs_pipeline.api import Case
from support import write
from support.data import fill, small_market

NAMES = ("tranche_count", "tranche_percent", "tranche_mw", "auction_tranches", "auction_mw")


def figures(**product):
    case = Case("example-tranches", {"products": {"X": product}})
    return [round(case[f"{name}[X]"], 2) for name in NAMES]


def test_the_auction_managers_announcements():
    """Those of 2023-11-10 and 2025-11-14 on bgs-auction.com: PSE&G in both, then ACE and Rockland in the second."""
    assert figures(peak_load_share=7837.85, tranches=85, continuing=56) == [85, 1.18, 92.21, 29, 2674.09]
    assert figures(peak_load_share=7887.62, tranches=85, continuing=57) == [85, 1.18, 92.80, 28, 2598.40]
    assert figures(peak_load_share=2254.70, tranches=22, continuing=14) == [22, 4.55, 102.49, 8, 819.92]
    assert figures(peak_load_share=340.20, tranches=4, continuing=2) == [4, 25, 85.05, 2, 170.10]


def test_the_count_from_a_target_size():
    assert figures(peak_load_share=820.4, target_mw=75) == [11, 9.09, 74.58, 11, 820.38]
    assert figures(peak_load_share=780, target_mw=75)[0] == 10
    assert figures(peak_load_share=30, target_mw=75) == [1, 100, 30, 1, 30]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("tranches=", "give either tranches, or a target_mw"),
        ("tranches=46.5", "must have no fraction"),
        ("tranches=0", "must be at least 1"),
        ("continuing=47", "cannot be negative"),
        ("peak_load_share=4310500", "must be at most"),
        ('lake={utility="PSEG",group="fp",on=2019-01-01}', "has a peak_load_share too"),
    ],
)
def test_refusals(bgs, change, message):
    assert message in bgs("calc", "example-tranches", "--set", f"products.RSCP.{change}", code=1).err


def test_a_peak_load_share_in_gigawatts_is_queried():
    assert "in MW" in cases.load("example-tranches", {"products.RSCP.peak_load_share": 4.31}).warnings[0]


def test_the_peak_load_share_from_the_lake(bgs, lake):
    fill(lake, {"pla": small_market(date(2019, 1, 1), date(2019, 1, 31))["pla"]})
    text = (
        'kind = "tranches"\n[products.A]\ntranches = 3\nlake = { utility = "PSE&G", group = "RSCP", on = 2019-01-31 }'
    )
    case = Case(write("t.toml", text))
    assert case["tranche_mw[A]"] == 133.33 and case.generated
    assert Case("t.toml", {"products.A.peak_load_share": 300})["tranche_mw[A]"] == 100
    err = bgs("calc", "t.toml", "--set", "products.A.lake.on=2019-02-01", code=1).err
    assert "there is no capacity pla of PSEG fp on 2019-02-01" in err
