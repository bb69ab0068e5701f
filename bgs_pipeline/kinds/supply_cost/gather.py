"""The inputs of one delivery year's supply cost, for its case, its table and its findings alike."""

from bgs_pipeline.core.calendar import TRANSMISSION_REMOVED, Month, lost_transmission
from bgs_pipeline.kinds.auction.gathering import AuctionInputs, started, was_amended
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.kinds.auction.request import read_inputs, take_request
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.gathered import Gathered
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES
from bgs_pipeline.kinds.request import Data


def from_lake(lake: AuctionInputs, key: Key) -> Gathered:
    gathered, bought = started("supply_cost", key), lake.auctions.in_supply(key)
    gathered.take("auctions", bought)
    for year, auction in (bought.value or {}).items():
        if was_amended((key[0], int(year))) and Month(key[1] + 1, 5) >= TRANSMISSION_REMOVED:
            assumed = lake.assumed_transmission((key[0], int(year)), key)
            auction["assumed_transmission"] = assumed.value
            gathered.findings += assumed.findings
            gathered.origins["auctions", year, "assumed_transmission"] = assumed.origin
    return gathered


def gather(draft: Draft, data: Data) -> None:
    if wanted := take_request(draft):
        needed = LAKE_TABLES if lost_transmission(wanted.delivery_year - 2) else ("auctions",)
        gathered = from_lake(read_inputs(wanted, data, needed, supply_cost=True), wanted.key)
        if gathered.findings.blocked:
            raise wanted.refusal("supply cost", gathered.findings.reasons)
        gathered.fill(draft)
        draft.document.setdefault("title", f"Supply cost of {wanted.utility}, from June {wanted.delivery_year}")
