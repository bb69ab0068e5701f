"""The same contract, moved back through the history: did its outcome fall in the band that was drawn beforehand?"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean
from typing import NamedTuple

import numpy as np

from bgs_pipeline.core.calendar import MONTHS, PERIODS, PJM_PEAK, Month
from bgs_pipeline.core.validation import Document
from bgs_pipeline.kinds.contract.parts import cells_of, naive_curve
from bgs_pipeline.kinds.contract.risk_inputs import Risk
from bgs_pipeline.kinds.contract.windows import HISTORY_MONTHS, LedgerWindows
from bgs_pipeline.market.quotes import Quotes
from bgs_pipeline.risk import sizes
from bgs_pipeline.risk.exposure import Exposure
from bgs_pipeline.risk.simulation import Draws, Position, simulate

PATHS, MOST_TRIALS = 2_000, 36
BAND = (5, 95)
ENOUGH_INSIDE = 0.8
_OLDEST_CURVE = timedelta(days=31)


class Moved(NamedTuple):
    """What stays the same when a contract is moved."""

    day: int
    """The day of the month on which it is priced."""
    lead: int
    """The months from that one to its first."""
    months: int
    usd_per_mw_day: float
    """Capacity and transmission, for each MW of PLA. It includes the de-rating, as the trials take the load whole."""
    adders: float
    has_energy: bool
    risk: Risk
    history_months: int = HISTORY_MONTHS


class Band(NamedTuple):
    """In $/MWh."""

    low: float
    high: float
    outcome: float

    @property
    def holds(self) -> bool:
        return self.low <= self.outcome <= self.high


class Trial(NamedTuple):
    as_of: date
    first_month: Month
    last_month: Month
    is_naive: bool
    unhedged: Band
    hedged: Band


@dataclass(frozen=True)
class Record:
    trials: list[Trial]

    def inside(self, view: str) -> int:
        return sum(getattr(trial, view).holds for trial in self.trials)

    def width(self, view: str) -> float:
        return fmean(band.high - band.low for band in (getattr(trial, view) for trial in self.trials))

    @property
    def independent(self) -> int:
        """The most trials of which none was priced before another had ended."""
        count, ended = 0, date.min
        for trial in self.trials:
            if trial.as_of > ended:
                count, ended = count + 1, trial.last_month.last_day
        return count

    @property
    def naive(self) -> int:
        return sum(trial.is_naive for trial in self.trials)

    @property
    def passes(self) -> bool:
        return all(self.inside(view) >= ENOUGH_INSIDE * len(self.trials) for view in ("unhedged", "hedged"))


class Past:
    """One group's history and curves, from which each trial takes only what was known on its day."""

    def __init__(self, windows: LedgerWindows, quotes: Quotes, complete: Sequence[Month], contract: Moved) -> None:
        self._windows, self._quotes, self._contract = windows, quotes, contract
        self._rows = {month: windows.rows_of(month, with_prices=contract.has_energy) for month in complete}
        self._moves = sizes.curve_moves(quotes)

    def _term(self, priced_in: Month) -> list[Month]:
        first = priced_in + self._contract.lead
        return first.through(first + (self._contract.months - 1))

    def _history(self, priced_in: Month) -> list[Month]:
        span = (priced_in + -self._contract.history_months).through(priced_in + -1)
        return [month for month in span if month in self._rows]

    def _pool(self, priced_in: Month) -> list[sizes.Row]:
        needed = {month.month for month in self._term(priced_in)}
        return [row for month in self._history(priced_in) if month.month in needed for row in self._rows[month]]

    def _can_be_tried(self, priced_in: Month) -> bool:
        term, pool = self._term(priced_in), self._pool(priced_in)
        has_cells = {f"{month.month:02}" for month in term} <= {row["month"][5:] for row in pool}
        return all(month in self._rows for month in term) and has_cells and sizes.years_of(pool) >= sizes.FEWEST_YEARS

    def _stored_curve(self, as_of: date, term: list[Month]) -> Document | None:
        day = self._quotes.day_by(as_of)
        curve = self._quotes.curve(day) if day and as_of - day <= _OLDEST_CURVE else {}
        if not all(month in curve for month in term):
            return None
        return {str(month): curve[month].prices for month in term}

    def _trial(self, priced_in: Month, draws: Draws) -> Trial:
        contract, known, term, pool = self._contract, self._windows.known, self._term(priced_in), self._pool(priced_in)
        as_of, cells = priced_in.first_day.replace(day=min(contract.day, priced_in.last_day.day)), cells_of(pool)
        stored = self._stored_curve(as_of, term) if contract.has_energy else {}
        history = [row for month in self._history(priced_in) for row in self._rows[month]]
        curve = naive_curve(history, term) if stored is None else stored
        _, pla = self._windows.last_pla(as_of) or (as_of, 0.0)
        expected, mwh, cost, payoff = [], 0.0, 0.0, 0.0
        for month in term:
            load = energy = 0.0
            for period in PERIODS:
                cell, hours, real = (
                    cells[MONTHS[month.month - 1]][period],
                    PJM_PEAK.hours(month, period),
                    known.usage[month, period],
                )
                load += pla * hours * cell["normalized_load"]
                mwh += hours * (real.mwh or 0.0)
                cost += hours * (real.mwh or 0.0) * contract.adders
                if contract.has_energy:
                    hedge_mwh = pla * hours * cell["normalized_load"] * cell["weighted_lmp"] / cell["hub_lmp"]
                    energy += hedge_mwh * curve[str(month)][period]
                    cost += hours * (real.mwh or 0.0) * (real.weighted_lmp or 0.0)
                    payoff += hedge_mwh * ((real.hub_lmp or 0.0) - curve[str(month)][period])
            per_mw = contract.usd_per_mw_day * month.last_day.day
            cost += per_mw * known.mean_plas[month]
            expected.append(Exposure(month, load, energy, per_mw * pla, load * contract.adders, energy, energy))
        moves = [move for move in self._moves if move.day <= as_of]
        priced_on = (self._quotes.day_by(as_of) if stored else None) or as_of
        paths = simulate([Position(expected, priced_on, sizes.measure(contract.risk, pool, moves))], draws)
        unhedged, hedged = (
            np.percentile(dollars / paths.mwh, BAND).tolist() for dollars in (paths.cost, paths.cost - paths.payoff)
        )
        bands = Band(unhedged[0], unhedged[1], cost / mwh), Band(hedged[0], hedged[1], (cost - payoff) / mwh)
        return Trial(as_of, term[0], term[-1], stored is None, *bands)

    def record(self) -> Record:
        """A trial for each month that has two years of history before it; of many, an evenly spaced choice."""
        starts = [month + -self._contract.lead for month in self._rows]
        months = list(filter(self._can_be_tried, starts))
        if len(months) > MOST_TRIALS:
            months = [months[round(at)] for at in np.linspace(0, len(months) - 1, MOST_TRIALS)]
        draws = Draws(self._contract.risk.seed, PATHS, keep=True)
        return Record([self._trial(month, draws) for month in months])
