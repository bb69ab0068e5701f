"""The steps of a reconciliation, in order."""

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.kinds.reconciliation import filed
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

_QUARTER_SUMS = ("difference", "collection_shortfall", "interest")


def _layout(sheet: Sheet) -> None:
    sheet.table("Monthly ledger", "reconciliation step 1")
    sheet.family("difference", "Cost less revenue", "$")
    sheet.family("charge_in_effect", "Charge in effect", "cents/kWh")
    sheet.family("collected", "Collected by the charge", "$")
    sheet.family("collection_shortfall", "Intended less collected", "$")
    sheet.family("interest", "Interest", "$")
    sheet.family("balance", "Owed by customers at the month's end", "$")
    sheet.table("Amounts to recover, by their charge's first month in effect", "reconciliation step 2")
    sheet.family("brought_forward", "Brought forward", "$")
    sheet.family("quarter_difference", "Cost less revenue", "$")
    sheet.family("quarter_collection_shortfall", "Intended less collected", "$")
    sheet.family("quarter_interest", "Interest", "$")
    sheet.table("Charges, by their first month in effect", "reconciliation step 2", headline=True)
    sheet.family("amount_to_recover", "To recover", "$")
    sheet.family("quarter_forecast", "Forecast sales", "kWh")
    sheet.family("computed_charge", "Charge on these figures", "cents/kWh")
    sheet.family("reconciliation_charge", "Charge to bill", "cents/kWh")
    sheet.family("reconciliation_charge_with_tax", "With sales tax", "cents/kWh")
    sheet.family("carried_over", "Carried to the next quarter", "$")
    sheet.table("Proof", "reconciliation step 3", headline=True)
    sheet.family("closing_balance", "Closing balance", "$")
    sheet.family("still_to_collect", "Due from the charges already set", "$")
    sheet.family("unaccounted", "Neither due nor carried over", "$")


def _book(sheet: Sheet, case: Reconciliation, name: str, month: str, opening: Expr, charge: Expr) -> None:
    """Step 1: enter one month.

    difference = cost - revenue
    collected = the charge in effect x billed kWh
    collection shortfall = the charge x forecast kWh - collected
    interest = the opening or the average balance x the yearly rate / 12
    balance = opening balance + difference - collected + interest
    """
    account, key = case.accounts[name], (name, month)
    sheet["difference"][key] = account.cost[month] - account.revenue[month]
    sheet["charge_in_effect"][key] = charge
    charge = sheet["charge_in_effect"][key]
    sheet["collected"][key] = charge * account.billed_kwh[month] / CENTS
    sheet["collection_shortfall"][key] = charge * account.forecast_kwh[month] / CENTS - sheet["collected"][key]
    movement = sheet["difference"][key] - sheet["collected"][key]
    bearing = opening + movement / 2 if case.interest.on == "average" else opening
    sheet["interest"][key] = bearing * sheet["interest_rate"][month] / MONTHS_IN_YEAR
    sheet["balance"][key] = opening + movement + sheet["interest"][key]


def _set_charge(sheet: Sheet, case: Reconciliation, name: str, owed: Expr, effective: list[Month]) -> tuple[Expr, Expr]:
    """Step 2: the charge for the months in which it is in effect, and what it leaves to carry over.

    computed charge = amount to recover / those months' forecast kWh, in cents, rounded, and kept within the cap
    charge = the one that was filed, or else the computed one
    carried over = amount to recover - charge x forecast kWh
    """
    key, places = (name, str(effective[0])), case.rate_decimals
    sheet["amount_to_recover"][key] = owed
    sheet["quarter_forecast"][key] = total(case.accounts[name].forecast_kwh[str(month)] for month in effective)
    amount, forecast = sheet["amount_to_recover"][key], sheet["quarter_forecast"][key]
    charge = rounded(amount / forecast * CENTS, places)
    if case.cap is not None:
        charge = greatest(least(charge, sheet["cap_before_tax"][()]), -sheet["cap_before_tax"][()])
    sheet["computed_charge"][key] = charge
    sheet["reconciliation_charge"][key] = case.accounts[name].filed_charges.get(key[1], sheet["computed_charge"][key])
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
        quarter, key = start.through(start + (QUARTER - 1)), (name, str(start + LAG))
        for month in quarter:
            _book(sheet, case, name, str(month), balance, in_effect[month])
            balance = sheet["balance"][name, str(month)]
        sheet["brought_forward"][key] = carried
        for family in _QUARTER_SUMS:
            sheet[f"quarter_{family}"][key] = total(sheet[family][name, str(month)] for month in quarter)
        parts = [sheet["brought_forward"][key], *(sheet[f"quarter_{family}"][key] for family in _QUARTER_SUMS)]
        effective = (start + LAG).through(start + (LAG + QUARTER - 1))
        charge, carried = _set_charge(sheet, case, name, total(parts), effective)
        in_effect |= dict.fromkeys(effective, charge)
    sheet["closing_balance"][name] = balance
    sheet["still_to_collect"][name] = due([month for month in in_effect if month > months[-1]])
    sheet["unaccounted"][name] = sheet["closing_balance"][name] - sheet["still_to_collect"][name] - carried


def _leaf(sheet: Sheet, case: Reconciliation) -> None:
    """The latest charges in the tariff's unit: $/kWh = cents per kWh / 100."""
    in_dollars, start = case.unit == "$/kWh", str(case.charge_starts[-1])
    places = case.rate_decimals + (2 if in_dollars else 0)
    sheet.table("Tariff leaf", "reconciliation step 2")
    for suffix, label in (("", "Charge"), ("_with_tax", "With sales tax")):
        leaf = sheet.family(f"leaf_charge{suffix}", label, case.unit, decimals=places)
        for name in case.accounts:
            cents = sheet[f"reconciliation_charge{suffix}"][name, start]
            leaf[name] = cents / CENTS if in_dollars else cents


def build(sheet: Sheet, case: Reconciliation) -> None:
    """The terms that all accounts share, and then each account.

    interest rate = the month's rate + spread, at most the ceiling
    cap before tax = cap / (1 + sales tax), rounded down
    """
    sheet.table("Interest rates and cap", "reconciliation step 1")
    rate = sheet.family("interest_rate", "Interest rate, a year", "", across=None)
    for month in map(str, case.months):
        given = case.interest.rate
        uncapped = (given[month] if isinstance(given, dict) else given) + case.interest.spread
        rate[month] = uncapped if case.interest.ceiling is None else least(uncapped, case.interest.ceiling)
    if case.cap is not None:
        before_tax = rounded_down(case.cap / (1 + case.sales_tax), case.rate_decimals)
        sheet.figure("cap_before_tax", "Cap, before tax", "cents/kWh", before_tax)
    _layout(sheet)
    for name in case.accounts:
        _account(sheet, case, name)
    filed.require_billed_charges(sheet, case)
    _leaf(sheet, case)
    for charge in (*sheet["computed_charge"], *sheet["reconciliation_charge"]):
        charge.decimals, charge.stake = case.rate_decimals, sheet["quarter_forecast"][charge.keys] / CENTS


def charge_in(sheet: Sheet, case: Reconciliation, name: str, month: Month) -> Expr | None:
    """The charge that an account bills in a month, if the case covers that month."""
    first, earlier = case.months[0], case.accounts[name].earlier_charges
    if not first <= month <= case.months[-1] + LAG:
        return None
    if started := [start for start in case.charge_starts if start <= month]:
        return sheet["reconciliation_charge"][name, str(started[-1])]
    return earlier[0 if month == first else 1]


def latest_charge(sheet: Sheet) -> str:
    return max(sheet["reconciliation_charge"], key=lambda charge: charge.keys[1]).id
