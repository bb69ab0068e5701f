"""How far the premium and the margin could be from their figures: under other choices of data, and for each unknown."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import polars as pl

from bgs_pipeline.core.calendar import CONTRACT_YEAR_NAMES, PERIODS
from bgs_pipeline.core.validation import Document
from bgs_pipeline.kinds import contract
from bgs_pipeline.kinds import premium as premium_model
from bgs_pipeline.kinds.auction import quantities
from bgs_pipeline.kinds.auction.curves import Traded
from bgs_pipeline.kinds.auction.gathering import AuctionInputs
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.kinds.cost_to_serve import gather as cost_inputs
from bgs_pipeline.kinds.kind import AnyKind
from bgs_pipeline.kinds.premium import formulas
from bgs_pipeline.kinds.premium import gather as premium_inputs
from bgs_pipeline.kinds.premium.inputs import Curve, History, PeriodHistory
from bgs_pipeline.market.parts import Unknown
from bgs_pipeline.sheet import Figure, Sheet, compiled
from bgs_pipeline.sheet.formula import downstream, recompute, upstream
from bgs_pipeline.sheet.inputs import name_inputs
from bgs_pipeline.steps import rows

_MEANS = list(PeriodHistory.model_fields)
_ONES = [1.0] * 12


class _Choice(NamedTuple):
    history: str
    trade_date: date
    expected_lmp: float


def _histories(stored: quantities.Stored) -> Iterator[tuple[str, Document]]:
    """The whole window, each year alone, and each year left out. A choice that lacks a month has no premium."""
    years, choices = quantities.history_years(stored), {"all": stored.rows}
    for year in years if len(years) > 1 else ():
        choices[f"only {year}"] = [row for row in stored.rows if row["month"].startswith(year)]
        choices[f"without {year}"] = [row for row in stored.rows if not row["month"].startswith(year)]
    for name, cells in choices.items():
        history, undefined = quantities.pooled(cells)
        if not undefined:
            yield name, history


def _expected_lmps(histories: pl.DataFrame, curves: pl.DataFrame) -> pl.Series:
    """One sheet, compiled, for all the rows at once. Each frame has a column for each of the sheet's inputs."""
    sheet = Sheet()
    given = History.model_validate(
        {"history": dict.fromkeys(PERIODS, dict.fromkeys(_MEANS, _ONES)), "years_pooled": _ONES}
    )
    futures = {year: Curve.model_validate(dict.fromkeys(PERIODS, _ONES)) for year in CONTRACT_YEAR_NAMES}
    lmp = formulas.expected_lmp(sheet, futures, formulas.multipliers(sheet, given.history, given.years_pooled))
    inputs: list[Figure] = [
        *(figure for period in PERIODS for name in _MEANS for figure in getattr(given.history[period], name)),
        *(given.years_pooled or ()),
        *(figure for year in CONTRACT_YEAR_NAMES for period in PERIODS for figure in futures[year][period]),
    ]
    return compiled.evaluate([lmp], dict(zip(inputs, [*histories, *curves], strict=True)))[0]


def _choices(lake: AuctionInputs, keys: list[Key]) -> dict[Key, list[_Choice]]:
    """Each auction's expected LMP for every choice of history years and every curve near its trade date."""
    histories: list[list[float]] = []
    curves: list[list[float]] = []
    pairs = []
    for key in filter(lake.keys.__contains__, keys):
        nearby, first_curve = lake.curves.nearby(key), len(curves)
        curves += [
            [price for year in CONTRACT_YEAR_NAMES for period in PERIODS for price in each.futures[year][period]]
            for each in nearby
        ]
        for name, pooled in _histories(lake.windows("history")[key]):
            pairs += [(key, name, each.day, len(histories), first_curve + at) for at, each in enumerate(nearby)]
            means = [value for period in PERIODS for mean in _MEANS for value in pooled["history"][period][mean]]
            histories.append([*means, *map(float, pooled.get("years_pooled", _ONES))])
    found: dict[Key, list[_Choice]] = {key: [] for key in keys}
    if pairs:
        lmps = _expected_lmps(
            pl.DataFrame(histories, orient="row")[[pair[3] for pair in pairs]],
            pl.DataFrame(curves, orient="row")[[pair[4] for pair in pairs]],
        )
        for (key, name, day, _, _), lmp in zip(pairs, lmps, strict=True):
            found[key].append(_Choice(name, day, lmp))
    return found


def premium_range(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    premium: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
) -> pl.DataFrame:
    """The premium's own sheet with each choice's expected LMP. A row also has the findings of its own curve."""
    prices = {"futures": futures, "auctions": auctions, "capacity": capacity}
    lake, found = AuctionInputs(scope, monthly_summary=monthly_summary, **prices), []
    for key, choices in _choices(lake, rows.keys(premium)).items():
        if not choices or (gathered := premium_inputs.from_lake(lake, key)).findings.blocked:
            continue
        sheet, _ = rows.built(premium_model.KIND.build, premium_model.KIND.schema, gathered.inputs)
        lmp, left = sheet.figures["expected_lmp"], sheet.figures["premium"]
        location = scope.settings.futures_location(key[0])
        days = {choice.trade_date for choice in choices}
        about = {
            day: rows.row(key, {}, gathered.findings, scope.doubted.of_curve(location, day, PERIODS)) for day in days
        }
        for history, day, value in choices:
            moved = recompute([left], {lmp: value})[left]
            found.append(about[day] | {"history": history, "trade_date": day, "premium": moved})
    return rows.frame("premium_range", found)


class _Moved:
    """One figure of a case, to be recomputed with some of the figures behind it scaled."""

    def __init__(self, kind: AnyKind, document: Document, figure_id: str) -> None:
        sheet, case = rows.built(kind.build, kind.schema, document)
        name_inputs(case)
        self._figure = sheet.figures[figure_id]
        self._order = upstream([self._figure])

    def changes(self, factors: Mapping[str, tuple[float, float]]) -> list[float]:
        """Its change with the low factors, with the high ones, and with none."""
        scaled = {each: factors[name] for each in self._order if (name := each.id.partition("[")[0]) in factors}
        moving = downstream(self._order, scaled)
        ends = (recompute(moving, {each: each.value * by[end] for each, by in scaled.items()}) for end in (0, 1))
        return [0.0, *(values.get(self._figure, self._figure.value) - self._figure.value for values in ends)]


def _choice_of_data(choices: list[_Choice], curve: Traded | None) -> list[Unknown]:
    """How far Appendix F's expected LMP moves, as a share of its value on the chosen history and curve."""
    lmps = [choice.expected_lmp for choice in choices]
    chosen = [each.expected_lmp for each in choices if curve and (each.history, each.trade_date) == ("all", curve.day)]
    if not chosen or not (energy := chosen[0]):
        return []
    basis = "Each history year is taken alone and left out in turn, with every whole curve within 14 days."
    factors = dict.fromkeys(("energy", "expected_lmp"), (min(lmps) / energy, max(lmps) / energy))
    return [Unknown("the choice of history years and trade date", basis, factors)]


def cost_range(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    cost_to_serve: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
    adders: pl.DataFrame,
    transmission: pl.DataFrame,
) -> pl.DataFrame:
    """How far each unknown alone moves the margin and the premium, from their own sheets."""
    prices = {"futures": futures, "auctions": auctions, "capacity": capacity, "adders": adders}
    lake, found = AuctionInputs(scope, monthly_summary=monthly_summary, transmission=transmission, **prices), []
    choices = _choices(lake, rows.keys(cost_to_serve.filter(view="expected")))
    for utility, year, view in cost_to_serve.select("utility", "delivery_year", "view").iter_rows():
        key = (utility, year)
        if key not in lake.keys or (gathered := cost_inputs.from_lake(lake, key, view)).findings.blocked:
            continue
        unknowns, premium = gathered.unknowns, None
        if view == "expected":
            unknowns = unknowns + _choice_of_data(choices[key], lake.curves.chosen(key).value)
            if not (its_inputs := premium_inputs.from_lake(lake, key)).findings.blocked:
                premium = _Moved(premium_model.KIND, its_inputs.inputs, "premium")
        if not unknowns:
            continue
        bid = _Moved(contract.KIND, gathered.inputs, "break_even_bid")
        for term, basis, factors in unknowns:
            of_bid = bid.changes(factors)
            values = {"view": view, "term": term, "basis": basis, "low": 0 - max(of_bid), "high": 0 - min(of_bid)}
            if premium:
                of_premium = premium.changes(factors)
                values |= {"premium_low": min(of_premium), "premium_high": max(of_premium)}
            found.append(rows.row(key, values))
    return rows.frame("cost_range", found)
