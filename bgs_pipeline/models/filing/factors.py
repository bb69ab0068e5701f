"""Steps 10 to 12: bid factors, constants and seasonal payment factors."""

from bgs_pipeline.calendar import SEASONS
from bgs_pipeline.models.filing.case import Filing
from bgs_pipeline.models.filing.costs import VIEWS, WITH, billed_dollars, obligation_costs
from bgs_pipeline.models.filing.energy import billed_mwh
from bgs_pipeline.sheet import Expr, Sheet, if_less, rounded, total


def bid_factors(sheet: Sheet, case: Filing) -> None:
    all_in = sheet["all_in_cost"]
    cells = [(name, season, period) for name, c in case.classes.items() for season in SEASONS for period in c.periods]

    def own_factor(view: str, cell: tuple[str, str, str]) -> Expr:
        return rounded(sheet["unit_cost"][view, *cell] / all_in[view], 3)

    sheet.table("Factors of grouped classes, before averaging", "step 10")
    alone = sheet.family("class_factor", "Class's own factor", "", across=1)
    for view in VIEWS:
        for cell in cells:
            if case.classes[cell[0]].factor_group:
                alone[view, *cell] = own_factor(view, cell)

    sheet.table("Bid factors", "step 10", headline=True)
    factor = sheet.family("bid_factor", "Bid factor", "", across=1)
    for view in VIEWS:
        for name, season, period in cells:
            if group := case.classes[name].factor_group:
                members = [other for other, c in case.classes.items() if c.factor_group == group]
                mwh = {other: billed_mwh(sheet, other, season, period) for other in members}
                weighted = total(alone[view, other, season, period] * mwh[other] for other in members)
                factor[view, name, season, period] = rounded(weighted / total(mwh.values()), 3)
            else:
                factor[view, name, season, period] = own_factor(view, (name, season, period))
            factor[view, name, season, period].stake = all_in[view] * billed_mwh(sheet, name, season, period)

    sheet.table("Annual unit costs and factors", "step 10")
    annual_cost = sheet.family("annual_unit_cost", "Annual unit cost", "$/MWh", across=1)
    annual_factor = sheet.family("annual_bid_factor", "Annual factor", "", across=1)
    for view in VIEWS:
        for name, c in case.classes.items():
            dollars = total(billed_dollars(sheet, view, name, c, season) for season in SEASONS)
            annual_cost[view, name] = dollars / sheet["usage"][name, "annual", "all"]
            annual_factor[view, name] = rounded(annual_cost[view, name] / all_in[view], 3)


def bid_constants(sheet: Sheet, case: Filing) -> None:
    sheet.table("Bid constants", "step 11", headline=True)
    constant = sheet.family("bid_constant", "Bid constant", "$/MWh", across=1)
    for view in VIEWS:
        for name, c in case.classes.items():
            if blocks := c.summer_blocks:
                mean_step = total(share * step for share, step in zip(blocks.share, blocks.step, strict=True))
                for block, step in zip(blocks.names, blocks.step, strict=True):
                    constant[view, name, "summer", block] = rounded(step - mean_step, 3)
            for season in SEASONS if c.demand_billed else ():
                period = c.periods[0]
                on_demand = total(obligation_costs(sheet, view, name, c, season, period))
                constant[view, name, season, period] = rounded(-on_demand, 3)
                constant[view, name, season, period].stake = billed_mwh(sheet, name, season, period)


def payment_factors(sheet: Sheet, case: Filing) -> None:
    sheet.table("Seasonal payment factors", "step 12", headline=True)
    ratio = sheet.family("seasonal_ratio", "Season's cost / all-in cost", "", across=1)
    for view in VIEWS:
        for season in SEASONS:
            per_mwh = sheet["total_cost"][view, season] / sheet["supplier_energy"][season]
            ratio[view, season] = rounded(per_mwh / sheet["all_in_cost"][view], 4)
    factor = sheet.family("payment_factor", "Payment factor", "")
    for season in SEASONS:
        factor[season] = if_less(ratio[WITH, "summer"], 1, 1, ratio[WITH, season])


def rate_terms(sheet: Sheet, view: str, name: str, season: str, period: str) -> tuple[Expr, list[Expr]]:
    """The factor and the constants behind one rate. A block takes its class's factor, and any demand constant."""
    base = "all" if period.startswith("block_") else period
    constant = sheet["bid_constant"]
    keys = [(view, name, season, which) for which in dict.fromkeys([base, period])]
    return sheet["bid_factor"][view, name, season, base], [constant[key] for key in keys if key in constant]
