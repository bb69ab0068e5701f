"""The residential rates and bills of the lake's own cases. A built-in case is never taken for one of them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from bgs_pipeline.analysis import diff
from bgs_pipeline.cases import Case
from bgs_pipeline.cases.files import read_draft
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.core.names import canonical
from bgs_pipeline.kinds.auction.quantities import Row
from bgs_pipeline.kinds.bill.inputs import Bill
from bgs_pipeline.kinds.bill_impact.inputs import BillImpact
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.report.bills import RESIDENTIAL, Bills, Line, assumed_bills, impact_bills, monthly_bills
from bgs_pipeline.report.causes import Cause, Split
from bgs_pipeline.report.stored_cases import StoredCases
from bgs_pipeline.sheet.layout import word

_RATE_CAUSES = {
    "expiring true-ups": "The earlier capacity true-ups expiring",
    "new contract": "The new auction's contract, in place of the oldest",
    "price changes": "Other prices for the continuing contracts",
    "new true-ups": "The new capacity true-ups",
    "true-ups": "Capacity true-ups",
    "energy": "Energy prices, through this rate's share of the cost",
    "capacity": "Capacity prices, through this rate's share of the cost",
}


@dataclass
class Household:
    """What one of the lake's cases says about a household."""

    name: str
    marks: Row
    utility: str = ""
    year: int | None = None
    rate_class: str = ""
    is_residential: bool = True
    about: str | None = None
    """The case's title."""
    decimals: int = 4
    rates: list[Line] = field(default_factory=list)
    """In cents/kWh with sales tax."""
    transmission: Line | None = None
    bills: list[Bills] = field(default_factory=list)
    opening: Bills | None = None
    """The bills whose average month opens the section. One case of each utility has them."""
    year_before: int | None = None
    no_bill: str = ""
    """Why no usage can be assumed."""
    earlier: Row | None = None
    """The marks and the name of the filing that `before` comes from."""
    splits: dict[str, Split] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def period_words(season: str, period: str) -> str:
    return f"{season}, {word(period.replace('off_peak', 'off-peak'))}"


def _residential(classes: Collection[str]) -> str | None:
    return next(filter(RESIDENTIAL.fullmatch, classes), None)


def _rate_split(before: Case, after: Case, figure: str, decimals: int) -> Split:
    (found,) = diff.compare(before, after, figure).attributions
    steps = sorted(found.parts.items(), key=lambda step: (step[0] == "rounding", -abs(step[1])))
    causes = [Cause(_RATE_CAUSES.get(group, group.capitalize()), part) for group, part in steps]
    return Split(before.sheet.figures[figure].value, after.sheet.figures[figure].value, causes, decimals)


def _first_class(path: Path, stored: list[str]) -> str:
    try:
        written = read_draft(path, path.parent, []).document.get("classes", {})
    except BgsError:
        written = {}
    return next((name for name in written if name in stored), stored[0])


def _earlier_rates(stored: StoredCases, found: Household, filing: Row) -> dict[tuple[str, str], float]:
    """Those of the same class in the nearest earlier filing. If several filings disagree, none is chosen."""

    def rates(name: str) -> dict[tuple[str, str], float]:
        return stored.rates_of(
            name, _residential(stored.classes(name)) or "" if found.is_residential else found.rate_class
        )

    candidates = stored.earlier(filing)
    if not candidates:
        found.remarks.append("There is no computed earlier filing of this utility to compare it with.")
        return {}
    names = [each["case_name"] for each in candidates]
    first, *others = map(rates, names)
    if any(other != first for other in others):
        found.warnings.append(
            f"No change is shown, because the cases {listed(names)} give different rates from June "
            f"{candidates[0]['delivery_year']}. Keep only the one that was filed in the lake's cases folder."
        )
    elif not first:
        found.remarks.append(f"The earlier filing {names[0]} has no such class to compare it with.")
    else:
        found.earlier = {**stored.marks[names[0]], **candidates[0], "own": names[0] in stored.own}
        found.year_before = candidates[0]["delivery_year"]
        if (years := filing["delivery_year"] - candidates[0]["delivery_year"]) > 1:
            found.warnings.append(f"The change is over {years} years, because the lake has no filing in between.")
        return first
    return {}


def _explain(found: Household, before: Case | None, after: Case) -> None:
    """Adds why the summer rates moved, and the typical bill."""
    assert isinstance(after.model, Filing)
    rate_class = after.model.classes[found.rate_class]
    found.about, found.decimals = after.model.title, next(iter(after.sheet["retail_rate_with_tax"])).decimals
    if before and isinstance(before.model, Filing) and found.rate_class not in before.model.classes:
        found.remarks.append("The class had another name before, so the causes and the earlier bill are not shown.")
        before = None
    for period in rate_class.periods["summer"]:
        figure = after.sheet["retail_rate_with_tax"][found.rate_class, "summer", period].id
        if before and figure in before.sheet.figures:
            found.splits[period_words("summer", period)] = _rate_split(before, after, figure, found.decimals)
    if not found.is_residential:
        return
    filings = [case.model for case in (before, after) if case and isinstance(case.model, Filing)]
    classes = [model.classes[found.rate_class] for model in filings]
    if any(each.demand_billed or "peak" in periods for each in classes for periods in each.periods.values()):
        found.no_bill = "A bill of this class depends on more than its kWh."
    else:
        bills, transmission = assumed_bills(before, after, found.rate_class)
        found.bills, found.transmission = [bills], transmission


def _of_filing(stored: StoredCases, filing: Row) -> Household:
    name = filing["case_name"]
    classes = stored.classes(name)
    rate_class = _residential(classes) or _first_class(stored.own[name], classes)
    found = Household(name, stored.marks[name], filing["utility"], filing["delivery_year"], rate_class)
    found.is_residential = _residential(classes) is not None
    old = _earlier_rates(stored, found, filing)
    rates = stored.rates_of(name, rate_class)
    found.rates = [Line(period_words(*key).capitalize(), rate, old.get(key)) for key, rate in rates.items()]
    try:
        _explain(found, stored.load(found.earlier["case_name"]) if found.earlier else None, stored.load(name))
    except BgsError as error:
        found.warnings.append(f"No bill is shown: {error}")
    return found


def _of_bills(stored: StoredCases, name: str, year: int | None) -> Household | None:
    try:
        case = stored.load(name)
    except BgsError as error:
        return Household(name, stored.marks[name], warnings=[f"No bill is shown: {error}"])
    model, remarks = case.model, []
    if isinstance(model, BillImpact):
        filing, bills = model.after, impact_bills(case.sheet, model)
        remarks = [f"The change is from the rates of {model.before.utility} for June {model.before.delivery_year}."]
    elif isinstance(model, Bill) and model.filing and RESIDENTIAL.fullmatch(model.rate_class or ""):
        filing, bills = model.filing, monthly_bills(case.sheet, model, model.filing)
    else:
        return None
    if not bills or year not in (None, filing.delivery_year):
        return None
    utility = canonical("utility", filing.utility)
    return Household(
        name,
        stored.marks[name],
        utility,
        filing.delivery_year,
        about=model.title,
        bills=bills,
        remarks=remarks,
        year_before=model.before.delivery_year if isinstance(model, BillImpact) else None,
    )


def _choose_openings(found: list[Household]) -> None:
    """For each utility, the first bill of its latest year. One that has a change goes before one that has none."""
    offered = [(each, bills) for each in found for bills in each.bills if bills.typical]
    offered.sort(key=lambda pair: (-(pair[0].year or 0), pair[0].year_before is None))
    opened = set()
    for household, bills in offered:
        if household.utility not in opened:
            household.opening = bills
            opened.add(household.utility)


def read(snapshot: Snapshot, year: int | None) -> list[Household]:
    """Each utility's filings of that year, or else of its latest, and the cases that bill a residential customer.

    A bill case of the same utility and year takes the place of the assumed bill.
    """
    stored = StoredCases(snapshot)
    own = sorted(
        (each for each in stored.filings if each["case_name"] in stored.own), key=lambda each: each["delivery_year"]
    )
    latest = {filing["utility"]: filing["delivery_year"] for filing in own}
    filings = [_of_filing(stored, each) for each in own if each["delivery_year"] == (year or latest[each["utility"]])]
    names = [
        name for name, row in stored.marks.items() if name in stored.own and row["kind"] in ("bill", "bill_impact")
    ]
    bills = list(filter(None, (_of_bills(stored, name, year) for name in names)))
    _choose_openings([*(each for each in bills if each.year_before), *filings])
    for filing in filings:
        if any((each.utility, each.year) == (filing.utility, filing.year) for each in bills):
            filing.bills, filing.no_bill = [], ""
    return sorted([*filings, *bills], key=lambda each: each.utility)
