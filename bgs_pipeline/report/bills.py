"""The residential bills that the report shows."""

import re
from dataclasses import dataclass

from bgs_pipeline import kinds
from bgs_pipeline.cases import Case
from bgs_pipeline.core import display
from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.validation import validate
from bgs_pipeline.kinds.bill.inputs import Bill
from bgs_pipeline.kinds.bill_impact.inputs import BillImpact, Customer
from bgs_pipeline.kinds.charges import has_transmission
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.transmission import Transmission
from bgs_pipeline.kinds.units import MONTHS_IN_YEAR
from bgs_pipeline.sheet import Input, Sheet
from bgs_pipeline.sheet.inputs import name_inputs

ASSUMED_KWH = 650
"""A month's usage for the bill that comes with each filing."""
RESIDENTIAL = re.compile(r"res(idential.*)?|rs|sc[ -]?1", re.IGNORECASE)
_SPANS = {"summer": "A summer month", "winter": "A winter month", "annual": "The year"}


@dataclass(frozen=True)
class Line:
    label: str
    now: float
    before: float | None = None


@dataclass(frozen=True)
class Bills:
    """One customer's, in dollars with sales tax."""

    title: str
    usage: str
    covers: str
    lines: list[Line]
    typical: Line | None = None
    """The one that stands for them all, if they cover a year."""


def _usage(customer: Customer) -> str:
    kwh = customer.kwh
    if isinstance(kwh, Input):
        return f"{display.number(kwh.value, 0)} kWh a month"
    if isinstance(kwh, list):
        return f"{display.number(sum(month.value for month in kwh), 0)} kWh a year, given month by month"
    return " and ".join(f"{display.number(kwh[season].value, 0)} kWh in a {season} month" for season in SEASONS)


def _impact_lines(sheet: Sheet, family: str, customer: str, *, compared: bool = True) -> list[Line]:
    after, before = sheet[f"{family}_after"], sheet[f"{family}_before"]
    return [
        Line(label, after[customer, span].value, before[customer, span].value if compared else None)
        for span, label in _SPANS.items()
    ]


def _average_month(lines: list[Line]) -> Line:
    year = lines[-1]
    return Line(
        "An average month", year.now / MONTHS_IN_YEAR, None if year.before is None else year.before / MONTHS_IN_YEAR
    )


def _covers(filing: Filing, transmission: Transmission, *, delivery: bool = False) -> str:
    parts = {"supply": True, "transmission": has_transmission(transmission, filing), "delivery": delivery}
    within, without = ([part for part, is_in in parts.items() if is_in == wanted] for wanted in (True, False))
    return f"{' and '.join(within)} but not {' or '.join(without)}" if without else "supply, transmission and delivery"


def assumed_bills(before: Case | None, after: Case, rate_class: str) -> tuple[Bills, Line | None]:
    """A bill impact with one customer, so that the bill is that of `bgs calc`; and its transmission charge with tax."""
    kind, sheet = kinds.kind("bill_impact"), Sheet()
    filings = {"before": (before or after).draft.document, "after": after.draft.document}
    customers = {"typical": {"rate_class": rate_class, "kwh": ASSUMED_KWH}}
    model = validate(BillImpact, {"kind": "bill_impact", **filings, "customers": customers}, after.name)
    name_inputs(model)
    kind.build(sheet, model)
    lines = _impact_lines(sheet, "bill", "typical", compared=before is not None)
    was, now = (
        part["transmission_rate_per_kwh"][rate_class].value * (1 + filing.sales_tax.value)
        for part, (filing, _) in zip(sheet.parts, model.sides.values(), strict=True)
    )
    transmission = Line("Transmission, all year", now, was if before else None) if was or now else None
    bills = Bills(
        "Typical bill",
        f"an assumed {ASSUMED_KWH} kWh a month",
        _covers(*model.sides["after"]),
        lines,
        _average_month(lines),
    )
    return bills, transmission


def impact_bills(sheet: Sheet, model: BillImpact) -> list[Bills]:
    found = []
    for name, customer in model.customers.items():
        if RESIDENTIAL.fullmatch(customer.rate_class):
            whole = customer.rate_class in model.delivery
            lines = _impact_lines(sheet, "whole_bill" if whole else "bill", name)
            found.append(
                Bills(
                    f"Bill of {name}",
                    _usage(customer),
                    _covers(*model.sides["after"], delivery=whole),
                    lines,
                    _average_month(lines),
                )
            )
    return found


def monthly_bills(sheet: Sheet, model: Bill, filing: Filing) -> list[Bills]:
    bills, months = sheet["fp_bill_with_tax"], sorted(model.months.items())
    lines = [Line(f"{month}, {display.number(given.kwh.value, 0)} kWh", bills[month].value) for month, given in months]
    usage = f"{display.number(sum(given.kwh.value for _, given in months), 0)} kWh in all"
    return [
        Bills(
            "Bill", usage, _covers(filing, model.transmission), [*lines, Line("All these months", bills["total"].value)]
        )
    ]
