"""The inputs of a filing that a case marks with "lake"."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pydantic import Field

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import PJM_PEAK, SEASONS, Month, delivery_months
from bgs_pipeline.core.errors import BgsError, MissingDataError, listed
from bgs_pipeline.core.validation import Day, Strict, Year, YearSpan, dotted, in_one_message, problems, validate
from bgs_pipeline.kinds.billing_peak import BillingPeak
from bgs_pipeline.kinds.draft import FROM_LAKE, Draft, Origin
from bgs_pipeline.kinds.filing.inputs import Filing, Seasons
from bgs_pipeline.kinds.request import Data, Partial, is_built_in
from bgs_pipeline.market.parts import Part

KEYS = {
    "classes": ("usage", "peak_share", "billing_peak_share", "capacity_mw", "transmission_mw"),
    "markets": ("forward_peak", "forward_off_peak", "off_peak_ratio", "basis_peak", "basis_off_peak"),
}


class _Places(Strict):
    zone: str | None = None
    futures_location: str | None = None


class _Options(Strict):
    history: YearSpan | None = None
    trade_date: Day | None = None
    obligations_on: Day | None = None
    groups: dict[str, str] = Field(default_factory=dict)
    billing_peak: dict[str, BillingPeak] = Field(default_factory=dict)
    """The tariff's on-peak hours, by class."""
    markets: dict[str, _Places] = Field(default_factory=dict)


class _Request(Partial):
    utility: str
    delivery_year: Year
    seasons: Seasons
    lake: _Options = Field(default_factory=_Options)


def _leave_outlook_behind(draft: Draft) -> None:
    """A built-in filing's outlook does not follow a case that extends it into another delivery year."""
    year, outlook = draft.get(("delivery_year",)), draft.get(("outlook",))
    restated = isinstance(year, int) and not is_built_in(draft, ("delivery_year",))
    if restated and is_built_in(draft, ("outlook",)) and min(outlook, default="") != str(year + 1):
        draft.remove(("outlook",))


def _one_price_for_both_seasons(draft: Draft) -> None:
    markets = draft.get(("markets",))
    for key in [("markets", name, "capacity") for name in markets] if isinstance(markets, dict) else ():
        if isinstance(price := draft.get(key), int | float):
            draft.set(key, dict.fromkeys(SEASONS, price), draft.origin(key))


def _unanswerable(draft: Draft, wanted: list[tuple[str, str, str]]) -> Iterator[str]:
    """What is wrong with the way in which the case asks the lake."""
    yield from problems(_Request, draft.document)
    for table, name, key in wanted:
        if key not in KEYS[table]:
            yield f"{dotted([table, name, key])}: cannot come from the lake; only {', '.join(KEYS[table])} can."
        elif key == "billing_peak_share" and draft.get(hours := ("lake", "billing_peak", name)) is None:
            yield (
                f"{dotted([table, name, key])}: the lake needs the tariff's on-peak hours. For 8:00 to 22:00, "
                f"add {dotted(hours)} = {{ first_hour = 8, last_hour = 21 }}."
            )


def _take(draft: Draft, data: Data, wanted: list[tuple[str, str, str]]) -> None:
    lacking: dict[str, list[str]] = {}
    for key in wanted:
        try:
            derived = derive(draft, data, *key)
        except MissingDataError as error:
            lacking.setdefault(str(error), []).append(dotted(key))
        else:
            draft.set(key, derived.value, Origin(f"the lake: {derived.origin}"))
            draft.findings += derived.findings
    if lacking:
        lines = [
            f"{first}: {cause}" + (f" That also holds up {listed(others)}." if others else "")
            for cause, (first, *others) in lacking.items()
        ]
        raise MissingDataError(in_one_message(draft.source, lines))


def gather(draft: Draft, data: Data) -> None:
    _leave_outlook_behind(draft)
    _one_price_for_both_seasons(draft)
    wanted = [(table, name, key) for table in KEYS for name, key in draft.wanted_from_lake(table)]
    if (wanted or "lake" in draft.document) and (found := list(_unanswerable(draft, wanted))):
        typed = {key: value for key, value in draft.document.items() if key in Filing.model_fields}
        raise BgsError(in_one_message(draft.source, [*found, *problems(Filing, typed, pending=FROM_LAKE)]))
    _take(draft, data, wanted)
    if "lake" in draft.document:
        draft.lake_options = validate(_Request, draft.document, draft.source).lake.model_dump(exclude_defaults=True)
        del draft.document["lake"]


def derive(draft: Draft, data: Data, table: str, name: str, key: str) -> Part[Any]:
    """One input of a class or a market, from the lake. The doubts about its data go to the draft."""
    request = validate(_Request, draft.document, draft.source)
    return (_class_input if table == "classes" else _market_input)(draft, request, data, name, key)


def _history(request: _Request) -> tuple[Month, Month]:
    first, last = request.lake.history or (request.delivery_year - 1,) * 2
    return Month(first, 1), Month(last, 12)


def _class_input(draft: Draft, request: _Request, data: Data, name: str, key: str) -> Part[Any]:
    from bgs_pipeline.kinds.filing import from_lake

    utility = names.canonical("utility", request.utility)
    group = names.canonical("customer_group", request.lake.groups.get(name, name))
    first, last = _history(request)
    if key in ("usage", "peak_share", "billing_peak_share"):
        if key == "billing_peak_share" and name not in request.lake.billing_peak:
            raise MissingDataError(f"lake.billing_peak has no hours for {name}.")
        window = request.lake.billing_peak[name].window if key == "billing_peak_share" else PJM_PEAK
        draft.findings += data.doubts().in_months("load", f"{utility} {group}", first.through(last))
        load = data.table("load", first, last)
        return from_lake.class_load(load, utility, group, first, last, window)[key.removeprefix("billing_")]
    day = request.lake.obligations_on or last.last_day
    draft.findings += data.doubts().on_days("pla", f"{utility} {group}", [day])
    return from_lake.obligation(data.table("pla", Month.of(day), Month.of(day)), utility, group, day, key)


def _market_input(draft: Draft, request: _Request, data: Data, name: str, key: str) -> Part[Any]:
    from bgs_pipeline.kinds.filing import from_lake
    from bgs_pipeline.market import curves

    settings, utility, year = data.settings(), names.canonical("utility", request.utility), request.delivery_year
    places, summer = request.lake.markets.get(name, _Places()), request.seasons.summer_months
    hub = names.canonical("location", places.futures_location or settings.futures_location(utility))
    day, market = request.lake.trade_date or settings.premium.trade_date(year), settings.premium.market

    def curve(periods: tuple[str, ...]) -> curves.Curve:
        futures = data.table("futures", *curves.months_to_read(day))
        return curves.curve(futures, hub, day, delivery_months(year), market, periods)

    if not key.startswith("basis_"):
        chosen = curve(from_lake.periods_of(key))
        draft.findings += data.doubts().of_curve(hub, chosen.trade_date, from_lake.periods_of(key))
        return from_lake.forward(chosen, delivery_months(year), summer, key)
    # The basis scales the forwards, so where they are the lake's curve it is taken against that curve's market.
    hub_market: str = market
    with suppress(MissingDataError):
        chosen = curve(("peak",))
        prices = from_lake.forward(chosen, delivery_months(year), summer, "forward_peak").value
        if draft.get(("markets", name, "forward_peak")) in (FROM_LAKE, prices):
            hub_market = chosen.market
    zone = names.canonical("location", places.zone or settings.zone(utility))
    first, last = _history(request)
    for series in (f"{zone} {market}", f"{hub} {hub_market}"):
        draft.findings += data.doubts().in_months("lmp", series, first.through(last))
    lmp = data.table("lmp", first, last)
    return from_lake.basis(lmp, (zone, market), (hub, hub_market), first, last, summer)[key]
