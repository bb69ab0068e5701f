"""The four windows of one auction: which months of a utility's record each takes, and what it finds lacking."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from bgs_pipeline.core.calendar import DAY, MONTHS, PERIODS, Month, contract_months, ranges
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Findings
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.auction.remedies import Remedies
from bgs_pipeline.market import stand_ins
from bgs_pipeline.market.coverage import Shortfall, covers_nothing, shortfall
from bgs_pipeline.market.data import load_span
from bgs_pipeline.market.history import Lacking, Record
from bgs_pipeline.market.monthly import weighted_mean
from bgs_pipeline.market.sums import mean, total

_DATE = pl.col("date")


@dataclass
class Window:
    first_day: date
    last_day: date
    findings: Findings = field(default_factory=Findings)
    rows: list[dict[str, object]] = field(default_factory=list)
    """Its rows of the monthly summary; none if it is blocked."""

    @property
    def months(self) -> list[Month]:
        return Month.of(self.first_day).through(Month.of(self.last_day))


def _years_before(day: date, years: int) -> date:
    return date(day.year - years, day.month, 1) + (day.day - 1) * DAY


def _by_month(days: pl.DataFrame, /, **sums: pl.Expr) -> dict[Month, dict[str, object]]:
    months = days.group_by(_DATE.dt.month_start()).agg(**sums)
    return {Month.of(row.pop("date")): row for row in months.iter_rows(named=True)}


def _whole_days(days: pl.DataFrame) -> dict[Month, dict[str, object]]:
    return _by_month(days, days=pl.len(), whole_day_load=total("normalized"))


class Windows:
    def __init__(
        self, utility: str, record: Record, rates: pl.DataFrame, remedies: Remedies, settings: Settings, today: date
    ) -> None:
        self._utility, self._record, self._remedies, self._today = utility, record, remedies, today
        self._premium, self._own = settings.premium, settings.of(utility)
        self._rates = rates.select("effective_date", "usd_per_mw_year").sort("effective_date")
        self._whole_days: list[date] = record.days["date"].to_list()
        self._months = _whole_days(record.days)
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
        return shortfall(
            {each.series: each.runs for each in series},
            window.first_day,
            window.last_day,
            most=self._premium.most_missing,
            jointly=not skipping,
            without_peaks={each.series: each.without_peaks for each in series},
        )

    def _complete_months(self, window: Window, setting: str, *series: Lacking) -> list[Month]:
        """The months that the window pools; none if it is blocked. `setting` would choose other years."""
        lack = self._shortfall(window, *series, skipping=self._skips)
        skipped = self._shortfall(window, *series, skipping=True).months if lack.months else set()
        absent = set(range(1, 13)) - {month.month for month in window.months if month not in skipped}
        if lack.months and (absent or not self._skips):
            for name, text in lack.incomplete.items():
                window.findings.missing(text, self._remedies.for_hours(name, setting, skip_helps=not absent))
            if self._skips and len(absent) < len(MONTHS):
                names = ", ".join(MONTHS[month - 1].title() for month in sorted(absent))
                text = f"{setting}: no year from {window.first_day} to {window.last_day} has a complete {names}"
                window.findings.missing(text, f"Choose other years with {setting}, or raise premium.most_missing")
            return []
        if lack.months:
            causes = " and ".join(lack.incomplete)
            text = f"the incomplete months {', '.join(ranges(sorted(lack.months)))} of {setting}, for lack of {causes}"
            window.findings.left_out(text)
        for text in lack.missing:
            window.findings.left_out(text)
        return [month for month in window.months if month not in lack.months]

    def _name_stand_ins(self, window: Window, months: list[Month], *, pla: bool = True, lmp: bool = False) -> None:
        found, is_whole_zone = Findings(), not self._record.whole_zone.isdisjoint(months)
        stand_ins.name_load(found, self._own, is_whole_zone=is_whole_zone)
        if pla:
            stand_ins.name_pla(found, self._own, self._pla_scale, is_whole_zone=is_whole_zone)
        if lmp:
            stand_ins.name_lmp(found, self._own)
        window.findings[:0] = found

    def history(self, year: int) -> Window:
        """Step 2's window: the months and periods that the multipliers pool."""
        record, years = self._record, self._premium.history_years(year)
        window, normalized = Window(date(years[0], 1, 1), date(years[-1], 12, 31)), self.has(record.pla, year)
        series = [record.load, *([record.pla] if normalized else []), record.zone, record.hub]
        if months := self._complete_months(window, "premium.history", *series):
            self._name_stand_ins(window, months, pla=normalized, lmp=True)
            if not normalized:
                window.findings.note(f"{self._utility} has no PLA for these years, so the raw load is the weight")
            cells = record.cells if normalized else record.raw_cells
            window.rows = [
                {"month": str(month), "period": period, **cells[month, period]._asdict()}
                for month in months
                for period in PERIODS
                if (month, period) in cells
            ]
        return window

    def _lacks_any_pla(self, window: Window, year: int) -> bool:
        if not self.has(self._record.pla, year):
            window.findings.missing(f"{self._record.pla.series}: there is none for these years", self._remedies.for_pla)
        return window.findings.blocked

    def load_years(self, year: int) -> Window:
        """Step 4's window: the whole days behind the daily normalized load."""
        record, years = self._record, self._premium.load_window(year)
        window = Window(date(years[0], 6, 1), date(years[-1] + 1, 5, 31))
        if self._lacks_any_pla(window, year):
            return window
        known = bisect_right(self._whole_days, load_span(self._premium, year)[1].last_day)
        if known and date(years[-1], 6, 1) <= (last := self._whole_days[known - 1]) < window.last_day:
            window = Window(_years_before(last + DAY, len(years)), last)
            text = f"the load years have not ended, so they are slid back to end on {last}"
            window.findings.note(text, provisional=True)
        if months := self._complete_months(window, "premium.load_years", record.load, record.pla):
            self._name_stand_ins(window, months)
            days = record.days.filter(_DATE.is_between(window.first_day, window.last_day))
            if skipped := [month.first_day for month in window.months if month not in months]:
                days = days.filter(~_DATE.dt.month_start().is_in(skipped))
            sums = _whole_days(days)
            for month in window.months:
                inside = (min(month.last_day, window.last_day) - max(month.first_day, window.first_day)).days + 1
                row = sums.get(month, {"days": 0, "whole_day_load": 0.0})
                window.rows.append({"month": str(month), **row, "window_days": inside if skipped else None})
            if days.height:
                window.first_day, window.last_day = days["date"][0], days["date"][-1]
        return window

    def transmission(self, year: int) -> Window:
        """Step 6's window: the contract's days, with the rate in force and the ratio of the two PLAs."""
        months, ratios = contract_months(year), self._record.pla_ratios
        window = Window(months[0].first_day, months[-1].last_day)
        first, last, findings = window.first_day, window.last_day, window.findings
        if self._lacks_any_pla(window, year):
            return window
        if self._rates.is_empty() or self._rates["effective_date"][0] > first:
            text = f"transmission: no rate of {self._utility} is in force on {first}"
            findings.missing(text, "Ingest the rate; only the auctions before 2021 need it")
            return window
        if not self.has(plas := self._record.both_plas, year):
            findings.missing(f"{plas.series}: there is none for these years", self._remedies.for_pla)
            return window
        if last >= self._today:
            text = f"the contract runs to {last}, so the latest transmission rate is carried forward"
            findings.note(text, provisional=True)
        known = ratios.filter(_DATE <= load_span(self._premium, year)[1].last_day)["date"][-1]
        lack = self._shortfall(Window(first, max(min(known, last), first - DAY)), plas, skipping=False)
        for name, text in lack.incomplete.items():
            if self._skips:
                findings.note(f"{text}; the nearest day's PLAs are used", provisional=True)
            else:
                findings.missing(text, self._remedies.for_hours(name, "", skip_helps=True))
        if findings.blocked:
            return window
        for text in lack.missing:
            findings.left_out(text)
        if known < last:
            findings.note(f"the PLA of {known} is carried forward to {last}", provisional=True)
        filled = _DATE.dt.month_start().is_in([month.first_day for month in lack.months]) | (_DATE > known)
        days = (
            pl.date_range(first, last, eager=True)
            .to_frame("date")
            .join_asof(ratios.filter(_DATE <= known), on="date", strategy="nearest", coalesce=False)
            .filter(filled | (_DATE == pl.col("date_right")))
            .join_asof(self._rates, left_on="date", right_on="effective_date")
        )
        # Weighted by the rate, so that a change in mid-month leaves the month's dollars exact.
        ratio = weighted_mean("pla_ratio", by="usd_per_mw_year")
        sums = _by_month(days, days=pl.len(), transmission_rate=mean("usd_per_mw_year"), pla_ratio=ratio)
        window.rows = [{"month": str(month), **sums[month]} for month in months]
        return window

    def _say_why_none_is_complete(self, window: Window) -> None:
        record, months = self._record, window.months
        each = (record.load, record.pla, record.zone)
        short = {one.series: len(self._shortfall(window, one, skipping=True).months) for one in each}
        at_fault = [name for name, count in short.items() if count == len(months)] or [" with ".join(short)]
        if record.load.series in at_fault and self._own.pla_stand_in == "load":
            at_fault = [name for name in at_fault if name != record.pla.series]
        for name in at_fault:
            remedy = self._remedies.for_hours(name, "", skip_helps=False) if name in short else "Ingest what they lack"
            window.findings.missing(f"{name}: no month from {months[0]} to {months[-1]} is complete", remedy)

    def realized(self, year: int) -> Window:
        """The contract's complete months so far."""
        record, months = self._record, contract_months(year)
        window = Window(months[0].first_day, months[-1].last_day)
        lack = self._shortfall(window, record.load, record.pla, record.zone, skipping=self._skips)
        complete = [month for month in months if month not in lack.months and month in record.served]
        if not any(record.served[month][1] and month in self._months for month in complete):
            if months[0].last_day < self._today:  # a contract that has not had its first month lacks nothing
                self._say_why_none_is_complete(window)
            return window
        self._name_stand_ins(window, complete, lmp=True)
        if len(complete) < len(months):
            text = f"only {len(complete)} of the contract's 36 months are complete ({listed(ranges(complete), 12)})"
            window.findings.note(f"{text}, and their seasons may differ from the whole contract's", provisional=True)
        for text in lack.missing:
            window.findings.left_out(text)
        if record.zone.without_peaks.intersection(months) and record.zone.series in lack.incomplete:
            window.findings.left_out(lack.incomplete[record.zone.series])
        names = ("hours", "normalized_load", "weighted_lmp_sum")
        window.rows = [
            {"month": str(month), **dict(zip(names, record.served[month], strict=True))}
            | self._months.get(month, {"days": 0, "whole_day_load": 0.0})
            for month in complete
        ]
        return window
