"""Steps 10 to 12: bid factors, constants and seasonal payment factors."""

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.kinds.filing.costs import VIEWS, WITH, demand_excess, obligation_costs
from bgs_pipeline.kinds.filing.derived import block_steps
from bgs_pipeline.kinds.filing.energy import billed_mwh
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.rate_class import RateClass
from bgs_pipeline.sheet import Expr, Sheet, if_less, rounded, total


def _factor(sheet: Sheet, view: str, unit_cost: Expr) -> Expr:
    """A factor = unit cost / all-in cost, rounded to 3 places."""
    return rounded(unit_cost / sheet["all_in_cost"][view], 3)


def bid_factors(sheet: Sheet, case: Filing) -> None:
    """Step 10: bid factor = unit cost / all-in cost, rounded to 3 places.

    The classes of one factor group share the mean of their own rounded factors, weighted by MWh and rounded again.
    PSE&G's Table 14; RECO's Tables 13 (with transmission) and 15 (less transmission).
    """
    unit_cost = sheet["unit_cost"]
    cells = [
        (name, season, period)
        for name, rate_class in case.classes.items()
        for season in SEASONS
        for period in rate_class.periods[season]
    ]

    sheet.table("Factors of grouped classes, before averaging", "step 10")
    alone = sheet.family("class_factor", "Class's own factor", "", across=1)
    for view in VIEWS:
        for name, season, period in cells:
            if case.classes[name].factor_group:
                alone[view, name, season, period] = _factor(sheet, view, unit_cost[view, name, season, period])

    sheet.table("Bid factors", "step 10", headline=True)
    factor = sheet.family("bid_factor", "Bid factor", "", across=1)
    for view in VIEWS:
        for name, season, period in cells:
            if group := case.classes[name].factor_group:
                members = [other for other, rate_class in case.classes.items() if rate_class.factor_group == group]
                mwh = {other: billed_mwh(sheet, other, season, period) for other in members}
                weighted = total(alone[view, other, season, period] * mwh[other] for other in members)
                factor[view, name, season, period] = rounded(weighted / total(mwh.values()), 3)
            else:
                factor[view, name, season, period] = _factor(sheet, view, unit_cost[view, name, season, period])


def annual_factors(sheet: Sheet, case: Filing) -> None:
    """Step 10: annual unit cost = a class's dollars in the all-in cost / its usage; its factor is as above.

    They are its cost and any demand excess. So with transmission, RECO's SC2 Dem has its capacity dollars in the year
    (86.67) though its seasons have its demand revenue, and less transmission it has that revenue in all three (81.55).
    The annual lines of PSE&G's Tables 13 and 14, and of RECO's Tables 12 to 15. No rate uses them.
    """
    sheet.table("Annual unit costs and factors", "step 10")
    annual_cost = sheet.family("annual_unit_cost", "Annual unit cost", "$/MWh", across=1)
    annual_factor = sheet.family("annual_bid_factor", "Annual factor", "", across=1)
    for view in VIEWS:
        for name in case.classes:
            dollars = total([sheet["class_cost"][view, name, "annual"], *demand_excess(sheet, case, view, name)])
            annual_cost[view, name] = dollars / sheet["usage"][name, "annual", "all"]
            annual_factor[view, name] = _factor(sheet, view, annual_cost[view, name])


def bid_constants(sheet: Sheet, case: Filing) -> None:
    """Step 11: the $/MWh added to bid factor x price, rounded to 3 places.

    a block's constant = its step - the mean step, weighted by the blocks' shares of usage
    a demand-billed class's constant = minus its capacity and transmission $/MWh, which demand charges collect

    PSE&G's Table 14; RECO's Tables 13 and 15.
    """
    sheet.table("Bid constants", "step 11", headline=True)
    constant = sheet.family("bid_constant", "Bid constant", "$/MWh", across=1)
    for view in VIEWS:
        for name, rate_class in case.classes.items():
            for season, blocks in rate_class.blocks.items():
                steps = block_steps(sheet, case, name, season)
                mean_step = total(share * step for share, step in zip(blocks.share, steps, strict=True))
                for block, step in zip(blocks.names, steps, strict=True):
                    constant[view, name, season, block] = rounded(step - mean_step, 3)
            if rate_class.demand_billed:
                for season in SEASONS:
                    period = rate_class.obligation_period(season)
                    on_demand = total(obligation_costs(sheet, view, name, rate_class, season, period))
                    constant[view, name, season, period] = rounded(-on_demand, 3)


def payment_factors(sheet: Sheet, case: Filing) -> None:
    """Step 12: seasonal ratio = the season's total cost / its supplier energy / all-in cost, rounded to 4 places.

    The payment factors are the ratios with transmission, or 1 in both seasons if summer's is below 1.
    PSE&G's Table 15; RECO's Tables 16 and 17.
    """
    sheet.table("Seasonal payment factors", "step 12", headline=True)
    ratio = sheet.family("seasonal_ratio", "Season's cost / all-in cost", "", across=1)
    for view in VIEWS:
        for season in SEASONS:
            per_mwh = sheet["total_cost"][view, season] / sheet["supplier_energy"][season]
            ratio[view, season] = rounded(per_mwh / sheet["all_in_cost"][view], 4)
    factor = sheet.family("payment_factor", "Payment factor", "")
    for season in SEASONS:
        factor[season] = if_less(ratio[WITH, "summer"], 1, 1, ratio[WITH, season])


def rate_terms(
    sheet: Sheet, view: str, name: str, rate_class: RateClass, season: str, rate: str
) -> tuple[Expr, list[Expr]]:
    """The factor and the constants behind one rate. A block takes its period's factor, and any demand constant."""
    period, block = rate_class.billed_rates(season).get(rate, (rate, None))
    constant = sheet["bid_constant"]
    keys = [(view, name, season, which) for which in (period, block) if which]
    return sheet["bid_factor"][view, name, season, period], [constant[key] for key in keys if key in constant]
