"""The BGS reconciliation charge: a quarter's shortfall, with interest, spread over a later quarter's sales.

The rules are those of RECO's filing for June 2015, section E, "BGS-FP and BGS-CIEP Reconciliation Charges".
It prints no figures for them.
"""

from statistics import fmean
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bgs_pipeline.core.calendar import Month, ranges
from bgs_pipeline.core.validation import Strict, dotted
from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.kinds.kind import CaseModel, Kind, Name
from bgs_pipeline.kinds.units import CENTS, MONTHS_IN_YEAR, SalesTax, with_tax
from bgs_pipeline.sheet import (
    Expr,
    Given,
    Input,
    MonthKey,
    Sheet,
    default,
    greatest,
    least,
    rounded,
    rounded_down,
    total,
)

QUARTER = 3
LAG = 4
"""February to April is recovered from June: four months after the quarter starts."""
_QUARTER_STARTS = (2, 5, 8, 11)
_USUAL = {
    "sales_tax": usual.SALES_TAX,
    "cap": (0.1, 20),
    "interest": (0.0005, 0.25),
    "accounts.*.earlier_charges": (0, 10),
}
_USUAL_CENTS = 10
_TO_USUAL_CENTS = (0.05, 20)
_BALANCE_IN_MONTHS = (0, 12)


class Interest(Strict):
    rate: dict[MonthKey, Annotated[Input, Given("Interest rate, a year", "", "interest", 0, 0.5, exact="always")]]
    spread: Annotated[Input, Given("Added to the rate", "", "interest", 0, 0.1, exact="always")] = default(0)
    ceiling: Annotated[Input, Given("Highest rate", "", "interest", 0, 0.5, exact="always")] | None = None
    on: Literal["average", "opening"] = "average"


class Account(Strict):
    opening_balance: Annotated[Input, Given("Owed by customers at the start", "$", "balance")] = default(0)
    earlier_charges: Annotated[
        list[Annotated[Input, Given("Charge set earlier", "cents/kWh", "balance", exact="always")]],
        Field(min_length=2, max_length=2),
    ] = default([0, 0])
    """Those in effect in the first month, and in the three after it."""
    cost: dict[MonthKey, Annotated[Input, Given("BGS cost", "$", "cost")]]
    revenue: dict[MonthKey, Annotated[Input, Given("BGS revenue, without this charge", "$", "revenue")]]
    billed_kwh: dict[MonthKey, Annotated[Input, Given("Billed sales", "kWh", "sales", low=0)]]
    forecast_kwh: dict[MonthKey, Annotated[Input, Given("Forecast sales", "kWh", "sales", positive=True)]]


class Reconciliation(CaseModel):
    sales_tax: SalesTax = default(0)
    cap: Annotated[Input, Given("Largest charge or credit, with tax", "cents/kWh", "cap", 0, exact="always")] | None = (
        None
    )
    rate_decimals: Annotated[int, Field(strict=True, ge=0, le=12)] = 4
    interest: Interest
    accounts: Annotated[dict[Name, Account], Field(min_length=1)]

    @property
    def months(self) -> list[Month]:
        given = sorted(Month.parse(month) for account in self.accounts.values() for month in account.cost)
        return given[0].through(given[-1]) if given else []

    @model_validator(mode="after")
    def _whole_quarters(self) -> Self:
        months = self.months
        if not months or months[0].month not in _QUARTER_STARTS or len(months) % QUARTER:
            raise ValueError(
                "accounts: give the costs of whole quarters, which start in February, May, August or November"
            )
        wanted: list[tuple[list[str], dict[str, Input], list[Month]]] = [
            (["interest", "rate"], self.interest.rate, months)
        ]
        for name, account in self.accounts.items():
            wanted += [
                (["accounts", name, key], getattr(account, key), months) for key in ("cost", "revenue", "billed_kwh")
            ]
            wanted.append(
                (["accounts", name, "forecast_kwh"], account.forecast_kwh, months[0].through(months[-1] + LAG))
            )
        for key, given, needed in wanted:
            if absent := [month for month in needed if str(month) not in given]:
                raise ValueError(f"{dotted(key)}: lacks {', '.join(ranges(absent))}")
        return self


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


def _latest_charge(sheet: Sheet) -> str:
    return max(sheet["reconciliation_charge"], key=lambda charge: charge.keys[1]).id


def _review(_: Sheet, case: Reconciliation) -> list[str]:
    """Amounts that look as if they were in another unit, by their size or beside the account's sales."""
    found = slips.unusual_at(case, _USUAL)
    for account in case.accounts.values():
        sales = {str(month): account.billed_kwh[str(month)].value for month in case.months}
        for dollars in (account.cost, account.revenue):
            priced = [(dollars[month], kwh * _USUAL_CENTS / CENTS) for month, kwh in sales.items()]
            found += slips.out_of_proportion(priced, _TO_USUAL_CENTS, f"for its billed_kwh at {_USUAL_CENTS} cents")
        billed = fmean(sales.values())
        forecasts = [(forecast, billed) for forecast in account.forecast_kwh.values()]
        found += slips.out_of_proportion(forecasts, usual.SAME_UNIT, "of billed_kwh in a mean month")
        capped = [(charge, case.cap.value) for charge in account.earlier_charges if case.cap]
        found += slips.out_of_proportion(capped, (0, 1), "for the cap")
        balance = [(account.opening_balance, fmean(cost.value for cost in account.cost.values()))]
        found += slips.out_of_proportion(balance, _BALANCE_IN_MONTHS, "of cost in a mean month")
    return found


KIND = Kind(
    description="Quarterly BGS reconciliation charges, with interest and a cap.",
    schema=Reconciliation,
    build=build,
    main_figure=_latest_charge,
    example="example-reconciliation",
    review=_review,
)
