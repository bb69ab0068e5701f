"""Which hours a series lacks, and whether that is too many."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from bgs_pipeline.core.calendar import DAY, EASTERN, Month, consecutive, hour_range, midnight, ranges
from bgs_pipeline.core.errors import counted, listed
from bgs_pipeline.core.findings import Code, Finding
from bgs_pipeline.core.settings import MOST_MISSING

TOP_HOURS = 0.02
"""A month needs a price for this share of its hours, those with the highest load: storms drive its cost."""
Run = tuple[int, int]
"""Hours counted from 1970: the first, and the one after the last."""


@cache
def _hour_number(day: date, zone: str = EASTERN) -> int:
    return int(midnight(day, zone).timestamp()) // 3600


def _instant(number: int, zone: str) -> datetime:
    return datetime.fromtimestamp(number * 3600, ZoneInfo(zone))


def missing_runs(values: pl.Series, first: date, zone: str = EASTERN) -> list[Run]:
    """The runs of nulls in a series that has one value for every hour from the start of `first`."""
    runs = values.is_null().rle().struct.unnest().with_columns(end=pl.col("len").cast(pl.Int64).cum_sum())
    start = _hour_number(first, zone)
    return [(start + end - length, start + end) for length, _, end in runs.filter("value").iter_rows()]


def _clipped(runs: list[Run], start: int, end: int) -> list[Run]:
    inside = runs[bisect_right(runs, start, key=lambda run: run[1]) : bisect_left(runs, end, key=lambda run: run[0])]
    return [(max(first, start), min(last, end)) for first, last in inside]


def _by_month(runs: Iterable[Run], zone: str) -> Counter[Month]:
    """Hours that lie in any of the runs, which may overlap."""
    hours: Counter[Month] = Counter()
    reached = 0
    for first, end in sorted(runs):
        reached = max(reached, first)
        while reached < end:
            month = Month.of(_instant(reached, zone))
            step = min(end, _hour_number((month + 1).first_day, zone))
            hours[month] += step - reached
            reached = step
    return hours


class Lacking(NamedTuple):
    """A series, and the hours that it lacks."""

    kind: str
    series: str
    runs: list[Run]
    without_peaks: frozenset[Month] = frozenset()
    """For prices: the months in which it lacks one of the hours with the highest load."""


class Lack(NamedTuple):
    """Some of the hours that one series lacks."""

    kind: str
    series: str
    text: str
    first_day: date
    last_day: date

    def finding(self, code: Code, text: str = "", remedy: str = "") -> Finding:
        return Finding(code, text or self.text, self.kind, self.series, "", self.first_day, self.last_day, remedy)


def _lack(of: Lacking, runs: list[Run], zone: str, more: str = "") -> Lack:
    places = [hour_range(_instant(first, zone), _instant(end - 1, zone), zone) for first, end in runs]
    text = f"{of.series}: {counted(sum(end - first for first, end in runs), 'hour')} missing, {listed(places, 12)}"
    return Lack(
        of.kind, of.series, text + more, _instant(runs[0][0], zone).date(), _instant(runs[-1][1] - 1, zone).date()
    )


@dataclass(frozen=True)
class Shortfall:
    missing: list[Lack]
    """The missing hours of the months that are complete."""
    incomplete: list[Lack]
    """For each series at fault, the missing hours of the months that are not."""
    months: set[Month]
    """Those months."""


def _too_short(runs: Iterable[Run], zone: str, most: float) -> set[Month]:
    return {month for month, hours in _by_month(runs, zone).items() if hours > most * month.hours(zone)}


def _inside(runs: list[Run], months: Iterable[Month], zone: str) -> list[Run]:
    spans = [(first.first_day, (last + 1).first_day) for first, last in consecutive(months)]
    return [run for span in spans for run in _clipped(runs, *(_hour_number(day, zone) for day in span))]


def shortfall(
    series: Iterable[Lacking],
    first: date,
    last: date,
    zone: str = EASTERN,
    *,
    most: float = MOST_MISSING,
    jointly: bool = True,
) -> Shortfall:
    """What the series lack between two days, and the months that lack over `most` of their hours, or a peak's price.

    `jointly` counts an hour as missing if any series lacks it. A month is put down to the series that lack too
    much of it alone, or else to all that lack any of it.
    """
    start, end = _hour_number(first, zone), _hour_number(last + DAY, zone)
    clipped = {each.series: each._replace(runs=_clipped(each.runs, start, end)) for each in series}
    lacking = {name: each for name, each in clipped.items() if each.runs}
    touched = {name: _by_month(each.runs, zone).keys() for name, each in lacking.items()}
    alone = {name: _too_short(each.runs, zone, most) for name, each in lacking.items()}
    peakless = {name: (touched[name] & each.without_peaks) - alone[name] for name, each in lacking.items()}
    months = set[Month]().union(*alone.values(), *peakless.values())
    every_run = (run for each in lacking.values() for run in each.runs)
    together = _too_short(every_run, zone, most) - months if jointly and len(lacking) > 1 else set()
    missing, incomplete = [], []
    for name, each in lacking.items():
        too_short = alone[name] | (together & touched[name])
        if own := sorted(too_short | peakless[name]):
            share = f"over {most * 100:g}% missing" + ("" if together.isdisjoint(own) else ", with other series")
            rules = [share] if too_short else []
            rules += [f"no price for an hour among the top {TOP_HOURS:.0%} of load"] if peakless[name] else []
            why = f"; incomplete ({', or '.join(rules)}): {listed(ranges(own))}"
            incomplete.append(_lack(each, _inside(each.runs, own, zone), zone, why))
        if rest := _inside(each.runs, sorted(touched[name] - months - together), zone):
            missing.append(_lack(each, rest, zone))
    return Shortfall(missing, incomplete, months | together)


def covers_nothing(runs: list[Run], first: date, last: date) -> bool:
    span = _hour_number(first), _hour_number(last + DAY)
    return _clipped(runs, *span) == [span]
