"""What a reviewer would query in a reconciliation."""

from statistics import fmean

from bgs_pipeline.core import usual
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.usual import Range
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.reconciliation.inputs import Reconciliation
from bgs_pipeline.kinds.units import CENTS
from bgs_pipeline.sheet import (
    Sheet,
)

_USUAL = {
    "sales_tax": usual.SALES_TAX,
    "cap": usual.RECONCILIATION_CAP,
    "interest": usual.INTEREST_RATE,
    "accounts.*.earlier_charges": usual.RECONCILIATION_CHARGE,
    "accounts.*.filed_charges": usual.RECONCILIATION_CHARGE,
}
_TYPICAL_CENTS = 10
_TO_TYPICAL_PRICE = Range(0.05, 20)
_BALANCE_IN_MONTHS = Range(0, 12)


def _filed_differently(sheet: Sheet, case: Reconciliation) -> list[Finding]:
    """A restated month does this, and so does a mistyped charge."""
    found = []
    for name, account in case.accounts.items():
        for month, filed in account.filed_charges.items():
            computed = sheet["computed_charge"][name, month].value
            if round(filed.value - computed, case.rate_decimals):
                said = f"is {filed.value:g} cents/kWh, and these figures give {computed:g}"
                found.append(slips.note(filed.id, f"{said}; the filed charge stands, and the rest is carried over"))
    return found


def warnings(sheet: Sheet, case: Reconciliation) -> list[Finding]:
    """Amounts that look as if they were in another unit, by their size or beside the account's sales."""
    found = slips.unusual_at(case, _USUAL) + _filed_differently(sheet, case)
    if case.last and (latest := max(max(each.cost) for each in case.accounts.values())) > case.last:
        found.append(slips.note("last", f"is {case.last}, so the costs after it, up to {latest}, are not reconciled"))
    for account in case.accounts.values():
        sales = {str(month): account.billed_kwh[str(month)].value for month in case.months}
        for dollars in (account.cost, account.revenue):
            priced = [(dollars[month], kwh * _TYPICAL_CENTS / CENTS) for month, kwh in sales.items()]
            found += slips.out_of_proportion(priced, _TO_TYPICAL_PRICE, f"for its billed_kwh at {_TYPICAL_CENTS} cents")
        billed = fmean(sales.values())
        forecasts = [(forecast, billed) for forecast in account.forecast_kwh.values()]
        found += slips.out_of_proportion(forecasts, usual.SAME_UNIT, "of billed_kwh in a mean month")
        stated = [*account.earlier_charges, *account.filed_charges.values()]
        capped = [(charge, case.cap.value) for charge in stated if case.cap]
        found += slips.out_of_proportion(capped, Range(0, 1), "for the cap")
        balance = [(account.opening_balance, fmean(cost.value for cost in account.cost.values()))]
        found += slips.out_of_proportion(balance, _BALANCE_IN_MONTHS, "of cost in a mean month")
    return found
