"""What a month ahead is like in the case's scenario: as expected, as in one year of the history, or under a stress."""

from typing import NamedTuple

from bgs_pipeline.core.calendar import MONTHS, PJM_PEAK, Month
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.kinds.contract.inputs import Cell, Contract
from bgs_pipeline.kinds.contract.terms import WORST_DAYS
from bgs_pipeline.sheet import Expr, Input, total

_PRICE_SIGNS = {"prices up": 1, "prices down": -1, "customers return": 1, "customers leave": -1}
_CUSTOMER_SIGNS = {"customers return": 1, "customers leave": -1}


class Weather(NamedTuple):
    """The means of one month and period, at the history's prices."""

    normalized_load: Expr
    weighted_lmp: Expr | None
    hub_lmp: Expr | None


def given(value: Expr | None, key: str) -> Expr:
    if value is None:
        raise BgsError(f"{key}: is missing. Add it.")
    return value


def _moved(amount: Expr, sign: int, move: Input) -> Expr:
    if sign == 0:
        return amount
    return amount * (1 + move if sign > 0 else 1 - move)


def pla(case: Contract) -> Expr:
    """When customers move, their load and their PLA move together."""
    return _moved(given(case.pla_mw, "pla_mw"), _CUSTOMER_SIGNS.get(case.scenario, 0), case.risk.customer_move)


def futures(case: Contract, month: Month, period: str) -> Expr:
    sign, risk = _PRICE_SIGNS.get(case.scenario, 0), case.risk
    move = risk.price_rise if sign > 0 and risk.price_rise else risk.price_move
    return _moved(case.futures[str(month)][period], sign, move)


def _with_worst_days(case: Contract, cell: Cell, month: Month, period: str) -> Weather:
    """Each of the worst days takes the place of as many ordinary hours of its calendar month."""
    days = [its[period] for day, its in case.worst_days.items() if int(day[5:7]) == month.month and period in its]
    if not days:
        return Weather(cell.normalized_load, cell.weighted_lmp, cell.hub_lmp)
    hours = PJM_PEAK.hours(month, period)
    parts: list[tuple[Expr, Cell]] = [
        (hours - total(day.hours for day in days), cell),
        *((day.hours, day) for day in days),
    ]
    load = total(count * its.normalized_load for count, its in parts)
    if case.product == "ciep":
        return Weather(load / hours, None, None)
    cost = total(count * its.normalized_load * given(its.weighted_lmp, "weighted_lmp") for count, its in parts)
    hub = total(count * given(its.hub_lmp, "hub_lmp") for count, its in parts)
    return Weather(load / hours, cost / load, hub / hours)


def weather(case: Contract, month: Month, period: str) -> Weather:
    """A replay takes the cell of its own year. A month that its year lacks keeps the pooled cell."""
    cell = case.cell(month, period)
    if case.scenario == WORST_DAYS:
        return _with_worst_days(case, cell, month, period)
    if replayed := case.replays.get(case.replayed_year or "", {}).get(MONTHS[month.month - 1]):
        cell = replayed[period]
    return Weather(cell.normalized_load, cell.weighted_lmp, cell.hub_lmp)


def _pooled_hub(case: Contract, month: Month, period: str) -> Expr:
    return given(case.cell(month, period).hub_lmp, f"cells.{MONTHS[month.month - 1]}.{period}.hub_lmp")


def multiplier(case: Contract, month: Month, period: str) -> Expr:
    """Appendix F's: the load-weighted zonal LMP / the pooled mean LMP at the hub. So a dear year stays dear."""
    zonal = given(weather(case, month, period).weighted_lmp, f"cells.{MONTHS[month.month - 1]}.{period}.weighted_lmp")
    return zonal / _pooled_hub(case, month, period)


def hub_price(case: Contract, month: Month, period: str) -> Expr:
    """The futures price, times the scenario's mean LMP at the hub / the pooled one."""
    own, pooled = weather(case, month, period).hub_lmp, _pooled_hub(case, month, period)
    if own is pooled:
        return futures(case, month, period)
    return futures(case, month, period) * given(own, "hub_lmp") / pooled
