"""Which months of each input table a result depends on."""

from collections.abc import Iterable, Mapping
from datetime import timedelta

import polars as pl

from bgs_pipeline.core import limits
from bgs_pipeline.core.calendar import CONTRACT_YEARS, Month, Span, contract_span
from bgs_pipeline.core.settings import PremiumSettings, Settings

NEARBY_TRADES = timedelta(days=14)
"""How far from the chosen trade date the premium's range looks for other curves."""
_EVER = (Month(limits.FIRST_YEAR, 1), Month(limits.LAST_YEAR, 12))


def load_span(settings: PremiumSettings, year: int) -> Span:
    """The months whose load and PLAs a delivery year uses."""
    history, load_years = settings.history_years(year), settings.load_window(year)
    # One year more than the load years, which may slide back by up to that much.
    first = min(Month(history[0], 1), Month(load_years[0] - 1, 6), Month(year, 6))
    return first, max(Month(history[-1], 12), Month(load_years[-1] + 1, 5), contract_span(year)[-1])


def reads(settings: Settings, year: int, *, supply_cost: bool = False) -> dict[str, Span]:
    """By input table, the first and last month on which an auction's results depend.

    The year's supply cost also needs the two auctions before it.
    """
    premium = settings.premium
    history, contract, day = premium.history_years(year), contract_span(year), premium.trade_date(year)
    loads = load_span(premium, year)
    with_summer_before = (Month(loads[0].delivery_year - 1, 6), loads[1])
    pla_from = {utility.pla_stand_in for utility in settings.utilities.values()}
    return {
        "load": with_summer_before if "load" in pla_from else loads,
        "pla": loads,
        "lmp": (min(Month(history[0], 1), contract[0]), max(Month(history[-1], 12), contract[-1])),
        "futures": (Month.of(day - 2 * NEARBY_TRADES), Month.of(day + NEARBY_TRADES)),
        "auctions": (Month(year - CONTRACT_YEARS + 1, 6) if supply_cost else contract[0], contract[-1]),
        "transmission": (_EVER[0], contract[-1]),
        "capacity": _EVER,
        "adders": _EVER,
    } | ({"peaks": with_summer_before} if "peaks" in pla_from else {})


def supply_reads(first: Month, last: Month) -> dict[str, Span]:
    """The same for some months of supply, which need no futures."""
    return {
        **dict.fromkeys(("load", "pla", "lmp"), (first, last)),
        "auctions": (Month(first.delivery_year, 6), last),
        "transmission": (_EVER[0], last),
    }


def joined(all_reads: Iterable[Mapping[str, Span]]) -> dict[str, Span]:
    spans: dict[str, Span] = {}
    for each in all_reads:
        for table, (first, last) in each.items():
            earliest, latest = spans.get(table, (first, last))
            spans[table] = (min(earliest, first), max(latest, last))
    return spans


def covering(sources: pl.DataFrame, reads: Mapping[str, Span]) -> pl.DataFrame:
    """The files that hold any of those months."""
    overlaps = [
        (pl.col("kind") == table) & (pl.col("first_day") <= last.last_day) & (pl.col("last_day") >= first.first_day)
        for table, (first, last) in reads.items()
    ]
    return sources.filter(pl.any_horizontal(overlaps)) if overlaps else sources.clear()
