"""One auction's cost to serve from the lake: the ledger of its BGS contract, seen from the auction or from its end.

The case, the table, its findings and its range all start here.
"""

from bgs_pipeline.core.calendar import (
    CONTRACT_YEAR_NAMES,
    PERIODS,
    TRANSMISSION_REMOVED,
    Month,
    contract_months,
    covers_transmission,
)
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.names import NEW_JERSEY
from bgs_pipeline.core.validation import Document
from bgs_pipeline.kinds.auction.gathering import AuctionInputs, was_amended
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.kinds.auction.request import Wanted, default_reserve_margin, read_inputs, take_request
from bgs_pipeline.kinds.contract import gather as contract
from bgs_pipeline.kinds.contract import parts
from bgs_pipeline.kinds.contract.terms import Terms
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.gathered import Gathered
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES
from bgs_pipeline.kinds.request import Data
from bgs_pipeline.market import unknowns
from bgs_pipeline.market.parts import Part


def _take_expected(lake: AuctionInputs, gathered: Gathered, key: Key) -> list[Month]:
    stored, curve, months = lake.windows("pooled")[key], lake.curves.chosen(key), contract_months(key[1])
    about = stored.part("load, pla and lmp")
    pool = parts.pooled(stored.rows, about.origin, about.findings)
    hub = f"the {lake.curves.market(key)} lmp of {lake.settings.futures_location(key[0])}"
    pool.sources = {
        ("cells", name, period, "hub_lmp"): hub for name in (pool.value or {}).get("cells", ()) for period in PERIODS
    }
    gathered.take(None, pool)
    prices = curve.value and {
        str(month): {period: curve.value.prices[month, period] for period in PERIODS} for month in months
    }
    gathered.take("futures", Part(prices, curve.origin, curve.findings, unknowns=curve.unknowns))
    return months


def _take_realized(lake: AuctionInputs, gathered: Gathered, key: Key) -> list[Month]:
    stored = lake.windows("settled")[key]
    about = stored.part("load, pla and lmp")
    gathered.take("settled", parts.settled(stored.rows, about.origin, about.findings))
    months = list(map(Month.parse, gathered.inputs.get("settled", ())))
    if was_amended(key) and months and months[-1] >= TRANSMISSION_REMOVED:
        gathered.take("assumed_transmission", lake.assumed_transmission(key, key))
    return months


def from_lake(lake: AuctionInputs, key: Key, view: str, typed: Document | None = None) -> Gathered:
    """A case of the kind `contract`. `typed` holds what the case gives itself."""
    (utility, auction), settings = key, lake.settings
    gathered = Gathered({"kind": "contract", "utility": utility, "auction": auction, "view": view})
    months = (_take_expected if view == "expected" else _take_realized)(lake, gathered, key)
    gathered.take("fp_price", lake.auctions.price(key), optional=True)
    terms = Terms(utility=utility, auction=auction)
    parts.take_yearly(gathered, terms, months, settings, (lake.capacity, lake.adders), typed or {})
    covered = months if covers_transmission(auction) else []
    if view == "realized" and was_amended(key):
        covered = [month for month in covered if month < TRANSMISSION_REMOVED]
    if covered:
        stored = lake.windows("transmission_ahead" if view == "expected" else "transmission")[key]
        about = stored.part("transmission and pla")
        gathered.take("transmission", parts.transmission(stored.rows, covered, about.origin, about.findings))
    elif utility not in NEW_JERSEY:
        text = "the cost has no transmission, as in New Jersey's contracts since 2021"
        gathered.findings.add(Code.NOTE, text, "transmission")
    uses_basis = view == "realized" or settings.futures_location(utility) != settings.zone(utility)
    gathered.unknowns += unknowns.of_stand_ins(utility, settings, gathered.findings, uses_basis=uses_basis)
    return gathered


def _name_the_years(document: Document) -> None:
    """A cost to serve lists its three years' factors, where a contract has a table of them."""
    for key in ("reserve_margin", "scaling_factor"):
        if isinstance(given := document.get(key), list) and len(given) == len(CONTRACT_YEAR_NAMES):
            document[key] = dict(zip(CONTRACT_YEAR_NAMES, given, strict=True))


def _as_contract(draft: Draft, wanted: Wanted, data: Data) -> None:
    """Another day, or a scenario, needs more of the history than the monthly summary holds."""
    if wanted.view == "realized" or wanted.lake.model_fields_set:
        raise BgsError(f'{draft.source}: as_of and scenario need a case with kind = "contract" and auction = YEAR.')
    for key in ("delivery_year", "view"):
        draft.document.pop(key, None)
    draft.document |= {"kind": "contract", "auction": wanted.delivery_year}
    draft.document.setdefault("as_of", data.settings().premium.priced_on(wanted.delivery_year))
    contract.gather(draft, data)


def gather(draft: Draft, data: Data) -> None:
    """From the lake the case becomes a contract: by default as expected, or failing that as realized."""
    if (wanted := take_request(draft)) is None:
        return default_reserve_margin(draft)
    _name_the_years(draft.document)
    if draft.document.keys() & {"as_of", "scenario"}:
        return _as_contract(draft, wanted, data)
    lake, reasons = read_inputs(wanted, data, (*LAKE_TABLES, "adders")), []
    only = "expected" if wanted.lake.trade_date else wanted.view
    for view in [only] if only else ["expected", "realized"]:
        if not (gathered := from_lake(lake, wanted.key, view, draft.document)).findings.blocked:
            break
        reasons.append(f"for the {view} cost, {gathered.findings.reasons}")
    else:
        raise wanted.refusal("cost to serve", "; and ".join(reasons))
    if reasons:
        draft.findings.add(Code.NOTE, "this is the realized cost, as the lake lacks data for the expected one")
    for key in ("kind", "utility", "delivery_year"):
        del draft.document[key]
    gathered.fill(draft)
    title = f"{view.capitalize()} cost to serve of {wanted.utility}, auction of February {wanted.delivery_year}"
    draft.document.setdefault("title", title)
    return contract.close(draft)
