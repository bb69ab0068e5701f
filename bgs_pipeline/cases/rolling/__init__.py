"""The next delivery year's filing, from this one."""

import copy
from collections import defaultdict
from datetime import timedelta
from pathlib import Path

from bgs_pipeline import cases
from bgs_pipeline.cases import carried, next_quarter
from bgs_pipeline.cases.rolling import contracts, from_lake, outlook, writing
from bgs_pipeline.cases.rolling.next_year import NextYear
from bgs_pipeline.core.calendar import CONTRACT_YEARS, SEASONS, delivery_months, season_of
from bgs_pipeline.core.errors import BgsError, counted
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.validation import Key
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.kind import LABELS
from bgs_pipeline.kinds.reconciliation.inputs import Reconciliation
from bgs_pipeline.lake import outputs
from bgs_pipeline.lake.snapshot import Snapshot

_NOT_OF_A_YEAR = ("delivery_year", "method", "seasons", "contracts", "lake")
_SAME_WEEKDAY = timedelta(weeks=52)


def roll(last: cases.Case, out: Path, lake: Path | None, *, force: bool = False) -> list[str]:
    """Write the next delivery year as a case of its own, and tell what was done. `lake` is a folder to draw on."""
    if isinstance(last.model, Reconciliation):
        return next_quarter.roll(last, last.model, out, force=force)
    if not isinstance(filing := last.model, Filing):
        raise BgsError(
            f"{last.draft.source}: only a case of kind bgs_filing or reconciliation can be rolled, not {filing.kind}."
        )
    rolled = _carried_over(last, filing)
    _count_days(rolled, filing)
    _move_capacity_years(rolled)
    contracts.move_on(rolled, last)
    outlook.move_on(rolled)
    _move_lake_options(rolled, last)
    if lake is not None and Snapshot.stored(lake) is not None:
        from_lake.take_all(rolled, cases.case_data(lake))
        rolled.report.append(f"Took from the lake: {carried.grouped(rolled.from_lake) or 'nothing'}.")
    else:
        rolled.report.append("Took nothing from a lake.")
    with outputs.writing(out, ".toml", force=force) as draft:
        draft.write_bytes(writing.as_toml(rolled, last.name, _units(last)).encode(errors="replace"))
    lines = [*rolled.report, f"Marked {counted(len(rolled.carried), 'input')} as carried over."]
    try:
        cases.load(out.absolute())
    except BgsError as error:
        lines.append(f"The case needs an edit before it computes: {error}")
    return lines


def _carried_over(last: cases.Case, filing: Filing) -> NextYear:
    """Last year's case under next year's name, with every input marked that a year can change."""
    year = filing.delivery_year + 1
    ending = f" from June {year - 1}"
    subject = filing.title.removesuffix(ending) if filing.title.endswith(ending) else f"{filing.utility}, BGS rates"
    about = {"kind": filing.kind, "title": f"{subject} from June {year}", "delivery_year": year}
    rolled = NextYear(Draft(last.draft.source, about | copy.deepcopy(last.draft.document) | about), year)
    for label in set(LABELS) - about.keys():  # they are about last year's filing
        rolled.draft.document.pop(label, None)
    for name, mark in last.draft.marks.get(carried.CARRIED, {}).items():
        rolled.carried[carried.key_of(name)] = carried.year_of(mark)
    rolled.settled = {key for key, _ in carried.leaves(rolled.draft.document)} - rolled.carried.keys()
    for name, doubt in last.draft.marks.get(carried.DOUBTED, {}).items():
        rolled.doubted[carried.key_of(name)] = doubt["status"], doubt["notes"]
    suspect = (each for each in last.draft.findings if each.code == Code.SUSPECT)
    if loose := [each.text for each in suspect if each.subject != carried.MARKS]:
        # It is not known which inputs these reached, so they stay until their line is deleted.
        rolled.doubted["utility",] = "suspect", [*rolled.doubted.get(("utility",), ("", []))[1], *loose]
    for name in rolled.draft.document:
        if name not in _NOT_OF_A_YEAR:
            rolled.carry((name,))
    return rolled


def _count_days(rolled: NextYear, filing: Filing) -> None:
    days = dict.fromkeys(SEASONS, 0)
    for month in delivery_months(rolled.year):
        days[season_of(month.month, filing.seasons.summer_months)] += month.last_day.day
    rolled.put(("seasons", "days"), days, f"counted for June {rolled.year} to May {rolled.year + 1}")


def _move_capacity_years(rolled: NextYear) -> None:
    """The year that has passed goes, and the year that joins starts from the price of the one before."""
    for name, market in rolled.draft.document["markets"].items():
        if prices := dict(market.get("capacity_by_year") or {}):
            at, years = ("markets", name, "capacity_by_year"), range(rolled.year, rolled.year + CONTRACT_YEARS)
            for year in (year for year in map(str, years) if year not in prices):
                rolled.put((*at, year), copy.deepcopy(prices[max(prices)]), f"{year} repeats {max(prices)}")
            for year in (year for year in prices if int(year) not in years):
                rolled.drop((*at, year))
            rolled.carry(at)


def _move_lake_options(rolled: NextYear, last: cases.Case) -> None:
    """The case keeps its names for the lake's series. The dates that it chose move on by a year."""
    options = copy.deepcopy(last.draft.lake_options)
    if "history" in options:
        options["history"] = [year + 1 for year in options["history"]]
    if day := options.get("trade_date"):
        options["trade_date"] = day + _SAME_WEEKDAY
    if day := options.get("obligations_on"):
        options["obligations_on"] = day.replace(day.year + 1, day=28 if (day.month, day.day) == (2, 29) else day.day)
    if options:
        rolled.put(("lake",), options, "where `bgs roll` looked in the lake")


def _units(last: cases.Case) -> dict[Key, str]:
    """The unit of each kind of line whose numbers share one."""
    found: dict[Key, set[str]] = defaultdict(set)
    for figure in last.sheet.inputs:
        found[figure.path[0], figure.path[: 2 if figure.path[0] == "seasons" else 3][-1]].add(figure.unit)
    return {key: min(units) for key, units in found.items() if len(units) == 1 and not units & {key[1]}}
