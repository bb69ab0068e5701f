"""Which months of each input table an auction's results depend on."""

from datetime import timedelta

from bgs_pipeline.core.calendar import CONTRACT_YEARS, Month, Span, contract_span
from bgs_pipeline.core.settings import PremiumSettings, Settings
from bgs_pipeline.market.data import EVER

NEARBY_TRADES = timedelta(days=14)
"""How far from the chosen trade date the premium's range looks for other curves."""


def load_span(settings: PremiumSettings, year: int) -> Span:
    """The months whose load and PLAs a delivery year uses."""
    history, load_years = settings.history_years(year), settings.load_window(year)
    # One year more than the load years, which may slide back by up to that much.
    # The year before the contract holds the last PLA that was known at the auction.
    first = min(Month(history[0], 1), Month(load_years[0] - 1, 6), Month(year - 1, 6))
    priced_in = Month.of(settings.priced_on(year))
    return first, max(Month(history[-1], 12), Month(load_years[-1] + 1, 5), contract_span(year)[-1], priced_in)


def reads(settings: Settings, year: int, *, supply_cost: bool = False) -> dict[str, Span]:
    """By input table, the first and last month on which an auction's results depend.

    The year's supply cost also needs the two auctions before it.
    """
    premium = settings.premium
    history, contract, day = premium.history_years(year), contract_span(year), premium.trade_date(year)
    loads, priced_in = load_span(premium, year), Month.of(premium.priced_on(year))
    with_summer_before = (Month(loads[0].delivery_year - 1, 6), loads[1])
    pla_from = {utility.pla_stand_in for utility in settings.utilities.values()}
    return {
        "load": with_summer_before if "load" in pla_from else loads,
        "pla": loads,
        "lmp": (min(Month(history[0], 1), contract[0]), max(Month(history[-1], 12), contract[-1], priced_in)),
        "futures": (Month.of(day - 2 * NEARBY_TRADES), Month.of(day + NEARBY_TRADES)),
        "auctions": (Month(year - CONTRACT_YEARS + 1, 6) if supply_cost else contract[0], contract[-1]),
        "transmission": (EVER[0], contract[-1]),
        "capacity": EVER,
        "adders": EVER,
    } | ({"peaks": with_summer_before} if "peaks" in pla_from else {})
