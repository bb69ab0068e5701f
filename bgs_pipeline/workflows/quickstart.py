"""Filling a lake with what is public about New Jersey: EIA's load and LMPs, the published figures, the stand-ins."""

import json
import textwrap
from datetime import date
from pathlib import Path

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import ranges, today
from bgs_pipeline.core.errors import BgsError, listed, suggest
from bgs_pipeline.core.settings import BUILT_IN_UTILITIES, Download, Settings
from bgs_pipeline.core.validation import validate
from bgs_pipeline.lake import frames, ledger
from bgs_pipeline.lake.location import in_lake
from bgs_pipeline.lake.settings import SETTINGS_FILE, read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.sources import eia
from bgs_pipeline.sources.client import FetchError, NoAnswerError
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import facts, fetch, settings_file
from bgs_pipeline.workflows.settings_file import Setting

FIRST_YEAR = eia.FIRST_YEAR
GROUP = "zone"
MOST_MISSING = 0.1
"""Many months of EIA's load lack two whole days, which is 7% of their hours. The default of 5% would drop them."""
_OFFLINE = f"Without a network, try the product on generated data: {in_lake('demo_lake', 'bgs demo')}"


def chosen_utility(name: str) -> str:
    utility = names.canonical("utility", name)
    if utility not in BUILT_IN_UTILITIES:
        raise BgsError(
            f"--utility: {name!r} is not one of New Jersey's utilities, {', '.join(BUILT_IN_UTILITIES)}."
            f"{suggest(name, BUILT_IN_UTILITIES)}"
        )
    return utility


def check_year(year: int) -> None:
    if not FIRST_YEAR <= year <= today().year:
        raise BgsError(f"--year: EIA's data reaches the contracts of {FIRST_YEAR} to {today().year}, not {year}.")


def _refuse_other_data(root: Path) -> None:
    """The downloads would restate the user's own hours, and the stand-ins would take the place of true inputs."""
    sources = ledger.active_sources(open_lake(root))
    elsewhere = f"Give the quickstart a lake of its own: {in_lake('public_lake', 'bgs quickstart')}"
    if generated := sources.filter("generated")["source_file"].to_list():
        raise BgsError(
            f"the lake at {root} holds generated data ({listed(generated, 3)}), which must not mix with real data. "
            f"If it is the demo's, `bgs demo --remove` takes it out. {elsewhere}"
        )
    own = [
        source["source_file"]
        for source in sources.filter(pl.col("kind").is_in(["load", "pla", "lmp"])).iter_rows(named=True)
        if not source["layout"].startswith("EIA hourly")
        or (source["kind"] == "load" and json.loads(source["options"]).get("group", GROUP) != GROUP)
    ]
    if own:
        raise BgsError(
            f"the lake at {root} holds your own load, PLAs or LMPs ({listed(own, 3)}), and public data would "
            f"take their place. `bgs run` computes from what it holds. {elsewhere}"
        )


def _download(root: Path, feed: dict[str, object], progress: fetch.Progress) -> list[str]:
    def briefly(text: str) -> None:
        first, *details = text.split("\n")
        progress("\n".join([first, *(line for line in details if line.lstrip().startswith("warning:"))]))

    download = validate(Download, feed | {"start": date(FIRST_YEAR, 1, 1)}, "quickstart")
    try:
        return fetch.fetch(root, download, briefly, skip_lacking=True)
    except FetchError as error:
        lead = "EIA cannot be reached: " if isinstance(error, NoAnswerError) else ""
        raise FetchError(f"{lead}{error}\n{_OFFLINE}") from None


def _hours(snapshot: Snapshot, table: str, **series: str) -> pl.Series:
    stored = frames.scan(table, snapshot.paths(table)).filter(**series)
    return frames.collect(stored.select("hour_start")).to_series()


def _stand_ins(snapshot: Snapshot, settings: Settings, utility: str) -> list[Setting]:
    its, market = ("utilities", utility), settings.premium.market
    if _hours(snapshot, "load", utility=utility, customer_group=GROUP).is_empty():
        raise FetchError(f"EIA gave no load for {utility}; the lines above say why. {_OFFLINE}")
    wanted = [
        Setting(its, "load_stand_in", GROUP, "the whole zone's load stands in for the fixed-price load"),
        Setting(its, "pla_stand_in", "load", "the previous summer's five highest days stand in for the PLAs"),
        Setting(("premium",), "incomplete", "skip", "months with long gaps are left out"),
        Setting(
            ("premium",),
            "most_missing",
            MOST_MISSING,
            f"a month may lack {MOST_MISSING:.0%} of its hours, because EIA's often lack two days",
        ),
    ]
    if _hours(snapshot, "lmp", location=settings.zone(utility), market=market).is_empty():
        if _hours(snapshot, "lmp", location=names.WESTERN_HUB, market=market).is_empty():
            raise FetchError(f"EIA gave no LMPs for {settings.zone(utility)}; the lines above say why. {_OFFLINE}")
        hub = {"location": names.WESTERN_HUB}
        wanted.append(Setting(its, "lmp_stand_in", hub, "the hub's LMP stands in for the zone's, which EIA lacks"))
    return wanted


def fill(root: Path, utility: str, base_url: str | None, progress: fetch.Progress) -> list[str]:
    """Download what the lake lacks, then add the figures and the settings. Returns what to tell the user of them."""
    settings = read_settings(root)
    _refuse_other_data(root)
    skipped = _download(
        root, {"source": "eia-load", "group": GROUP, "zeros": "missing", "base_url": base_url}, progress
    )
    skipped += _download(root, {"source": f"eia-{settings.premium.market}", "base_url": base_url}, progress)
    wanted = _stand_ins(open_lake(root), settings, utility)
    lines = [f"Skipped {listed(skipped)}, which EIA did not give in a usable form."] if skipped else []
    if changes := settings_file.add_missing(root, wanted):
        lines += [f"Settings, in {root / SETTINGS_FILE}:", *(f"  {line}" for line in changes)]
    lines.append("Published figures, each with its `source` in the lake:")
    return lines + [f"  {line}" for added in facts.add_facts(root) for line in (added.summary(), *added.left_lines())]


def years_with_data(root: Path, utility: str) -> list[int]:
    """The delivery years, from the first, that had begun by the last hour of load."""
    hours = _hours(open_lake(root), "load", utility=utility, customer_group=GROUP)
    last = hours.dt.offset_by("-5mo").dt.year().sort()[-1]
    return list(range(FIRST_YEAR, max(last, FIRST_YEAR) + 1))


def firmer(root: Path, utility: str, years: list[int]) -> list[str]:
    """The inputs that would make those years' results firmer, each with the command that adds it."""
    snapshot, settings = open_lake(root), read_settings(root)
    auctions = frames.read_unchecked(snapshot, "auctions").filter(utility=utility, product="fp")
    priced = auctions.filter(~pl.col("source").str.starts_with("Second-hand: ").fill_null(False))["delivery_year"]
    proxied = frames.read_unchecked(snapshot, "capacity").filter(location=settings.capacity_zone(utility))[
        "proxy_for_auction"
    ]
    adders = frames.read_unchecked(snapshot, "adders").filter(utility=utility)["delivery_year"]
    its = f"--utility {utility} --group fp"
    wants = {
        "The fixed-price load and daily PLAs, from the utility or the auction's data room. Add both, then delete "
        f"load_stand_in and pla_stand_in from {SETTINGS_FILE}": [
            f"bgs ingest load FILE {its}",
            f"bgs ingest pla FILE {its}",
        ],
        "Load and LMPs without EIA's gaps, and from the summer before the first contract. These need a key in "
        f"PJM_API_KEY. Then delete most_missing and any lmp_stand_in from {SETTINGS_FILE}": [
            f"bgs fetch pjm-load --start {FIRST_YEAR - 1}-06-01 --group {GROUP}",
            f"bgs fetch pjm-{settings.premium.market} --start {FIRST_YEAR - 1}-06-01",
        ],
    }
    by_year = {
        "A futures curve from the auction day of {}, for the expected cost and the premium. A year without "
        "multipliers also needs earlier load and LMPs, or other years in premium.history and premium.load_years": (
            "futures",
            frames.read_unchecked(snapshot, "futures")["trade_date"].dt.year(),
        ),
        "The Board's own auction prices for {}, for the margin": ("auctions", priced),
        "The capacity proxy prices in the contracts of {}, for the true-up": ("capacity", proxied),
        "Ancillary and renewable costs for {}; the nearest year's are used now": ("adders", adders),
    }
    for want, (kind, covered) in by_year.items():
        if lacking := sorted(set(years) - set(covered)):
            wants[want.format(", ".join(ranges(lacking)))] = [f"bgs ingest {kind} FILE"]
    lines = [
        "A realized cost covers only as many of the contract's 36 months as `months` says. A month is left out if",
        "it has a long gap, or no complete summer before it. The whole contract's cost can be quite different.",
        "",
        f"These inputs would make the result firmer. After adding any, run `bgs run --utility {utility}`.",
    ]
    for number, (want, commands) in enumerate(wants.items(), 1):
        lines += [
            textwrap.fill(f"{number}. {want}:", 110, subsequent_indent="   "),
            *(f"     {command}" for command in commands),
        ]
    return lines
