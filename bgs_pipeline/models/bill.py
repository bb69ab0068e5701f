"""One customer's supply bills: at a filing's fixed rates, at CIEP's hourly prices, or both side by side."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline.calendar import Month
from bgs_pipeline.config.validation import Strict, dotted
from bgs_pipeline.errors import BgsError
from bgs_pipeline.models.charges import Rates, Usage, ciep_capacity_charge, per_kw_month
from bgs_pipeline.models.filing.case import Filing
from bgs_pipeline.models.kind import CaseModel, Kind, Name
from bgs_pipeline.models.units import KILO, SalesTax, with_tax
from bgs_pipeline.sheet import Expr, Given, Input, MonthKey, Sheet, default, rounded, total

Kwh = Annotated[Input, Given("Usage", "kWh", "usage", low=0, exact="always")]
PeakKwh = Annotated[Input, Given("Usage in the billing peak", "kWh", "usage", low=0, exact="always")]
DemandKw = Annotated[Input, Given("Highest demand", "kW", "usage", low=0, exact="always")]
CapacityKw = Annotated[Input, Given("Capacity obligation", "kW", "obligations", low=0, exact="always")]
TransmissionKw = Annotated[Input, Given("Transmission obligation", "kW", "obligations", low=0, exact="always")]


class BillMonth(Strict):
    kwh: Kwh
    peak_kwh: PeakKwh | None = None
    demand_kw: DemandKw | None = None
    lmp: Annotated[Input, Given("Usage-weighted zonal LMP", "$/MWh", "energy")] | None = None


class Ciep(Strict):
    price: Annotated[Input, Given("CIEP price", "$/MW-day", "capacity", low=0, exact="always")]
    transmission_rate: Annotated[Input, Given("Transmission rate", "$/MW-year", "transmission", low=0)]
    loss_factor: Annotated[Input, Given("Loss factor to transmission nodes", "", "losses", low=0.5, high=2)]
    ancillary: Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", 0, exact="always")] = default(6)
    standby_fee: Annotated[Input, Given("Standby fee", "$/kWh", "ancillary", 0, 1, exact="always")] = default(0)


class Bill(CaseModel):
    filing: Filing | None = None
    rate_class: Name | None = None
    ciep: Ciep | None = None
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


def _ciep_lines(ciep: Ciep, usage: Usage, lmp: Input | None) -> dict[str, Expr]:
    """The lines of a month's bill at hourly prices, each rounded to the cent.

    energy = MWh x the usage-weighted LMP x loss factor
    ancillary = MWh x the ancillary rate x loss factor
    capacity = the CIEP price per kW-month x capacity obligation
    transmission = the transmission rate per kW-month x transmission obligation
    standby fee = kWh x the fee

    These are the charges on the BGS-CIEP tariff sheets of the filings, which print no bill.
    """
    if lmp is None:
        raise BgsError(f"{usage.where}: lmp is missing, and CIEP is priced at it. Add it, or give [hourly] a location.")
    why = "CIEP is billed on it"
    lines = {
        "energy": usage.kwh / KILO * lmp * ciep.loss_factor,
        "ancillary": usage.kwh / KILO * ciep.ancillary * ciep.loss_factor,
        "capacity": ciep_capacity_charge(ciep.price) * usage.needs("capacity_kw", why),
        "transmission": per_kw_month(ciep.transmission_rate) * usage.needs("transmission_kw", why),
        "standby_fee": usage.kwh * ciep.standby_fee,
    }
    return {line: rounded(dollars, 2) for line, dollars in lines.items()}


def _bill_table(sheet: Sheet, service: str, title: str, bills: dict[str, dict[str, Expr]], tax: Expr) -> None:
    """Bill = the sum of its lines; with tax = bill x (1 + sales tax), rounded to the cent."""
    sheet.table(title, "bill", headline=True)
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
    rates = Rates(sheet, "filing", case.filing) if case.filing else None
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
            hourly[month] = _ciep_lines(case.ciep, usage, given.lmp)
    sheet.page("Bills")
    if fixed:
        _bill_table(sheet, "fp", "At fixed prices (FP, RSCP)", fixed, tax)
    if hourly:
        _bill_table(sheet, "ciep", "At hourly prices (CIEP)", hourly, tax)
    if fixed and hourly:
        sheet.table("Side by side", "bill", headline=True)
        difference = sheet.family("ciep_less_fp", "CIEP less FP, with tax", "$", decimals=2)
        for month in (*fixed, "total"):
            difference[month] = sheet["ciep_bill_with_tax"][month] - sheet["fp_bill_with_tax"][month]


KIND = Kind(
    description="A customer's supply bills at fixed rates, at hourly CIEP prices, or both.",
    schema=Bill,
    build=build,
    main_figure=lambda sheet: f"{'fp' if 'fp_bill' in sheet.families else 'ciep'}_bill_with_tax[total]",
    example="example-bill",
    reads=("load", "lmp"),
    builds_on=("bgs_filing",),
)
