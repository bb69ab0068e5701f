"""A span of a group's history: which of its months can be used, and what is known against them."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from bgs_pipeline.core.calendar import DAY, SUMMER_MONTHS, Month, ranges
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.market import stand_ins
from bgs_pipeline.market.coverage import Lacking, Shortfall, shortfall
from bgs_pipeline.market.doubts import Doubts
from bgs_pipeline.market.history import History
from bgs_pipeline.market.remedies import Remedies
from bgs_pipeline.market.transmission import TransmissionMonths


@dataclass
class Window:
    first_day: date
    last_day: date
    findings: Findings = field(default_factory=Findings)
    rows: list[dict[str, Any]] = field(default_factory=list)
    """Its rows of the monthly summary; none if it is blocked."""

    def add(self, code: Code, text: str, about: Lacking | None = None, remedy: str = "") -> None:
        """A finding that spans the whole window."""
        kind, subject = (about.kind, about.series) if about else ("", "")
        self.findings.add(code, text, kind, subject, first_day=self.first_day, last_day=self.last_day, remedy=remedy)

    @cached_property
    def months(self) -> list[Month]:
        return Month.of(self.first_day).through(Month.of(self.last_day))


class Windows:
    def __init__(
        self, known: History, rates: pl.DataFrame, remedies: Remedies, settings: Settings, doubts: Doubts
    ) -> None:
        """`rates` are the utility's transmission rates."""
        self.known, self._remedies, self._settings, self._doubts = known, remedies, settings, doubts
        self._rate_rows, self._premium = rates, settings.premium
        self._skips = settings.premium.incomplete == "skip"

    @cached_property
    def _rates(self) -> TransmissionMonths:
        return TransmissionMonths(self.known.pla_ratios, self._rate_rows)

    def _shortfall(self, window: Window, *series: Lacking, skipping: bool) -> Shortfall:
        most = self._premium.most_missing
        return shortfall(series, window.first_day, window.last_day, most=most, jointly=not skipping)

    def _lmp_doubts(self, place: str, market: str, months: set[Month]) -> Findings:
        stand_in = self.known.own.lmp_stand_in
        location = stand_in.location if stand_in and place == self._settings.zone(self.known.utility) else place
        return self._doubts.in_months("lmp", f"{location} {market}", months)

    def _describe(
        self, window: Window, months: list[Month], *, pla: bool = True, zone: bool = False, hub: bool = False
    ) -> None:
        """Put first what is doubted in those months of the series that the window uses, and what stands in."""
        known, own, utility, used = self.known, self.known.own, self.known.utility, set(months)
        summers = {
            Month(year - 1, number) for year in {each.delivery_year for each in used} for number in SUMMER_MONTHS
        }
        load_months = used | summers if own.pla_stand_in == "load" else used
        found = self._doubts.in_months("load", f"{utility} {known.load_group}", load_months)
        found += self._doubts.in_months("peaks", utility, summers if own.pla_stand_in == "peaks" else ())
        found += self._doubts.in_months("pla", f"{utility} {known.group}", () if own.pla_stand_in else used)
        if zone:
            found += self._lmp_doubts(self._settings.zone(utility), self._premium.market, used)
        if hub:
            found += self._lmp_doubts(self._settings.futures_location(utility), known.hub_market, used)
        is_whole_zone = not known.whole_zone.isdisjoint(used)
        stand_ins.name_load(found, own, is_whole_zone=is_whole_zone)
        if pla and (own.pla_stand_in or known.group == "fp"):
            stand_ins.name_pla(found, own, self._settings.pla_scale(utility), is_whole_zone=is_whole_zone)
        if zone:
            stand_ins.name_lmp(found, own)
        window.findings[:0] = Findings.of(found)
        if exporting := sorted(known.exporting & used):
            text = (
                f"{known.load.series}: the peak or off-peak load of {listed(ranges(exporting))} adds up to less than 0"
            )
            window.add(Code.MISSING, text, known.load, "Check its sign. A net seller cannot be priced as a load")

    def _lacks(self, window: Window, plas: Lacking) -> Window:
        window.add(Code.MISSING, f"{plas.series}: there is none for these years", plas, self._remedies.for_pla)
        return window

    def transmission(self, months: list[Month], plas_by: date, today: date) -> Window:
        """Each month's rate in force and ratio of the two PLAs, with the PLAs that were known by a day."""
        window, plas, utility = (
            Window(months[0].first_day, months[-1].last_day),
            self.known.both_plas,
            self.known.utility,
        )
        first, last, findings = window.first_day, window.last_day, window.findings
        if not self._rates.has_rate_on(first):
            text = f"transmission: no rate of {utility} is in force on {first}"
            remedy = "Ingest the rate; only the auctions before 2021 need it"
            findings.add(Code.MISSING, text, "transmission", utility, first_day=first, last_day=first, remedy=remedy)
            return window
        if (latest := self._rates.last_pla_by(plas_by)) is None:
            return self._lacks(window, plas)
        if last >= today:
            text = f"the contract runs to {last}, so the latest transmission rate is carried forward"
            findings.add(Code.CARRIED, text, "transmission", utility, last_day=last)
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
        findings[:0] = self._doubts.of_rates(utility, self._rate_rows, first, last)
        if self.known.own.pla_stand_in is None:
            findings[:0] = self._doubts.in_months("pla", f"{utility} {self.known.group}", set(months))
        for month in months:
            sums = self._rates.month(month, latest, is_bridged=month in lack.months)
            window.rows.append({"month": str(month), **sums._asdict()})
        return window
