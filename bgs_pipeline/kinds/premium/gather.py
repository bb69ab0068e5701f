"""Filling the premium, the cost to serve or the supply cost of one auction from the lake."""

from typing import TYPE_CHECKING, Literal, NoReturn

from bgs_pipeline.core import facts, names
from bgs_pipeline.core.calendar import CONTRACT_YEARS, lost_transmission, today
from bgs_pipeline.core.errors import BgsError, MissingDataError
from bgs_pipeline.core.validation import Day, Strict, Year, validate
from bgs_pipeline.kinds.draft import Draft, Origin
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES
from bgs_pipeline.kinds.request import Data, Partial

if TYPE_CHECKING:
    from bgs_pipeline.kinds.auction.gathering import AuctionInputs, Gathered


class _Lake(Strict):
    trade_date: Day | None = None
    """Chooses the futures curve, in place of `premium.trade_dates`."""


class _Wanted(Partial):
    lake: _Lake
    utility: str
    delivery_year: Year
    view: Literal["expected", "realized"] | None = None

    @property
    def key(self) -> tuple[str, int]:
        return self.utility, self.delivery_year


def _wanted(draft: Draft) -> _Wanted | None:
    if "lake" not in draft.document:
        return None
    wanted = validate(_Wanted, draft.document, draft.source)
    del draft.document["lake"]
    if wanted.lake.trade_date and (wanted.view == "realized" or draft.document["kind"] == "supply_cost"):
        raise BgsError(f"{draft.source}: lake.trade_date: this case uses no futures, so it has no curve to choose.")
    wanted.utility = names.canonical("utility", wanted.utility)
    return wanted


def _inputs(wanted: _Wanted, data: Data, needed: tuple[str, ...], *, supply_cost: bool = False) -> "AuctionInputs":
    from bgs_pipeline.kinds.auction.gathering import AuctionInputs
    from bgs_pipeline.kinds.auction.summary import Scope, monthly_summary
    from bgs_pipeline.market.data import reads
    from bgs_pipeline.tables import INPUTS, schemas

    settings, year = data.settings(), wanted.delivery_year
    if day := wanted.lake.trade_date:
        premium = settings.premium.model_copy(update={"trade_dates": {year: day}})
        settings = settings.model_copy(update={"premium": premium})
    spans = reads(settings, year, supply_cost=supply_cost)
    tables = {name: schemas.empty(table) for name, table in INPUTS.items()}
    tables |= {name: data.table(name, *spans[name]) for name in needed if name in spans}
    scope = Scope(settings, [year], today(), *data.records(), wanted.utility)
    summarized = (tables[name] for name in ("load", "pla", "lmp", "peaks", "transmission", "auctions", "futures"))
    inputs = AuctionInputs(scope, monthly_summary=monthly_summary(scope, *summarized), **tables)
    if not (inputs.keys or supply_cost):
        raise MissingDataError(f"the lake has no load or auction of {wanted.utility} for {year}.")
    return inputs


def _refuse(result: str, wanted: _Wanted, reasons: str) -> NoReturn:
    raise MissingDataError(f"there is no {result} of {wanted.utility} for {wanted.delivery_year}: {reasons}.")


def _fill(draft: Draft, gathered: "Gathered", title: str) -> None:
    for key, derived in gathered.inputs.items():
        draft.fill((key,), derived.value, Origin(f"the lake: {derived.origin}"))
    for place, origin in gathered.cited.items():
        if draft.origin(place).text.startswith("the lake"):
            draft.origins[place] = Origin(f"the lake: {origin}")
    doubts = gathered.findings.columns()
    draft.status, draft.stand_ins = doubts["status"], gathered.findings.stand_ins
    if doubts["note"]:
        draft.warnings.append(f"{doubts['status']}: {doubts['note'].removesuffix('.')}")
    draft.document.setdefault("title", title)


def _default_reserve_margin(draft: Draft) -> None:
    """A case that gives no reserve margin takes PJM's pool requirement of each contract year."""
    first = draft.get(("delivery_year",))
    if "reserve_margin" in draft.document or not isinstance(first, int):
        return
    for index, year in enumerate(range(first, first + CONTRACT_YEARS)):
        margin = facts.reserve_margin(year)
        draft.set(("reserve_margin", index), margin.value, Origin(margin.source))
        if margin.borrowed_from:
            draft.weaken(margin.caution(year))


def gather_premium(draft: Draft, data: Data) -> None:
    if wanted := _wanted(draft):
        gathered = _inputs(wanted, data, LAKE_TABLES).premium(wanted.key)
        if gathered.findings.blocked:
            _refuse("premium", wanted, gathered.reasons)
        _fill(draft, gathered, f"Premium of {wanted.utility}, auction of February {wanted.delivery_year}")
    _default_reserve_margin(draft)


def _gather_view(draft: Draft, wanted: _Wanted, inputs: "AuctionInputs") -> None:
    """By default the expected cost, or the realized one where there is no expected."""
    reasons: list[str] = []
    only = "expected" if wanted.lake.trade_date else wanted.view
    for view in [only] if only else ["expected", "realized"]:
        gathered = inputs.cost(wanted.key, view)
        if not gathered.findings.blocked:
            if reasons:
                draft.warnings.append("this is the realized cost, as the lake lacks data for the expected one")
            title = f"{view.capitalize()} cost to serve of {wanted.utility}, auction of February {wanted.delivery_year}"
            return _fill(draft, gathered, title)
        reasons.append(f"for the {view} cost, {gathered.reasons}")
    _refuse("cost to serve", wanted, "; and ".join(reasons))


def gather_cost(draft: Draft, data: Data) -> None:
    if wanted := _wanted(draft):
        _gather_view(draft, wanted, _inputs(wanted, data, (*LAKE_TABLES, "adders")))
    _default_reserve_margin(draft)


def gather_supply(draft: Draft, data: Data) -> None:
    if wanted := _wanted(draft):
        needed = LAKE_TABLES if lost_transmission(wanted.delivery_year - 2) else ("auctions",)
        gathered = _inputs(wanted, data, needed, supply_cost=True).supply(wanted.key)
        if gathered.findings.blocked:
            _refuse("supply cost", wanted, gathered.reasons)
        _fill(draft, gathered, f"Supply cost of {wanted.utility}, from June {wanted.delivery_year}")
