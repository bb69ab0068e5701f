"""The cost to serve one auction's contract, part by part: the break-even bid."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from bgs_pipeline.core.calendar import (
    TRANSMISSION_REMOVED,
    Month,
    contract_months,
    covers_transmission,
    lost_transmission,
)
from bgs_pipeline.core.names import NEW_JERSEY
from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.kinds.kind import Kind, Name
from bgs_pipeline.kinds.premium import formulas, review
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES, Contract, FixedPrice, LoadYears, Served
from bgs_pipeline.kinds.units import HOURS_IN_DAY
from bgs_pipeline.sheet import Expr, Given, Input, Sheet, default, total
from bgs_pipeline.sheet.formula import as_expr

_NAMED_ADDERS = {"ancillary": "Ancillary services", "renewable": "Renewable standard"}
_USUAL_ADDERS = {"ancillary": usual.ADDER, "renewable": usual.RENEWABLE}
_USUAL_OTHER_ADDER = (0.01, usual.ADDER[1])


class CostToServe(Served, Contract):
    fp_price: FixedPrice | None = None
    adders: dict[Name, dict[str, Annotated[Input, Given("Adder", "$/MWh", "adders")]]] = default({})
    view: Literal["expected", "realized"] = "expected"
    load_years: LoadYears | None = None

    @property
    def days(self) -> dict[str, int]:
        months = contract_months(self.delivery_year) if self.view == "expected" else map(Month.parse, self.realized)
        return formulas.days_by_contract_year(self.delivery_year, months)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.assumed_transmission and not (self.view == "realized" and lost_transmission(self.delivery_year)):
            raise ValueError("assumed_transmission: applies only to the realized view of the auctions of 2018 to 2020")
        only_later = self.assumed_transmission and min(self.realized, default="") >= str(TRANSMISSION_REMOVED)
        transmission = covers_transmission(self.delivery_year) and not only_later
        self.require_tables(expected=self.view == "expected", transmission=transmission)
        needed = "load_years" if self.view == "expected" else "realized"
        if not getattr(self, needed):
            raise ValueError(f"{needed}: is missing, and the {self.view} view needs it")
        for month in self.realized.keys() - set(map(str, contract_months(self.delivery_year))):
            raise ValueError(f"realized: {month} is not a month of the contract of {self.delivery_year}")
        yearly = {"capacity_prices": self.capacity_prices} | {
            f"adders.{name}": each for name, each in self.adders.items()
        }
        for key, years in yearly.items():
            if years.keys() != self.days.keys():
                raise ValueError(f"{key}: give exactly {', '.join(self.days)}")
        return self


def _cost(
    sheet: Sheet, terms: CostToServe, energy: Expr, load: Expr, daily_transmission: Expr | None, deduction: Expr | None
) -> None:
    """The cost to serve, in $/MWh. No source prints it: it prices directly what Appendix F takes from the CIEP
    price.

    capacity = the mean over the days of capacity price x (1 + reserve margin) x scaling factor, / D
    transmission = the daily transmission cost / D
    an adder = its mean over the days
    total = energy + capacity + transmission + adders
    break-even bid = total - true-up + the transmission taken off the price
    margin = fixed price - break-even bid

    `load` is D. `daily_transmission` is None from the 2021 auction on, when the price no longer covers it.
    """
    days = terms.days
    sheet.table("Daily capacity cost", "cost to serve")
    with_reserves = sheet.family("capacity_with_reserves", "Price with the reserve margin", "$/MW-day")
    for year in days:
        with_reserves[year] = formulas.with_reserves(
            terms.capacity_prices[year], terms.margin(year), terms.scaling(year)
        )
    capacity = formulas.converted(formulas.mean_over_days({year: with_reserves[year] for year in days}, days), load)
    transmission = as_expr(0) if daily_transmission is None else formulas.converted(daily_transmission, load)
    adders = {name: formulas.mean_over_days(years, days) for name, years in terms.adders.items()}

    sheet.page("Cost")
    sheet.table("Cost to serve", "cost to serve", headline=True)
    parts = [
        sheet.figure("energy", "Energy", "$/MWh", energy),
        sheet.figure("capacity", "Capacity", "$/MWh", capacity),
        sheet.figure("transmission", "Transmission in the price", "$/MWh", transmission),
        *(sheet.figure(name, label, "$/MWh", adders.pop(name, 0)) for name, label in _NAMED_ADDERS.items()),
        sheet.figure("other", "Other adders", "$/MWh", total(adders.values())),
    ]
    all_parts = sheet.figure("total", "Total cost to serve", "$/MWh", total(parts))
    true_up = sheet.figure("true_up", "Capacity true-up", "$/MWh", formulas.true_up(terms, days, load))
    bid, paid = all_parts - true_up, as_expr(true_up)
    if deduction is not None:
        deduction = sheet.figure("transmission_deduction", "Transmission taken off the price", "$/MWh", deduction)
        bid, paid = bid + deduction, paid - deduction
    sheet.figure("break_even_bid", "Break-even bid: the total less the true-up", "$/MWh", bid)
    if terms.fp_price is not None:
        sheet.figure("auction_price", "Fixed price", "$/MWh", terms.fp_price)
        sheet.figure("margin", "Margin", "$/MWh", terms.fp_price + paid - all_parts)


def build(sheet: Sheet, case: CostToServe) -> None:
    """Energy and D come from the premium's steps 2 to 4 in the expected view, and from what happened in the
    realized.
    """
    sheet.page("Steps")
    energy: Expr
    if case.view == "expected" and case.load_years:
        energy = formulas.expected_lmp(
            sheet, case.futures, formulas.multipliers(sheet, case.history, case.years_pooled)
        )
        load = formulas.daily_load(sheet, case.load_years)
    else:
        load, energy = formulas.realized_load_and_lmp(sheet, case.realized)
    year = case.delivery_year
    daily = deduction = None
    if covers_transmission(year):
        daily, deduction = formulas.transmission_as_served(sheet, case.transmission, year, case)
    _cost(sheet, case, energy, load, daily, deduction)


def _review(_: Sheet, case: CostToServe) -> list[str]:
    """Amounts that look as if they were in another unit."""
    found = review.contract_warnings(case, case.load_years) + slips.unusual_lmps(case, "realized.*.weighted_lmp")
    if "renewable" not in case.adders:
        found.append("adders.renewable is not given, so the total lacks the cost of the renewable standard")
    amended = lost_transmission(case.delivery_year) and max(case.realized, default="") >= str(TRANSMISSION_REMOVED)
    if amended and case.utility in NEW_JERSEY and case.view == "realized" and case.assumed_transmission is None:
        found.append(f"assumed_transmission is not given, so transmission stays in after {TRANSMISSION_REMOVED}")
    found += slips.unusual([case.assumed_transmission], usual.ADDER)
    for name, years in case.adders.items():
        found += slips.unusual(years.values(), _USUAL_ADDERS.get(name, _USUAL_OTHER_ADDER))
    whole_days = [(month.whole_day_load, month.days.value * HOURS_IN_DAY) for month in case.realized.values()]
    found += slips.out_of_proportion(whole_days, usual.LOAD_FACTOR, review.AT_FULL_LOAD)
    loads = [(month.normalized_load, month.whole_day_load.value) for month in case.realized.values()]
    return found + slips.out_of_proportion(loads, usual.SAME_UNIT, "in its whole days")


KIND = Kind(
    description="One auction's cost to serve, expected or realized.",
    schema=CostToServe,
    build=build,
    main_figure=lambda sheet: "total",
    example="example-cost-to-serve",
    reads=(*LAKE_TABLES, "adders"),
    review=_review,
)
