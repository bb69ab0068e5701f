"""What a change of filing does to typical customers' bills: for supply alone, and with delivery charges."""

from typing import TYPE_CHECKING, Annotated, Any, Self, TypeAlias, TypeVar

from pydantic import Discriminator, Field, Tag, model_validator

from bgs_pipeline.core.calendar import MONTHS, SEASONS
from bgs_pipeline.core.errors import suggest
from bgs_pipeline.core.validation import Strict, dotted
from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.kinds.bill import CapacityKw, DemandKw, Kwh, PeakKwh, TransmissionKw
from bgs_pipeline.kinds.charges import Rates, Usage, has_transmission, review_transmission
from bgs_pipeline.kinds.customer_usage import Metered, has_small_customers, usage_warnings
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.kind import CaseModel, Kind, Name
from bgs_pipeline.kinds.transmission import Transmission
from bgs_pipeline.kinds.units import CENTS, with_tax
from bgs_pipeline.sheet import Expr, Given, Input, Monthly, Seasonal, Sheet, if_less, rounded, total

T = TypeVar("T")
_USUAL_CENTS = (0.2, 50)
_CUSTOMER_CHARGE = (0.5, 50_000)
_SMALL_CUSTOMER_CHARGE = (0.5, 200)


def _shape(given: object) -> str:
    return "<seasons>" if isinstance(given, dict) else "<months>" if isinstance(given, list | tuple) else "<number>"


_BY_SHAPE = Discriminator(_shape)
if TYPE_CHECKING:
    _Varying: TypeAlias = T | Seasonal[T] | list[T]
else:

    class _Varying:
        """A month's amount: one number for the year, one for each season, or twelve.

        An alias would not do: Python does not put its argument into a pydantic model such as `Seasonal[T]`.
        """

        def __class_getitem__(cls, amount: Any) -> Any:
            number, seasons = Annotated[amount, Tag("<number>")], Annotated[Seasonal[amount], Tag("<seasons>")]
            return number | seasons | Annotated[Monthly[amount], Tag("<months>")]


def _in_month(given: Input | Seasonal[Input] | list[Input], month: int, season: str) -> Input:
    return given[month] if isinstance(given, list) else given[season] if isinstance(given, Seasonal) else given


class Customer(Strict):
    rate_class: Name
    kwh: Annotated[_Varying[Kwh], _BY_SHAPE]
    peak_kwh: Annotated[_Varying[PeakKwh], _BY_SHAPE] | None = None
    demand_kw: Annotated[_Varying[DemandKw], _BY_SHAPE] | None = None
    capacity_kw: CapacityKw | None = None
    transmission_kw: TransmissionKw | None = None

    def metered(self, month: int, season: str) -> Metered:
        peak, demand = (_in_month(each, month, season) if each else None for each in (self.peak_kwh, self.demand_kw))
        return _in_month(self.kwh, month, season), peak, demand

    def usage(self, where: str, month: int, season: str) -> Usage:
        return Usage(where, season, *self.metered(month, season), self.capacity_kw, self.transmission_kw)


_PerMonth = Annotated[Input, Given("Customer charge", "$/month", "delivery", low=0, exact="always")]
_PerKwh = Annotated[Input, Given("Delivery charge", "cents/kWh", "delivery", exact="always")]
_PerKw = Annotated[Input, Given("Delivery demand charge", "$/kW-month", "delivery", low=0, exact="always")]


class Delivery(Strict):
    """A class's delivery charges before tax. They are the same under both filings."""

    usd_per_month: Annotated[_Varying[_PerMonth], _BY_SHAPE] | None = None
    cents_per_kwh: Annotated[_Varying[_PerKwh], _BY_SHAPE] | None = None
    usd_per_kw: Annotated[_Varying[_PerKw], _BY_SHAPE] | None = None

    def lines(self, usage: Usage, month: int) -> list[Expr]:
        """The customer charge, the charge per kWh x kWh and the charge per kW x demand, each rounded to the cent."""
        lines: list[Expr] = []
        if self.usd_per_month:
            lines.append(_in_month(self.usd_per_month, month, usage.season))
        if self.cents_per_kwh:
            lines.append(_in_month(self.cents_per_kwh, month, usage.season) * usage.kwh / CENTS)
        if self.usd_per_kw:
            demand = usage.needs("demand_kw", "delivery is billed on it")
            lines.append(_in_month(self.usd_per_kw, month, usage.season) * demand)
        return [rounded(line, 2) for line in lines]


class BillImpact(CaseModel):
    before: Filing
    after: Filing
    before_transmission: Transmission = Field(default_factory=Transmission)
    after_transmission: Transmission = Field(default_factory=Transmission)
    customers: Annotated[dict[Name, Customer], Field(min_length=1)]
    delivery: dict[Name, Delivery] = Field(default_factory=dict)
    """By rate class."""

    @property
    def sides(self) -> dict[str, tuple[Filing, Transmission]]:
        return {"before": (self.before, self.before_transmission), "after": (self.after, self.after_transmission)}

    @model_validator(mode="after")
    def _delivery_is_by_class(self) -> Self:
        for name in self.delivery:
            if name not in self.after.classes:
                hint = suggest(name, self.after.classes)
                raise ValueError(f"{dotted(['delivery', name])}: the filing has no such class.{hint}")
        return self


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


def _review(_: Sheet, case: BillImpact) -> list[str]:
    """Transmission that the bills lack, and amounts that look as if they were in another unit."""
    found, billed = [], dict.fromkeys(customer.rate_class for customer in case.customers.values())
    for when, (filing, transmission) in case.sides.items():
        found += review_transmission(f"{when}_transmission", transmission, filing, billed, f"the bills {when}")
    if len({has_transmission(transmission, filing) for filing, transmission in case.sides.values()}) > 1:
        found.append("only one side has transmission, so the change includes the whole transmission charge")
    seasons = case.after.seasons
    for customer in case.customers.values():
        months = [customer.metered(month, season) for season in SEASONS for month in seasons.months(season)]
        obligations = (customer.capacity_kw, customer.transmission_kw)
        found += usage_warnings(months, obligations, case.after.classes[customer.rate_class])
    for name, delivery in case.delivery.items():
        monthly = _SMALL_CUSTOMER_CHARGE if has_small_customers(case.after.classes[name]) else _CUSTOMER_CHARGE
        found += slips.unusual_at(delivery, {"usd_per_month": monthly, "usd_per_kw": usual.DEMAND_CHARGE})
        charges = list(slips.inputs_at(delivery, "cents_per_kwh"))
        if 0 < (most := max((charge.value for charge in charges), default=0)) < _USUAL_CENTS[0]:
            found.append(f"{dotted(['delivery', name, 'cents_per_kwh'])} is {most:g}; check that it is cents, not $")
        else:
            too_large = slips.unusual(charges, (0, _USUAL_CENTS[1]))
            found += too_large or slips.unlike_the_rest(charges, usual.SAME_UNIT)
    return found


KIND = Kind(
    description="Typical supply bills under two filings, and the change.",
    schema=BillImpact,
    build=build,
    main_figure=lambda sheet: next(figure.id for figure in sheet["bill_change"] if figure.keys[1] == "annual"),
    example="example-bill-impact",
    review=_review,
    builds_on=("bgs_filing",),
)
