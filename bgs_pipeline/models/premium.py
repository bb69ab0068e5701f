"""The premium of one utility and auction as traced figures, from its monthly inputs on."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline import names
from bgs_pipeline.calendar import CONTRACT_YEARS, MONTHS, PERIODS, days_in_year, delivery_months, today
from bgs_pipeline.market import formulas
from bgs_pipeline.models.draft import Draft, Origin
from bgs_pipeline.models.kind import CaseModel, Data, Kind, Partial
from bgs_pipeline.sheet import Expr, Given, Input, Keyed, Monthly, Sheet, default, total
from bgs_pipeline.sheet.formula import as_expr
from bgs_pipeline.validation import Strict, Year, validate

YEARS = [f"year_{number + 1}" for number in range(CONTRACT_YEARS)]
_TABLES = ("load", "pla", "lmp", "futures", "auctions", "transmission")


class PeriodHistory(Strict):
    weighted_lmp: Monthly[Annotated[Input, Given("Load-weighted zonal LMP", "$/MWh", "history")]]
    zonal_lmp: Monthly[Annotated[Input, Given("Mean zonal LMP", "$/MWh", "history")]]
    hub_lmp: Monthly[Annotated[Input, Given("Mean LMP at the futures' location", "$/MWh", "history")]]
    normalized_load: Monthly[Annotated[Input, Given("Normalized load", "MWh/MW", "history", low=0)]]


class Curve(Keyed[list[Input]]):
    peak: Monthly[Annotated[Input, Given("Futures price", "$/MWh", "futures")]]
    off_peak: Monthly[Annotated[Input, Given("Futures price", "$/MWh", "futures")]]


class LoadYears(Strict):
    normalized_load: Monthly[Annotated[Input, Given("Normalized load", "MWh/MW", "load", low=0)]]
    days: Monthly[Annotated[Input, Given("Whole days", "days", "load", low=0, exact="always")]]


class Transmission(Strict):
    rate: Monthly[Annotated[Input, Given("Transmission rate", "$/MW-year", "transmission", low=0)]]
    pla_ratio: Monthly[Annotated[Input, Given("Transmission PLA / capacity PLA", "", "transmission", low=0)]]
    days: Monthly[Annotated[Input, Given("Days", "days", "transmission", low=0, high=31, exact="always")]]


class _Auction(Partial):
    utility: str
    delivery_year: Year


class Premium(CaseModel):
    utility: str
    delivery_year: Year
    fp_price: Annotated[Input, Given("Fixed price at the auction", "$/MWh", "auction", low=0, exact="always")]
    ancillary: Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", exact="always")] = default(6)
    reserve_margin: Annotated[Input, Given("Reserve margin", "", "capacity", -1, 1, exact="always")] = default(0.16)
    ciep_prices: Annotated[
        list[Annotated[Input, Given("CIEP price", "$/MW-day", "capacity", low=0, exact="always")]],
        Field(min_length=CONTRACT_YEARS, max_length=CONTRACT_YEARS),
    ]
    history: dict[str, PeriodHistory]
    futures: dict[str, Curve]
    load_years: LoadYears
    transmission: dict[str, Transmission] = Field(default_factory=dict)

    @property
    def covers_transmission(self) -> bool:
        return self.delivery_year < formulas.FIRST_AUCTION_WITHOUT_TRANSMISSION

    @model_validator(mode="after")
    def _whole(self) -> Self:
        wanted = {"history": list(PERIODS), "futures": YEARS}
        if self.transmission or self.covers_transmission:
            wanted["transmission"] = YEARS
        for table, keys in wanted.items():
            if set(getattr(self, table)) != set(keys):
                raise ValueError(f"{table}: give the tables {', '.join(keys)}")
        return self


def _expected_lmp(sheet: Sheet, case: Premium) -> Expr:
    sheet.table("Multipliers", "premium step 2")
    shape = sheet.family("shape", "Shape", "", across=1)
    basis = sheet.family("basis", "Basis", "", across=1)
    multiplier = sheet.family("multiplier", "Multiplier", "", across=1)
    share = sheet.family("load_share", "Share of the load", "", across=1)
    sheet.table("History", "premium step 2")
    loads = (load for period in PERIODS for load in case.history[period].normalized_load)
    all_load = sheet.figure("history_load", "Normalized load in the window", "MWh/MW", total(loads))
    cells = [(m, month, period) for m, month in enumerate(MONTHS) for period in PERIODS]
    for m, month, period in cells:
        history = case.history[period]
        shape[month, period] = formulas.shape(as_expr(history.weighted_lmp[m]), history.zonal_lmp[m])
        basis[month, period] = formulas.basis(as_expr(history.zonal_lmp[m]), history.hub_lmp[m])
        multiplier[month, period] = shape[month, period] * basis[month, period]
        share[month, period] = history.normalized_load[m] / all_load

    sheet.table("Futures, shaped to the load", "premium step 3")
    yearly = sheet.family("shaped_futures", "Load-weighted price", "$/MWh")
    for year in YEARS:
        yearly[year] = total(
            formulas.shaped_price(
                as_expr(case.futures[year][period][m]), multiplier[month, period], share[month, period]
            )
            for m, month, period in cells
        )
    return total(yearly) / CONTRACT_YEARS


def _daily_transmission_cost(sheet: Sheet, case: Premium) -> Expr:
    sheet.table("Transmission over the contract", "premium step 6")
    cost = sheet.family("transmission_cost", "Cost per MW of capacity PLA", "$/MW")
    for index, year in enumerate(YEARS):
        given = case.transmission[year]
        calendar_years = {month.month: month.year for month in delivery_months(case.delivery_year + index)}
        for m, month in enumerate(MONTHS):
            cost[year, month] = given.pla_ratio[m] * given.rate[m] * given.days[m] / days_in_year(calendar_years[m + 1])
    sheet.table("Daily transmission cost", "premium step 6")
    days = total(days for year in YEARS for days in case.transmission[year].days)
    return sheet.figure("daily_transmission_cost", "Mean daily cost", "$/MW-day", total(cost) / days)


def build(sheet: Sheet, case: Premium) -> None:
    sheet.page("Steps")
    shaped = _expected_lmp(sheet, case)
    sheet.table("Load and CIEP price", "premium steps 4 and 5")
    per_day = total(case.load_years.normalized_load) / total(case.load_years.days)
    load: Expr = sheet.figure("daily_normalized_load", "Daily normalized load", "MWh/MW-day", per_day, decimals=4)
    price: Expr = sheet.figure("ciep_price", "Mean CIEP price", "$/MW-day", total(case.ciep_prices) / CONTRACT_YEARS)
    daily_cost = _daily_transmission_cost(sheet, case) if case.transmission else None

    sheet.page("Premium")
    sheet.table("Premium", "premium steps 3 to 7", headline=True)
    sheet.figure("auction_price", "Fixed price", "$/MWh", case.fp_price)
    lmp = sheet.figure("expected_lmp", "Expected LMP", "$/MWh", shaped)
    sheet.figure("ancillary_cost", "Ancillary services", "$/MWh", case.ancillary)
    converted = formulas.converted_ciep(price, case.reserve_margin, load)
    ciep = sheet.figure("converted_ciep", "Converted CIEP price", "$/MWh", converted)
    in_price = as_expr(0)
    if daily_cost is not None:
        label = "Converted transmission" + ("" if case.covers_transmission else " (not subtracted)")
        converted = formulas.converted_transmission(daily_cost, load)
        transmission = sheet.figure("converted_transmission", label, "$/MWh", converted)
        in_price = transmission if case.covers_transmission else in_price
    sheet.figure(
        "premium", "Premium", "$/MWh", formulas.premium(as_expr(case.fp_price), lmp, case.ancillary, ciep, in_price)
    )


def gather(draft: Draft, data: Data) -> None:
    if draft.document.pop("lake", None) is None:
        return
    from bgs_pipeline.market.data import MarketData, reads
    from bgs_pipeline.market.premium_inputs import premium_inputs

    auction, settings = validate(_Auction, draft.document, draft.source), data.settings()
    utility, year = names.canonical("utility", auction.utility), auction.delivery_year
    tables = MarketData(**{name: data.table(name, *span) for name, span in reads(settings.premium, year).items()})
    for key, derived in premium_inputs(tables, settings, utility, year, today()).items():
        draft.fill((key,), derived.value, Origin(f"the lake: {derived.origin}"))
        draft.warnings += derived.warnings
    draft.document.setdefault("title", f"Premium of {utility}, auction of February {year}")


KIND = Kind(
    description="One auction's premium, from its monthly inputs on.",
    schema=Premium,
    build=build,
    main_figure=lambda sheet: "premium",
    example="example-premium",
    gather=gather,
    reads=_TABLES,
)
