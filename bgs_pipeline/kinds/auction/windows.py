"""The windows of one auction: which months of a utility's history each takes, and what it finds lacking."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date
from itertools import groupby

import polars as pl

from bgs_pipeline.core.calendar import DAY, MONTHS, PERIODS, Month, contract_months, covers_transmission, ranges
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.auction.reads import load_span
from bgs_pipeline.kinds.contract.windows import LedgerWindows
from bgs_pipeline.market.coverage import Lacking, covers_nothing
from bgs_pipeline.market.doubts import Doubts
from bgs_pipeline.market.history import History
from bgs_pipeline.market.remedies import Remedies
from bgs_pipeline.market.windows import Window


def _years_before(day: date, years: int) -> date:
    return date(day.year - years, day.month, 1) + (day.day - 1) * DAY


def _whole_days(days: Iterable[tuple[date, float]]) -> dict[Month, dict[str, object]]:
    """By month: how many days have every hour, and their normalized load."""
    months = groupby(days, lambda day: (day[0].year, day[0].month))
    loads = {Month(*month): [load for _, load in its] for month, its in months}
    return {month: {"days": len(its), "whole_day_load": math.fsum(its)} for month, its in loads.items()}


_YEARS = {"premium.history": "the history years", "premium.load_years": "the load years"}
_NO_DAYS: dict[str, object] = {"days": 0, "whole_day_load": 0.0}


class AuctionWindows(LedgerWindows):
    def __init__(
        self, known: History, rates: pl.DataFrame, remedies: Remedies, settings: Settings, doubts: Doubts, today: date
    ) -> None:
        super().__init__(known, rates, remedies, settings, doubts)
        self._today = today
        self._days: list[tuple[date, float]] = known.days.rows()
        self._whole_days = [day for day, _ in self._days]
        self._months = _whole_days(self._days)

    def of_auction(self, year: int) -> dict[str, Window]:
        """By purpose: the premium's four windows, and the ledger's, seen from the auction and from the end."""
        months, seen_on, fixed = contract_months(year), self._premium.priced_on(year), self._premium.history
        pooled_on = max(seen_on, date(fixed[1], 12, 31)) if fixed else seen_on
        realized = self.realized(year)
        settled = self.settled([Month.parse(row["month"]) for row in realized.rows], with_prices=True, with_hub=False)
        windows = {
            "history": self.history(year),
            "load_years": self.load_years(year),
            "transmission": self._transmission(year, load_span(self._premium, year)[1].last_day),
            "realized": realized,
            "pooled": self.pooled(months, pooled_on, fixed, with_prices=True),
            "settled": Window(realized.first_day, realized.last_day, realized.findings, settled.rows),
        }
        return windows | (
            {"transmission_ahead": self._transmission(year, seen_on)} if covers_transmission(year) else {}
        )

    def has(self, series: Lacking, year: int) -> bool:
        first, last = load_span(self._premium, year)
        return not covers_nothing(series.runs, first.first_day, last.last_day)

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

    def history(self, year: int) -> Window:
        """Step 2's window: the months and periods that the multipliers pool."""
        known, years = self.known, self._premium.history_years(year)
        window, normalized = Window(date(years[0], 1, 1), date(years[-1], 12, 31)), self.has(known.pla, year)
        series = [known.load, *([known.pla] if normalized else []), known.zone, known.hub]
        if months := self._complete_months(window, "premium.history", *series):
            self._describe(window, months, pla=normalized, zone=True, hub=True)
            if not normalized:
                window.add(
                    Code.NOTE, f"{known.utility} has no PLA for these years, so the raw load is the weight", known.pla
                )
            cells = known.cells if normalized else known.raw_cells
            window.rows = [
                {"month": str(month), "period": period, **cells[month, period]._asdict()}
                for month in months
                for period in PERIODS
                if (month, period) in cells
            ]
        return window

    def load_years(self, year: int) -> Window:
        """Step 4's window: the whole days behind the daily normalized load."""
        known, years = self.known, self._premium.load_window(year)
        window = Window(date(years[0], 6, 1), date(years[-1] + 1, 5, 31))
        if not self.has(known.pla, year):
            return self._lacks(window, known.pla)
        held = bisect_right(self._whole_days, load_span(self._premium, year)[1].last_day)
        if held and date(years[-1], 6, 1) <= (last := self._whole_days[held - 1]) < window.last_day:
            window = Window(_years_before(last + DAY, len(years)), last)
            window.add(
                Code.CARRIED,
                f"the lake lacks the end of the load years, so they are slid back to end on {last}",
                known.load,
            )
        if months := self._complete_months(window, "premium.load_years", known.load, known.pla):
            self._describe(window, months)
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

    def _transmission(self, year: int, plas_by: date) -> Window:
        """Step 6's window: the contract's days, with the rate in force and the ratio of the two PLAs."""
        months = contract_months(year)
        for plas in (self.known.pla, self.known.both_plas):
            if not self.has(plas, year):
                return self._lacks(Window(months[0].first_day, months[-1].last_day), plas)
        return self.transmission(months, plas_by, self._today)

    def _say_why_none_is_complete(self, window: Window) -> None:
        known, months = self.known, window.months
        series = (known.load, known.pla, known.zone)
        at_fault = [each for each in series if len(self._shortfall(window, each, skipping=True).months) == len(months)]
        if known.load in at_fault and self.known.own.pla_stand_in == "load":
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
        known, months = self.known, contract_months(year)
        window = Window(months[0].first_day, months[-1].last_day)
        lack = self._shortfall(window, known.load, known.pla, known.zone, skipping=self._skips)
        complete = [month for month in months if month not in lack.months and month in known.served]
        if not any(known.served[month][1] and month in self._months for month in complete):
            if months[0].last_day < self._today:
                self._say_why_none_is_complete(window)
            else:
                window.add(Code.NOT_YET, "no month of the contract is complete yet", remedy="Ask again when one is")
            return window
        self._describe(window, complete, zone=True)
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
