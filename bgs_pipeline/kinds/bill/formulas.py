"""The steps of a bill, in order."""

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds.bill.inputs import Bill, Ciep
from bgs_pipeline.kinds.charges import (
    Rates,
    Usage,
    ciep_capacity_charge,
    per_kw_month,
)
from bgs_pipeline.kinds.reconciliation import formulas as reconciliation
from bgs_pipeline.kinds.reconciliation.inputs import LAG, Reconciliation
from bgs_pipeline.kinds.units import CENTS, KILO, with_tax
from bgs_pipeline.sheet import Expr, Input, Sheet, rounded, total


def _ciep_transmission(case: Bill, ciep: Ciep, rates: Rates | None, usage: Usage) -> Expr:
    """The rate with its surcharges, per kW-month, x the transmission obligation + the class's surcharges x kWh."""
    filed = rates.network_rate if rates and rates.has_transmission else None
    if (rate := ciep.transmission_rate or case.transmission.rate or filed) is None:
        raise BgsError("ciep.transmission_rate: is missing, and CIEP is billed at it. Add it, in $/MW-year.")
    per_kw = per_kw_month(case.transmission.with_surcharges(rate))
    per_kwh = rates.surcharges_per_kwh(case.rate_class).values() if rates and case.rate_class else ()
    on_obligation = per_kw * usage.needs("transmission_kw", "CIEP is billed on it")
    return total([on_obligation, *(cents * usage.kwh / CENTS for cents in per_kwh)])


def _ciep_lines(case: Bill, ciep: Ciep, rates: Rates | None, usage: Usage, lmp: Input | None) -> dict[str, Expr]:
    """The lines of a month's bill at hourly prices, each rounded to the cent.

    energy = MWh x the usage-weighted LMP x loss factor
    ancillary = MWh x the ancillary rate x loss factor
    capacity = the CIEP price per kW-month x capacity obligation
    standby fee = kWh x the fee, if one is given

    These are the charges on the BGS-CIEP tariff sheets of the filings, which print no bill.
    """
    if lmp is None:
        raise BgsError(f"{usage.where}: lmp is missing, and CIEP is priced at it. Add it, or give [hourly] a location.")
    lines = {
        "energy": usage.kwh / KILO * lmp * ciep.loss_factor,
        "ancillary": usage.kwh / KILO * ciep.ancillary * ciep.loss_factor,
        "capacity": ciep_capacity_charge(ciep.price) * usage.needs("capacity_kw", "CIEP is billed on it"),
        "transmission": _ciep_transmission(case, ciep, rates, usage),
        "standby_fee": usage.kwh * (ciep.standby_fee or 0),
    }
    return {line: rounded(dollars, 2) for line, dollars in lines.items()}


def _reconciliation_line(part: Sheet, case: Reconciliation, account: str, month: str, usage: Usage) -> Expr:
    """The account's charge in effect in that month x kWh, rounded to the cent."""
    if (cents := reconciliation.charge_in(part, case, account, Month.parse(month))) is None:
        raise BgsError(
            f"{usage.where}: the reconciliation has charges only for {case.months[0]} to {case.months[-1] + LAG}. "
            "Name one that covers this month, or bill the month in a case without it."
        )
    return rounded(cents * usage.kwh / CENTS, 2)


def _bill_table(
    sheet: Sheet, service: str, title: str, bills: dict[str, dict[str, Expr]], tax: Expr, not_given: str | None
) -> None:
    """Bill = the sum of its lines; with tax = bill x (1 + sales tax), rounded to the cent.

    Supply is all of the lines but transmission. The line that is `not_given` adds nothing to the bill, and the
    table's title says why.
    """
    sheet.table(f"{title}; {not_given.replace('_', ' ')} not given" if not_given else title, "bill", headline=True)
    charge = sheet.family(f"{service}_charge", "Charge", "$", decimals=2)
    supply = sheet.family(f"{service}_supply", "Supply, without transmission", "$", decimals=2)
    transmission = sheet.family(f"{service}_transmission", "Transmission", "$", decimals=2)
    bill = sheet.family(f"{service}_bill", "Bill", "$", decimals=2)
    taxed = sheet.family(f"{service}_bill_with_tax", "With sales tax", "$", decimals=2)
    for month, lines in bills.items():
        for line, dollars in lines.items():
            charge[month, line] = dollars
        supply[month] = total(charge[month, line] for line in lines if line != "transmission")
        transmission[month] = charge[month, "transmission"]
        bill[month] = supply[month] + transmission[month]
        taxed[month] = with_tax(bill[month], tax, 2)
    for family in (supply, transmission, bill, taxed):
        family["total"] = total(family)


def build(sheet: Sheet, case: Bill) -> None:
    """Each month's bill at a filing's rates, at CIEP prices, or both; and then CIEP less FP, with tax."""
    rates = Rates(sheet, "filing", case.filing, case.transmission) if case.filing else None
    case.transmission.check_classes("transmission", case.filing.classes if case.filing else ())
    tax = case.sales_tax or (case.filing.sales_tax if case.filing else None)
    assert tax is not None
    fixed, hourly, usages = {}, {}, {}
    for month, given in sorted(case.months.items()):
        season = rates.season(Month.parse(month).month) if rates else ""
        where = dotted(["months", month])
        usage = Usage(where, season, given.kwh, given.peak_kwh, given.demand_kw, case.capacity_kw, case.transmission_kw)
        if rates and case.rate_class:
            fixed[month] = rates.bill(case.rate_class, usage)
        if case.ciep:
            hourly[month] = _ciep_lines(case, case.ciep, rates, usage, given.lmp)
        usages[month] = usage
    if case.reconciliation:
        part = sheet.part("reconciliation")
        try:
            reconciliation.build(part, case.reconciliation)
        except BgsError as error:
            raise BgsError(f"reconciliation: {error}") from None
        for bills, account in ((fixed, case.fp_account), (hourly, case.ciep_account)):
            for month, lines in bills.items():
                lines["reconciliation"] = _reconciliation_line(part, case.reconciliation, account, month, usages[month])
    sheet.page("Bills")
    if rates:
        _bill_table(
            sheet, "fp", "At fixed prices (FP, RSCP)", fixed, tax, None if rates.has_transmission else "transmission"
        )
    if case.ciep:
        _bill_table(
            sheet, "ciep", "At hourly prices (CIEP)", hourly, tax, None if case.ciep.standby_fee else "standby_fee"
        )
    if fixed and hourly:
        sheet.table("Side by side", "bill", headline=True)
        difference = sheet.family("ciep_less_fp", "CIEP less FP, with tax", "$", decimals=2)
        for month in (*fixed, "total"):
            difference[month] = sheet["ciep_bill_with_tax"][month] - sheet["fp_bill_with_tax"][month]
