"""A ledger as the few sums for each month that the simulation moves."""

from typing import NamedTuple

from bgs_pipeline.core.calendar import PERIODS, Month
from bgs_pipeline.kinds.contract.inputs import Contract
from bgs_pipeline.sheet import Sheet


class Exposure(NamedTuple):
    """One month, as expected. All but `mwh` and `billed` are dollars."""

    month: Month
    mwh: float
    energy: float
    cost_by_mw: float
    """Capacity and transmission, which follow the PLA and not the weather."""
    adders: float
    hedge_worth: float
    hedge_paid: float
    billed: float = 0.0
    """The MWh, or for CIEP the MW-days, on which the price is paid."""
    true_up: float = 0.0
    other_revenue: float = 0.0
    is_settled: bool = False


def of_ledger(sheet: Sheet, case: Contract) -> list[Exposure]:
    def by_periods(family: str, month: str) -> float:
        return sum(sheet[family][month, period].value for period in PERIODS) if family in sheet.families else 0.0

    found = []
    for month in case.served:
        at = str(month)
        whole = {name: family[at].value for name, family in sheet.families.items() if at in family}
        worth = by_periods("hedge_worth_usd", at)
        found.append(
            Exposure(
                month,
                mwh=whole["month_mwh"],
                energy=by_periods("energy_usd", at),
                cost_by_mw=whole["capacity_usd"] + whole["transmission_usd"],
                adders=whole["adders_usd"],
                hedge_worth=worth,
                hedge_paid=worth - by_periods("hedge_payoff_usd", at),
                billed=whole["billed"],
                true_up=whole["true_up_usd"],
                other_revenue=whole["other_revenue_usd"],
                is_settled=at in case.settled,
            )
        )
    return found
