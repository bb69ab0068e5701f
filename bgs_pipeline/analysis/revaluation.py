"""Why a contract's value moved between two days. Each cause is worked out by itself, and none is a remainder."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bgs_pipeline.cases import Case
from bgs_pipeline.cases.ledger import contract_of
from bgs_pipeline.core.calendar import PERIODS, PJM_PEAK, Month
from bgs_pipeline.kinds.contract.inputs import Contract

CAUSES = ("months settled", "prices", "volumes", "capacity", "trades")
COLUMNS = ("part", "cost_usd", "margin_usd", "hedge_payoff_usd", "hedged_margin_usd")


class Dollars(NamedTuple):
    cost: float = 0.0
    revenue: float = 0.0
    payoff: float = 0.0


def _summed(parts: Iterable[Dollars]) -> Dollars:
    return Dollars(*map(sum, zip(*parts, strict=True)))


class _Month:
    """One month of one ledger, in dollars."""

    def __init__(self, case: Case, month: Month) -> None:
        self.contract, self._sheet, self._at = contract_of(case), case.sheet, str(month)
        price = self.contract.own_price
        self.sales = self["billed"] * (price.value if price else 0.0) + self["other_revenue_usd"]
        self.payoff = sum(self.of_period("hedge_payoff_usd", period) for period in PERIODS)
        self.whole = Dollars(self["cost_usd"], self.sales + self["true_up_usd"], self.payoff)

    def __getitem__(self, family: str) -> float:
        return self._sheet[family][self._at].value

    def of_period(self, family: str, period: str) -> float:
        figures = self._sheet.families.get(family)
        return figures[self._at, period].value if figures and (self._at, period) in figures else 0.0


def _move_of_blocks(then: _Month, now: Contract, month: Month, period: str) -> float:
    """The MW that were held on the earlier day x the move in their price since."""
    at, was = str(month), then.contract
    old, new = was.futures[at][period].value, now.futures[at][period].value
    if not was.trades:
        return then.of_period("hedge_mw", period) * (new - old)
    gain = 0.0
    for number, trade in was.trades.items():
        if (trade.month, trade.period) == (at, period):
            gain += trade.mw.value * (now.trades[number].worth(new) - trade.worth(old))
    return gain


def _of_month_ahead(then: _Month, now: _Month, month: Month) -> Iterator[tuple[str, Dollars]]:
    """Prices move first, on the earlier day's volumes. Then the volumes move, at the new prices."""
    repriced = energy_then = energy_now = held_gain = 0.0
    for period in PERIODS if now.contract.product == "fp" else ():
        old, new = (each.contract.futures[str(month)][period].value for each in (then, now))
        cell = then.contract.cell(month, period)
        multiplier = cell.weighted_lmp.value / cell.hub_lmp.value if cell.weighted_lmp and cell.hub_lmp else 0.0
        repriced += then.of_period("load_mwh", period) * multiplier * (new - old)
        energy_then += then.of_period("energy_usd", period)
        energy_now += now.of_period("energy_usd", period)
        held_gain += PJM_PEAK.hours(month, period) * _move_of_blocks(then, now.contract, month, period)

    def change(family: str) -> float:
        return now[family] - then[family]

    yield "prices", Dollars(cost=repriced, payoff=held_gain)
    energy = energy_now - (energy_then + repriced)
    yield "volumes", Dollars(energy + change("adders_usd") + change("transmission_usd"), now.sales - then.sales)
    yield "capacity", Dollars(change("capacity_usd"), change("true_up_usd"))
    yield "trades", Dollars(payoff=now.payoff - (then.payoff + held_gain))


def bridge(earlier: Case, later: Case) -> dict[str, Dollars]:
    """The earlier value, each cause, and the later value. Both cases are one contract, seen from two days."""
    parts: dict[str, list[Dollars]] = {name: [Dollars()] for name in ("earlier", *CAUSES, "later")}
    for month in contract_of(later).served:
        then, now = _Month(earlier, month), _Month(later, month)
        parts["earlier"].append(then.whole)
        parts["later"].append(now.whole)
        if str(month) in now.contract.settled:
            change = (new - old for new, old in zip(now.whole, then.whole, strict=True))
            parts["months settled"].append(Dollars(*change))
        else:
            for cause, dollars in _of_month_ahead(then, now, month):
                parts[cause].append(dollars)
    return {name: _summed(its) for name, its in parts.items()}


def rows(pairs: list[tuple[Case, Case]]) -> list[tuple[str, float, float | None, float, float | None]]:
    """The bridge of several contracts together. There is a margin only if all of them have a price."""
    bridges = [bridge(*pair) for pair in pairs]
    is_priced = all(contract_of(later).own_price for _, later in pairs)
    found = []
    for name in bridges[0]:
        cost, revenue, payoff = _summed(each[name] for each in bridges)
        margin = revenue - cost if is_priced else None
        found.append((name, cost, margin, payoff, None if margin is None else margin + payoff))
    return found
