"""Published data, with its storms and jumps, and the examples raise no doubt."""

import itertools

import polars as pl

from bgs_pipeline import demo
from bgs_pipeline.api import Lake
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.quality import checks
from bgs_pipeline.quality.levels import levels_of
from bgs_pipeline.tables import INPUTS
from support import PROJECT, shared


def test_the_real_files_and_the_stand_ins(lake):
    real, stored = shared("data/real"), Lake(lake)
    files = [
        ("load", "eia930_cleaned_PS_*", {"utility": "PSEG", "group": "zone"}),
        ("load", "eia_pjm_load_act_hr_*", {"group": "zone"}),
        ("load", "pjm_hrl_load_metered_dom_*", {}),
        ("lmp", "pjm_??_hrl_lmps_*", {}),
        ("lmp", "pjm_rt_da_lmps_*", {"location": "WESTERN HUB"}),
        ("lmp", "pjm_rt_lmp_dom_*", {}),
        ("lmp", "eia_nyiso_*", {}),
        ("futures", "icecleared_*", {}),
        ("futures", "nymex_*", {}),
        ("peaks", "pjm_5cp_*", {}),
    ]
    for kind, pattern, options in files:
        paths = sorted(real.glob(pattern))
        assert paths
        for path in paths:
            stored.ingest(kind, path, **options)
    for kind in ("auctions", "capacity", "adders"):
        stored.ingest(kind, shared(f"facts/{kind}.csv"))
    stored.add_facts()
    for kind in ("pla", "futures", "auctions", "transmission"):
        stored.ingest(kind, PROJECT / "examples" / "stand-in" / f"{kind}.csv")
    # EIA's files do have zeros in place of load.
    zeros = (pl.col("check_name") == "zero load") & pl.col("source_file").str.starts_with("eia_pjm_load")
    doubts = stored.table("doubts")
    assert doubts.filter(zeros).height
    assert doubts.filter(~zeros).select("source_file", "series", "first_day", "reason").rows() == []


def test_the_demo(lake):
    demo.fill(lake, lambda text: None)
    assert Lake(lake).table("levels").height and Lake(lake).table("doubts").is_empty()


def capacity_doubts(rows):
    named = rows.with_columns(pl.col("proxy_for_auction").cast(pl.Int64), source_id=pl.lit("a"))
    found = checks.judge(levels_of(INPUTS["capacity"], named.lazy(), pl.DataFrame()), {}, Settings())
    return [(doubt["series"], doubt["first_day"].year) for doubt in found]


def test_published_capacity_prices_in_any_run_of_years():
    rows = pl.concat(
        pl.read_csv(shared(f"facts/{name}.csv"), schema_overrides={"proxy_for_auction": pl.Int64})
        for name in ("capacity", "capacity_more")
    )
    for first, last in itertools.combinations_with_replacement(sorted(set(rows["delivery_year"])), 2):
        assert not capacity_doubts(rows.filter(pl.col("delivery_year").is_between(first, last))), (first, last)


def test_the_jump_of_2025_excuses_no_other_slip():
    def dominion(**prices):
        rows = [("DOM", int(year[1:]), price, None) for year, price in prices.items()]
        return capacity_doubts(
            pl.DataFrame(rows, ["location", "delivery_year", "usd_per_mw_day", "proxy_for_auction"], orient="row")
        )

    assert not dominion(y2023=34.18, y2024=29.5, y2025=446.81)
    assert dominion(y2022=50.05, y2023=34.18, y2024=29.5, y2025=946.81) == [("DOM", 2025)]
    assert dominion(y2021=42.16, y2022=50.05, y2023=34.18, y2024=495.0) == [("DOM", 2024)]
