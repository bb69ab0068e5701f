"""The steps of a bill impact, in order."""

from bgs_pipeline.core.calendar import MONTHS, SEASONS
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds.bill_impact.inputs import BillImpact, Customer, Delivery
from bgs_pipeline.kinds.charges import Rates
from bgs_pipeline.kinds.units import with_tax
from bgs_pipeline.sheet import Expr, Sheet, if_less, total


def _bills(sheet: Sheet, case: BillImpact, filings: dict[str, Rates], *, whole: bool) -> None:
    """Bills with tax under both filings: for supply, or with delivery for the classes that have its charges.

    a month's bill = (its supply lines + any delivery lines) x (1 + sales tax), rounded to the cent
    a season's month = the mean of that season's bills
    the year's bill = a summer month's x the summer months + a winter month's x the winter months
    change = after - before
    percent = change / before x 100
    """
    prefix, title = ("whole_bill", "Whole bills") if whole else ("bill", "Supply bills")
    lacking = [when for when, rates in filings.items() if not rates.has_transmission]
    caveat = "" if not lacking else "; transmission not given" + (f" {lacking[0]}" if len(lacking) == 1 else "")
    sheet.table(f"{title} by month, with sales tax{caveat}", "bill impact")
    monthly = {when: sheet.family(f"monthly_{prefix}_{when}", when.title(), "$", decimals=2) for when in filings}
    sheet.table(f"{title} with sales tax{caveat}", "bill impact", headline=True)
    bill = {when: sheet.family(f"{prefix}_{when}", when.title(), "$", decimals=2) for when in filings}
    change = sheet.family(f"{prefix}_change", "Change", "$", decimals=2)
    percent = sheet.family(f"{prefix}_change_percent", "Change", "%")
    for name, customer in case.customers.items():
        delivery = case.delivery.get(customer.rate_class) if whole else None
        if whole and delivery is None:
            continue
        by_month = any(isinstance(given, list) for _, given in (*customer, *(delivery or ())))
        for when, rates in filings.items():
            for season in SEASONS:
                months = rates.case.seasons.months(season)
                if by_month:
                    for month in months:
                        monthly[when][name, MONTHS[month]] = _month_bill(rates, name, customer, delivery, month)
                    bill[when][name, season] = total(monthly[when][name, MONTHS[each]] for each in months) / len(months)
                else:
                    bill[when][name, season] = _month_bill(rates, name, customer, delivery, months[0])
            bill[when][name, "annual"] = total(
                bill[when][name, season] * len(rates.case.seasons.months(season)) for season in SEASONS
            )
        for span in (*SEASONS, "annual"):
            before = bill["before"][name, span]
            change[name, span] = bill["after"][name, span] - before
            percent[name, span] = if_less(0, before, change[name, span] / before * 100, 0)
    for family in (*bill.values(), change, percent):
        family.captions = {("summer",): "a summer month", ("winter",): "a winter month", ("annual",): "the year"}


def _month_bill(rates: Rates, name: str, customer: Customer, delivery: Delivery | None, month: int) -> Expr:
    usage = customer.usage(dotted(["customers", name]), month, rates.season(month + 1))
    lines = [*rates.bill(customer.rate_class, usage).values(), *(delivery.lines(usage, month) if delivery else ())]
    return with_tax(total(lines), rates.case.sales_tax, 2)


def build(sheet: Sheet, case: BillImpact) -> None:
    """Each customer's bills under both filings. The filings print rates only, and no such table."""
    filings = {when: Rates(sheet, when, *side, f"{when}_transmission") for when, side in case.sides.items()}
    sheet.page("Impact")
    _bills(sheet, case, filings, whole=False)
    if case.delivery:
        _bills(sheet, case, filings, whole=True)
