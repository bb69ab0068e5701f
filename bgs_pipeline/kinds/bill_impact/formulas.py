"""The steps of a bill impact, in order."""

from bgs_pipeline.core.calendar import MONTHS, SEASONS
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds.bill_impact.inputs import BillImpact
from bgs_pipeline.kinds.charges import Rates
from bgs_pipeline.kinds.units import with_tax
from bgs_pipeline.sheet import Family, Sheet, if_less, total

_SPANS = {"summer": "a summer month", "winter": "a winter month", "annual": "the year"}
_SIDES = ("before", "after")
_TABLES = {
    "supply": "Supply, before sales tax",
    "transmission": "Transmission, before sales tax",
    "sales_tax": "Sales tax on supply and transmission",
    "bill": "Supply and transmission bills with sales tax",
    "delivery": "Delivery with sales tax",
    "whole_bill": "Whole bills with sales tax",
}
_WITH_DELIVERY = ("delivery", "whole_bill")
_BILLS = ("bill", "whole_bill")


def _layout(sheet: Sheet, case: BillImpact, filings: dict[str, Rates]) -> None:
    lacking = [when for when, rates in filings.items() if not rates.has_transmission]
    caveat = "" if not lacking else "; transmission not given" + (f" {lacking[0]}" if len(lacking) == 1 else "")
    for part, words in _TABLES.items():
        if part in _WITH_DELIVERY and not case.delivery:
            continue
        said = caveat if part in (*_BILLS, "transmission") else ""
        sheet.table(f"{words}, by month{said}", "bill impact")
        for when in _SIDES:
            sheet.family(f"monthly_{part}_{when}", when.title(), "$", decimals=2)
        sheet.table(words + said, "bill impact", headline=part in _BILLS)
        families = [sheet.family(f"{part}_{when}", when.title(), "$", decimals=2) for when in _SIDES]
        if part in _BILLS:
            for each in ("supply", "transmission", "sales_tax") if part == "bill" else ("delivery",):
                label = f"Change in {each.replace('_', ' ')}"
                families.append(sheet.family(f"{each}_change", label, "$", decimals=2))
            families.append(sheet.family(f"{part}_change", "Change", "$", decimals=2))
            families.append(sheet.family(f"{part}_change_percent", "Change", "%"))
        for family in families:
            family.captions = {(span,): caption for span, caption in _SPANS.items()}


def _month(
    sheet: Sheet, case: BillImpact, rates: Rates, name: str, month: int, into: dict[str, Family], key: str
) -> None:
    """One customer's month, entered under `key`.

    bill = (supply lines + the transmission line) x (1 + sales tax), rounded to the cent
    sales tax = bill - supply - transmission
    delivery = its lines x (1 + sales tax), rounded to the cent
    whole bill = bill + delivery

    Delivery is taxed and rounded apart, so that the same delivery charges add the same cents before and after.
    """
    customer, tax, at = case.customers[name], rates.case.sales_tax, (name, key)
    usage = customer.usage(dotted(["customers", name]), month, rates.season(month + 1))
    lines = rates.bill(customer.rate_class, usage)
    into["transmission"][at] = lines.pop("transmission")
    into["supply"][at] = total(lines.values())
    before_tax = into["supply"][at] + into["transmission"][at]
    into["bill"][at] = with_tax(before_tax, tax, 2)
    into["sales_tax"][at] = into["bill"][at] - before_tax
    if delivery := case.delivery.get(customer.rate_class):
        charges = delivery.lines(sheet, dotted(["delivery", customer.rate_class]), usage, month)
        into["delivery"][at] = with_tax(total(charges), tax, 2)
        into["whole_bill"][at] = into["bill"][at] + into["delivery"][at]


def _customer(sheet: Sheet, case: BillImpact, filings: dict[str, Rates], name: str) -> None:
    """A customer's bills and their parts under both filings.

    a season's month = the mean of that season's months
    the year = a summer month x the summer months + a winter month x the winter months
    change = after - before
    percent = change / before x 100
    """
    customer = case.customers[name]
    delivery = case.delivery.get(customer.rate_class)
    parts = [part for part in _TABLES if delivery or part not in _WITH_DELIVERY]
    by_month = any(isinstance(given, list) for _, given in customer) or (delivery and delivery.varies_by_month)
    for when, rates in filings.items():
        spans, monthly = ({part: sheet[f"{kind}{part}_{when}"] for part in parts} for kind in ("", "monthly_"))
        months = {season: rates.case.seasons.months(season) for season in SEASONS}
        for season, its in months.items():
            if not by_month:
                _month(sheet, case, rates, name, its[0], spans, season)
                continue
            for month in its:
                _month(sheet, case, rates, name, month, monthly, MONTHS[month])
            for part in parts:
                spans[part][name, season] = total(monthly[part][name, MONTHS[month]] for month in its) / len(its)
        for family in spans.values():
            family[name, "annual"] = total(family[name, season] * len(its) for season, its in months.items())
    for part in parts:
        for span in _SPANS:
            before = sheet[f"{part}_before"][name, span]
            sheet[f"{part}_change"][name, span] = sheet[f"{part}_after"][name, span] - before
            if part in _BILLS:
                percent = sheet[f"{part}_change"][name, span] / before * 100
                sheet[f"{part}_change_percent"][name, span] = if_less(0, before, percent, 0)


def build(sheet: Sheet, case: BillImpact) -> None:
    """Each customer's bills under both filings. The filings print rates only, and no such table."""
    filings = {when: Rates(sheet, when, *side, f"{when}_transmission") for when, side in case.sides.items()}
    sheet.page("Impact")
    _layout(sheet, case, filings)
    for name in case.customers:
        _customer(sheet, case, filings, name)
