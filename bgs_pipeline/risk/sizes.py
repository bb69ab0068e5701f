"""The sizes of the simulation's moves: those that the case gives, and those measured on the lake."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.kinds.contract.risk_inputs import Risk
from bgs_pipeline.market.quotes import Quotes

Row = Mapping[str, Any]
"""A month and period of a contract's pooled history."""
FEWEST_YEARS = 2
YEAR_DAYS = 365.25
PRICE_VOLATILITY = 1.0
LEAST_WEATHER_LOAD, LEAST_WEATHER_SHAPE = 0.03, 0.01
_FEWEST_MOVES, _MOVES_OF_DEFAULT = 12, 60
_LONGEST_MOVE_DAYS = 100


class CurveMove(NamedTuple):
    day: date
    years: float
    change: float
    """The logarithm of the later price / the earlier."""


class Sizes(NamedTuple):
    risk: Risk
    years: float
    """How many years of history each calendar month has, on average."""
    price_volatility: float
    weather_load: float
    weather_shape: float
    curve_moves: int
    """How many moves of the lake's curves count in the price volatility."""

    @property
    def widening(self) -> float:
        """A mean of few years is itself uncertain, so every move is larger by this factor."""
        return math.sqrt(1 + 0.5 / self.years)


def curve_moves(quotes: Quotes) -> list[CurveMove]:
    """From each month's last curve to the next month's: the move in the mean price of the twelve months ahead."""
    moves = []
    for earlier, later in pairwise({Month.of(day): day for day in quotes.days}.values()):
        if (days := (later - earlier).days) <= _LONGEST_MOVE_DAYS:
            curves = quotes.curve(earlier), quotes.curve(later)
            ahead = (Month.of(later) + 1).through(Month.of(later) + 12)
            months = [month for month in ahead if all(month in curve for curve in curves)]
            old, new = (sum(sum(curve[month].prices.values()) for month in months) for curve in curves)
            if old > 0 and new > 0:
                moves.append(CurveMove(later, days / YEAR_DAYS, math.log(new / old)))
    return moves


def _volatility(moves: Sequence[CurveMove], reversion: float) -> float:
    """The default counts as five years of moves. A year's strip moves less than the level does, as a move fades."""
    if not moves:
        return PRICE_VOLATILITY
    damping = -math.expm1(-reversion) / reversion if reversion else 1.0
    variance = sum(move.change**2 for move in moves) / sum(move.years for move in moves) / damping**2
    weight = len(moves) / (len(moves) + _MOVES_OF_DEFAULT)
    return math.sqrt(weight * variance + (1 - weight) * PRICE_VOLATILITY**2)


def _spread(values: Iterator[tuple[str, float]]) -> float:
    """The standard deviation of the months' values, each as a share of the mean of its calendar month."""
    by_name: dict[str, list[float]] = defaultdict(list)
    for month, value in values:
        by_name[month[5:]].append(value)
    groups = [(its, fmean(its)) for its in by_name.values()]
    squares = sum((value / middle - 1) ** 2 for its, middle in groups if middle for value in its)
    return math.sqrt(squares / max(sum(len(its) - 1 for its, _ in groups), 1))


def _ratios(rows: Sequence[Row]) -> tuple[dict[str, float], dict[str, float]]:
    """By month: the mean normalized load, and the cost of the load / its cost at the hub's mean prices."""
    hours, load, cost, flat = (defaultdict[str, float](float) for _ in range(4))
    for row in rows:
        hours[row["month"]] += row["hours"]
        load[row["month"]] += row["normalized_load"]
        if row.get("hub_lmp_sum") is not None:
            cost[row["month"]] += row["weighted_lmp_sum"]
            flat[row["month"]] += row["normalized_load"] * row["hub_lmp_sum"] / row["hours"]
    shapes = {month: cost[month] / flat[month] for month in flat if flat[month] > 0}
    return {month: load[month] / hours[month] for month in hours}, shapes


def years_of(rows: Sequence[Row]) -> float:
    counts = Counter(month[5:] for month in {row["month"] for row in rows})
    return fmean(counts.values()) if counts else 0.0


def measure(risk: Risk, rows: Sequence[Row], moves: Sequence[CurveMove] = ()) -> Sizes:
    """A calm history cannot bring the weather below its least sizes."""
    loads, shapes = _ratios(rows)
    moves = moves[-_MOVES_OF_DEFAULT:] if len(moves) >= _FEWEST_MOVES and risk.price_volatility is None else ()

    def unless_given(given: float | None, measured: float) -> float:
        return measured if given is None else given

    return Sizes(
        risk,
        years_of(rows),
        unless_given(risk.price_volatility, _volatility(moves, risk.price_reversion)),
        unless_given(risk.weather_load, max(_spread(iter(loads.items())), LEAST_WEATHER_LOAD)),
        unless_given(risk.weather_shape, max(_spread(iter(shapes.items())), LEAST_WEATHER_SHAPE)),
        len(moves),
    )
