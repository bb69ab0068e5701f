"""Which of the lake's doubts reach a figure, and how they are put into words."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import Any

import polars as pl

from bgs_pipeline.core.calendar import Month, ranges
from bgs_pipeline.core.errors import counted, listed
from bgs_pipeline.core.findings import Code, Findings

Doubt = Mapping[str, Any]
"""A row of the table `doubts`."""


def _months(doubt: Doubt) -> list[Month]:
    return Month.of(doubt["first_day"]).through(Month.of(doubt["last_day"]))


def _when(doubts: list[Doubt]) -> str:
    if doubts[0]["kind"] in ("load", "lmp", "pla"):
        return listed(ranges(sorted({month for doubt in doubts for month in _months(doubt)})), 3)
    days = sorted({doubt[end] for doubt in doubts for end in ("first_day", "last_day")})
    yearly = doubts[0]["kind"] in ("auctions", "capacity", "adders")
    return listed([str(day.year if yearly else day) for day in days], 3)


def described(doubts: Iterable[Doubt]) -> list[tuple[Doubt, str]]:
    """One text for each file, series and check, with the first of its doubts."""
    alike = defaultdict(list)
    for doubt in doubts:
        # Each published figure has a reason of its own.
        own = doubt["reason"] if doubt["kind"] in ("auctions", "capacity", "adders", "transmission") else ""
        alike[doubt["source_id"], doubt["series"], doubt["check_name"], own].append(doubt)
    texts: list[tuple[Doubt, str]] = []
    for its in alike.values():
        first, hours = its[0], sum(doubt["hours"] or 0 for doubt in its)
        reason = f"{first['reason']}, {counted(hours, 'suspect hour')}" if hours else first["reason"]
        last_day = max(doubt["last_day"] for doubt in its)
        if first["accepted_at"]:
            reason += f" (accepted on {first['accepted_at']:%Y-%m-%d}: {first['accepted_because']})"
        texts.append(({**first, "last_day": last_day}, f"{first['kind']} of {first['series']}, {_when(its)}: {reason}"))
    return texts


def findings_of(doubts: Iterable[Doubt]) -> Findings:
    found = Findings()
    for doubt, text in described(doubts):
        code, lead = (Code.ACCEPTED, "in") if doubt["accepted_at"] else (Code.SUSPECT, "suspect data in")
        span = {"first_day": doubt["first_day"], "last_day": doubt["last_day"]}
        remedy = "" if doubt["accepted_at"] else "Correct, withdraw or accept the file"
        found.add(
            code, f"{lead} {doubt['source_file']}, {text}", doubt["kind"], doubt["source_file"], **span, remedy=remedy
        )
    return found


class Doubts:
    def __init__(self, doubts: pl.DataFrame) -> None:
        self._by_series: dict[tuple[str, str], list[Doubt]] = defaultdict(list)
        for doubt in doubts.iter_rows(named=True):
            self._by_series[doubt["kind"], doubt["series"]].append(doubt)

    def in_months(self, kind: str, series: str, months: Collection[Month]) -> Findings:
        its = self._by_series.get((kind, series), ())
        return findings_of(doubt for doubt in its if any(month in months for month in _months(doubt)))

    def on_days(self, kind: str, series: str, days: Collection[date]) -> Findings:
        its = self._by_series.get((kind, series), ())
        return findings_of(each for each in its if any(each["first_day"] <= day <= each["last_day"] for day in days))

    def of_rows(self, kind: str, rows: Iterable[Mapping[str, Any]]) -> Findings:
        """For rows of `auctions`, `capacity` or `adders`."""
        found = Findings()
        for row in rows if self._by_series else ():
            proxy = row.get("proxy_for_auction")
            part = row.get("product") or row.get("component") or (f"proxy of {proxy}" if proxy else "")
            series = f"{row.get('utility') or row['location']} {part}".strip()
            found += self.on_days(kind, series, [date(row["delivery_year"], 6, 1)])
        return Findings.of(found)

    def of_curve(self, location: str, day: date, periods: Iterable[str]) -> Findings:
        return Findings.of(*(self.on_days("futures", f"{location} {period}", [day]) for period in periods))

    def of_rates(self, utility: str, rates: pl.DataFrame, first: date, last: date) -> Findings:
        """For the utility's transmission rates that are in force on any of those days."""
        if ("transmission", utility) not in self._by_series:
            return Findings()
        starts = rates.filter(utility=utility)["effective_date"].to_list()
        since = max((start for start in starts if start <= first), default=first)
        return self.on_days("transmission", utility, [start for start in starts if since <= start <= last])
