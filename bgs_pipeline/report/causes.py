"""Why a figure moved, in words and in amounts that add up to the change."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from bgs_pipeline.core import display
from bgs_pipeline.kinds.auction.quantities import Row
from bgs_pipeline.kinds.premium import formulas
from bgs_pipeline.sheet import Expr, Figure, Given, Input, Sheet, total
from bgs_pipeline.sheet.attribution import attribute

_IN_A_SENTENCE, _ROUNDING = 3, "Rounding"


class Cause(NamedTuple):
    words: str
    amount: float
    detail: str = ""


@dataclass(frozen=True)
class Split:
    before: float
    after: float
    causes: list[Cause]
    """The largest first."""
    decimals: int = 2

    @property
    def shown_change(self) -> float:
        return display.change(self.before, self.after, self.decimals)

    @property
    def shown(self) -> list[Cause]:
        """The causes as they are printed, with what rounding takes from their sum."""
        causes = [cause._replace(amount=display.rounded(cause.amount, self.decimals)) for cause in self.causes]
        rest = round(self.shown_change - sum(cause.amount for cause in causes), self.decimals)
        return [cause for cause in (*causes, Cause(_ROUNDING, rest)) if cause.amount]

    @property
    def largest(self) -> list[Cause]:
        return [cause for cause in self.shown if cause.words != _ROUNDING][:_IN_A_SENTENCE]

    @property
    def rest(self) -> float:
        """What the largest causes leave of the change."""
        return round(self.shown_change - sum(cause.amount for cause in self.largest), self.decimals)


class _Driver(NamedTuple):
    label: str
    unit: str
    words: str
    """With a place for "higher" or "lower"."""


LOAD = "daily_normalized_load"
_DRIVERS = {
    "fp_price": _Driver("Fixed price", "$/MWh", "a {} auction price"),
    "energy": _Driver("Energy", "$/MWh", "{} energy prices"),
    "true_up": _Driver("True-up", "$/MW-day", "a {} capacity true-up"),
    "ciep": _Driver("CIEP price with reserves", "$/MW-day", "a {} CIEP price"),
    "capacity": _Driver("Capacity with reserves", "$/MW-day", "{} capacity prices"),
    "transmission": _Driver("Transmission", "$/MW-day", "{} transmission costs"),
    "ancillary": _Driver("Ancillary services", "$/MWh", "{} ancillary costs"),
    "renewable": _Driver("Renewable standard", "$/MWh", "{} renewable costs"),
    "other": _Driver("Other adders", "$/MWh", "{} other adders"),
    LOAD: _Driver("Daily load", "MWh per MW of peak", "a {} load factor"),
}
_Formula = Callable[[Mapping[str, Input]], Expr]


def _traced(values: Mapping[str, float], formula: _Formula) -> Figure:
    inputs = {name: Given(_DRIVERS[name].label, _DRIVERS[name].unit, name).read(values[name]) for name in values}
    for name, figure in inputs.items():
        figure.id = name
    sheet = Sheet()
    sheet.table("Result", "report")
    return sheet.figure("result", "Result", "$/MWh", formula(inputs))


def _cause(name: str, amount: float, was: float, now: float) -> Cause:
    driver = _DRIVERS[name]
    places = next((places for places in (2, 3) if round(was, places) != round(now, places)), 4)
    detail = f"{driver.label}: {display.number(was, places)} to {display.number(now, places)} {driver.unit}"
    words = driver.words.format("higher" if now > was else "lower")
    return Cause(words[0].upper() + words[1:], amount, detail)


def _causes(before: Mapping[str, float], after: Mapping[str, float], formula: _Formula) -> list[Cause]:
    """Transmission that leaves the price goes first, so that its part is what the earlier year shows for it."""
    causes, start = [], before
    if before["transmission"] and not after["transmission"]:
        start = {**before, "transmission": 0.0}
        amount = _traced(start, formula).value - _traced(before, formula).value
        causes.append(
            Cause("Transmission leaving the price", amount, "The auction price has not covered it since 2021")
        )
    (found,) = attribute([_traced(start, formula)], [_traced(after, formula)], same_method=True)
    causes += [_cause(name, part, start[name], after[name]) for name, part in found.parts.items() if name in _DRIVERS]
    return sorted(causes, key=lambda cause: -abs(cause.amount))


def _whole(split: Split) -> Split | None:
    """None unless the causes account for the stored change, so that no real remainder is shown as rounding."""
    explained = sum(cause.amount for cause in split.causes)
    return split if math.isclose(explained, split.after - split.before, abs_tol=1e-6) else None


def _premium_drivers(row: Row) -> dict[str, float]:
    load = row[LOAD]
    return {
        "fp_price": row["fp_price"],
        "true_up": row["true_up"] * load,
        "energy": row["expected_lmp"],
        "ancillary": row["ancillary"],
        "ciep": row["converted_ciep"] * load,
        "transmission": row["converted_transmission"] * load if row["transmission_in_price"] else 0.0,
        LOAD: load,
    }


def _premium(given: Mapping[str, Input]) -> Expr:
    true_up, ciep, transmission = (
        formulas.converted(given[name], given[LOAD]) for name in ("true_up", "ciep", "transmission")
    )
    return formulas.premium(given["fp_price"], true_up, given["energy"], given["ancillary"], ciep, transmission)


def of_premium(before: Row, after: Row) -> Split | None:
    """Between two stored premiums, each with its daily normalized load, unless an unfinished run left none.

    The split starts from the stored rows, not from the hourly data as `bgs diff` does, so that it is quick and explains
    the figures on the page even when they are stale. What is paid per MW is taken back to $/MW-day, which sets a change
    of price apart from a change of load.
    """
    if before[LOAD] is None or after[LOAD] is None:
        return None
    causes = _causes(_premium_drivers(before), _premium_drivers(after), _premium)
    return _whole(Split(before["premium"], after["premium"], causes))


_PER_MWH, _PER_MW_DAY = ("energy", "ancillary", "renewable", "other"), ("capacity", "transmission")


def _bid_drivers(row: Row) -> dict[str, float]:
    per_mw_day = {name: row[name] * row[LOAD] for name in (*_PER_MW_DAY, "true_up")}
    return {name: row[name] for name in (*_PER_MWH, LOAD)} | per_mw_day


def _bid(given: Mapping[str, Input]) -> Expr:
    converted = [formulas.converted(given[name], given[LOAD]) for name in _PER_MW_DAY]
    return total([*(given[name] for name in _PER_MWH), *converted]) - formulas.converted(given["true_up"], given[LOAD])


def of_bid(before: Row, after: Row) -> Split | None:
    """Between two stored break-even bids, in the same way."""
    causes = _causes(_bid_drivers(before), _bid_drivers(after), _bid)
    return _whole(Split(before["break_even_bid"], after["break_even_bid"], causes))


def of_margin(before: Row, after: Row) -> Split | None:
    """Between two stored margins, in the same way."""
    was, now = (_bid_drivers(row) | {"fp_price": row["fp_price"]} for row in (before, after))
    causes = _causes(was, now, lambda given: given["fp_price"] - _bid(given))
    return _whole(Split(before["margin"], after["margin"], causes))


def bridge(parting: Row) -> Split | None:
    """From an auction's premium to its expected margin."""
    causes = [
        Cause("capacity at its own price, not the CIEP price", parting["ciep_over_capacity"]),
        Cause("every adder, not one allowance", -parting["adders_over_allowance"]),
        Cause("the ledger's weights and de-rating", parting["ledger_weights"]),
    ]
    return _whole(Split(parting["premium"], parting["margin"], causes))
