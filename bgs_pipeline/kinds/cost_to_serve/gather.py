"""The inputs of one auction's cost to serve, for its case, its table, its findings and its range alike."""

from bgs_pipeline.core.calendar import TRANSMISSION_REMOVED, covers_transmission
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.names import NEW_JERSEY
from bgs_pipeline.kinds.auction.gathering import AuctionInputs, contract_years, started, was_amended
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.kinds.auction.request import default_reserve_margin, read_inputs, take_request
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.gathered import Gathered
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES
from bgs_pipeline.kinds.request import Data
from bgs_pipeline.market import unknowns
from bgs_pipeline.market.parts import Part


def from_lake(lake: AuctionInputs, key: Key, view: str) -> Gathered:
    (utility, auction), gathered, years = key, started("cost_to_serve", key), contract_years(key[1])
    pays_transmission = covers_transmission(auction)
    if view == "expected":
        lake.take_expected(gathered, key)
    else:
        months = lake.take_realized(gathered, key)
        years = {name: year for name, year in years.items() if any(month.delivery_year == year for month in months)}
        if was_amended(key) and months and months[0] >= TRANSMISSION_REMOVED:
            pays_transmission = False
    gathered.take("view", Part(view))
    gathered.take("fp_price", lake.auctions.fp_price(key), optional=True)
    lake.take_obligation(gathered, key, years.values())
    gathered.take(None, lake.capacity.prices(utility, years, auction))
    gathered.take("adders", lake.adders.of(utility, years))
    if pays_transmission:
        gathered.take("transmission", lake.transmission(key))
    elif utility not in NEW_JERSEY:
        text = "the cost has no transmission, as in New Jersey's contracts since 2021"
        gathered.findings.add(Code.NOTE, text, "transmission")
    uses_basis = view == "realized" or lake.settings.futures_location(utility) != lake.settings.zone(utility)
    gathered.unknowns += unknowns.of_stand_ins(utility, lake.settings, gathered.findings, uses_basis=uses_basis)
    return gathered


def gather(draft: Draft, data: Data) -> None:
    """By default the expected cost, or the realized one where there is no expected."""
    if wanted := take_request(draft):
        lake, reasons = read_inputs(wanted, data, (*LAKE_TABLES, "adders")), []
        only = "expected" if wanted.lake.trade_date else wanted.view
        for view in [only] if only else ["expected", "realized"]:
            if not (gathered := from_lake(lake, wanted.key, view)).findings.blocked:
                break
            reasons.append(f"for the {view} cost, {gathered.findings.reasons}")
        else:
            raise wanted.refusal("cost to serve", "; and ".join(reasons))
        if reasons:
            draft.findings.add(Code.NOTE, "this is the realized cost, as the lake lacks data for the expected one")
        gathered.fill(draft)
        title = f"{view.capitalize()} cost to serve of {wanted.utility}, auction of February {wanted.delivery_year}"
        draft.document.setdefault("title", title)
    default_reserve_margin(draft)
