"""The four windows of one auction: which months of a utility's history each takes, and what it finds lacking."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import groupby

import polars as pl

from bgs_pipeline.core.calendar import DAY, MONTHS, PERIODS, Month, contract_months, ranges
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.auction.reads import load_span
from bgs_pipeline.kinds.auction.remedies import Remedies
from bgs_pipeline.market import stand_ins
from bgs_pipeline.market.coverage import Lacking, Shortfall, covers_nothing, shortfall
from bgs_pipeline.market.history import History
from bgs_pipeline.market.transmission import TransmissionMonths


@dataclass
class Window:
    first_day: date
    last_day: date
    findings: Findings = field(default_factory=Findings)
    rows: list[dict[str, object]] = field(default_factory=list)
    """Its rows of the monthly summary; none if it is blocked."""

    def add(self, code: Code, text: str, about: Lacking | None = None, remedy: str = "") -> None:
        """A finding that spans the whole window."""
        kind, subject = (about.kind, about.series) if about else ("", "")
        self.findings.add(code, text, kind, subject, first_day=self.first_day, last_day=self.last_day, remedy=remedy)

    @cached_property
    def months(self) -> list[Month]:
        return Month.of(self.first_day).through(Month.of(self.last_day))


def _years_before(day: date, years: int) -> date:
    return date(day.year - years, day.month, 1) + (day.day - 1) * DAY


def _whole_days(days: Iterable[tuple[date, float]]) -> dict[Month, dict[str, object]]:
    """By month: how many days have every hour, and their normalized load."""
    months = groupby(days, lambda day: (day[0].year, day[0].month))
    loads = {Month(*month): [load for _, load in its] for month, its in months}
    return {month: {"days": len(its), "whole_day_load": math.fsum(its)} for month, its in loads.items()}


_YEARS = {"premium.history": "the history years", "premium.load_years": "the load years"}
_NO_DAYS: dict[str, object] = {"days": 0, "whole_day_load": 0.0}


class Windows:
    def __init__(
        self, utility: str, known: History, rates: pl.DataFrame, remedies: Remedies, settings: Settings, today: date
    ) -> None:
        self._utility, self._known, self._remedies, self._today = utility, known, remedies, today
        self._premium, self._own = settings.premium, settings.of(utility)
        self._rates = TransmissionMonths(known.pla_ratios, rates)
        self._days: list[tuple[date, float]] = known.days.rows()
        self._whole_days = [day for day, _ in self._days]
        self._months = _whole_days(self._days)
        self._pla_scale = settings.pla_scale(utility)
        self._skips = settings.premium.incomplete == "skip"

    def by_purpose(self) -> dict[str, Callable[[int], Window]]:
        return {
            "history": self.history,
            "load_years": self.load_years,
            "transmission": self.transmission,
            "realized": self.realized,
        }

    def has(self, series: Lacking, year: int) -> bool:
        first, last = load_span(self._premium, year)
        return not covers_nothing(series.runs, first.first_day, last.last_day)

    def _shortfall(self, window: Window, *series: Lacking, skipping: bool) -> Shortfall:
        most = self._premium.most_missing
        return shortfall(series, window.first_day, window.last_day, most=most, jointly=not skipping)

    def _complete_months(self, window: Window, setting: str, *series: Lacking) -> list[Month]:
        """The months that the window pools; none if it is blocked. `setting` would choose other years."""
        lack = self._shortfall(window, *series, skipping=self._skips)
        skipped = self._shortfall(window, *series, skipping=True).months if lack.months else set()
        absent = set(range(1, 13)) - {month.month for month in window.months if month not in skipped}
        if lack.months and (absent or not self._skips):
            for each in lack.incomplete:
                remedy = self._remedies.for_hours(each.series, setting, skip_helps=not absent)
                window.findings.append(each.finding(Code.MISSING, remedy=remedy))
            if self._skips and len(absent) < len(MONTHS):
                names = ", ".join(MONTHS[month - 1].title() for month in sorted(absent))
                text = f"none of {_YEARS[setting]}, {window.first_day} to {window.last_day}, has a complete {names}"
                window.add(
                    Code.MISSING, text, remedy=f"Choose other years with {setting}, or raise premium.most_missing"
                )
            return []
        if lack.months:
            causes = " and ".join(each.series for each in lack.incomplete)
            which = ", ".join(ranges(sorted(lack.months)))
            text = f"the incomplete months {which} of {_YEARS[setting]}, for lack of {causes}"
            window.findings.append(lack.incomplete[0].finding(Code.LEFT_OUT, text))
        window.findings += [each.finding(Code.LEFT_OUT) for each in lack.missing]
        return [month for month in window.months if month not in lack.months]

    def _name_stand_ins(self, window: Window, months: list[Month], *, pla: bool = True, lmp: bool = False) -> None:
        found, is_whole_zone = Findings(), not self._known.whole_zone.isdisjoint(months)
        stand_ins.name_load(found, self._own, is_whole_zone=is_whole_zone)
        if pla:
            stand_ins.name_pla(found, self._own, self._pla_scale, is_whole_zone=is_whole_zone)
        if lmp:
            stand_ins.name_lmp(found, self._own)
        window.findings[:0] = found

    def history(self, year: int) -> Window:
        """Step 2's window: the months and periods that the multipliers pool."""
        known, years = self._known, self._premium.history_years(year)
        window, normalized = Window(date(years[0], 1, 1), date(years[-1], 12, 31)), self.has(known.pla, year)
        series = [known.load, *([known.pla] if normalized else []), known.zone, known.hub]
        if months := self._complete_months(window, "premium.history", *series):
            self._name_stand_ins(window, months, pla=normalized, lmp=True)
            if not normalized:
                window.add(
                    Code.NOTE, f"{self._utility} has no PLA for these years, so the raw load is the weight", known.pla
                )
            cells = known.cells if normalized else known.raw_cells
            window.rows = [
                {"month": str(month), "period": period, **cells[month, period]._asdict()}
                for month in months
                for period in PERIODS
                if (month, period) in cells
            ]
        return window

    def _lacks_any(self, plas: Lacking, window: Window, year: int) -> bool:
        if not self.has(plas, year):
            window.add(Code.MISSING, f"{plas.series}: there is none for these years", plas, self._remedies.for_pla)
        return window.findings.blocked

    def load_years(self, year: int) -> Window:
        """Step 4's window: the whole days behind the daily normalized load."""
        known, years = self._known, self._premium.load_window(year)
        window = Window(date(years[0], 6, 1), date(years[-1] + 1, 5, 31))
        if self._lacks_any(known.pla, window, year):
            return window
        held = bisect_right(self._whole_days, load_span(self._premium, year)[1].last_day)
        if held and date(years[-1], 6, 1) <= (last := self._whole_days[held - 1]) < window.last_day:
            window = Window(_years_before(last + DAY, len(years)), last)
            window.add(
                Code.CARRIED,
                f"the lake lacks the end of the load years, so they are slid back to end on {last}",
                known.load,
            )
        if months := self._complete_months(window, "premium.load_years", known.load, known.pla):
            self._name_stand_ins(window, months)
            skipped, used = set(window.months) - set(months), list[tuple[date, float]]()
            for month in window.months:
                first, last = max(month.first_day, window.first_day), min(month.last_day, window.last_day)
                days = self._days[bisect_left(self._whole_days, first) : bisect_right(self._whole_days, last)]
                days = [] if month in skipped else days
                used += days
                sums = {"days": len(days), "whole_day_load": math.fsum(load for _, load in days)}
                window.rows.append(
                    {"month": str(month), **sums, "window_days": (last - first).days + 1 if skipped else None}
                )
            if used:
                window.first_day, window.last_day = used[0][0], used[-1][0]
        return window

    def transmission(self, year: int) -> Window:
        """Step 6's window: the contract's days, with the rate in force and the ratio of the two PLAs."""
        months, plas = contract_months(year), self._known.both_plas
        window = Window(months[0].first_day, months[-1].last_day)
        first, last, findings = window.first_day, window.last_day, window.findings
        if self._lacks_any(self._known.pla, window, year):
            return window
        if not self._rates.has_rate_on(first):
            text = f"transmission: no rate of {self._utility} is in force on {first}"
            remedy = "Ingest the rate; only the auctions before 2021 need it"
            findings.add(
                Code.MISSING, text, "transmission", self._utility, first_day=first, last_day=first, remedy=remedy
            )
            return window
        if self._lacks_any(plas, window, year):
            return window
        if last >= self._today:
            text = f"the contract runs to {last}, so the latest transmission rate is carried forward"
            findings.add(Code.CARRIED, text, "transmission", self._utility, last_day=last)
        latest = self._rates.last_pla_by(load_span(self._premium, year)[1].last_day)
        lack = self._shortfall(Window(first, max(min(latest, last), first - DAY)), plas, skipping=False)
        for each in lack.incomplete:
            if self._skips:
                findings.append(each.finding(Code.CARRIED, f"{each.text}; the nearest day's PLAs are used"))
            else:
                findings.append(
                    each.finding(Code.MISSING, remedy=self._remedies.for_hours(each.series, "", skip_helps=True))
                )
        if findings.blocked:
            return window
        findings += [each.finding(Code.LEFT_OUT) for each in lack.missing]
        if latest < last:
            window.add(Code.CARRIED, f"the PLA of {latest} is carried forward to {last}", plas)
        for month in months:
            sums = self._rates.month(month, latest, is_bridged=month in lack.months)
            window.rows.append({"month": str(month), **sums._asdict()})
        return window

    def _say_why_none_is_complete(self, window: Window) -> None:
        known, months = self._known, window.months
        series = (known.load, known.pla, known.zone)
        at_fault = [each for each in series if len(self._shortfall(window, each, skipping=True).months) == len(months)]
        if known.load in at_fault and self._own.pla_stand_in == "load":
            at_fault = [each for each in at_fault if each != known.pla]
        none = f"no month from {months[0]} to {months[-1]} is complete"
        for each in at_fault:
            remedy = self._remedies.for_hours(each.series, "", skip_helps=False)
            window.add(Code.MISSING, f"{each.series}: {none}", each, remedy)
        if not at_fault:
            names = " with ".join(each.series for each in series)
            window.add(Code.MISSING, f"{names}: {none}", known.load, "Ingest what they lack")

    def realized(self, year: int) -> Window:
        """The contract's complete months so far."""
        known, months = self._known, contract_months(year)
        window = Window(months[0].first_day, months[-1].last_day)
        lack = self._shortfall(window, known.load, known.pla, known.zone, skipping=self._skips)
        complete = [month for month in months if month not in lack.months and month in known.served]
        if not any(known.served[month][1] and month in self._months for month in complete):
            if months[0].last_day < self._today:
                self._say_why_none_is_complete(window)
            else:
                window.add(Code.NOT_YET, "no month of the contract is complete yet", remedy="Ask again when one is")
            return window
        self._name_stand_ins(window, complete, lmp=True)
        if len(complete) < len(months):
            which = listed(ranges(complete), 12)
            text = f"only {len(complete)} of the contract's {len(months)} months are complete ({which})"
            window.add(Code.ESTIMATED, f"{text}, and their seasons may differ from the whole contract's")
        window.findings += [each.finding(Code.LEFT_OUT) for each in lack.missing]
        if known.zone.without_peaks.intersection(months):
            window.findings += [each.finding(Code.LEFT_OUT) for each in lack.incomplete if each.kind == "lmp"]
        names = ("hours", "normalized_load", "weighted_lmp_sum")
        window.rows = [
            {"month": str(month), **dict(zip(names, known.served[month], strict=True))}
            | self._months.get(month, _NO_DAYS)
            for month in complete
        ]
        return window
