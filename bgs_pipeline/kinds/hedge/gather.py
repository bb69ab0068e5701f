"""A hedge's load, futures prices and floating prices from the lake."""

from datetime import date
from statistics import fmean
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import PERIODS, PJM_PEAK, Month
from bgs_pipeline.core.errors import BgsError, MissingDataError, listed
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.validation import Day, Strict, dotted
from bgs_pipeline.kinds.draft import FROM_LAKE, Draft, Origin
from bgs_pipeline.kinds.kind import Name
from bgs_pipeline.kinds.request import Data, MonthSpan, fill_months, take_table
from bgs_pipeline.market.parts import Part
from bgs_pipeline.sheet import MonthKey


class _Load(MonthSpan):
    utility: Name
    group: Name = "fp"
    years_back: Annotated[int, Field(strict=True, ge=0, le=30)] = 1
    """Each month is sized on the same month's load that many years before."""


class _Lake(Strict):
    trade_date: Day | None = None
    location: Name = names.ZONE_G
    load: _Load | None = None
    settle_through: MonthKey | None = None
    market: Literal["da", "rt"] = "da"

    @model_validator(mode="after")
    def _asks(self) -> Self:
        if self.trade_date is None and self.load is None and self.settle_through is None:
            raise ValueError("give a trade_date for the prices, a load table, or a month to settle_through")
        if "market" in self.model_fields_set and self.settle_through is None:
            raise ValueError("market chooses the LMPs of the settlement, so give settle_through too")
        return self


def _gather_load(draft: Draft, data: Data, load: _Load) -> None:
    from bgs_pipeline.market import monthly, stand_ins

    back = 12 * load.years_back
    first, last = (month + -back for month in load.span)
    utility, group = names.canonical("utility", load.utility), names.canonical("customer_group", load.group)
    own = data.settings().of(utility)
    if group == "fp" and own.load_group != "fp":
        group, findings = own.load_group, Findings()
        stand_ins.name_load(findings, own, is_whole_zone=False)
        draft.findings += findings
    aligned = monthly.align({"mwh": monthly.load_of(data.table("load", first, last), utility, group)}, first, last)
    for year, number, period, mwh in monthly.energy(aligned.hours).iter_rows():
        then = Month(year, number)
        # The same mean MW, over the hours that the period has in the hedged month.
        scaled = mwh / PJM_PEAK.hours(then, period) * PJM_PEAK.hours(then + back, period)
        fill_months(draft, Part({str(then + back): {f"{period}_mwh": scaled}}, aligned.about))
    draft.findings += aligned.findings(monthly.COUNTS_AS_MEAN)
    draft.findings += data.doubts().in_months("load", f"{utility} {group}", first.through(last))


def _months(draft: Draft) -> list[Month]:
    given = draft.document.get("months")
    try:
        return sorted(map(Month.parse, given)) if isinstance(given, dict) else []
    except ValueError as error:
        raise BgsError(f"{draft.source}: months: {error}.") from None


def _gather_futures(
    draft: Draft, data: Data, lake: _Lake, location: str, trade_date: date, months: list[Month]
) -> None:
    from bgs_pipeline.market import curves

    futures = data.table("futures", *curves.months_to_read(trade_date))
    curve = curves.curve(futures, location, trade_date, months, lake.market)
    for month in months:
        prices = {f"{period}_price": curve.prices[month, period] for period in PERIODS}
        fill_months(draft, Part({str(month): prices}, curve.origin))
    draft.findings += curve.findings
    if lake.settle_through and curve.market != lake.market:
        settled = curves.MARKETS[lake.market]
        text = f"the hedge is priced at {curve.origin}, but settled at {settled} LMPs"
        remedy = f"Ingest the {settled} curve, or correct lake.market"
        draft.findings.add(Code.NOTE, text, "futures", location, remedy=remedy)
    draft.findings += data.doubts().of_curve(curve.location, curve.trade_date, PERIODS)


def _gather_floating(draft: Draft, data: Data, location: str, market: str, months: list[Month]) -> None:
    """Each period's plain mean of its hourly LMPs. A month that lacks an hour is refused."""
    from bgs_pipeline.market import monthly

    keys = {period: f"{period}_lmp" for period in PERIODS}
    wanted = {month: [("months", str(month), key) for key in keys.values()] for month in months}
    if typed := [dotted(key) for month in months for key in wanted[month] if draft.get(key) not in (None, FROM_LAKE)]:
        draft.findings.add(
            Code.NOTE, f"lake.settle_through takes no LMP from the lake where one is typed: {listed(typed)}"
        )
    months = [month for month in months if any(draft.get(key) in (None, FROM_LAKE) for key in wanted[month])]
    if not months:
        return
    lmp = monthly.lmp_of(data.table("lmp", months[0], months[-1]), location, market)
    for month in months:
        try:
            aligned = monthly.align({"lmp": lmp}, month, month, whole=True)
        except MissingDataError as error:
            raise MissingDataError(f"lake.settle_through: {month} cannot be settled: {error}") from None
        means = {keys[period]: fmean(aligned.hours.filter(period=period)["lmp"]) for period in PERIODS}
        draft.fill(("months", str(month)), means, Origin(f"the lake: {aligned.about}"))
    draft.findings += data.doubts().in_months("lmp", f"{location} {market}", months)


def gather(draft: Draft, data: Data) -> None:
    if (lake := take_table(draft, "lake", _Lake)) is None:
        return
    if lake.load:
        _gather_load(draft, data, lake.load)
    location, months = names.canonical("location", lake.location), _months(draft)
    if lake.trade_date and months:
        _gather_futures(draft, data, lake, location, lake.trade_date, months)
    if lake.settle_through and months:
        if (last := Month.parse(lake.settle_through)) < months[0]:
            raise BgsError(
                f"{draft.source}: lake.settle_through: {last} is before the hedge's first month, {months[0]}."
            )
        _gather_floating(draft, data, location, lake.market, [month for month in months if month <= last])
