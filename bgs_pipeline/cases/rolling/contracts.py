"""Moving a filing's contracts on by a year."""

import copy
import re

from bgs_pipeline.cases import Case
from bgs_pipeline.cases.rolling.next_year import NextYear
from bgs_pipeline.core.calendar import CONTRACT_YEARS, SEASONS
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.validation import Document, dotted
from bgs_pipeline.sheet.inputs import Written

_OF_ONE_YEAR = ("true_up_times", "extra_payment")
_TRUE_UP = "last year's does not apply. If one is due, write { capacity_price = ..., proxy_price = ... }"


def auction_years(document: Document) -> dict[str, int]:
    """The contracts that an auction awarded, with its year. Others, such as an RFP's, have none."""
    years = {}
    for name, contract in document.get("contracts", {}).items():
        if year := contract.get("auction_year") or (int(name) if re.fullmatch("[0-9]{4}", name) else None):
            years[name] = year
    return years


def move_on(rolled: NextYear, last: Case) -> None:
    contracts, years = rolled.draft.document.get("contracts", {}), auction_years(rolled.draft.document)
    if not contracts:
        return
    if not years:
        raise BgsError(
            f"{last.draft.source}: contracts: none tells the year of its auction, so none can be retired. "
            "Name each by that year, as in [contracts.2022], or give it an auction_year."
        )
    has_true_ups = any("true_up" in contracts[name] for name in years)
    for name, contract in contracts.items():
        for key in (key for key in _OF_ONE_YEAR if key in contract):
            rolled.drop(("contracts", name, key))
            rolled.report.append(f"Left out {dotted(('contracts', name, key))}, which belongs to last year's filing.")
        if "true_up" in contract or (has_true_ups and name in years):
            rolled.put(("contracts", name, "true_up"), 0, _TRUE_UP)
            rolled.carry(("contracts", name, "true_up"))
        if name not in years:
            rolled.carry(("contracts", name))
            rolled.report.append(f"Kept the contract {name}, which has no auction year. Check that it still runs.")
    if has_true_ups:
        rolled.report.append("Cleared last year's true-ups.")
    expired = [name for name, year in years.items() if year + CONTRACT_YEARS <= rolled.year]
    for name in (name for name, year in years.items() if year == rolled.year - 1):
        _close_auction(rolled, last, name)
    if rolled.year not in years.values():
        _open(rolled, max(years, key=years.__getitem__), expired)
    for name in expired:
        rolled.drop(("contracts", name))
        rolled.report.append(f"Retired the contract {name}.")


def _close_auction(rolled: NextYear, last: Case, name: str) -> None:
    """Last year's new contract keeps the payment factors that it was auctioned with. Its price was an estimate."""
    at = ("contracts", name)
    rolled.carry((*at, "price"))
    rolled.comments[*at, "price"] = "as in last year's filing, which may predate the auction"
    own = rolled.draft.get((*at, "payment_factor")) or {}
    for season in (season for season in SEASONS if season not in own):
        factor = Written.parse(f"{last.figure(f'payment_factor[{season}]').value:.4f}")
        rolled.put((*at, "payment_factor", season), factor)
        rolled.comments[*at, "payment_factor"] = f"as auctioned: step 12 of the filing for {rolled.year - 1}"
        if last.draft.findings.status != "final":
            rolled.carry((*at, "payment_factor", season))


def _open(rolled: NextYear, newest: str, expired: list[str]) -> None:
    """The new contract has the newest one's terms and the retired one's tranches, and states no payment factors."""
    contracts, name = rolled.draft.document["contracts"], str(rolled.year)
    if name in contracts:
        raise BgsError(f"{rolled.draft.source}: contracts.{name}: the new contract needs this name. Rename this one.")
    left_out = ("true_up", "payment_factor", "auction_year")
    terms = {key: copy.deepcopy(value) for key, value in contracts[newest].items() if key not in left_out}
    donors = expired or [newest]
    tranches = [contracts[donor]["tranches"] for donor in donors]
    if len(tranches) > 1 and any(isinstance(each, dict) for each in tranches):
        raise BgsError(f"{rolled.draft.source}: contracts: {' and '.join(donors)} expire; type their tranches.")
    terms["tranches"] = sum(tranches) if len(tranches) > 1 else tranches[0]
    at = ("contracts", name)
    rolled.put(at, terms, "new: it takes this year's payment factors")
    rolled.carry(at)
    rolled.comments[*at, "price"] = f"that of the contract {newest}"
    rolled.comments[*at, "tranches"] = f"those of the contract {' and '.join(donors)}"
    rolled.report.append(f"Opened the contract {name}, with the tranches of {' and '.join(donors)}.")
