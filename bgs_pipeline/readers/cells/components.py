"""The names of adders. Two have a place of their own in the cost to serve; the rest are summed as `other`."""

import difflib
import re

from bgs_pipeline.core.names import fold

_SPELLINGS = {
    "ancillary": re.compile(r"(ancillary|ancillaries)(services?)?(costs?|adders?|charges?)?"),
    "renewable": re.compile(
        r"(renewables?(energy|power|portfolio)?(standards?)?|rps|recs?)(compliance)?(costs?|adders?|charges?)?"
    ),
}
_HINTS = {"ancillary": re.compile(r"ancil"), "renewable": re.compile(r"renew|(^|_)(rps|[sto]?recs?)(_|$)")}
_COUNTED_ELSEWHERE = ("energy", "capacity", "transmission")
TOTAL = (
    r"^(all_in|((grand|sub)_?)?total|sum)(_(of|all|adders?|costs?|charges?|components?))*$|^(all_adders|adders?_total)$"
)
"""The stored names of a row that sums the others."""


def stored_name(text: str) -> str:
    """`RPS` is `renewable`. Any other name takes one spelling, so that `ARR credit` and `arr_credit` count once."""
    for name, spellings in _SPELLINGS.items():
        if spellings.fullmatch(fold(text)):
            return name
    return "_".join(re.findall(r"[^\W_]+", text.casefold())) or text


def misspelt(name: str) -> str | None:
    """The one of the two that a stored name misses by a letter or so."""
    word = re.sub(r"(_(services?|costs?|adders?|charges?|energy))+$", "", name)
    if any(meant in word for meant in _SPELLINGS) or word.startswith("renewal"):
        return None
    return next(iter(difflib.get_close_matches(word, _SPELLINGS, n=1, cutoff=0.8)), None)


def doubt(name: str) -> str | None:
    """What to tell the user about a stored name that may not count as they meant."""
    if name in _SPELLINGS:
        return None
    if name in _COUNTED_ELSEWHERE:
        return (
            f"{name!r} counts as `other`, on top of the {name} cost that is computed. Remove it unless that is meant."
        )
    hinted = [meant for meant, hint in _HINTS.items() if hint.search(name)]
    for meant in hinted or difflib.get_close_matches(name, _SPELLINGS, n=1, cutoff=0.7):
        return f"{name!r} counts as `other`, on top of any {meant} cost. If it is the {meant} cost, write {meant}."
    return None
