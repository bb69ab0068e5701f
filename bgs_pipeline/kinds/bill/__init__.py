"""One customer's supply bills: at a filing's fixed rates, at CIEP's hourly prices, or both side by side."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.validation import Strict, dotted
from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.kinds.charges import (
    Rates,
    Usage,
    ciep_capacity_charge,
    has_transmission,
    per_kw_month,
    review_transmission,
)
from bgs_pipeline.kinds.ciep_terms import Ancillary, CiepPrice, StandbyFee, review_ciep
from bgs_pipeline.kinds.customer_usage import usage_warnings
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.kind import CaseModel, Kind, Name
from bgs_pipeline.kinds.transmission import Transmission
from bgs_pipeline.kinds.units import CENTS, KILO, SalesTax, with_tax
from bgs_pipeline.sheet import Expr, Given, Input, MonthKey, Sheet, default, rounded, total

Kwh = Annotated[Input, Given("Usage", "kWh", "usage", low=0, exact="always")]
PeakKwh = Annotated[Input, Given("Usage in the billing peak", "kWh", "usage", low=0, exact="always")]
DemandKw = Annotated[Input, Given("Highest demand", "kW", "usage", low=0, exact="always")]
CapacityKw = Annotated[Input, Given("Capacity obligation", "kW", "obligations", low=0, exact="always")]
TransmissionKw = Annotated[Input, Given("Transmission obligation", "kW", "obligations", low=0, exact="always")]
_USUAL = {
    "sales_tax": usual.SALES_TAX,
    "ciep.transmission_rate": usual.TRANSMISSION_RATE,
    "ciep.loss_factor": usual.LOSS_FACTOR,
}


class BillMonth(Strict):
    kwh: Kwh
    peak_kwh: PeakKwh | None = None
    demand_kw: DemandKw | None = None
    lmp: Annotated[Input, Given("Usage-weighted zonal LMP", "$/MWh", "energy")] | None = None


class Ciep(Strict):
    price: CiepPrice
    transmission_rate: Annotated[Input, Given("Transmission rate", "$/MW-year", "transmission", low=0)] | None = None
    """By default the one that is billed at fixed prices."""
    loss_factor: Annotated[Input, Given("Loss factor to transmission nodes", "", "losses", low=0.5, high=2)]
    ancillary: Ancillary = default(6)
    standby_fee: StandbyFee | None = None


class Bill(CaseModel):
    filing: Filing | None = None
    rate_class: Name | None = None
    ciep: Ciep | None = None
    transmission: Transmission = Field(default_factory=Transmission)
    sales_tax: SalesTax | None = None
    """By default the filing's."""
    capacity_kw: CapacityKw | None = None
    transmission_kw: TransmissionKw | None = None
    months: Annotated[dict[MonthKey, BillMonth], Field(min_length=1)]

    @model_validator(mode="after")
    def _has_a_service(self) -> Self:
        if (self.filing is None) != (self.rate_class is None) or (self.filing is None and self.ciep is None):
            raise ValueError("give a filing and a rate_class, or a [ciep] table, or both")
        if self.filing is None and self.sales_tax is None:
            raise ValueError("sales_tax: is missing. Add it, as 0 for an exempt customer")
        return self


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


def _bill_table(
    sheet: Sheet, service: str, title: str, bills: dict[str, dict[str, Expr]], tax: Expr, not_given: str | None
) -> None:
    """Bill = the sum of its lines; with tax = bill x (1 + sales tax), rounded to the cent.

    The line that is `not_given` adds nothing to the bill, and the table's title says why.
    """
    sheet.table(f"{title}; {not_given.replace('_', ' ')} not given" if not_given else title, "bill", headline=True)
    charge = sheet.family(f"{service}_charge", "Charge", "$", decimals=2)
    bill = sheet.family(f"{service}_bill", "Bill", "$", decimals=2)
    taxed = sheet.family(f"{service}_bill_with_tax", "With sales tax", "$", decimals=2)
    for month, lines in bills.items():
        for line, dollars in lines.items():
            charge[month, line] = dollars
        bill[month] = total(charge[month, line] for line in lines)
        taxed[month] = with_tax(bill[month], tax, 2)
    bill["total"], taxed["total"] = total(bill), total(taxed)


def build(sheet: Sheet, case: Bill) -> None:
    """Each month's bill at a filing's rates, at CIEP prices, or both; and then CIEP less FP, with tax."""
    rates = Rates(sheet, "filing", case.filing, case.transmission) if case.filing else None
    case.transmission.check_classes("transmission", case.filing.classes if case.filing else ())
    tax = case.sales_tax or (case.filing.sales_tax if case.filing else None)
    assert tax is not None
    fixed, hourly = {}, {}
    for month, given in sorted(case.months.items()):
        season = rates.season(Month.parse(month).month) if rates else ""
        where = dotted(["months", month])
        usage = Usage(where, season, given.kwh, given.peak_kwh, given.demand_kw, case.capacity_kw, case.transmission_kw)
        if rates and case.rate_class:
            fixed[month] = rates.bill(case.rate_class, usage)
        if case.ciep:
            hourly[month] = _ciep_lines(case, case.ciep, rates, usage, given.lmp)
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


def _review(_: Sheet, case: Bill) -> list[str]:
    """What the bills lack, and amounts that look as if they were in another unit."""
    key, transmission, ciep = "transmission", case.transmission, case.ciep
    if case.filing and case.rate_class:
        found = review_transmission(key, transmission, case.filing, [case.rate_class], "the bills at fixed prices")
    else:
        found = [*transmission.not_given(key, ()), *transmission.unlikely()]
    found += slips.unusual_at(case, _USUAL) + slips.unusual_lmps(case, "months.*.lmp")
    months = [(each.kwh, each.peak_kwh, each.demand_kw) for each in case.months.values()]
    rate_class = case.filing.classes[case.rate_class] if case.filing and case.rate_class else None
    found += usage_warnings(months, (case.capacity_kw, case.transmission_kw), rate_class)
    if ciep is None:
        return found
    if case.filing and not has_transmission(transmission, case.filing):
        found.append("ciep_less_fp compares bills that have transmission with bills that lack it")
    if ciep.transmission_rate and transmission.rate and ciep.transmission_rate.value != transmission.rate.value:
        found.append("ciep.transmission_rate differs from transmission.rate, and the CIEP bills use the first")
    if ciep.standby_fee is None:
        found.append("ciep.standby_fee is not given, so the CIEP bills have no standby fee")
    return found + review_ciep([ciep.price], ciep.ancillary, ciep.standby_fee)


KIND = Kind(
    description="A customer's supply bills at fixed rates, at hourly CIEP prices, or both.",
    schema=Bill,
    build=build,
    main_figure=lambda sheet: f"{'fp' if 'fp_bill' in sheet.families else 'ciep'}_bill_with_tax[total]",
    example="example-bill",
    reads=("load", "lmp"),
    review=_review,
    builds_on=("bgs_filing",),
)
