"""The steps from one Table A's average price to another's."""

from collections.abc import Iterable
from dataclasses import dataclass

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.kinds.rate_bridge.steps import Side, Step
from bgs_pipeline.sheet import Expr, Figure, Input, Sheet, if_less, least, total

_STEP = "Table A"


@dataclass(frozen=True)
class _Contracts:
    """One filing's contracts, each term by the contract's name."""

    tranches: dict[str, Figure]
    all_tranches: Figure
    price: dict[str, Figure]
    true_up: dict[str, Figure]
    factor: dict[str, Figure]

    def mean(self, amounts: dict[str, Figure] | dict[str, Expr]) -> Expr:
        """Each contract's tranches x its amount, summed, / all tranches."""
        return total(self.tranches[name] * amount for name, amount in amounts.items()) / self.all_tranches

    def share(self, names: Iterable[str]) -> Expr:
        return total(self.tranches[name] for name in names) / self.all_tranches

    @property
    def from_factors(self) -> Expr:
        return self.mean({name: price * (self.factor[name] - 1) for name, price in self.price.items()})


def _contracts(sheet: Sheet, when: str, side: Side) -> _Contracts:
    """The lines of one Table A that its average price is made from.

    supply price = winning price - the transmission in it
    the year's payment factor = the seasons' factors, weighted by supplier energy
    """
    own, energy = side.sheet, side.sheet["supplier_energy"]
    sheet.table(f"Contracts {when}", _STEP, headline=True)
    tranches = sheet.family(f"tranches_{when}", "Tranches", "tranches", decimals=own["total_tranches"][()].decimals)
    price = sheet.family(f"supply_price_{when}", "Price less transmission", "$/MWh")
    true_up = sheet.family(f"true_up_{when}", "True-up paid", "$/MWh")
    factor = sheet.family(f"payment_factor_{when}", "Payment factor, weighted by energy", "", decimals=6)
    for name, contract in side.case.contracts.items():
        tranches[name] = contract.tranches if isinstance(contract.tranches, Input) else own["equivalent_tranches"][name]
        price[name] = contract.price - own["assumed_transmission"][name]
        paid = own["true_up"][name]
        true_up[name] = paid if contract.true_up_times is None else paid * contract.true_up_times
        weighted = total(own["contract_payment_factor"][name, season] * energy[season] for season in SEASONS)
        factor[name] = weighted / energy["annual"]
    counts, prices, true_ups, factors = (
        {name: family[name] for name in side.case.contracts} for family in (tranches, price, true_up, factor)
    )
    return _Contracts(counts, own["total_tranches"][()], prices, true_ups, factors)


def _turnover(sheet: Sheet, which: str, contracts: _Contracts, names: list[str]) -> tuple[Figure, Figure]:
    """The share of the load and the mean supply price of the contracts that have ended, or of those that are new."""
    share = sheet.figure(f"{which}_share", f"Share of the load, {which} contracts", "", contracts.share(names), 6)
    mean = if_less(0, share, contracts.mean({name: contracts.price[name] for name in names}) / share, 0)
    return share, sheet.figure(f"{which}_price", f"Price less transmission, {which} contracts", "$/MWh", mean, 3)


def _at_cost(side: Side) -> Expr:
    return total(side.sheet.families.get("at_cost_transmission_price", ()))


def steps(sheet: Sheet, before: Side, after: Side) -> dict[str, Step]:
    """Average price = the sum of share x (supply price x payment factor + true-up) - transmission at cost.

    expiring true-ups = minus the earlier tranches x their true-ups / all tranches
    new contract = the share that changes hands x (the new contract's supply price - the ended one's)
    price changes = the continuing contracts' earlier tranches x the change in their supply prices / all tranches
    tranches = each contract's further change of share x its supply price
    payment factors = the change in the sum of share x supply price x (the year's payment factor - 1)
    transmission at cost = what was taken out before - what is taken out after
    new true-ups = the later tranches x their true-ups / all tranches

    Within one delivery year no true-up expires, so the first and the last are one step.
    """
    was, now = _contracts(sheet, "before", before), _contracts(sheet, "after", after)
    kept = [
        name
        for name in was.price
        if name in now.price and before.case.auction_year(name) == after.case.auction_year(name)
    ]
    ended, new = ([name for name in side.price if name not in kept] for side in (was, now))
    found: dict[str, Step] = {}
    reweighted = [(now.share([name]) - was.share([name])) * now.price[name] for name in kept]
    if ended or new:
        sheet.table("Contracts that end and begin", _STEP, headline=True)
        ended_share, ended_price = _turnover(sheet, "ended", was, ended)
        new_share, new_price = _turnover(sheet, "new", now, new)
        replaced = sheet.figure("replaced_share", "Share that changes hands", "", least(ended_share, new_share), 6)
        found["new_contract"] = Step(replaced * (new_price - ended_price), "share replaced x (new price - ended price)")
        reweighted += [(new_share - replaced) * new_price, (replaced - ended_share) * ended_price]
    if kept:
        changes = {name: now.price[name] - was.price[name] for name in kept}
        found["price_changes"] = Step(was.mean(changes), "earlier shares x changes in continuing prices")
    found["tranches"] = Step(total(reweighted), "other changes of share x prices")
    found["payment_factors"] = Step(now.from_factors - was.from_factors, "change in shares x prices x (factor - 1)")
    if any("at_cost_transmission_price" in side.sheet.families for side in (before, after)):
        found["transmission_at_cost"] = Step(_at_cost(before) - _at_cost(after), "taken out before - taken out after")
    if before.case.delivery_year == after.case.delivery_year:
        found["true_ups"] = Step(now.mean(now.true_up) - was.mean(was.true_up), "change in shares x true-ups")
    else:
        found["expiring_true_ups"] = Step(-was.mean(was.true_up), "minus earlier shares x earlier true-ups")
        found["new_true_ups"] = Step(now.mean(now.true_up), "later shares x later true-ups")
    return found
