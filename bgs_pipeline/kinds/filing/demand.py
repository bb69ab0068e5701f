"""Demand charges by tier: typed, or designed from the class's capacity cost."""

from collections.abc import Callable

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.rate_class import RateClass
from bgs_pipeline.sheet import Expr, Sheet, Term, rounded, total

USUAL_GAP = 0.25
"""How far typed charges may part from the capacity cost without a warning. RECO's of 2015 collect 20% more."""


def tier_revenue(rate_class: RateClass, season: str, charge: Callable[[str], Term]) -> Expr:
    """Revenue = each tier's charge x the kW billed in it."""
    tiers = rate_class.demand_charges.items()
    return total(charge(key) * tier.billed_kw[season] for key, tier in tiers if tier.billed_kw)


def designed_charges(rate_class: RateClass, season: str, dollars: Expr) -> dict[str, Expr]:
    """Each tier's charge, such that together they collect the season's capacity dollars. None without a design.

    level charge = dollars / all billed kW
    scaled charge = the tier's typed charge x dollars / what the typed charges collect
    charge = share removed x level charge + (1 - share removed) x scaled charge, rounded to 4 places

    RECO's filing removes 33% of the differential between SC2's tiers, and prints the charges but not the formula.
    """
    if rate_class.demand_design is None:
        return {}
    removed, tiers = rate_class.demand_design.differential_removed, rate_class.demand_charges
    level = dollars / total(tier.billed_kw[season] for tier in tiers.values() if tier.billed_kw)
    scale = dollars / tier_revenue(rate_class, season, lambda key: tiers[key][season])
    return {key: rounded(removed * level + (1 - removed) * tier[season] * scale, 4) for key, tier in tiers.items()}


def tier_charge(sheet: Sheet, case: Filing, name: str, season: str, tier: str) -> Expr:
    """A tier's charge before the revenue adjustment, designed or typed."""
    if case.classes[name].demand_design:
        return sheet["designed_demand_charge"][name, season, tier]
    return case.classes[name].demand_charges[tier][season]


def demand_warnings(sheet: Sheet, case: Filing) -> list[Finding]:
    """The classes whose typed demand charges or revenue have parted from their capacity cost."""
    warnings = []
    for name, rate_class in case.classes.items():
        if rate_class.demand_design or not (rate_class.demand_charges or rate_class.demand_revenue):
            continue
        revenue = sum(sheet["demand_revenue"][name, season].value for season in SEASONS)
        cost = sheet["capacity_dollars"][name, "annual"].value
        if abs(revenue - cost) > USUAL_GAP * cost:
            warnings.append(
                slips.query(
                    dotted(["classes", name]),
                    f": its typed demand charges collect ${revenue:,.0f} a year, and its "
                    f"capacity costs ${cost:,.0f}. Update them, or give demand_design so that they follow the cost.",
                )
            )
    return warnings
