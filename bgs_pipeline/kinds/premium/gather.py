"""The inputs of one auction's premium, for its case, its table, its findings and its range alike."""

from bgs_pipeline.core.calendar import covers_transmission
from bgs_pipeline.kinds.auction.gathering import AuctionInputs, contract_years, started
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.kinds.auction.request import default_reserve_margin, read_inputs, take_request
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.gathered import Gathered
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES
from bgs_pipeline.kinds.request import Data
from bgs_pipeline.market import prices
from bgs_pipeline.market.parts import Part


def conversion(lake: AuctionInputs, key: Key) -> Gathered:
    """Only what steps 4 to 6 need."""
    gathered = started("premium", key)
    gathered.take("load_years", lake.load_years(key))
    gathered.take("ciep_prices", lake.auctions.ciep_prices(key))
    lake.take_obligation(gathered, key, contract_years(key[1]).values())
    gathered.take("transmission", lake.transmission(key))
    return gathered


def from_lake(lake: AuctionInputs, key: Key) -> Gathered:
    gathered, premium, years = started("premium", key), lake.settings.premium, contract_years(key[1])
    lake.take_expected(gathered, key)
    gathered.take("fp_price", lake.auctions.price(key))
    gathered.take("ancillary", Part(premium.ancillary, prices.ancillary_origin(premium)))
    lake.take_obligation(gathered, key, years.values())
    gathered.take("ciep_prices", lake.auctions.ciep_prices(key))
    gathered.take("transmission", lake.transmission(key), optional=not covers_transmission(key[1]))
    with_proxy = {name: year for name, year in years.items() if year in lake.capacity.proxy_years(*key)}
    gathered.take(None, lake.capacity.prices(key[0], with_proxy, key[1]))
    return gathered


def since_the_auction(lake: AuctionInputs, key: Key) -> Gathered:
    """What the realized premium takes beyond the premium's own inputs."""
    gathered = Gathered()
    lake.take_realized(gathered, key)
    return gathered


def gather(draft: Draft, data: Data) -> None:
    if wanted := take_request(draft):
        gathered = from_lake(read_inputs(wanted, data, LAKE_TABLES), wanted.key)
        if gathered.findings.blocked:
            raise wanted.refusal("premium", gathered.findings.reasons)
        gathered.fill(draft)
        draft.document.setdefault("title", f"Premium of {wanted.utility}, auction of February {wanted.delivery_year}")
    default_reserve_margin(draft)
