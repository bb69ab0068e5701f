"""What a change of filing does to typical customers' supply bills."""

from typing import Annotated

from pydantic import Field

from bgs_pipeline.calendar import SEASONS
from bgs_pipeline.config.validation import Strict, dotted
from bgs_pipeline.models.bill import CapacityKw, DemandKw, Kwh, PeakKwh, TransmissionKw
from bgs_pipeline.models.charges import Rates, Usage
from bgs_pipeline.models.filing.case import Filing
from bgs_pipeline.models.kind import CaseModel, Kind, Name
from bgs_pipeline.models.units import with_tax
from bgs_pipeline.sheet import Sheet, if_less, total


class Customer(Strict):
    """The same usage in every month."""

    rate_class: Name
    kwh: Kwh
    peak_kwh: PeakKwh | None = None
    demand_kw: DemandKw | None = None
    capacity_kw: CapacityKw | None = None
    transmission_kw: TransmissionKw | None = None

    def usage(self, where: str, season: str) -> Usage:
        return Usage(where, season, self.kwh, self.peak_kwh, self.demand_kw, self.capacity_kw, self.transmission_kw)


class BillImpact(CaseModel):
    before: Filing
    after: Filing
    customers: Annotated[dict[Name, Customer], Field(min_length=1)]


def build(sheet: Sheet, case: BillImpact) -> None:
    """Each customer's bill with tax under both filings. The filings print rates only, and no such table.

    the year's bill = a summer month's x the summer months + a winter month's x the winter months
    change = after - before
    percent = change / before x 100
    """
    filings = {"before": Rates(sheet, "before", case.before), "after": Rates(sheet, "after", case.after)}
    sheet.page("Impact")
    sheet.table("Supply bills with sales tax", "bill impact", headline=True)
    bill = {when: sheet.family(f"bill_{when}", when.title(), "$", decimals=2) for when in filings}
    change = sheet.family("bill_change", "Change", "$", decimals=2)
    percent = sheet.family("bill_change_percent", "Change", "%")
    for name, customer in case.customers.items():
        where = dotted(["customers", name])
        for when, rates in filings.items():
            for season in SEASONS:
                lines = rates.bill(customer.rate_class, customer.usage(where, season)).values()
                bill[when][name, season] = with_tax(total(lines), rates.case.sales_tax, 2)
            bill[when][name, "annual"] = total(
                bill[when][name, season] * len(rates.case.seasons.months(season)) for season in SEASONS
            )
        for span in (*SEASONS, "annual"):
            before = bill["before"][name, span]
            change[name, span] = bill["after"][name, span] - before
            percent[name, span] = if_less(0, before, change[name, span] / before * 100, 0)
    for family in (*bill.values(), change, percent):
        family.captions = {("summer",): "a summer month", ("winter",): "a winter month", ("annual",): "the year"}


KIND = Kind(
    description="Typical supply bills under two filings, and the change.",
    schema=BillImpact,
    build=build,
    main_figure=lambda sheet: next(figure.id for figure in sheet["bill_change"] if figure.keys[1] == "annual"),
    example="example-bill-impact",
    builds_on=("bgs_filing",),
)
