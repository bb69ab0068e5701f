"""A charge that customers were billed is a fact. The case must state it, so that a restated month cannot move it."""

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds.reconciliation.inputs import Reconciliation
from bgs_pipeline.sheet import Sheet


def require_billed_charges(sheet: Sheet, case: Reconciliation) -> None:
    """Refuse a case that has billed sales under a charge that it only computes, and give the lines to add."""
    billed = [str(start) for start in case.charge_starts if start <= case.months[-1]]
    lines, options = [], []
    for name, account in case.accounts.items():
        unstated = {
            month: f"{sheet['reconciliation_charge'][name, month].value:.{case.rate_decimals}f}"
            for month in billed
            if month not in account.filed_charges
        }
        if unstated:
            charges = {month: repr(charge.value) for month, charge in account.filed_charges.items()} | unstated
            pairs = ", ".join(f"{month} = {cents}" for month, cents in sorted(charges.items()))
            lines += [f"  [{dotted(['accounts', name])}]", f"  filed_charges = {{ {pairs} }}"]
            changes = (f"{dotted(['accounts', name, 'filed_charges', month])}={unstated[month]}" for month in unstated)
            options += [f"--set '{change}'" if '"' in change else f"--set {change}" for change in changes]
    if lines:
        advice = [
            "some months were billed under a charge that the case does not state. Add the line under each account:",
            *lines,
            "For a workbook, export it again with:",
            f"  {' '.join(options)}",
            "These charges, in cents/kWh before tax, are computed from the figures as they are now. "
            "If any figure has changed since the filing, type the charges that were filed instead.",
        ]
        raise BgsError("\n".join(advice))
