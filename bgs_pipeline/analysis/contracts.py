"""Two filings' contracts as one set of inputs, for splitting a figure that the rate bridge does not cover.

Two years' filings have different contracts. Joined, they are the later filing with the retired contracts put back at
no tranches, so that the earlier filing is only other values of the same inputs.
"""

import copy
from dataclasses import dataclass, field

from bgs_pipeline.cases import Case
from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.validation import Document, dotted, validate
from bgs_pipeline.sheet import Input, Sheet
from bgs_pipeline.sheet.inputs import name_inputs

ROLLED_OFF, ROLLED_ON, ROLLED = "auction rolled off", "auction rolled on", "auction rolled off and on"
_ABSENT: Document = {"tranches": 0.0, "extra_payment": dict.fromkeys(SEASONS, 0.0)}
_GROUPS = {
    "price": "price changes",
    "transmission": "price changes",
    "true_up": "true-ups",
    "true_up_times": "true-ups",
    "payment_factor": "payment factors",
    "extra_payment": "extra payments",
    "tranches": "tranches",
}


@dataclass
class Joined:
    sheet: Sheet
    old_values: dict[str, float] = field(default_factory=dict)
    rolled: dict[str, str] = field(default_factory=dict)
    """The group of each contract that only one of the filings has."""

    def group_of(self, figure: Input) -> str:
        if figure.path[0] != "contracts":
            return figure.given.group
        return self.rolled.get(str(figure.path[1])) or _GROUPS.get(str(figure.path[2]), figure.given.group)


def _terms(case: Case, name: str) -> Document:
    """A contract with each term as the number that it comes to."""
    figures, given = case.sheet.figures, case.draft.document["contracts"][name]
    at_cost, is_derived = given.get("transmission") == "at_cost", isinstance(given["tranches"], dict)
    return {
        "price": given["price"],
        "tranches": figures[f"equivalent_tranches[{name}]"].value if is_derived else given["tranches"],
        "transmission": "at_cost" if at_cost else figures[f"assumed_transmission[{name}]"].value,
        "true_up": figures[f"true_up[{name}]"].value * given.get("true_up_times", 1),
        "payment_factor": {
            season: case.figure(dotted(["contracts", name, "payment_factor", season])).value for season in SEASONS
        },
        "extra_payment": dict.fromkeys(SEASONS, 0.0) | given.get("extra_payment", {}),
    }


def _by_id(name: str, terms: Document) -> dict[str, float]:
    found: dict[str, float] = {}
    for key, term in terms.items():
        values = {f".{season}": term[season] for season in SEASONS} if isinstance(term, dict) else {"": term}
        found |= {dotted(["contracts", name, key]) + end: value for end, value in values.items() if value != "at_cost"}
    return found


def join(before: Case, after: Case) -> Joined:
    old, new = (case.draft.document.get("contracts") or {} for case in (before, after))
    is_same_year = before.draft.document["delivery_year"] == after.draft.document["delivery_year"]
    if not old or not new or (old == new and is_same_year):
        return Joined(after.sheet)
    document, found = copy.deepcopy(after.draft.document), Joined(Sheet())
    # With no contract in common, a mix could have no tranches at all, unless they roll off and on as one.
    off, on = (ROLLED_OFF, ROLLED_ON) if old.keys() & new.keys() else (ROLLED, ROLLED)
    for name in old | new:
        was, now = (_terms(case, name) if name in own else None for case, own in ((before, old), (after, new)))
        if was and now:
            terms, earlier = now, was
            if is_same_year:  # a term that is written alike stays a formula, and moves with what it is made from
                alike = [key for key in now if old[name].get(key) == new[name].get(key)]
                alike = [key for key in alike if key != "true_up" or "true_up_times" not in old[name] | new[name]]
                terms = {key: term for key, term in new[name].items() if key != "true_up_times"}
                terms |= {key: term for key, term in now.items() if key not in alike}
                earlier = {key: term for key, term in was.items() if key not in alike}
        elif was:
            name = f"{name} (retired)"
            terms, earlier, found.rolled[name] = was | _ABSENT, was, off
        else:
            terms = now or {}
            earlier, found.rolled[name] = terms | _ABSENT, on
        dated = {key: value for key, value in new.get(name, {}).items() if key == "auction_year"}
        document["contracts"][name] = terms | dated
        found.old_values |= _by_id(name, earlier)
    model = validate(after.kind.schema, document, after.name)
    name_inputs(model)
    after.kind.build(found.sheet, model)
    return found
