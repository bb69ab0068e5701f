"""Filling the premium, the cost to serve or the supply cost of one auction from the lake."""

from typing import TYPE_CHECKING, Literal

from bgs_pipeline.calendar import today
from bgs_pipeline.cases.draft import Draft, Origin
from bgs_pipeline.cases.gathering.request import Data, Partial
from bgs_pipeline.config import names
from bgs_pipeline.config.validation import Day, Strict, Year, validate
from bgs_pipeline.errors import BgsError, MissingDataError
from bgs_pipeline.models.premium.case import LAKE_TABLES

if TYPE_CHECKING:
    from bgs_pipeline.market.case_inputs import AuctionInputs, Gathered


class _Lake(Strict):
    trade_date: Day | None = None
    """Chooses the futures curve, in place of `premium.trade_dates`."""


class _Wanted(Partial):
    lake: _Lake
    utility: str
    delivery_year: Year
    view: Literal["expected", "realized"] | None = None


def _wanted(draft: Draft) -> _Wanted | None:
    if "lake" not in draft.document:
        return None
    wanted = validate(_Wanted, draft.document, draft.source)
    del draft.document["lake"]
    if wanted.lake.trade_date and (wanted.view == "realized" or draft.document["kind"] == "supply_cost"):
        raise BgsError(f"{draft.source}: lake.trade_date: this case uses no futures, so it has no curve to choose.")
    wanted.utility = names.canonical("utility", wanted.utility)
    return wanted


def _inputs(wanted: _Wanted, data: Data, needed: tuple[str, ...]) -> "AuctionInputs":
    from bgs_pipeline.market.case_inputs import AuctionInputs
    from bgs_pipeline.market.data import reads
    from bgs_pipeline.market.summary import Scope
    from bgs_pipeline.tables import INPUTS, schemas

    settings, year = data.settings(), wanted.delivery_year
    if day := wanted.lake.trade_date:
        premium = settings.premium.model_copy(update={"trade_dates": {year: day}})
        settings = settings.model_copy(update={"premium": premium})
    spans = reads(settings, year)
    tables = {name: data.table(name, *spans[name]) if name in spans else schemas.empty(INPUTS[name]) for name in needed}
    return AuctionInputs(Scope(settings, [year], today(), *data.records(), wanted.utility), tables)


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


def gather_premium(draft: Draft, data: Data) -> None:
    if wanted := _wanted(draft):
        title = f"Premium of {wanted.utility}, auction of February {wanted.delivery_year}"
        _fill(draft, _inputs(wanted, data, LAKE_TABLES).premium(), title)


def gather_cost(draft: Draft, data: Data) -> None:
    if wanted := _wanted(draft):
        asked = "expected" if wanted.lake.trade_date else wanted.view  # never the realized cost in place of a curve
        gathered = _inputs(wanted, data, (*LAKE_TABLES, "adders")).cost(asked)
        view = str(gathered.inputs["view"].value).capitalize()
        _fill(draft, gathered, f"{view} cost to serve of {wanted.utility}, auction of February {wanted.delivery_year}")


def gather_supply(draft: Draft, data: Data) -> None:
    if wanted := _wanted(draft):
        from bgs_pipeline.market.case_inputs import Gathered
        from bgs_pipeline.market.data import reads
        from bgs_pipeline.market.prices import Auctions

        utility, year, gathered = wanted.utility, wanted.delivery_year, Gathered()
        auctions = Auctions(
            data.table("auctions", *reads(data.settings(), year, supply_cost=True)["auctions"]), data.doubts()
        )
        gathered.take("auctions", auctions.in_supply((utility, year)))
        if gathered.findings.blocked:
            raise MissingDataError(f"there is no supply cost of {utility} for {year}: {gathered.reasons}.")
        _fill(draft, gathered, f"Supply cost of {utility}, from June {year}")
