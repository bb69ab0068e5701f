"""Tariff sheets: a filing's rates as its tariff prints them, with and without sales tax."""

import itertools
from typing import Annotated, Literal

from bgs_pipeline.calendar import SEASONS
from bgs_pipeline.models.charges import Rates, ciep_capacity_charge
from bgs_pipeline.models.filing.case import Filing
from bgs_pipeline.models.filing.rate_class import RateClass
from bgs_pipeline.models.filing.rates import OBLIGATION
from bgs_pipeline.models.kind import CaseModel, Kind
from bgs_pipeline.models.units import CENTS, with_tax
from bgs_pipeline.sheet import Expr, Family, Given, Input, Sheet, rounded

_PERIODS = {"all": "all kWh", "peak": "on-peak", "off_peak": "off-peak"}


class Tariff(CaseModel):
    filing: Filing
    unit: Literal["cents/kWh", "$/kWh"] = "cents/kWh"
    ciep_price: Annotated[Input, Given("CIEP price", "$/MW-day", "capacity", low=0, exact="always")] | None = None


def _caption(rate_class: RateClass, season: str, rate: str) -> str:
    """A line's words on the sheet, such as "on-peak" or "first 600 kWh"."""
    period, block = rate_class.billed_rates(season)[rate]
    if block is None:
        return _PERIODS[period]
    blocks = rate_class.blocks[season]
    edges, index = [0.0, *(top.value for top in blocks.up_to_kwh)], blocks.names.index(block)
    if len(edges) != len(blocks.names):
        words = block.replace("_", " ")
    elif index == len(edges) - 1:
        words = f"over {edges[index]:,g} kWh"
    else:
        words = f"{'next' if index else 'first'} {edges[index + 1] - edges[index]:,g} kWh"
    return words if period == "all" else f"{_PERIODS[period]}, {words}"


def _energy_lines(rate_class: RateClass) -> dict[str, tuple[str, dict[str, str]]]:
    """Each line of a class's energy charges: its caption, and the rate that it shows in each season.

    A season with one rate for all kWh, or for a whole period, prints it on each of the other season's lines.
    """
    billed = {season: rate_class.billed_rates(season) for season in SEASONS}
    shown: dict[str, dict[str, str]] = {}
    for season, other in itertools.permutations(SEASONS):
        for rate, (period, _) in billed[season].items():
            wider = [each for each in (rate, period, "all") if each in billed[other]]
            shown[rate] = {season: rate} | ({other: wider[0]} if wider else {})
    lines = {}
    for line, rates in shown.items():
        if any(line in others.values() for each, others in shown.items() if each != line):
            continue
        words = {season: _caption(rate_class, season, line) for season in SEASONS if line in billed[season]}
        alike = len(set(words.values())) == 1
        caption = (
            next(iter(words.values())) if alike else "; ".join(f"{text} in {when}" for when, text in words.items())
        )
        lines[line] = caption, rates
    return lines


def _tariff_line(family: Family, row: tuple[str, ...], season: str, charge: Expr, taxed: Expr, caption: str) -> None:
    family[*row, season] = charge
    family[*row, f"{season}_with_tax"] = taxed
    family.captions[row] = caption


def build(sheet: Sheet, case: Tariff) -> None:
    """The blank tariff sheets of a filing, filled in.

    Energy and demand charges are those of its Table E, and transmission charges come from `Rates`. The arithmetic
    here is only $/kWh = cents / 100, and charge x (1 + sales tax) for transmission and CIEP capacity.
    """
    rates, tax = Rates(sheet, "filing", case.filing), case.filing.sales_tax
    filed, cent_places = rates.sheet, case.filing.method.rate_decimals
    places = cent_places + (2 if case.unit == "$/kWh" else 0)

    def in_unit(cents: Expr) -> Expr:
        return rounded(cents / CENTS, places) if case.unit == "$/kWh" else cents

    sheet.page("Tariff")
    sheet.table("BGS energy charges", "tariff", headline=True)
    energy = sheet.family("energy_charge", "Energy", case.unit, across=2, decimals=places)
    sheet.table("BGS capacity and demand charges", "tariff", headline=True)
    demand = sheet.family("capacity_charge", "Capacity", "$/kW-month", across=2, decimals=4)
    sheet.table("BGS transmission charges", "tariff", headline=True)
    per_kwh = sheet.family("transmission_charge", "Transmission", case.unit, across=1, decimals=places)
    per_kw = sheet.family("transmission_demand_charge", "Transmission", "$/kW-month", across=1, decimals=4)
    for name, rate_class in case.filing.classes.items():
        for season in SEASONS:
            for line, (caption, shown) in _energy_lines(rate_class).items():
                if season in shown:
                    key = (name, season, shown[season])
                    plain, taxed = (in_unit(filed[family][key]) for family in ("retail_rate", "retail_rate_with_tax"))
                    _tariff_line(energy, (name, line), season, plain, taxed, f"{name}, {caption}")
            for tier in (rate_class.demand_charges or [OBLIGATION]) if rate_class.demand_billed else ():
                plain, taxed = (
                    filed[family][name, season, tier] for family in ("demand_charge", "demand_charge_with_tax")
                )
                _tariff_line(
                    demand, (name, tier), season, plain, taxed, f"{name}, {tier.replace('_', ' ').replace('kw', 'kW')}"
                )
        if rate_class.demand_billed:
            charge = rates.transmission_per_kw
            _tariff_line(per_kw, (name,), "all_year", charge, with_tax(charge, tax, 4), name)
        else:
            charge = rates.transmission[name]
            _tariff_line(
                per_kwh, (name,), "all_year", in_unit(charge), in_unit(with_tax(charge, tax, cent_places)), name
            )
    if case.ciep_price is not None:
        sheet.table("BGS-CIEP capacity charge", "tariff", headline=True)
        ciep = sheet.family("ciep_capacity_charge", "Capacity", "$/kW-month")
        ciep["all_year"] = ciep_capacity_charge(case.ciep_price)
        ciep["all_year_with_tax"] = with_tax(ciep["all_year"], tax, 4)


KIND = Kind(
    description="A filing's tariff sheets, with and without sales tax.",
    schema=Tariff,
    build=build,
    main_figure=lambda sheet: next(iter(sheet["energy_charge"])).id,
    example="pseg-2022-tariff",
    builds_on=("bgs_filing",),
)
