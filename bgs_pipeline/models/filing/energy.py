"""Steps 1 to 4: market prices, and what energy costs each class at the meter."""

from bgs_pipeline.calendar import MONTHS, PERIODS, SEASONS, season_of
from bgs_pipeline.models.filing.case import Filing, Market
from bgs_pipeline.sheet import Expr, Input, Sheet, if_less, total


def _share(peak_share: Input, period: str) -> Expr:
    return peak_share if period == "peak" else 1 - peak_share


def _forward(market: Market, month: int, season: str, period: str) -> Expr:
    forward: Expr = market.forward_peak[month]
    if period == "off_peak" and market.forward_off_peak:
        forward = market.forward_off_peak[month]
    elif period == "off_peak" and market.off_peak_ratio:
        forward = forward * market.off_peak_ratio[season]
    basis = market.basis_peak if period == "peak" else market.basis_off_peak
    return forward * basis[season] if basis else forward


def prices(sheet: Sheet, case: Filing) -> None:
    markets = case.markets.values()
    sheet.table("Forward prices at the bulk system", "step 1")
    price = sheet.family("price", "Energy price", "$/MWh", across=1)
    for month, name in enumerate(MONTHS):
        season = season_of(month + 1, case.seasons.summer_months)
        for period in PERIODS:
            price[name, period] = total(m.weight * _forward(m, month, season, period) for m in markets)

    sheet.table("Other market prices", "step 1")
    capacity = sheet.family("capacity_price", "Capacity price", "$/MW-day", across=None)
    for season in SEASONS:
        capacity[season] = total(m.weight * m.capacity[season] for m in markets)
    ancillary = total(m.weight * (m.ancillary + m.renewable) for m in markets)
    sheet.figure("ancillary_price", "Ancillary services and renewables", "$/MWh", ancillary)


def energy_costs(sheet: Sheet, case: Filing) -> None:
    price = sheet["price"]
    sheet.table("Energy cost at the meter, by PJM period", "step 2")
    usage = sheet.family("usage", "Usage", "MWh")
    dollars = sheet.family("energy_dollars", "Energy cost", "$")
    cost = sheet.family("energy_cost", "Energy cost per MWh", "$/MWh")
    for name, c in case.classes.items():
        for season in SEASONS:
            months = case.seasons.months(season)
            usage[name, season, "all"] = total(c.usage[m] for m in months)
            for period in PERIODS:
                mwh = {m: c.usage[m] * _share(c.peak_share[m], period) for m in months}
                usage[name, season, period] = total(mwh.values())
                dollars[name, season, period] = (
                    total(mwh[m] * price[MONTHS[m], period] for m in months) * c.loss_to_bulk
                )
            dollars[name, season, "all"] = total(dollars[name, season, period] for period in PERIODS)
            cost[name, season, "all"] = dollars[name, season, "all"] / usage[name, season, "all"]
            for period in PERIODS:
                per_mwh = dollars[name, season, period] / usage[name, season, period]
                if usage[name, season, period].value == 0:
                    # A class with no load in a period still has a price there: the months', by their whole usage.
                    priced = total(c.usage[m] * price[MONTHS[m], period] for m in months) * c.loss_to_bulk
                    per_mwh = if_less(0, usage[name, season, period], per_mwh, priced / usage[name, season, "all"])
                cost[name, season, period] = per_mwh
        usage[name, "annual", "all"] = total(usage[name, season, "all"] for season in SEASONS)
        dollars[name, "annual", "all"] = total(dollars[name, season, "all"] for season in SEASONS)
        cost[name, "annual", "all"] = dollars[name, "annual", "all"] / usage[name, "annual", "all"]
    for figure in cost:
        figure.stake = usage[figure.keys]


def billing_costs(sheet: Sheet, case: Filing) -> None:
    price, usage, pjm_cost = sheet["price"], sheet["usage"], sheet["energy_cost"]
    sheet.table("Energy cost at the meter, by billing period", "step 3")
    billed = sheet.family("billing_usage", "Usage", "MWh")
    at_pjm_prices = sheet.family("billing_price", "At PJM's period prices", "$/MWh")
    adder = sheet.family("billing_adder", "Added to recover the season's cost", "$/MWh")
    cost = sheet.family("billing_energy_cost", "Energy cost per MWh", "$/MWh")
    for name, c in case.classes.items():
        if c.billing_peak_share is None:
            continue
        for season in SEASONS:
            months = case.seasons.months(season)
            for period in PERIODS:
                mwh = {m: c.usage[m] * _share(c.billing_peak_share[m], period) for m in months}
                billed[name, season, period] = total(mwh.values())
                if case.method.billing_period_prices == "seasonal":
                    at_pjm_prices[name, season, period] = pjm_cost[name, season, period]
                else:
                    dollars = total(mwh[m] * price[MONTHS[m], period] for m in months) * c.loss_to_bulk
                    at_pjm_prices[name, season, period] = dollars / billed[name, season, period]
            recovered = total(at_pjm_prices[name, season, p] * billed[name, season, p] for p in PERIODS)
            adder[name, season] = (sheet["energy_dollars"][name, season, "all"] - recovered) / usage[
                name, season, "all"
            ]
            for period in PERIODS:
                cost[name, season, period] = at_pjm_prices[name, season, period] + adder[name, season]
                cost[name, season, period].stake = billed[name, season, period]


def ancillary_costs(sheet: Sheet, case: Filing) -> None:
    price = sheet["ancillary_price"][()]
    sheet.table("Ancillary services and renewables at the meter", "step 4")
    cost = sheet.family("ancillary_cost", "Ancillary cost", "$/MWh")
    for name, c in case.classes.items():
        cost[name] = price * c.loss_to_bulk if case.method.ancillary_at == "bulk" else price


def billed_mwh(sheet: Sheet, name: str, season: str, period: str) -> Expr:
    """A class's usage in one of its billing periods."""
    return sheet["usage" if period == "all" else "billing_usage"][name, season, period]
