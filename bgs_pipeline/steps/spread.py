"""The premium under other choices of history years and trade date."""

from collections.abc import Iterator

import polars as pl

from bgs_pipeline.calendar import CONTRACT_YEAR_NAMES, PERIODS
from bgs_pipeline.config.validation import Document
from bgs_pipeline.market import quantities
from bgs_pipeline.market.contract_curves import ContractCurves
from bgs_pipeline.market.findings import Findings
from bgs_pipeline.market.summary import Scope
from bgs_pipeline.models.premium import steps
from bgs_pipeline.models.premium.case import History, PeriodHistory
from bgs_pipeline.sheet import Figure, Sheet, compiled
from bgs_pipeline.steps import rows

_MEANS = list(PeriodHistory.model_fields)
_COSTS = ("fp_price", "true_up", "ancillary", "converted_ciep", "in_price")
_ONES = [1.0] * 12


def _choices(stored: quantities.Stored) -> Iterator[tuple[str, Document]]:
    """The whole window, each year alone, and each year left out. A choice that lacks a month has no premium."""
    years, choices = quantities.history_years(stored), {"all": stored.rows}
    for year in years if len(years) > 1 else ():
        choices[f"only {year}"] = [row for row in stored.rows if row["month"].startswith(year)]
        choices[f"without {year}"] = [row for row in stored.rows if not row["month"].startswith(year)]
    for name, cells in choices.items():
        history, undefined = quantities.pooled(cells)
        if not undefined:
            yield name, history


def _premiums(histories: pl.DataFrame, curves: pl.DataFrame, costs: pl.DataFrame) -> pl.Series:
    """One sheet, compiled, for all the rows at once. Each frame has a column for each of the sheet's inputs."""
    sheet = Sheet()
    given = History.model_validate(
        {"history": dict.fromkeys(PERIODS, dict.fromkeys(_MEANS, _ONES)), "years_pooled": _ONES}
    )
    futures = rows.curves(dict.fromkeys(CONTRACT_YEAR_NAMES, dict.fromkeys(PERIODS, _ONES)))
    lmp = steps.expected_lmp(sheet, futures, steps.multipliers(sheet, given.history, given.years_pooled))
    price, true_up, ancillary, ciep, transmission = others = [sheet.figure(name, name, "$/MWh", 0) for name in _COSTS]
    inputs: list[Figure] = [
        *(figure for period in PERIODS for name in _MEANS for figure in getattr(given.history[period], name)),
        *(given.years_pooled or ()),
        *(figure for year in CONTRACT_YEAR_NAMES for period in PERIODS for figure in futures[year][period]),
        *others,
    ]
    scenarios = dict(zip(inputs, [*histories, *curves, *costs], strict=True))
    return compiled.evaluate([steps.premium(price, true_up, lmp, ancillary, ciep, transmission)], scenarios)[0]


def _with_doubts_of_curves(scope: Scope, found: pl.DataFrame) -> pl.DataFrame:
    """Each row has the premium's findings, and those of its own trade date's curve."""
    columns = []
    for row in found.iter_rows(named=True):
        own = scope.doubted.of_curve(scope.settings.futures_location(row["utility"]), row["trade_date"], PERIODS)
        columns.append(Findings.of(Findings.of_row(row), own).columns())
    return found.with_columns(*pl.DataFrame(columns))


def premium_range(
    scope: Scope, monthly_summary: pl.DataFrame, premium: pl.DataFrame, futures: pl.DataFrame
) -> pl.DataFrame:
    windows, around = (
        quantities.windows(monthly_summary, "history"),
        ContractCurves(futures, scope.settings, scope.doubted),
    )
    histories: list[list[float]] = []
    curves: list[list[float]] = []
    pairs = []
    for index, key in enumerate(premium.select("utility", "delivery_year").iter_rows()):
        nearby, first_curve = around.nearby(key), len(curves)
        curves += [
            [price for year in CONTRACT_YEAR_NAMES for period in PERIODS for price in each.futures[year][period]]
            for each in nearby
        ]
        for name, pooled in _choices(windows[key]) if key in windows else ():
            pairs += [(index, len(histories), first_curve + at, name, each.day) for at, each in enumerate(nearby)]
            means = [value for period in PERIODS for mean in _MEANS for value in pooled["history"][period][mean]]
            histories.append([*means, *map(float, pooled.get("years_pooled", _ONES))])
    if not pairs:
        return rows.frame("premium_range", [])
    chosen = pl.DataFrame(pairs, ["premium", "history_at", "curve_at", "history", "trade_date"], orient="row")
    in_price = pl.when("transmission_in_price").then("converted_transmission").otherwise(0.0)
    about = premium.with_columns(in_price=in_price)[chosen["premium"]]
    values = _premiums(
        pl.DataFrame(histories, orient="row")[chosen["history_at"]],
        pl.DataFrame(curves, orient="row")[chosen["curve_at"]],
        about.select(_COSTS),
    )
    found = about.with_columns(*chosen.select("history", "trade_date"), premium=values)
    return _with_doubts_of_curves(scope, found) if scope.doubts.height else found
