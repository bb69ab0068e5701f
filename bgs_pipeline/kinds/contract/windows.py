"""What a contract's ledger takes from a group's history, as it was known on one day."""

from datetime import date
from typing import Any

from bgs_pipeline.core.calendar import DAY, MONTHS, PERIODS, PJM_PEAK, Month, ranges
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.market.coverage import Lacking
from bgs_pipeline.market.windows import Window, Windows

HISTORY_MONTHS = 60
_FRESH_PLA_DAYS = 92


def history_span(as_of: date, years: tuple[int, int] | None) -> tuple[Month, Month]:
    """Those calendar years as far as they had passed; by default the 60 months before the day's month."""
    if years is None:
        return Month.of(as_of) + -HISTORY_MONTHS, Month.of(as_of) + -1
    return Month(years[0], 1), min(Month(years[1], 12), Month.of(as_of + DAY) + -1)


class LedgerWindows(Windows):
    def _series(self, *, with_prices: bool, with_hub: bool) -> list[Lacking]:
        known = self.known
        return [known.load, known.pla, *([known.zone] if with_prices else []), *([known.hub] if with_hub else [])]

    def last_pla(self, as_of: date) -> tuple[date, float] | None:
        known = self.known.plas["date"].search_sorted(as_of, side="right")
        return self.known.plas.row(known - 1) if known else None

    def _say_what_is_lacking(self, window: Window, series: list[Lacking], absent: list[int]) -> None:
        names = "any month" if len(absent) == len(MONTHS) else listed([MONTHS[each - 1].title() for each in absent], 12)
        short = {each.series: self._shortfall(window, each, skipping=True).months for each in series}
        held = {name: {month.month for month in window.months if month not in its} for name, its in short.items()}
        at_fault = [each for each in series if set(absent) - held[each.series]]
        if not at_fault:  # each has those months, but in different years
            at_fault = [each for each in series if any(month.month in absent for month in short[each.series])]
        if self.known.load in at_fault and self.known.own.pla_stand_in == "load":
            at_fault = [
                each
                for each in at_fault
                if each != self.known.pla or short[each.series] > short[self.known.load.series]
            ]
        for each in at_fault or series[:1]:
            span = f"{Month.of(window.first_day)} to {Month.of(window.last_day)}"
            text = f"{each.series}: too little history; no year from {span} has all the data of {names}"
            window.add(Code.MISSING, text, each, self._remedies.for_hours(each.series, "", skip_helps=False))

    def pooled(self, term: list[Month], as_of: date, years: tuple[int, int] | None, *, with_prices: bool) -> Window:
        """The cells of the complete months of history that share a calendar month with the term, and the last PLA.

        The history ends where the data does. Unless its years are fixed, it also starts there.
        """
        first, last = history_span(as_of, years)
        window, needed = Window(first.first_day, max(first, last).last_day), {month.month for month in term}
        if last < first:
            window.add(Code.MISSING, f"history: no month of it had ended by {as_of}", remedy="Choose earlier years")
            return window
        series = self._series(with_prices=with_prices, with_hub=with_prices)
        complete, pla = self.complete(first, last, with_prices=with_prices), self.last_pla(as_of)
        if (absent := sorted(needed - {month.month for month in complete})) or pla is None:
            self._say_what_is_lacking(window, series, absent or sorted(needed))
            return window
        window = Window((first if years else complete[0]).first_day, complete[-1].last_day)
        lack = self._shortfall(window, *series, skipping=self._skips)
        if any(month.month in needed for month in lack.months):
            for each in lack.incomplete:
                remedy = self._remedies.for_hours(each.series, "", skip_helps=True)
                window.findings.append(each.finding(Code.LEFT_OUT if self._skips else Code.MISSING, remedy=remedy))
        if window.findings.blocked:
            return window
        if (window.months[0], window.months[-1]) != (first, last):
            text = (
                f"the history is {window.months[0]} to {window.months[-1]}, as the rest of {first} to {last} is not in"
            )
            window.add(Code.ESTIMATED, text, self.known.load)
        if (as_of - pla[0]).days > _FRESH_PLA_DAYS:
            window.add(Code.CARRIED, f"the last PLA known on {as_of} is that of {pla[0]}", self.known.pla)
        window.findings += [each.finding(Code.LEFT_OUT) for each in lack.missing]
        used = [month for month in complete if month.month in needed]
        self._describe(window, used, zone=with_prices, hub=with_prices)
        window.findings += self._doubts.on_days("pla", f"{self.known.utility} {self.known.group}", [pla[0]])
        window.findings = Findings.of(window.findings)
        window.rows = [
            row | {"pla_mw": pla[1]} for month in used for row in self.rows_of(month, with_prices=with_prices)
        ]
        return window

    def complete(self, first: Month, last: Month, *, with_prices: bool) -> list[Month]:
        window, series = (
            Window(first.first_day, last.last_day),
            self._series(with_prices=with_prices, with_hub=with_prices),
        )
        incomplete = self._shortfall(window, *series, skipping=self._skips).months
        return [month for month in window.months if month not in incomplete]

    def rows_of(self, month: Month, *, with_prices: bool) -> list[dict[str, Any]]:
        return [{"month": str(month), "period": period, **self._sums(month, period, with_prices)} for period in PERIODS]

    def _sums(self, month: Month, period: str, with_prices: bool) -> dict[str, float]:
        if with_prices:
            return self.known.cells[month, period]._asdict()
        usage = self.known.usage[month, period]
        return {"hours": usage.hours, "normalized_load": usage.hours * (usage.normalized_load or 0.0)}

    def settled(self, ended: list[Month], *, with_prices: bool, with_hub: bool) -> Window:
        """Those of the months that are complete, each with its load and prices by period, and its mean PLA."""
        if not ended:
            return Window(date.min, date.min)
        window = Window(ended[0].first_day, ended[-1].last_day)
        lack = self._shortfall(window, *self._series(with_prices=with_prices, with_hub=with_hub), skipping=self._skips)
        if waiting := [month for month in ended if month in lack.months]:
            series = " and ".join(each.series for each in lack.incomplete)
            text = f"{listed(ranges(waiting))} ended, but the {series} is not all in, so the last curve's value is kept"
            window.findings.append(lack.incomplete[0].finding(Code.CARRIED, text))
        if complete := [month for month in ended if month not in lack.months]:
            self._describe(window, complete, zone=with_prices, hub=with_hub)
            window.findings += [each.finding(Code.LEFT_OUT) for each in lack.missing]
        for month, period in ((month, period) for month in complete for period in PERIODS):
            usage = self.known.usage[month, period]
            window.rows.append(
                {
                    "month": str(month),
                    "period": period,
                    "mwh": (usage.mwh or 0.0) * PJM_PEAK.hours(month, period),
                    "weighted_lmp": usage.weighted_lmp if with_prices else None,
                    "hub_lmp": usage.hub_lmp if with_hub else None,
                    "pla_mw": self.known.mean_plas[month],
                }
            )
        return window
