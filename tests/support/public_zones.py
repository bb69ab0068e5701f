"""A lake of every PJM zone for which the public files have load and prices over several years."""

from datetime import date

import polars as pl

from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.workflows.ingest import ingest
from support import data, shared, write

CHOSEN_ON = ("DOM",)
HELD_OUT = {"PSEG": "PS", "JCPL": "JC", "ACE": "AE"}
_ZONE = '[utilities.{0}]\nzone = "{1}"\nfutures_location = "{1}"\nload_stand_in = "zone"\n'


def fill(root):
    """Dominion has its own prices. New Jersey's zones have none, so they are priced at Western Hub.

    Each PLA is one invented number, so that the load's own growth counts against the band.
    """
    zones = [_ZONE.format("DOM", "DOM"), *(_ZONE.format(utility, "WESTERN HUB") for utility in HELD_OUT)]
    days = pl.DataFrame({"date": pl.date_range(date(2018, 1, 1), date(2024, 12, 31), eager=True)})
    plas = pl.DataFrame({"utility": ["DOM", *HELD_OUT], "capacity_mw": [19_000.0, 9_500.0, 5_800.0, 2_400.0]})
    plas = days.join(plas, how="cross").with_columns(customer_group=pl.lit("fp"), transmission_mw="capacity_mw")
    data.fill(root, {"pla": plas}, "\n".join(['[premium]\nincomplete = "skip"\n', *zones]))
    files = [("load", f"pjm_hrl_load_metered_dom_{year}", ReadOptions()) for year in range(2018, 2023)]
    files += [
        ("load", f"eia930_cleaned_{code}_2020_2024", ReadOptions(utility=utility, group="zone"))
        for utility, code in HELD_OUT.items()
    ]
    files += [
        ("lmp", "pjm_rt_lmp_dom_2018_2022", ReadOptions(location="DOM")),
        ("lmp", "pjm_rt_hrl_lmps_western_hub_2024", ReadOptions()),
        ("lmp", "pjm_rt_da_lmps_western_hub_2021_2024h1", ReadOptions(location="WESTERN HUB")),
    ]
    for kind, name, options in files:
        ingest(root, kind, shared(f"data/real/{name}.csv.gz"), options)
    return root


def contract(utility, months):
    """Priced three months ahead. Only energy counts, so that nothing known dilutes the risk."""
    terms = f'utility = "{utility}"\nstart = "2023-03"\nmonths = {months}\nas_of = 2022-12-01\nshare = 0.01\n'
    costs = "capacity_prices = 0\nadders = { ancillary = 0, renewable = 0 }\n"
    return write(f"{utility}-{months}.toml", f'kind = "contract"\n{terms}{costs}')


def table_row(utility, months, record):
    trials = record.trials
    counts = [months, len(trials), record.independent, record.inside("unhedged"), record.inside("hedged")]
    cells = [utility, f"{trials[0].first_month} to {trials[-1].last_month}", *counts]
    return f"| {' | '.join(map(str, cells))} | {record.width('unhedged'):.0f} | {record.width('hedged'):.1f} |"
