"""Published data, with its storms and jumps, and the examples raise no doubt."""

import polars as pl

from bgs_pipeline import demo
from bgs_pipeline.api import Lake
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
