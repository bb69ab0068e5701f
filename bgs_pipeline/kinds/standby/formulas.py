"""The steps of a standby rate design, in order."""

from itertools import product

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.kinds.charges import in_steps
from bgs_pipeline.kinds.standby.inputs import Standby
from bgs_pipeline.sheet import Expr, Sheet, rounded, total

LEVELS = ("transmission", "substation", "primary", "secondary")
DISTRIBUTION = LEVELS[1:]


def _requirements(sheet: Sheet, case: Standby) -> None:
    """Step 1: split present revenue by level, and each level between the customer charge and as-used rates.

    a share = its cost in the study / all three costs, rounded to 6 places; the customer share is the rest
    a level's requirement = distribution revenue x its share, with primary split by the substations' share
    transmission's requirement = transmission revenue
    as used = requirement x the level's as-used share
    through the customer charge = requirement - as used

    NYPA's inputs 1 to 5, 7 and 8.
    """
    study = case.cost_study
    sheet.table("Shares of the cost study", "standby step 1")
    share = sheet.family("cost_share", "Share", "", decimals=6)
    studied = study.primary + study.secondary + study.customer
    share["primary"], share["secondary"] = rounded(study.primary / studied, 6), rounded(study.secondary / studied, 6)
    share["customer"] = 1 - share["primary"] - share["secondary"]

    sheet.table("Revenue requirement", "standby step 1", headline=True)
    needed = sheet.family("requirement", "Requirement", "$")
    contract = sheet.family("contract_requirement", "Through the customer charge", "$")
    as_used = sheet.family("as_used_requirement", "Through as-used rates", "$")
    distribution = total(case.distribution_revenue[season] for season in SEASONS)
    needed["transmission"] = total(case.transmission_revenue[season] for season in SEASONS)
    needed["substation"] = distribution * share["primary"] * study.substation_share
    needed["primary"] = distribution * share["primary"] * (1 - study.substation_share)
    needed["secondary"] = distribution * share["secondary"]
    needed["customer"] = distribution * share["customer"]
    for level in LEVELS:
        as_used[level] = needed[level] * case.as_used_share[level]
        contract[level] = needed[level] - as_used[level]
    contract["customer"] = needed["customer"]

    sheet.table("Totals of the revenue", "standby step 1")
    present = sheet.family("present_revenue", "Present transmission and distribution revenue", "$")
    for season in SEASONS:
        present[season] = case.transmission_revenue[season] + case.distribution_revenue[season]
    through_charge = total(contract[level] for level in DISTRIBUTION)
    sheet.figure("distribution_contract_requirement", "Distribution through the customer charge", "$", through_charge)


def _customer_charges(sheet: Sheet, case: Standby) -> None:
    """Step 2: a part = its requirement through the customer charge / the year's bills, rounded to the cent.

    The customer charge is the sum of the rounded customer and distribution parts. Transmission's part is a charge of
    its own. NYPA's part A.
    """
    sheet.table("Parts of the monthly charges", "standby step 2")
    part = sheet.family("charge_part", "Per bill", "$/bill")
    bills = total(case.bills[season] for season in SEASONS)
    for name in (*LEVELS, "customer"):
        part[name] = rounded(sheet["contract_requirement"][name] / bills, 2)
    sheet.table("Monthly charges", "standby step 2", headline=True)
    charge = total(part[name] for name in ("customer", *DISTRIBUTION))
    sheet.figure("customer_charge", "Customer charge", "$/bill", charge)
    sheet.figure("transmission_charge", "Transmission delivery charge", "$/bill", part["transmission"])


def _as_used_rates(sheet: Sheet, case: Standby) -> None:
    """Step 3: for each level, the rates that collect its as-used requirement and keep the present differentials.

    weight = the level's as-used share, x its share of distribution unless it is transmission
    differential = (a block's present rate - the present rate of winter's last block) x weight
    base rate = (as-used requirement - the sum of differential x kWh) / all kWh
    as-used rate = base rate + differential, rounded to 5 places

    NYPA's parts B to E, where the base rate is X or Y and every differential is zero.
    """
    needed, last = sheet["requirement"], list(case.blocks.values())[-1]
    cells = [(season, name, block) for season in SEASONS for name, block in case.blocks.items()]
    sheet.table("The rate design equation", "standby step 3")
    share = sheet.family("distribution_share", "Share of distribution", "", decimals=6)
    differential = sheet.family("differential", "Differential", "$/kWh", decimals=5)
    base = sheet.family("base_rate", "Rate for winter's last block", "$/kWh", decimals=7)
    sheet.table("As-used rates", "standby step 3", headline=True)
    rate = sheet.family("as_used_rate", "As-used rate", "$/kWh")
    for level in LEVELS:
        weight: Expr = case.as_used_share[level]
        if level in DISTRIBUTION:
            share[level] = needed[level] / total(needed[each] for each in DISTRIBUTION)
            weight = weight * share[level]
        present = "distribution_rate" if level in DISTRIBUTION else "transmission_rate"
        from_differentials = []
        for season, name, block in cells:
            key = case.rate_key(level, season, name)
            differential[key] = (getattr(block, present)[season] - getattr(last, present).winter) * weight
            from_differentials.append(differential[key] * block.kwh[season])
        all_kwh = total(block.kwh[season] for season, _, block in cells)
        base[level] = (sheet["as_used_requirement"][level] - total(from_differentials)) / all_kwh
        for season, name, _ in cells:
            key = case.rate_key(level, season, name)
            rate[key] = rounded(base[level] + differential[key], 5)
    sheet.table("Rate summary", "standby step 3")
    both = sheet.family("substation_and_primary_rate", "Substation and primary together", "$/kWh", decimals=5)
    for season, name, _ in cells:
        substation, primary = (case.rate_key(level, season, name) for level in ("substation", "primary"))
        both[primary[1:]] = rate[substation] + rate[primary]


def _charges(sheet: Sheet, case: Standby, season: str, bills: Expr | float, kwh: dict[str, Expr]) -> dict[str, Expr]:
    """Each monthly charge x the bills, and each level's as-used rates x the kWh in their blocks."""
    rate = sheet["as_used_rate"]
    monthly = {name: sheet[name][()] * bills for name in ("customer_charge", "transmission_charge")}
    return monthly | {
        f"{level}_as_used": total(rate[case.rate_key(level, season, name)] * amount for name, amount in kwh.items())
        for level in LEVELS
    }


def _proof(sheet: Sheet, case: Standby) -> None:
    """Step 4: variance = revenue at the new rates - the revenue requirement. NYPA's part F, the price-out."""
    sheet.table("Revenue at the new rates", "standby step 4")
    line = sheet.family("priced_out", "Revenue", "$")
    revenue = sheet.family("season_revenue", "All charges", "$")
    for season in SEASONS:
        kwh: dict[str, Expr] = {name: block.kwh[season] for name, block in case.blocks.items()}
        charges = _charges(sheet, case, season, case.bills[season], kwh)
        for name, dollars in charges.items():
            line[season, name] = dollars
        revenue[season] = total(line[season, name] for name in charges)
    sheet.table("Revenue proof", "standby step 4", headline=True)
    target = sheet.figure("revenue_requirement", "Revenue requirement", "$", total(sheet["requirement"]))
    recovered = sheet.figure("standby_revenue", "Revenue at the new rates", "$", total(revenue))
    variance = sheet.figure("revenue_variance", "Variance, from rounding", "$", recovered - target)
    sheet.figure("revenue_variance_percent", "Variance, of the requirement", "%", variance / target * 100, decimals=4)


def _bills(sheet: Sheet, case: Standby) -> None:
    """Step 5: a month's bill = the monthly charges + as-used rates x kWh, each rounded to the cent. NYPA prints
    none.
    """
    tops = [block.up_to_kwh for block in case.blocks.values() if block.up_to_kwh]
    if len(tops) != len(case.blocks) - 1 or list(case.blocks.values())[-1].up_to_kwh:
        raise BgsError("blocks: a bill needs up_to_kwh for every block but the last.")
    sheet.table("Customers' monthly bills", "standby step 5", headline=True)
    line, bill = sheet.family("bill_line", "Line", "$"), sheet.family("bill_total", "Total", "$", decimals=2)
    for name, customer in case.customers.items():
        kwh = dict(zip(case.blocks, in_steps(sheet, customer.kwh, tops, "blocks"), strict=True))
        charges = _charges(sheet, case, customer.season, 1, kwh)
        for charge, dollars in charges.items():
            line[name, charge] = rounded(dollars, 2)
        bill[name] = total(line[name, charge] for charge in charges)


def _stakes(sheet: Sheet, case: Standby) -> None:
    """The bills or kWh on which each charge rides, by which `bgs audit` prices a difference."""
    for name in ("customer_charge", "transmission_charge"):
        sheet[name][()].stake = total(case.bills[season] for season in SEASONS)
    for level, season, name in product(LEVELS, SEASONS, case.blocks):
        sheet["as_used_rate"][case.rate_key(level, season, name)].stake = case.blocks[name].kwh[season]


def build(sheet: Sheet, case: Standby) -> None:
    sheet.page("Rates")
    _requirements(sheet, case)
    _customer_charges(sheet, case)
    _as_used_rates(sheet, case)
    _proof(sheet, case)
    _stakes(sheet, case)
    if case.customers:
        _bills(sheet, case)
