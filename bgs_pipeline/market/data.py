"""What the premium is computed from, and which months of it each delivery year reads."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING

from bgs_pipeline import limits
from bgs_pipeline.calendar import Month, Span, contract_span
from bgs_pipeline.settings import PremiumSettings

if TYPE_CHECKING:
    import polars as pl

NEARBY_TRADES = timedelta(days=14)
"""How far from the chosen trade date the premium's range looks for other curves."""


@dataclass(frozen=True)
class MarketData:
    load: "pl.DataFrame"
    pla: "pl.DataFrame"
    lmp: "pl.DataFrame"
    futures: "pl.DataFrame"
    auctions: "pl.DataFrame"
    transmission: "pl.DataFrame"


def reads(settings: PremiumSettings, year: int) -> dict[str, Span]:
    """By input table, the first and last month on which a delivery year's results depend."""
    history, contract, day = settings.history_years(year), contract_span(year), settings.trade_date(year)
    last = max(Month(history[-1], 12), contract[-1])
    # One year more than the load years, which may slide back by up to that much.
    loads = (min(Month(history[0], 1), Month(year - settings.load_years - 1, 6)), last)
    return {
        "load": loads,
        "pla": loads,
        "lmp": (min(Month(history[0], 1), contract[0]), last),
        "futures": (Month.of(day - 2 * NEARBY_TRADES), Month.of(day + NEARBY_TRADES)),
        "auctions": (contract[0], contract[-1]),
        "transmission": (Month(limits.FIRST_YEAR, 1), contract[-1]),
    }


def supply_reads(first: Month, last: Month) -> dict[str, Span]:
    """The same for some months of supply, which need no futures."""
    return {
        **dict.fromkeys(("load", "pla", "lmp"), (first, last)),
        "auctions": (Month(first.delivery_year, 6), last),
        "transmission": (Month(limits.FIRST_YEAR, 1), last),
    }


def joined(all_reads: Iterable[Mapping[str, Span]]) -> dict[str, Span]:
    spans: dict[str, Span] = {}
    for each in all_reads:
        for table, (first, last) in each.items():
            earliest, latest = spans.get(table, (first, last))
            spans[table] = (min(earliest, first), max(latest, last))
    return spans
