"""A CIEP supplier's months from the lake."""

from collections.abc import Callable
from contextlib import suppress

from bgs_pipeline.core import facts, names
from bgs_pipeline.core.calendar import TRANSMISSION_REMOVED, Month
from bgs_pipeline.core.findings import Findings
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds.draft import Draft, Origin
from bgs_pipeline.kinds.kind import Name
from bgs_pipeline.kinds.request import Data, MonthSpan, fill_months, take_table
from bgs_pipeline.market.parts import Part


class _Lake(MonthSpan):
    utility: Name
    group: Name = "ciep"
    eligible_group: Name | None = None
    """The load on which the standby fee is paid."""


def _fill_factor(draft: Draft, name: str, of_year: Callable[[int], Part[float]]) -> None:
    """Give a factor that the case leaves out: once if all its months lie in one delivery year, or else by month."""
    months = draft.document.get("months")
    if name in draft.document or not isinstance(months, dict):
        return
    years = {}
    for month, given in months.items():
        with suppress(ValueError):  # validation names a month that is misspelt
            if isinstance(given, dict) and name not in given:
                years[month] = Month.parse(month).delivery_year
    factors = {year: of_year(year) for year in sorted(set(years.values()))}
    for month, year in years.items():
        key = (name,) if len(factors) == 1 else ("months", month, name)
        draft.set(key, factors[year].value, Origin(factors[year].origin))
        draft.findings += factors[year].findings


def _published_margin(year: int) -> Part[float]:
    margin = facts.reserve_margin(year)
    part = Part(margin.value, margin.source)
    if margin.borrowed_from:
        part.findings.append(margin.caution(year))
    return part


def gather(draft: Draft, data: Data) -> None:
    if lake := take_table(draft, "lake", _Lake):
        _gather_months(draft, data, lake)
    _fill_factor(draft, "reserve_margin", _published_margin)


def _gather_months(draft: Draft, data: Data, lake: _Lake) -> None:
    from bgs_pipeline.kinds.ciep_payment.from_lake import eligible_months, is_paid_for_transmission, supply_months
    from bgs_pipeline.market import obligation, prices
    from bgs_pipeline.market.data import supply_reads

    settings, utility = data.settings(), names.canonical("utility", lake.utility)
    tables = {name: data.table(name, *span) for name, span in supply_reads(*lake.span).items()}
    group, doubts, (first, last) = names.canonical("customer_group", lake.group), data.doubts(), lake.span
    supplied = supply_months(tables, settings, utility, group, first, last)
    draft.findings += Findings.of(
        *(doubts.in_months(kind, f"{utility} {group}", lake.months) for kind in ("load", "pla")),
        doubts.in_months("lmp", f"{settings.zone(utility)} {settings.premium.market}", lake.months),
        doubts.of_rows("auctions", tables["auctions"].filter(utility=utility, product="ciep").to_dicts()),
    )
    fill_months(draft, supplied)
    if paid := [month for month in lake.months if is_paid_for_transmission(utility, month)]:
        draft.findings += doubts.of_rates(utility, tables["transmission"], first.first_day, paid[-1].last_day)
    for month in lake.months[len(paid) :]:
        if draft.get(key := ("months", str(month), "transmission_rate")) == 0:
            draft.set(
                key, 0.0, Origin(f"the Board's order: the utility pays for transmission from {TRANSMISSION_REMOVED}")
            )
    if lake.eligible_group:
        eligible = names.canonical("customer_group", lake.eligible_group)
        usage = eligible_months(tables["load"], utility, eligible, first, last)
        draft.findings += doubts.in_months("load", f"{utility} {eligible}", lake.months)
        fill_months(draft, usage)
    _fill_factor(draft, "reserve_margin", lambda year: obligation.reserve_margin(settings, year))
    if settings.of(utility).scaling_factor is not None:
        _fill_factor(draft, "scaling_factor", lambda year: obligation.scaling_factor(settings, utility, year))
    is_own = settings.of(utility).derating is not None
    origin = f"{dotted(['utilities', utility, 'derating'])} of bgs.toml" if is_own else "the default de-rating"
    draft.fill(("derating",), settings.derating(utility), Origin(origin))
    draft.fill(("ancillary",), settings.premium.ancillary, Origin(prices.ancillary_origin(settings.premium)))
