"""The steps of a reconciliation, in order."""

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.kinds.reconciliation.inputs import LAG, QUARTER, Reconciliation
from bgs_pipeline.kinds.units import CENTS, MONTHS_IN_YEAR, with_tax
from bgs_pipeline.sheet import (
    Expr,
    Sheet,
    greatest,
    least,
    rounded,
    rounded_down,
    total,
)


def _layout(sheet: Sheet) -> None:
    sheet.table("Monthly ledger", "reconciliation step 1")
    sheet.family("difference", "Cost less revenue", "$")
    sheet.family("collected", "Collected by the charge", "$")
    sheet.family("collection_shortfall", "Intended less collected", "$")
    sheet.family("interest", "Interest", "$")
    sheet.family("balance", "Owed by customers at the month's end", "$")
    sheet.table("Charges, by their first month in effect", "reconciliation step 2", headline=True)
    sheet.family("amount_to_recover", "To recover", "$")
    sheet.family("quarter_forecast", "Forecast sales", "kWh")
    sheet.family("reconciliation_charge", "Charge", "cents/kWh")
    sheet.family("reconciliation_charge_with_tax", "With sales tax", "cents/kWh")
    sheet.family("carried_over", "Carried to the next quarter", "$")
    sheet.table("Proof", "reconciliation step 3", headline=True)
    sheet.family("closing_balance", "Closing balance", "$")
    sheet.family("still_to_collect", "Due from the charges already set", "$")
    sheet.family("unaccounted", "Neither due nor carried over", "$")


def _book(sheet: Sheet, case: Reconciliation, name: str, month: str, opening: Expr, charge: Expr) -> list[Expr]:
    """Step 1: enter one month, and return what it adds to its quarter's amount.

    difference = cost - revenue
    collected = the charge in effect x billed kWh
    collection shortfall = the charge x forecast kWh - collected
    interest = the opening or the average balance x the yearly rate / 12
    balance = opening balance + difference - collected + interest
    """
    account, key = case.accounts[name], (name, month)
    sheet["difference"][key] = account.cost[month] - account.revenue[month]
    sheet["collected"][key] = charge * account.billed_kwh[month] / CENTS
    sheet["collection_shortfall"][key] = charge * account.forecast_kwh[month] / CENTS - sheet["collected"][key]
    movement = sheet["difference"][key] - sheet["collected"][key]
    bearing = opening + movement / 2 if case.interest.on == "average" else opening
    sheet["interest"][key] = bearing * sheet["interest_rate"][month] / MONTHS_IN_YEAR
    sheet["balance"][key] = opening + movement + sheet["interest"][key]
    return [sheet[family][key] for family in ("difference", "collection_shortfall", "interest")]


def _set_charge(sheet: Sheet, case: Reconciliation, name: str, owed: Expr, effective: list[Month]) -> tuple[Expr, Expr]:
    """Step 2: the charge for the months in which it is in effect, and what it leaves to carry over.

    charge = amount to recover / those months' forecast kWh, in cents, rounded, and kept within the cap either way
    carried over = amount to recover - charge x forecast kWh
    """
    key, places = (name, str(effective[0])), case.rate_decimals
    sheet["amount_to_recover"][key] = owed
    sheet["quarter_forecast"][key] = total(case.accounts[name].forecast_kwh[str(month)] for month in effective)
    amount, forecast = sheet["amount_to_recover"][key], sheet["quarter_forecast"][key]
    charge = rounded(amount / forecast * CENTS, places)
    if case.cap is not None:
        charge = greatest(least(charge, sheet["cap_before_tax"][()]), -sheet["cap_before_tax"][()])
    sheet["reconciliation_charge"][key] = charge
    charge = sheet["reconciliation_charge"][key]
    sheet["reconciliation_charge_with_tax"][key] = with_tax(charge, case.sales_tax, places)
    sheet["carried_over"][key] = amount - charge * forecast / CENTS
    return charge, sheet["carried_over"][key]


def _account(sheet: Sheet, case: Reconciliation, name: str) -> None:
    """Steps 1 and 2 quarter by quarter, and then step 3, the proof.

    amount to recover = what was carried over + the quarter's differences, collection shortfalls and interest
    unaccounted = closing balance - what the charges already set will collect - what is carried over

    The last should be zero.
    """
    account, months = case.accounts[name], case.months
    earlier = account.earlier_charges
    in_effect: dict[Month, Expr] = {months[0] + step: earlier[min(step, 1)] for step in range(LAG)}

    def due(span: list[Month]) -> Expr:
        return total(in_effect[month] * account.forecast_kwh[str(month)] for month in span) / CENTS

    balance: Expr = account.opening_balance
    # The opening balance holds money that the earlier charges are already set to collect.
    carried: Expr = account.opening_balance - due(list(in_effect))
    for start in months[::QUARTER]:
        parts = [carried]
        for month in start.through(start + (QUARTER - 1)):
            parts += _book(sheet, case, name, str(month), balance, in_effect[month])
            balance = sheet["balance"][name, str(month)]
        effective = (start + LAG).through(start + (LAG + QUARTER - 1))
        charge, carried = _set_charge(sheet, case, name, total(parts), effective)
        in_effect |= dict.fromkeys(effective, charge)
    sheet["closing_balance"][name] = balance
    sheet["still_to_collect"][name] = due([month for month in in_effect if month > months[-1]])
    sheet["unaccounted"][name] = sheet["closing_balance"][name] - sheet["still_to_collect"][name] - carried


def build(sheet: Sheet, case: Reconciliation) -> None:
    """The terms that all accounts share, and then each account.

    interest rate = the month's rate + spread, at most the ceiling
    cap before tax = cap / (1 + sales tax), rounded down
    """
    sheet.table("Interest rates and cap", "reconciliation step 1")
    rate = sheet.family("interest_rate", "Interest rate, a year", "", across=None)
    for month in map(str, case.months):
        uncapped = case.interest.rate[month] + case.interest.spread
        rate[month] = uncapped if case.interest.ceiling is None else least(uncapped, case.interest.ceiling)
    if case.cap is not None:
        before_tax = rounded_down(case.cap / (1 + case.sales_tax), case.rate_decimals)
        sheet.figure("cap_before_tax", "Cap, before tax", "cents/kWh", before_tax)
    _layout(sheet)
    for name in case.accounts:
        _account(sheet, case, name)
    for charge in sheet["reconciliation_charge"]:
        charge.decimals, charge.stake = case.rate_decimals, sheet["quarter_forecast"][charge.keys] / CENTS


def latest_charge(sheet: Sheet) -> str:
    return max(sheet["reconciliation_charge"], key=lambda charge: charge.keys[1]).id
