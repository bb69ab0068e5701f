"""What a case such as `premium:PSEG:2023` asks of the lake."""

from typing import Literal

from bgs_pipeline.core import facts, names
from bgs_pipeline.core.calendar import CONTRACT_YEARS, today
from bgs_pipeline.core.errors import BgsError, MissingDataError
from bgs_pipeline.core.validation import Day, Strict, Year, validate
from bgs_pipeline.kinds.auction.gathering import AuctionInputs
from bgs_pipeline.kinds.auction.reads import reads
from bgs_pipeline.kinds.auction.summary import Scope, monthly_summary
from bgs_pipeline.kinds.draft import Draft, Origin
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES
from bgs_pipeline.kinds.request import Data, Partial
from bgs_pipeline.tables import INPUTS, schemas


class _Lake(Strict):
    trade_date: Day | None = None
    """Chooses the futures curve, in place of `premium.trade_dates`."""


class Wanted(Partial):
    lake: _Lake
    utility: str
    delivery_year: Year
    view: Literal["expected", "realized"] | None = None

    @property
    def key(self) -> tuple[str, int]:
        return self.utility, self.delivery_year

    def refusal(self, result: str, reasons: str) -> MissingDataError:
        return MissingDataError(f"there is no {result} of {self.utility} for {self.delivery_year}: {reasons}.")


def take_request(draft: Draft) -> Wanted | None:
    if "lake" not in draft.document:
        return None
    wanted = validate(Wanted, draft.document, draft.source)
    del draft.document["lake"]
    if wanted.lake.trade_date and (wanted.view == "realized" or draft.document["kind"] == "supply_cost"):
        raise BgsError(f"{draft.source}: lake.trade_date: this case uses no futures, so it has no curve to choose.")
    wanted.utility = names.canonical("utility", wanted.utility)
    return wanted


def read_inputs(wanted: Wanted, data: Data, needed: tuple[str, ...], *, supply_cost: bool = False) -> AuctionInputs:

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


def read_auction(key: tuple[str, int], data: Data) -> AuctionInputs:
    return read_inputs(Wanted(lake=_Lake(), utility=key[0], delivery_year=key[1]), data, LAKE_TABLES)


def default_reserve_margin(draft: Draft) -> None:
    """A case that gives no reserve margin takes PJM's pool requirement of each contract year."""
    first = draft.get(("delivery_year",))
    if "reserve_margin" in draft.document or not isinstance(first, int):
        return
    for index, year in enumerate(range(first, first + CONTRACT_YEARS)):
        margin = facts.reserve_margin(year)
        draft.set(("reserve_margin", index), margin.value, Origin(margin.source))
        if margin.borrowed_from:
            draft.findings.append(margin.caution(year))
