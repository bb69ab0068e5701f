"""What heads a case's exhibits and worksheets."""

from datetime import date

from bgs_pipeline.cases.filed import PREFIX, WHAT_IF
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.kind import CaseModel

_RESTS_ON = {"tariff": "filing", "rate_bridge": "after"}
"""By kind, the embedded case whose docket and effective date apply unless the case states its own."""


def stated(draft: Draft) -> str:
    """The case's title. A filing or a tariff without one is named for its utility and its year."""
    case = draft.document
    if case.get("title"):
        return str(case["title"])
    if case["kind"] == "bgs_filing":
        return f"{case['utility']}, BGS rates from June {case['delivery_year']}"
    if case["kind"] == "tariff":
        return f"{case['filing']['utility']}, tariff sheets from June {case['filing']['delivery_year']}"
    return ""


def of_kind(model: CaseModel) -> str:
    return model.kind.replace("_", " ").capitalize().replace("Ciep", "CIEP")


def docketed(title: str, docket: str | None, day: date | None) -> str:
    if docket:
        title += f", {docket}" if "docket" in docket.lower() else f", Docket {docket}"
    return f"{title}, effective {day:%B} {day.day}, {day.year}" if day else title


def whole(draft: Draft, model: CaseModel, otherwise: str, filed_as: str = "") -> str:
    """With the docket and the effective date. A what-if on a filed case says so instead."""
    title = stated(draft) or otherwise
    if any(each.subject == WHAT_IF for each in draft.findings):
        return f"What-if, not as filed: {title}"
    base = getattr(model, _RESTS_ON.get(model.kind, ""), model)
    title = docketed(title, model.docket or base.docket, model.effective_date or base.effective_date)
    return f"{title} ({PREFIX}{filed_as})" if filed_as else title
