"""The risk of a contract or of the book: its scenarios, its percentiles, and the record of its band."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from bgs_pipeline.cases import Case, ledger
from bgs_pipeline.cases.data import CaseData
from bgs_pipeline.core import display
from bgs_pipeline.core.calendar import DAY, Month
from bgs_pipeline.core.errors import BgsError, MissingDataError, listed
from bgs_pipeline.kinds.contract import gather, past
from bgs_pipeline.kinds.contract.lake import Seen, windows_of
from bgs_pipeline.kinds.contract.terms import EXPECTED, STRESSES, WORST_DAYS
from bgs_pipeline.kinds.contract.windows import HISTORY_MONTHS
from bgs_pipeline.market.data import EVER
from bgs_pipeline.market.quotes import Quotes
from bgs_pipeline.market.windows import Window
from bgs_pipeline.risk import backtest, exposure, simulation, sizes, words
from bgs_pipeline.workflows import book

COLUMNS = ("mwh", "total", "hedged_total", "margin", "hedged_margin", "margin_usd", "hedged_margin_usd", "total_usd")
PERCENTILES = {"p05": 5, "p50": 50, "p95": 95}


class AtRisk:
    """One contract on one day, with the history that its risk is judged on."""

    def __init__(
        self, reference: str | Path, data: CaseData, as_of: date | None, changes: Mapping[str, object] | None = None
    ) -> None:
        self._reference, self._data, self._as_of, self._changes = reference, data, as_of, dict(changes or {})
        if "scenario" in self._changes:
            raise BgsError("scenario: `bgs risk` shows every scenario. To see one alone, give it to `bgs price`.")
        if str(reference).startswith("premium:"):
            raise BgsError(f"{reference} is not a contract. Give {str(reference).replace('premium', 'cost', 1)}.")
        self.case = self.scenario(EXPECTED)
        self.contract = ledger.contract_of(self.case)
        self._tries_stored_curves = self.contract.curve is None

    @classmethod
    def for_backtest(
        cls, reference: str | Path, data: CaseData, as_of: date | None, changes: Mapping[str, object] | None = None
    ) -> "AtRisk":
        """A backtest needs no curve of the contract's own day."""
        try:
            return cls(reference, data, as_of, changes)
        except MissingDataError:
            without_curve = cls(reference, data, as_of, {**(changes or {}), "curve": "naive"})
            without_curve._tries_stored_curves = True
            return without_curve

    def scenario(self, name: str) -> Case:
        return book.value(self._reference, self._data, self._as_of, self._changes | {"scenario": name})

    @cached_property
    def _seen(self) -> Seen | None:
        """None for a case that holds all its inputs, and so has no history."""
        return gather.seen(copy.copy(self.case.draft), self._data) if self.case.draft.is_from_lake else None

    @cached_property
    def pool(self) -> Window | None:
        return self._seen.pooled(self.contract.ahead)[0] if self._seen and self.contract.ahead else None

    @property
    def scenarios(self) -> list[str]:
        replays = [f"replay {year}" for year in past.years_of(self.pool)] if self.pool else []
        return [*replays, *(name for name in STRESSES if self.pool or name != WORST_DAYS)]

    @cached_property
    def position(self) -> simulation.Position:
        contract, seen = self.contract, self._seen
        moves = sizes.curve_moves(seen.quotes) if seen and contract.product == "fp" else []
        day = contract.as_of or contract.term[0].first_day
        is_on_lakes_curve = seen and contract.product == "fp" and not self.case.draft.has_own("futures")
        return simulation.Position(
            exposure.of_ledger(self.case.sheet, contract),
            (seen.quotes.day_by(day) if seen and is_on_lakes_curve else None) or day,
            sizes.measure(contract.risk, self.pool.rows if self.pool else [], moves),
            contract.own_price.value if contract.own_price else None,
            is_billed_by_mw=contract.product == "ciep",
        )

    @property
    def why_no_percentiles(self) -> str:
        years = self.position.sizes.years
        if not self.contract.ahead or years >= sizes.FEWEST_YEARS:
            return ""
        if self._seen is None:
            return f"{self.case.name} holds all its inputs, and has no history. Give the contract's TOML file instead"
        return (
            f"the history of {self.case.name} is too short: its months have {years:.1f} years each, and percentiles "
            f"need {sizes.FEWEST_YEARS}. Ingest earlier load, PLAs and prices, or widen `history`"
        )

    @property
    def about_trades(self) -> str:
        ahead = [each for each in self.position.months if not each.is_settled]
        if not self.contract.trades or not (energy := sum(each.energy for each in ahead)):
            return ""
        cover = sum(each.hedge_worth for each in ahead) / energy
        return f"The hedge of {self.case.name} is its trades, which cover {cover:.0%} of the value of the load ahead."

    def backtest(self) -> backtest.Record:
        """The months that are still ahead, or else the whole term, moved through the whole lake.

        Only a day that is given apart from the case keeps out the data after it.
        """
        contract, seen, months = self.contract, self._seen, self.contract.ahead or self.contract.term
        loads = self._data.records()[0].filter(kind="load") if seen else None
        if seen is None or loads is None or loads.is_empty():
            return backtest.Record([])
        first, last = Month.of(loads["first_day"].sort()[0]), Month.of(loads["last_day"].sort()[-1])
        last = min(last, Month.of(self._as_of + DAY) + -1) if self._as_of else last
        day = seen.as_of if contract.ahead else min(seen.hedged_on, months[0].first_day - DAY)
        ahead = [each for each in self.position.months if each.month in months]
        mw_days = sum(self.case.sheet["pla_mw_days"][str(month)].value for month in months)
        moved = backtest.Moved(
            day.day,
            max(len(Month.of(day).through(months[0])) - 1, 0),
            len(months),
            sum(each.cost_by_mw for each in ahead) / (mw_days * (1 - contract.derating.value)),
            sum(each.adders for each in ahead) / sum(each.mwh for each in ahead),
            contract.product == "fp",
            contract.risk,
            12 * (seen.years[1] - seen.years[0] + 1) if seen.years else HISTORY_MONTHS,
        )
        if last < first:
            return backtest.Record([])
        windows = windows_of(seen.terms, self._data, first, last + 1, seen.quotes.market)
        futures = self._data.table("futures", *EVER, location=[seen.quotes.location])
        quotes = Quotes(
            futures if self._tries_stored_curves else futures.clear(), seen.quotes.location, seen.quotes.market
        )
        return backtest.Past(
            windows, quotes, windows.complete(first, last, with_prices=moved.has_energy), moved
        ).record()


@dataclass(frozen=True)
class Assessment:
    rows: list[ledger.Row]
    sentences: list[str]


def _scenario_row(name: str, contracts: Sequence[AtRisk]) -> ledger.Row:
    """A contract whose history lacks the year of a replay counts as expected."""
    computed = [each.scenario(name) if name in each.scenarios else each.case for each in contracts]
    notes = [
        its.sentence if len(computed) == 1 else f"{case.name}: {its.text}."
        for case in computed
        for its in case.draft.findings
        if its.subject == "scenario"
    ]
    notes += [f"{each.case.name} counts as expected." for each in contracts if name not in (EXPECTED, *each.scenarios)]
    whole = book.total([ledger.figures(case) for case in computed])
    return {"scenario": name, **{column: whole[column] for column in COLUMNS}, "note": " ".join(dict.fromkeys(notes))}


def _percentile_rows(paths: simulation.Outcomes, record: str, *, is_priced: bool) -> list[ledger.Row]:
    """Each column has its own percentiles, so a row is no one outcome."""
    dollars = {"total": paths.cost, "hedged_total": paths.cost - paths.payoff}
    if is_priced:
        dollars |= {"margin": paths.margin, "hedged_margin": paths.margin + paths.payoff}
    columns = {"mwh": paths.mwh} | {name: each / paths.mwh for name, each in dollars.items()}
    columns |= {f"{name}_usd": each for name, each in dollars.items()}
    values = {name: np.percentile(each, list(PERCENTILES.values())).tolist() for name, each in columns.items()}
    return [
        {
            "scenario": scenario,
            **{name: values[name][at] if name in values else None for name in COLUMNS},
            "note": record,
        }
        for at, scenario in enumerate(PERCENTILES)
    ]


def assess(contracts: Sequence[AtRisk]) -> Assessment:
    """Several contracts share their draws, and take the first one's seed and number of paths."""
    replays = sorted({name for each in contracts for name in each.scenarios if name not in STRESSES})
    stresses = [name for name in STRESSES if any(name in each.scenarios for each in contracts)]
    rows = [_scenario_row(name, contracts) for name in (EXPECTED, *replays, *stresses)]
    sentences = [row["note"] for row in rows if row["note"]]
    sentences += filter(None, (each.about_trades for each in contracts))
    if unpriced := [each.case.name for each in contracts if each.contract.own_price is None]:
        sentences.append(f"There is no margin without a price for {listed(unpriced)}.")
    if reasons := [each.why_no_percentiles for each in contracts if each.why_no_percentiles]:
        return Assessment(rows, [*sentences, f"There are no percentiles, because {reasons[0]}."])
    if not any(each.contract.ahead for each in contracts):
        return Assessment(rows[:1], ["Every month has settled, so no risk is left."])
    first, positions = contracts[0].contract, [each.position for each in contracts]
    paths, shares = simulation.with_sources(positions, simulation.Draws(first.risk.seed, first.risk.paths))
    is_priced, is_alone = all(each.price is not None for each in positions), len(contracts) == 1
    if is_alone:
        bid, unit = float(np.percentile(paths.hedged_bid, 95)), "$/MWh" if first.product == "fp" else "$/MW-day"
        sentences.append(f"A bid of {display.number(bid, 2)} {unit} breaks even in 95% of outcomes when hedged.")
    if is_priced:
        subject = f"The price of {display.number(positions[0].price or 0, 2)}" if is_alone else "The book"
        hedged, unhedged = np.mean(paths.margin + paths.payoff < 0), np.mean(paths.margin < 0)
        sentences.append(
            f"{subject} loses money in {hedged:.1%} of outcomes when hedged, and in {unhedged:.1%} when not."
        )
    largest = max(contracts, key=lambda each: sum(its.mwh for its in each.position.months if not its.is_settled))
    whose = "" if is_alone else f"For {largest.case.name}, the largest contract: "
    record = whose + words.record(largest.backtest())
    sentences += [words.sources(shares, is_priced=is_priced), record, whose + words.model(largest.position.sizes)]
    return Assessment(rows + _percentile_rows(paths, record, is_priced=is_priced), sentences)


def trial_rows(record: backtest.Record) -> list[ledger.Row]:
    rows = []
    for trial in record.trials:
        row: ledger.Row = {
            "as_of": trial.as_of,
            "first_month": str(trial.first_month),
            "last_month": str(trial.last_month),
        }
        row["curve"] = "naive" if trial.is_naive else "stored"
        for prefix, band in (("", trial.unhedged), ("hedged_", trial.hedged)):
            values = {"p05": band.low, "outcome": band.outcome, "p95": band.high, "inside": band.holds}
            row |= {prefix + name: value for name, value in values.items()}
        rows.append(row)
    return rows
