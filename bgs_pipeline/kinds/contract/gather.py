"""Filling a contract's case from the lake."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import BgsError, MissingDataError
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.validation import validate
from bgs_pipeline.kinds.contract.terms import Terms
from bgs_pipeline.kinds.draft import Draft, Origin
from bgs_pipeline.kinds.request import Data

if TYPE_CHECKING:
    from bgs_pipeline.kinds.contract.lake import Seen

LATEST_CURVE = "the lake's latest curve"
_DAYS = ("as_of", "hedged_on", "history")


def refusal(findings: Findings) -> MissingDataError:
    """One error for all that is missing, each with the command that adds it."""
    lines = dict.fromkeys(
        f"{each.text}. {each.remedy}"
        + (f" (`bgs ingest {each.kind} FILE`)" if each.kind and "`bgs" not in each.remedy else "")
        for each in findings
        if each.blocking
    )
    return MissingDataError("the contract cannot be priced:" + "".join(f"\n  {line}." for line in lines))


def seen(draft: Draft, data: Data) -> "Seen":
    """The contract as the lake knew it on its day. The case's names and days are written out in full."""
    from bgs_pipeline.kinds.contract.lake import Seen, latest_day

    terms = validate(Terms, draft.document, draft.source)
    terms.utility = draft.document["utility"] = names.canonical("utility", terms.utility)
    if terms.customer_group:
        terms.customer_group = draft.document["customer_group"] = names.canonical(
            "customer_group", terms.customer_group
        )
    if (as_of := terms.as_of or latest_day(terms, data, has_curve="futures" in draft.document)) is None:
        location, found = data.settings().futures_location(terms.utility), Findings()
        remedy = f"Ingest one, or name another location in utilities.{terms.utility}.futures_location"
        found.add(Code.MISSING, f"the lake has no futures curve of {location}", "futures", remedy=remedy)
        raise refusal(found)
    own_names = [terms.trades_of] if terms.trades_of else [Path(draft.source).stem, *draft.variant_of]
    return Seen(terms, as_of, own_names, draft.document, data)


def close(draft: Draft) -> None:
    """Record that the case now holds all its inputs, and for which terms."""
    for key in ("start", "as_of", "hedged_on"):
        if key in draft.document:
            draft.document[key] = str(draft.document[key])[: 7 if key == "start" else 10]
    draft.document |= {"lake": False, "gathered_for": validate(Terms, draft.document, draft.source).fingerprint}


def _is_outside(month: str, terms: Terms) -> bool:
    return bool(re.fullmatch(r"\d{4}-\d\d", month)) and not str(terms.term[0]) <= month <= str(terms.term[-1])


def gather(draft: Draft, data: Data) -> None:
    if draft.document.get("lake") is False:
        held = draft.document.get("gathered_for")
        if held and held != validate(Terms, draft.document, draft.source).fingerprint:
            raise BgsError(
                f"{draft.source}: it holds the lake's data for other terms ({held}). "
                "Change the term or the day in the contract's TOML file instead."
            )
        if not held and (moved := [key for key in _DAYS if draft.origin((key,)).text == "--set"]):
            raise BgsError(f"{draft.source}: it holds all its inputs (lake = false), so {moved[0]} cannot be changed.")
        return
    contract = seen(draft, data)
    gathered, terms = contract.gathered(), contract.terms
    if gathered.findings.blocked:
        raise refusal(gathered.findings)
    if terms.hedged_on and terms.hedged_on > contract.as_of:
        text = f"the hedge of {terms.hedged_on} had not been bought by {contract.as_of}, so that day's is shown"
        gathered.findings.add(Code.NOTE, text, subject="hedged_on")
    if isinstance(typed := draft.document.get("futures"), dict):  # a whole curve may be given
        draft.document["futures"] = {month: its for month, its in typed.items() if not _is_outside(month, terms)}
    gathered.fill(draft)
    draft.set(("as_of",), contract.as_of, draft.origins.get(("as_of",), Origin(LATEST_CURVE)))
    close(draft)
