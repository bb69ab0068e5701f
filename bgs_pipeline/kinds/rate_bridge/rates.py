"""The steps from one filing's retail rate or demand charge to another's."""

from collections.abc import Mapping
from dataclasses import dataclass

from bgs_pipeline.kinds.filing.costs import LESS, demand_excess, obligation_costs
from bgs_pipeline.kinds.filing.energy import billed_mwh
from bgs_pipeline.kinds.filing.rates import OBLIGATION
from bgs_pipeline.kinds.rate_bridge.steps import Side, Step
from bgs_pipeline.kinds.units import cents_per_kwh
from bgs_pipeline.sheet import Expr, Figure, Sheet, total

_COSTS = {"energy": "energy", "capacity": "capacity", "ancillary": "ancillary and renewables"}
"""The parts of a cost less transmission, in the order in which they change."""
_Keys = tuple[str, ...]
_ADJUSTMENT = "later preliminary x change in adjustment"


@dataclass(frozen=True)
class Terms:
    """What one filing makes a rate from."""

    factor: Figure
    capacity_constant: Figure
    block_constant: Figure
    preliminary: Figure
    adjustment: Figure
    unit_cost: Mapping[str, Figure]


def all_in_costs(sheet: Sheet, when: str, side: Side) -> dict[str, Figure]:
    """The all-in cost less transmission, in its parts. Each is the year's dollars / supplier energy."""
    own, classes, energy = side.sheet, side.case.classes, side.sheet["supplier_energy"]["annual"]
    cost = sheet.family(f"all_in_cost_{when}", when.title(), "$/MWh", decimals=4)
    capacity = [own["capacity_dollars"][name, "annual"] for name in classes]
    excess = [dollars for name in classes for dollars in demand_excess(own, side.case, LESS, name)]
    cost["capacity"] = total([*capacity, *excess]) / energy
    ancillary = total(own["ancillary_cost"][name] * own["usage"][name, "annual", "all"] for name in classes)
    cost["ancillary"] = ancillary / energy
    cost["energy"] = own["all_in_cost"][LESS] - cost["capacity"] - cost["ancillary"]
    return {part: cost[part] for part in _COSTS}


def _unit_cost(side: Side, name: str, season: str, period: str) -> dict[str, Expr]:
    """The unit cost behind a bid factor, in its parts. A factor group's is its classes' mean, weighted by MWh."""
    own, classes = side.sheet, side.case.classes

    def parts(member: str) -> dict[str, Expr]:
        return {
            "energy": own["energy_cost" if period == "all" else "billing_energy_cost"][member, season, period],
            "capacity": total(obligation_costs(own, LESS, member, classes[member], season, period)),
            "ancillary": own["ancillary_cost"][member],
        }

    if not (group := classes[name].factor_group):
        return parts(name)
    mwh = {each: billed_mwh(own, each, season, period) for each in classes if classes[each].factor_group == group}
    return {part: total(parts(each)[part] * mwh[each] for each in mwh) / total(mwh.values()) for part in _COSTS}


def terms(sheet: Sheet, when: str, side: Side, rates: Mapping[str, _Keys]) -> dict[str, Terms]:
    """The lines of Tables B to D behind each rate. `rates` gives each column's class, season and period."""
    own, found = side.sheet, {}
    sheet.table(f"Terms of the rates {when}", "Tables B to D")
    cost = {
        part: sheet.family(f"{part}_cost_{when}", f"Unit cost: {words}", "$/MWh", decimals=4)
        for part, words in _COSTS.items()
    }
    factor = sheet.family(f"bid_factor_{when}", "Bid factor", "", decimals=3)
    on_demand = sheet.family(f"capacity_constant_{when}", "Constant for capacity billed on demand", "$/MWh", decimals=3)
    of_block = sheet.family(f"block_constant_{when}", "Constant of the block", "$/MWh", decimals=3)
    preliminary = sheet.family(f"preliminary_rate_{when}", "Preliminary rate", "cents/kWh")
    adjustment = sheet.family(f"adjustment_factor_{when}", "Adjustment factor", "", decimals=5)
    for column, (name, season, rate) in rates.items():
        period, block = side.case.classes[name].billed_rates(season).get(rate, (rate, None))
        for part, amount in _unit_cost(side, name, season, period).items():
            cost[part][column] = amount
        factor[column] = own["bid_factor"][LESS, name, season, period]
        on_demand[column] = own["bid_constant"].figures.get((LESS, name, season, period), 0)
        of_block[column] = own["bid_constant"][LESS, name, season, block] if block else 0
        preliminary[column] = own["preliminary_rate"][name, season, rate]
        adjustment[column] = own["adjustment_factor"][season]
        found[column] = Terms(
            factor[column],
            on_demand[column],
            of_block[column],
            preliminary[column],
            adjustment[column],
            {part: cost[part][column] for part in _COSTS},
        )
    return found


def factor_moves(
    sheet: Sheet, ends: Mapping[str, tuple[Terms, Terms]], all_in: tuple[Mapping[str, Figure], Mapping[str, Figure]]
) -> dict[str, dict[str, Expr]]:
    """Bid factor = unit cost / all-in cost, unrounded, as each part of both takes its later value in turn."""
    sheet.table("Bid factors as the costs change in turn", "Table B")
    labels = {"earlier": "At the earlier costs"} | {part: f"Then with later {words}" for part, words in _COSTS.items()}
    stages = [sheet.family(f"factor_{name}", label, "", decimals=6) for name, label in labels.items()]
    moves = {}
    for column, both in ends.items():
        for done, stage in enumerate(stages):
            sides = {part: int(index < done) for index, part in enumerate(_COSTS)}
            unit_cost = total(both[side].unit_cost[part] for part, side in sides.items())
            stage[column] = unit_cost / total(all_in[side][part] for part, side in sides.items())
        moves[column] = {part: stages[at + 1][column] - stages[at][column] for at, part in enumerate(_COSTS)}
    return moves


def of_rate(
    was: Terms, now: Terms, price_steps: Mapping[str, Figure], later_price: Figure, factor_move: Mapping[str, Expr]
) -> dict[str, Step]:
    """Rate = (bid factor x average price + constants) / 10 x adjustment factor. They change from left to right.

    a step of the price = that step x the earlier bid factor / 10 x the earlier adjustment factor
    energy, capacity, ancillary = that cost's move of the bid factor x the later price / 10 x the earlier adjustment
    rate design = the change in the block's constant / 10 x the earlier adjustment factor
    revenue adjustment = the later preliminary rate x the change in the adjustment factor

    Capacity takes in the change of the constant that leaves it to a demand charge.
    """

    def step(per_mwh: Expr, words: str) -> Step:
        return Step(cents_per_kwh(per_mwh) * was.adjustment, f"{words} / 10 x earlier adjustment")

    found = {name: step(amount * was.factor, "price step x earlier factor") for name, amount in price_steps.items()}
    found |= {part: step(move * later_price, "factor move x later price") for part, move in factor_move.items()}
    on_demand = now.capacity_constant - was.capacity_constant
    found["capacity"] = step(
        factor_move["capacity"] * later_price + on_demand, "(factor move x later price + constant move)"
    )
    found["rate_design"] = step(now.block_constant - was.block_constant, "block constant move")
    found["adjustment"] = Step(now.preliminary * (now.adjustment - was.adjustment), _ADJUSTMENT)
    return found


def of_demand_charge(before: Side, after: Side, keys: _Keys) -> dict[str, Step]:
    """Demand charge = preliminary charge, x the adjustment factor where the method adjusts all charges.

    The preliminary charge follows the capacity cost, unless it is typed.
    """
    name, season, tier = keys
    was, now = (side.sheet["preliminary_demand_charge"][keys] for side in (before, after))
    earlier, later = (
        total([side.sheet["adjustment_factor"][season] if side.case.method.adjust == "all" else 1])
        for side in (before, after)
    )
    follows_cost = tier == OBLIGATION or all(side.case.classes[name].demand_design for side in (before, after))
    return {
        "capacity" if follows_cost else "rate_design": Step(
            (now - was) * earlier, "change in preliminary x earlier adjustment"
        ),
        "adjustment": Step(now * (later - earlier), _ADJUSTMENT),
    }


def taxed(steps: Mapping[str, Step], before: Side, after: Side, later_untaxed: Figure) -> dict[str, Step]:
    """Each step x (1 + the earlier sales tax), and then the later rate x the change in the tax."""
    was, now = before.case.sales_tax, after.case.sales_tax
    found = {name: Step(step.amount * (1 + was), f"{step.arithmetic} x (1 + tax)") for name, step in steps.items()}
    return found | {"tax": Step(later_untaxed * (now - was), "later rate before tax x change in tax")}
