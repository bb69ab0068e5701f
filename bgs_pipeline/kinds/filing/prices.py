"""Step 1: the prices of energy, capacity and ancillary services."""

from bgs_pipeline.core.calendar import MONTHS, PERIODS, SEASONS, season_of
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.market import Market
from bgs_pipeline.sheet import Expr, Sheet, total


def _off_peak_forwards(sheet: Sheet, case: Filing) -> None:
    """Where a market gives none, its off-peak forward = peak forward x the season's off-peak ratio."""
    sheet.table("Off-peak forwards, from the ratio", "step 1")
    forward = sheet.family("off_peak_forward", "Off-peak forward", "$/MWh", decimals=3)
    for name, market in case.markets.items():
        if market.off_peak_ratio:
            for month, peak in enumerate(market.forward_peak):
                season = season_of(month + 1, case.seasons.summer_months)
                forward[name, MONTHS[month]] = peak * market.off_peak_ratio[season]


def _forward(sheet: Sheet, name: str, market: Market, month: int, season: str, period: str) -> Expr:
    """One market's price = forward x basis."""
    forward: Expr
    if period == "peak":
        forward = market.forward_peak[month]
    elif market.forward_off_peak:
        forward = market.forward_off_peak[month]
    else:
        forward = sheet["off_peak_forward"][name, MONTHS[month]]
    basis = market.basis_peak if period == "peak" else market.basis_off_peak
    if basis is None:
        return forward
    return forward * (basis[month] if isinstance(basis, list) else basis[season])


def _mean_capacity_prices(sheet: Sheet, case: Filing) -> None:
    """A market's capacity price = the mean of its prices in the three delivery years of the new contract.

    Both filings say so of PJM's price. PSE&G's text gives the three, with a proxy price for a year not yet auctioned.
    """
    by_market = {name: market.capacity_by_year for name, market in case.markets.items() if market.capacity_by_year}
    if by_market:
        mean = sheet.family("mean_capacity_price", "Capacity price, mean of three years", "$/MW-day", across=None)
        for name, by_year in by_market.items():
            mean[name] = total(by_year[year] for year in case.capacity_years) / len(case.capacity_years)


def prices(sheet: Sheet, case: Filing) -> None:
    """Step 1: each price = the sum over the markets of weight x that market's price.

    Energy: PSE&G's Tables 4 and 5, RECO's Tables 4 and 18.
    Capacity: PSE&G's Table 10, RECO's Table 19.
    Ancillary services and renewables: PSE&G's Table 11, RECO's Tables 10 and 20.
    """
    markets = case.markets.values()
    _off_peak_forwards(sheet, case)
    sheet.table("Forward prices at the bulk system", "step 1")
    price = sheet.family("price", "Energy price", "$/MWh", across=1)
    for month, month_name in enumerate(MONTHS):
        season = season_of(month + 1, case.seasons.summer_months)
        for period in PERIODS:
            price[month_name, period] = total(
                market.weight * _forward(sheet, name, market, month, season, period)
                for name, market in case.markets.items()
            )

    sheet.table("Other market prices", "step 1")
    _mean_capacity_prices(sheet, case)
    capacity = sheet.family("capacity_price", "Capacity price", "$/MW-day", across=None)
    for season in SEASONS:
        capacity[season] = total(
            market.weight * (market.capacity[season] if market.capacity else sheet["mean_capacity_price"][name])
            for name, market in case.markets.items()
        )
    ancillary = total(market.weight * (market.ancillary + market.renewable) for market in markets)
    sheet.figure("ancillary_price", "Ancillary services and renewables", "$/MWh", ancillary)
