"""A hedge's load and futures prices from the lake."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline.calendar import PERIODS, PJM_PEAK, Month
from bgs_pipeline.cases.draft import Draft, Origin
from bgs_pipeline.cases.gathering.request import Data, MonthSpan, pass_on, take_table
from bgs_pipeline.config import names
from bgs_pipeline.config.validation import Day, Strict
from bgs_pipeline.errors import BgsError
from bgs_pipeline.models.kind import Name


class _Load(MonthSpan):
    utility: Name
    group: Name = "fp"
    years_back: Annotated[int, Field(strict=True, ge=0, le=30)] = 1
    """Each month is sized on the same month's load that many years before."""


class _Lake(Strict):
    trade_date: Day | None = None
    location: Name = names.ZONE_G
    load: _Load | None = None

    @model_validator(mode="after")
    def _asks(self) -> Self:
        if self.trade_date is None and self.load is None:
            raise ValueError("give a trade_date for the prices, a load table, or both")
        return self


def _gather_load(draft: Draft, data: Data, load: _Load) -> None:
    from bgs_pipeline.market import monthly

    back = 12 * load.years_back
    first, last = (month + -back for month in load.span)
    utility, group = names.canonical("utility", load.utility), names.canonical("customer_group", load.group)
    aligned = monthly.align({"mwh": monthly.load_of(data.table("load", first, last), utility, group)}, first, last)
    for year, number, period, mwh in monthly.energy(aligned.hours).iter_rows():
        then = Month(year, number)
        # The same mean MW, over the hours that the period has in the hedged month.
        scaled = mwh / PJM_PEAK.hours(then, period) * PJM_PEAK.hours(then + back, period)
        draft.fill(("months", str(then + back), f"{period}_mwh"), scaled, Origin(f"the lake: {aligned.about}"))
    draft.warnings += monthly.energy_warnings(aligned)
    pass_on(draft, data.doubts().in_months("load", f"{utility} {group}", first.through(last)))


def gather(draft: Draft, data: Data) -> None:
    if (lake := take_table(draft, "lake", _Lake)) is None:
        return
    from bgs_pipeline.market import curves

    if lake.load:
        _gather_load(draft, data, lake.load)
    if lake.trade_date and isinstance(given := draft.document.get("months"), dict):
        try:
            months = sorted(map(Month.parse, given))
        except ValueError as error:
            raise BgsError(f"{draft.source}: months: {error}.") from None
        futures = data.table("futures", *curves.months_to_read(lake.trade_date))
        curve = curves.curve(futures, names.canonical("location", lake.location), lake.trade_date, months)
        for month in months:
            prices = {f"{period}_price": curve.prices[month, period] for period in PERIODS}
            draft.fill(("months", str(month)), prices, Origin(f"the lake: {curve.origin}"))
        draft.warnings += curve.warnings
        pass_on(draft, data.doubts().of_curve(curve.location, curve.trade_date, PERIODS))
