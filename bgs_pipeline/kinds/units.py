"""Conversions between the trade's units, each written once."""

from typing import Annotated

from bgs_pipeline.sheet import Expr, Given, Input, Term, rounded

KILO = 1000
CENTS = 100
HOURS_IN_DAY = 24
HOURS_IN_MONTH = 730
MONTHS_IN_YEAR = 12
USD_PER_MWH_IN_A_CENT_PER_KWH = 10
SalesTax = Annotated[Input, Given("Sales tax", "", "tax", low=0, high=0.5, exact="always")]


def cents_per_kwh(usd_per_mwh: Expr) -> Expr:
    """Cents per kWh = $/MWh / 10."""
    return usd_per_mwh / USD_PER_MWH_IN_A_CENT_PER_KWH


def per_month(per_day: Expr, days: Term = 365, months: int = MONTHS_IN_YEAR) -> Expr:
    """A daily amount as the average month's of a span."""
    return per_day * days / months


def with_tax(amount: Expr, sales_tax: Expr, places: int) -> Expr:
    """Amount x (1 + sales tax), rounded."""
    return rounded(amount * (1 + sales_tax), places)
