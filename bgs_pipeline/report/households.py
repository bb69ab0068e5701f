"""The residential rates and bills of the lake's own cases. A built-in case is never taken for one of them."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from bgs_pipeline import cases, display, models
from bgs_pipeline.analysis import diff
from bgs_pipeline.calendar import SEASONS
from bgs_pipeline.cases import Case
from bgs_pipeline.cases.files import BUILT_IN, cases_in, read_draft
from bgs_pipeline.config.validation import validate
from bgs_pipeline.errors import BgsError
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.opening import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.market.quantities import Row
from bgs_pipeline.models.bill import Bill
from bgs_pipeline.models.bill_impact import BillImpact, Customer
from bgs_pipeline.models.filing.case import Filing
from bgs_pipeline.report.causes import Cause, Split
from bgs_pipeline.sheet import Input, Sheet
from bgs_pipeline.sheet.inputs import name_inputs

ASSUMED_KWH = 650
"""A month's usage for the bill that comes with each filing."""
_RESIDENTIAL = re.compile(r"res(idential.*)?|rs|sc[ -]?1", re.IGNORECASE)
_SPANS = {"summer": "A summer month", "winter": "A winter month", "annual": "The year"}
_RATE_CAUSES = {
    "auction rolled off": "The oldest contract ending",
    "auction rolled on": "The new auction's contract",
    "auction rolled off and on": "New contracts replacing the old",
    "price changes": "Other prices for the continuing contracts",
    "true-ups": "Capacity true-ups",
    "energy": "Energy prices, which move cost between classes",
    "capacity": "Capacity prices, which move cost between classes",
    "structure": "Other classes or another method",
}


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


@dataclass
class Household:
    """What one of the lake's cases says about a household."""

    name: str
    marks: Row
    title: str
    rate_class: str = ""
    is_residential: bool = True
    rates: list[Line] = field(default_factory=list)
    """In cents/kWh with sales tax."""
    bills: list[Bills] = field(default_factory=list)
    earlier: Row | None = None
    """The marks and the name of the filing that `before` comes from."""
    split: Split | None = None
    """Of the first rate."""
    remarks: list[str] = field(default_factory=list)


def period_words(season: str, period: str) -> str:
    return f"{season}, {({'all': 'all hours'}).get(period, period.replace('off_peak', 'off-peak').replace('_', ' '))}"


def _residential(classes: Collection[str]) -> str | None:
    return next(filter(_RESIDENTIAL.fullmatch, classes), None)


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


def _covers(filing: Filing, *, delivery: bool = False) -> str:
    parts = {"supply": True, "transmission": bool(filing.transmission_rate.value), "delivery": delivery}
    within, without = ([part for part, is_in in parts.items() if is_in == wanted] for wanted in (True, False))
    return f"{' and '.join(within)} but not {' or '.join(without)}" if without else "supply, transmission and delivery"


def _assumed_bills(before: Case | None, after: Case, rate_class: str) -> Bills:
    """A bill impact with one customer, so that the bill is that of `bgs calc`."""
    kind, sheet = models.kind("bill_impact"), Sheet()
    filings = {"before": (before or after).draft.document, "after": after.draft.document}
    customers = {"typical": {"rate_class": rate_class, "kwh": ASSUMED_KWH}}
    model = validate(BillImpact, {"kind": "bill_impact", **filings, "customers": customers}, after.name)
    name_inputs(model)
    kind.build(sheet, model)
    lines = _impact_lines(sheet, "bill", "typical", compared=before is not None)
    return Bills("Typical bill", f"an assumed {ASSUMED_KWH} kWh a month", _covers(model.after), lines)


def _impact_bills(sheet: Sheet, model: BillImpact) -> list[Bills]:
    found = []
    for name, customer in model.customers.items():
        if _RESIDENTIAL.fullmatch(customer.rate_class):
            whole = customer.rate_class in model.delivery
            lines = _impact_lines(sheet, "whole_bill" if whole else "bill", name)
            found.append(Bills(f"Bill of {name}", _usage(customer), _covers(model.after, delivery=whole), lines))
    return found


def _monthly_bills(sheet: Sheet, model: Bill, filing: Filing) -> list[Bills]:
    bills, months = sheet["fp_bill_with_tax"], sorted(model.months.items())
    lines = [Line(f"{month}, {display.number(given.kwh.value, 0)} kWh", bills[month].value) for month, given in months]
    usage = f"{display.number(sum(given.kwh.value for _, given in months), 0)} kWh in all"
    return [Bills("Bill", usage, _covers(filing), [*lines, Line("All these months", bills["total"].value)])]


def _rate_split(before: Case, after: Case, figure: str) -> Split:
    (found,) = diff.compare(before, after, figure).attributions
    causes = [Cause(_RATE_CAUSES.get(group, group.capitalize()), part) for group, part in found.parts.items()]
    return Split(before.sheet.figures[figure].value, after.sheet.figures[figure].value, causes, 4)


class _Cases:
    """The lake's stored cases. One is computed again only for what the tables do not hold."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.own = cases_in(snapshot.root / "cases")
        self.paths = cases_in(BUILT_IN) | self.own
        self.figures, self.rates = (frames.read_unchecked(snapshot, table) for table in ("figures", "retail_rates"))
        about = self.figures.drop("figure", "value", "unit", "label").unique("case_name").sort("case_name")
        self.marks = {row["case_name"]: row for row in about.to_dicts()}
        self.filings = self.rates.select("case_name", "utility", "delivery_year").unique().sort("case_name").to_dicts()
        self.data = cases.case_data(snapshot.root)
        self.data.pin(snapshot, read_settings(snapshot.root))

    def load(self, name: str) -> Case:
        """The case, provided that it still gives the stored figures, which the rest of the page shows."""
        case = cases.load(self.paths[name], data=self.data)
        stored, now = (
            dict(self.figures.filter(case_name=name).select("figure", "value").iter_rows()),
            case.sheet.figures,
        )
        shared = stored.keys() & now.keys()
        if not shared or not all(math.isclose(stored[key], now[key].value, abs_tol=1e-9) for key in shared):
            raise BgsError(f"{name} has changed since the last run. Run `bgs run`.")
        return case

    def earlier(self, filing: Row, rate_class: str) -> Row | None:
        """The utility's nearest earlier filing in the lake, or else last year's built-in one."""
        found = [
            each
            for each in self.filings
            if each["utility"] == filing["utility"]
            and each["delivery_year"] < filing["delivery_year"]
            and each["case_name"] in self.paths.keys() & self.marks.keys()
            and (
                each["case_name"] in self.own
                or (each["delivery_year"] == filing["delivery_year"] - 1 and not is_example(each["case_name"]))
            )
            and self.rates_of(each["case_name"], rate_class)
        ]
        return max(found, key=lambda each: (each["delivery_year"], each["case_name"] in self.own), default=None)

    def rates_of(self, name: str, rate_class: str) -> dict[tuple[str, str], float]:
        rows = self.rates.filter(pl.col("class") == rate_class, case_name=name).sort("season", "period")
        return {(row["season"], row["period"]): row["retail_rate_with_tax"] for row in rows.iter_rows(named=True)}


def is_example(built_in: str) -> bool:
    """Whether a built-in case is invented, or a variant that keeps a print's slips."""
    return built_in.startswith("example-") or built_in.endswith("-as-filed")


def _first_class(path: Path, stored: list[str]) -> str:
    try:
        written = read_draft(path, path.parent, []).document.get("classes", {})
    except BgsError:
        written = {}
    return next((name for name in written if name in stored), stored[0])


def _of_filing(stored: _Cases, filing: Row) -> Household:
    name = filing["case_name"]
    classes = stored.rates.filter(case_name=name)["class"].unique(maintain_order=True).to_list()
    rate_class = _residential(classes) or _first_class(stored.own[name], classes)
    title = f"{filing['utility']}, rates from June {filing['delivery_year']}"
    found = Household(name, stored.marks[name], title, rate_class, _residential(classes) is not None)
    rates, earlier = stored.rates_of(name, rate_class), stored.earlier(filing, rate_class)
    old = stored.rates_of(earlier["case_name"], rate_class) if earlier else {}
    found.rates = [Line(period_words(*key).capitalize(), rate, old.get(key)) for key, rate in rates.items()]
    if earlier:
        found.earlier = {**stored.marks[earlier["case_name"]], **earlier, "own": earlier["case_name"] in stored.own}
    try:
        before, after = stored.load(earlier["case_name"]) if earlier else None, stored.load(name)
        if before and (first := next(iter(rates))) in old:
            found.split = _rate_split(before, after, after.sheet["retail_rate_with_tax"][(rate_class, *first)].id)
        if found.is_residential:
            found.bills = [_assumed_bills(before, after, rate_class)]
    except BgsError as error:
        found.remarks.append(f"No bill is shown: {error}")
    return found


def _of_bills(stored: _Cases, name: str, year: int | None) -> Household | None:
    found = Household(name, stored.marks[name], "Bills")
    try:
        case = stored.load(name)
    except BgsError as error:
        found.remarks.append(f"No bill is shown: {error}")
        return found
    model = case.model
    if isinstance(model, BillImpact):
        filing, found.bills = model.after, _impact_bills(case.sheet, model)
        found.remarks.append(
            f"The change is from the rates of {model.before.utility} for June {model.before.delivery_year}."
        )
    elif isinstance(model, Bill) and model.filing and _RESIDENTIAL.fullmatch(model.rate_class or ""):
        filing, found.bills = model.filing, _monthly_bills(case.sheet, model, model.filing)
    else:
        return None
    found.title = f"{filing.utility}, bills at the rates from June {filing.delivery_year}"
    return found if found.bills and year in (None, filing.delivery_year) else None


def read(snapshot: Snapshot, year: int | None) -> list[Household]:
    """Each utility's filings of that year, or else of its latest; then the cases that bill a residential customer."""
    stored = _Cases(snapshot)
    own = [filing for filing in stored.filings if filing["case_name"] in stored.own.keys() & stored.marks.keys()]
    own.sort(key=lambda filing: (filing["utility"], filing["delivery_year"]))
    latest = {filing["utility"]: filing["delivery_year"] for filing in own}
    filings = [filing for filing in own if filing["delivery_year"] == (year or latest[filing["utility"]])]
    billed = [
        name for name, row in stored.marks.items() if name in stored.own and row["kind"] in ("bill", "bill_impact")
    ]
    bills = (_of_bills(stored, name, year) for name in billed)
    return [*(_of_filing(stored, filing) for filing in filings), *filter(None, bills)]
