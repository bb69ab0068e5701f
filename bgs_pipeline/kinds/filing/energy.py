"""Steps 2 to 4: what energy costs each class at the meter."""

from collections.abc import Mapping

from bgs_pipeline.core.calendar import MONTHS, PERIODS, SEASONS
from bgs_pipeline.kinds.filing.derived import loss_factor
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.sheet import Expr, Input, Sheet, if_less, total


def _share(peak_share: Input, period: str) -> Expr:
    """The share of usage in a period: the peak share, or the rest."""
    return peak_share if period == "peak" else 1 - peak_share


def _at_the_meter(sheet: Sheet, case: Filing, name: str, mwh: Mapping[int, Expr], period: str) -> Expr:
    """Dollars = the sum over the months of MWh x the period's price, x the loss factor to the bulk system."""
    dollars = total(mwh[month] * sheet["price"][MONTHS[month], period] for month in mwh)
    return dollars * loss_factor(sheet, case, name, "bulk")


def energy_costs(sheet: Sheet, case: Filing) -> None:
    """Step 2: what energy costs each class in PJM's peak and off-peak hours.

    usage in a period = each month's usage x its share in that period
    dollars = that usage x the month's price x the loss factor to the bulk system
    cost per MWh = dollars / usage; in a period without usage, the months' prices weighted by their whole usage

    PSE&G's Tables 7 ($/MWh) and 8 (dollars); RECO's Tables 6 and 7.
    """
    sheet.table("Energy cost at the meter, by PJM period", "step 2")
    usage = sheet.family("usage", "Usage", "MWh")
    dollars = sheet.family("energy_dollars", "Energy cost", "$")
    cost = sheet.family("energy_cost", "Energy cost per MWh", "$/MWh")
    sheet.table("Energy cost in a period without usage", "step 2")
    unused = sheet.family("unused_period_cost", "Cost if the period has no usage", "$/MWh")
    for name, rate_class in case.classes.items():
        for season in SEASONS:
            months = case.seasons.months(season)
            usage[name, season, "all"] = total(rate_class.usage[month] for month in months)
            for period in PERIODS:
                mwh = {
                    month: rate_class.usage[month] * _share(rate_class.peak_share[month], period) for month in months
                }
                usage[name, season, period] = total(mwh.values())
                dollars[name, season, period] = _at_the_meter(sheet, case, name, mwh, period)
            dollars[name, season, "all"] = total(dollars[name, season, period] for period in PERIODS)
            cost[name, season, "all"] = dollars[name, season, "all"] / usage[name, season, "all"]
            for period in PERIODS:
                priced = _at_the_meter(sheet, case, name, {month: rate_class.usage[month] for month in months}, period)
                unused[name, season, period] = priced / usage[name, season, "all"]
                used = usage[name, season, period]
                per_mwh = dollars[name, season, period] / used
                cost[name, season, period] = if_less(0, used, per_mwh, unused[name, season, period])
        usage[name, "annual", "all"] = total(usage[name, season, "all"] for season in SEASONS)
        dollars[name, "annual", "all"] = total(dollars[name, season, "all"] for season in SEASONS)
        cost[name, "annual", "all"] = dollars[name, "annual", "all"] / usage[name, "annual", "all"]


def billing_costs(sheet: Sheet, case: Filing) -> None:
    """Step 3: the same cost in the billing periods of a time-of-use class, whose peak hours are not PJM's.

    billed usage = each month's usage x its share in the billing period
    adder = (step 2's dollars - billed usage at PJM's period prices) / the season's usage
    cost per MWh = PJM's period price + adder

    With "seasonal" prices, which are step 2's costs, this is RECO's Table 8. "monthly" takes each month's own price.

    "midpoint" is PSE&G's Table 9. The MWh between the two peaks cost the mean of peak and off-peak, with no adder:
    dollars moved = (usage in PJM's peak - usage in the billing peak) x (peak cost - off-peak cost) / 2
    cost per MWh = step 2's cost + dollars moved / billed usage, in each period
    """
    usage, pjm_cost = sheet["usage"], sheet["energy_cost"]
    sheet.table("Energy cost at the meter, by billing period", "step 3")
    billed = sheet.family("billing_usage", "Usage", "MWh")
    at_pjm_prices = sheet.family("billing_price", "At PJM's period prices", "$/MWh")
    adder = sheet.family("billing_adder", "Added to recover the season's cost", "$/MWh")
    cost = sheet.family("billing_energy_cost", "Energy cost per MWh", "$/MWh")
    sheet.table("Energy between PJM's peak and the billing peak", "step 3")
    moved = sheet.family("midpoint_dollars", "Added to each billing period", "$")
    method = case.method.billing_period_prices
    for name, rate_class in case.classes.items():
        if rate_class.billing_peak_share is None:
            continue
        for season in filter(rate_class.by_time_of_use, SEASONS):
            months = case.seasons.months(season)
            for period in PERIODS:
                mwh = {
                    month: rate_class.usage[month] * _share(rate_class.billing_peak_share[month], period)
                    for month in months
                }
                billed[name, season, period] = total(mwh.values())
                if method != "monthly":
                    at_pjm_prices[name, season, period] = pjm_cost[name, season, period]
                else:
                    dollars = _at_the_meter(sheet, case, name, mwh, period)
                    at_pjm_prices[name, season, period] = dollars / billed[name, season, period]
            if method == "midpoint":
                between = usage[name, season, "peak"] - billed[name, season, "peak"]
                moved[name, season] = (
                    between * (pjm_cost[name, season, "peak"] - pjm_cost[name, season, "off_peak"]) / 2
                )
                adder[name, season] = 0
                for period in PERIODS:
                    per_mwh = moved[name, season] / billed[name, season, period]
                    cost[name, season, period] = at_pjm_prices[name, season, period] + per_mwh
                continue
            recovered = total(at_pjm_prices[name, season, period] * billed[name, season, period] for period in PERIODS)
            shortfall = sheet["energy_dollars"][name, season, "all"] - recovered
            adder[name, season] = shortfall / usage[name, season, "all"]
            for period in PERIODS:
                cost[name, season, period] = at_pjm_prices[name, season, period] + adder[name, season]


def ancillary_costs(sheet: Sheet, case: Filing) -> None:
    """Step 4: ancillary cost = step 1's price, x the loss factor if that price is at the bulk system.

    The price is in PSE&G's Table 11 and RECO's Table 10. The cost shows only as a part of step 7's unit costs.
    """
    price = sheet["ancillary_price"][()]
    sheet.table("Ancillary services and renewables at the meter", "step 4")
    cost = sheet.family("ancillary_cost", "Ancillary cost", "$/MWh")
    for name in case.classes:
        cost[name] = price * loss_factor(sheet, case, name, "bulk") if case.method.ancillary_at == "bulk" else price


def billed_mwh(sheet: Sheet, name: str, season: str, period: str) -> Expr:
    """A class's usage in one of its billing periods."""
    return sheet["usage" if period == "all" else "billing_usage"][name, season, period]
