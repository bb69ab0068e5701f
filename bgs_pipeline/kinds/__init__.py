"""The calculations. A new kind of case is one folder whose package defines `KIND`, and one line here."""

import importlib
import importlib.util

from bgs_pipeline.core.findings import Findings
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.kind import AnyKind, CaseModel
from bgs_pipeline.kinds.request import Data
from bgs_pipeline.sheet import Sheet

# Modules are imported on demand, so that `bgs calc` pays for one kind only.
KINDS = {
    "bgs_filing": "filing",
    "premium": "premium",
    "cost_to_serve": "cost_to_serve",
    "contract": "contract",
    "supply_cost": "supply_cost",
    "reconciliation": "reconciliation",
    "ciep_payment": "ciep_payment",
    "bill": "bill",
    "bill_impact": "bill_impact",
    "rate_bridge": "rate_bridge",
    "tariff": "tariff",
    "hedge": "hedge",
    "tranches": "tranches",
    "wind_flattening": "wind_flattening",
    "standby": "standby",
}


def kind(name: str) -> AnyKind:
    found: AnyKind = importlib.import_module(f"{__name__}.{KINDS[name]}").KIND
    return found


def gather(name: str, draft: Draft, data: Data) -> None:
    """Fill in what a case takes from the lake, a series file or another case. That is the folder's `gather.py`."""
    module = f"{__name__}.{KINDS[name]}.gather"
    if importlib.util.find_spec(module):
        importlib.import_module(module).gather(draft, data)


def review(sheet: Sheet, case: CaseModel) -> Findings:
    """Review a computed case and the cases embedded in it. Each finding's subject is its key in the outermost case."""
    found = Findings()
    for finding in kind(case.kind).review(sheet, case) if case.kind in KINDS else ():
        prefix = "" if finding.subject.startswith(sheet.prefix) else sheet.prefix
        found.append(finding._replace(subject=prefix + finding.subject, text=prefix + finding.text))
    for part in sheet.parts:
        embedded = getattr(case, part.prefix.removeprefix(sheet.prefix).removesuffix("."), None)
        if isinstance(embedded, CaseModel):
            found += review(part, embedded)
    return found
