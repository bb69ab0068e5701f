"""Many outcomes of a contract, month by month. docs/risk.md explains the model.

Each month's factors are scaled to a mean of 1, so the mean of every sum of dollars is the ledger's own.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.risk.exposure import Exposure
from bgs_pipeline.risk.sizes import YEAR_DAYS, Sizes

Paths = NDArray[np.float64]
SOURCES = ("weather", "the price level", "customers moving")
_WEATHER, _LEVEL, _CUSTOMERS = SOURCES
_SHORTEST_STEP_DAYS = 7
_LASTING = 0.5
"""Its square is the share of the variance of the load and of the shape that lasts a whole calendar year."""


class Position(NamedTuple):
    """A contract, as the simulation sees it."""

    months: Sequence[Exposure]
    priced_on: date
    """The day of its curve, from which prices and customers start to move."""
    sizes: Sizes
    price: float | None = None
    is_billed_by_mw: bool = False


class Draws:
    """A calendar month has the same draws for every contract, whatever its term."""

    def __init__(self, seed: int, paths: int, *, keep: bool = False) -> None:
        self.paths, self._seed, self._keep = paths, seed, keep
        self._kept: dict[tuple[int, int], tuple[Paths, Paths]] = {}

    def of(self, year: int, month: int) -> tuple[Paths, Paths]:
        """Five normal draws and a uniform one for each path. Month 0 has those that last the whole year."""
        if (found := self._kept.get((year, month))) is None:
            random = np.random.default_rng([self._seed, year, month])
            found = random.standard_normal((5, self.paths)), random.random(self.paths)
        if self._keep or month == 0:
            self._kept[year, month] = found
        return found


class Factors(NamedTuple):
    level: Paths
    customers: Paths
    load: Paths
    price: Paths
    shape: Paths


def _mixed(first: Paths, second: Paths, correlation: float) -> Paths:
    return correlation * first + math.sqrt(1 - correlation**2) * second


def _factors(position: Position, draws: Draws) -> Iterator[tuple[Exposure, Factors]]:
    """For each month ahead."""
    ahead = {each.month: each for each in position.months if not each.is_settled}
    if not ahead:
        return
    sizes, risk, day = position.sizes, position.sizes.risk, position.priced_on.toordinal()
    level, customers = np.zeros(draws.paths), np.zeros(draws.paths)
    for month in min(Month.of(position.priced_on), min(ahead)).through(max(ahead)):
        (to_level, to_customers, to_load, to_price, to_shape), uniform = draws.of(month.year, month.month)
        step = max(month.first_day.toordinal() + 14 - day, _SHORTEST_STEP_DAYS if month in ahead else 0)
        day, years, fading = day + step, step / YEAR_DAYS, risk.price_reversion
        variance = -math.expm1(-2 * fading * years) / (2 * fading) if fading else years
        level = level * math.exp(-fading * years) + sizes.price_volatility * math.sqrt(variance) * to_level
        customers += risk.load_drift * math.sqrt(years) * _mixed(to_level, to_customers, risk.drift_correlation)
        if month not in ahead:
            continue
        lasting, _ = draws.of(month.year, 0)
        storm = risk.storm_size * (uniform < risk.storm_chance)
        load = sizes.weather_load * (_mixed(lasting[0], to_load, _LASTING) + storm)
        price = risk.weather_price * (_mixed(to_load, to_price, risk.weather_correlation) + storm)
        to_shape = _mixed(to_load, to_shape, risk.weather_correlation)
        shape = sizes.weather_shape * (_mixed(lasting[1], to_shape, _LASTING) + storm)
        yield ahead[month], Factors(*(np.exp(sizes.widening * each) for each in (level, customers, load, price, shape)))


@dataclass
class Outcomes:
    """The sums over the term, on every path."""

    mwh: Paths
    cost: Paths
    payoff: Paths
    billed: Paths
    other_revenue: Paths
    """The true-up, and whatever else is paid apart from the price."""
    sales: Paths

    @classmethod
    def empty(cls, paths: int) -> "Outcomes":
        return cls(*np.zeros((6, paths)))

    def add(self, month: Exposure, position: Position, factors: Factors | None, sources: Sequence[str]) -> None:
        """Only the moves of those sources count. Capacity follows the customers, so a mild year spreads it thinner."""
        by_mw: Paths | float = 1.0
        by_load = by_price = by_shape = by_mw
        if factors and _CUSTOMERS in sources:
            by_mw = by_load = factors.customers
        if factors and _LEVEL in sources:
            by_price = factors.level
        if factors and _WEATHER in sources:
            by_load, by_price, by_shape = by_load * factors.load, by_price * factors.price, factors.shape
        moves = by_mw, by_load, by_price, by_load * by_price * by_shape
        mw, load, price, energy = (each / np.mean(each) for each in moves)
        billed = month.billed * (mw if position.is_billed_by_mw else load)
        self.mwh += month.mwh * load
        self.cost += month.energy * energy + month.cost_by_mw * mw + month.adders * load
        self.payoff += month.hedge_worth * price - month.hedge_paid
        self.billed += billed
        self.other_revenue += month.true_up * mw + month.other_revenue * load
        self.sales += billed * (position.price or 0.0)

    @property
    def margin(self) -> Paths:
        return self.sales + self.other_revenue - self.cost

    @property
    def hedged_bid(self) -> Paths:
        """The price at which the hedged margin is 0."""
        return (self.cost - self.payoff - self.other_revenue) / self.billed


def _simulate(positions: Sequence[Position], draws: Draws, choices: Sequence[Sequence[str]]) -> list[Outcomes]:
    found = [Outcomes.empty(draws.paths) for _ in choices]
    for position in positions:
        settled = [(month, None) for month in position.months if month.is_settled]
        for months in (settled, _factors(position, draws)):
            for month, factors in months:
                for outcomes, sources in zip(found, choices, strict=True):
                    outcomes.add(month, position, factors, sources)
    return found


def simulate(positions: Sequence[Position], draws: Draws) -> Outcomes:
    """Several contracts are added up path by path."""
    return _simulate(positions, draws, [SOURCES])[0]


def with_sources(positions: Sequence[Position], draws: Draws) -> tuple[Outcomes, dict[str, float]]:
    """The outcomes, and each source's share of the variance of the hedged result.

    A hedged contract loses when load and price move together, so a source has no variance of its own to report.
    Its share is what it adds, averaged over every order of adding the three (the Shapley value).
    """
    choices = [choice for count in (1, 2, 3) for choice in combinations(SOURCES, count)]
    found = _simulate(positions, draws, choices)
    is_priced = all(position.price is not None for position in positions)
    variances = {frozenset[str](): 0.0}
    for choice, its in zip(choices, found, strict=True):
        result = its.margin + its.payoff if is_priced else (its.cost - its.payoff) / its.mwh
        variances[frozenset(choice)] = float(np.var(result))
    added = dict.fromkeys(SOURCES, 0.0)
    for source in SOURCES:
        for others in (each for each in variances if source not in each):
            weight = 1 / 6 if len(others) == 1 else 1 / 3
            added[source] += weight * (variances[others | {source}] - variances[others])
    whole = sum(max(each, 0.0) for each in added.values())
    return found[-1], {source: max(each, 0.0) / whole if whole else 0.0 for source, each in added.items()}
