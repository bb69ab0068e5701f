"""The steps of a tariff, in order."""

import itertools

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.kinds.charges import Rates, ciep_capacity_charge
from bgs_pipeline.kinds.filing.rate_class import RateClass
from bgs_pipeline.kinds.filing.rates import OBLIGATION
from bgs_pipeline.kinds.tariff.inputs import Tariff
from bgs_pipeline.kinds.units import CENTS, KILO, with_tax
from bgs_pipeline.sheet import Expr, Family, Sheet, rounded

ALL_YEAR = "all_year"
_PERIODS = {"all": "all kWh", "peak": "on-peak", "off_peak": "off-peak"}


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


def _all_year(family: Family, row: tuple[str, ...], charge: Expr, tax: Expr, places: int, caption: str = "") -> None:
    """With tax = the charge as it is printed x (1 + sales tax), rounded to the same places."""
    family[*row, ALL_YEAR] = charge
    family[*row, f"{ALL_YEAR}_with_tax"] = with_tax(family[*row, ALL_YEAR], tax, places)
    family.captions[row] = caption


def _in_unit(case: Tariff, cents: Expr) -> Expr:
    """$/kWh = cents per kWh / 100."""
    return rounded(cents / CENTS, case.places) if case.unit == "$/kWh" else cents


def _supply(sheet: Sheet, case: Tariff, filed: Sheet) -> None:
    """The energy and demand charges are those of the filing's Table E, which holds no transmission."""
    sheet.table("BGS energy charges", "tariff", headline=True)
    energy = sheet.family("energy_charge", "Energy", case.unit, across=2, decimals=case.places)
    sheet.table("BGS capacity and demand charges", "tariff", headline=True)
    demand = sheet.family("capacity_charge", "Capacity", "$/kW-month", across=2, decimals=4)
    for schedule, name in case.schedules.items():
        rate_class = case.filing.classes[name]
        tiers = (rate_class.demand_charges or [OBLIGATION]) if rate_class.demand_billed and schedule == name else ()
        for season in SEASONS:
            for line, (caption, shown) in _energy_lines(rate_class).items():
                if season in shown:
                    key = (name, season, shown[season])
                    plain, taxed = (
                        _in_unit(case, filed[each][key]) for each in ("retail_rate", "retail_rate_with_tax")
                    )
                    _tariff_line(energy, (schedule, line), season, plain, taxed, f"{schedule}, {caption}")
            for tier in tiers:
                plain, taxed = (filed[each][name, season, tier] for each in ("demand_charge", "demand_charge_with_tax"))
                words = (
                    tier.replace("_", " ").replace("kw", "kW") if rate_class.demand_charges else "capacity obligation"
                )
                _tariff_line(demand, (name, tier), season, plain, taxed, f"{name}, {words}")


def _transmission_items(sheet: Sheet, case: Tariff, rates: Rates) -> None:
    """The network rate and each surcharge, as PSE&G's sheets 79 and 83 list them."""
    tax, surcharges = case.filing.sales_tax, case.transmission.surcharges
    sheet.table("Transmission rate and surcharges", "tariff", headline=True)
    network = sheet.family("network_rate", "Network rate", "$/MW-year", decimals=2)
    per_mw = sheet.family("transmission_surcharge", "Surcharge", "$/MW-month", across=1, decimals=2)
    whole = sheet.family("network_rate_with_surcharges", "Rate with surcharges", "$/MW-year", decimals=2)
    per_kwh = sheet.family("transmission_surcharge_per_kwh", "Surcharge", case.unit, across=2, decimals=case.places)
    if rates.has_transmission:
        _all_year(network, (), rates.network_rate, tax, 2)
    for name, amount in case.transmission.per_mw_month.items():
        _all_year(per_mw, (name,), amount, tax, 2, surcharges[name].label or name)
    if case.transmission.per_mw_month:
        _all_year(whole, (), rates.rate_with_surcharges, tax, 2)
    for rate_class in case.filing.classes:
        for name, cents in rates.surcharges_per_kwh(rate_class).items():
            caption = f"{surcharges[name].label or name}, {rate_class}"
            _all_year(per_kwh, (name, rate_class), _in_unit(case, cents), tax, case.places, caption)


def _transmission_charges(sheet: Sheet, case: Tariff, rates: Rates) -> None:
    """Each schedule's whole transmission charge, from `Rates`. Without a transmission rate there is none."""
    tax = case.filing.sales_tax
    sheet.table("BGS transmission charges", "tariff", headline=True)
    per_kwh = sheet.family("transmission_charge", "Transmission", case.unit, across=1, decimals=case.places)
    per_kw = sheet.family("transmission_demand_charge", "Transmission", "$/kW-month", across=1, decimals=4)
    for schedule, name in case.schedules.items() if rates.has_transmission else ():
        if name in rates.transmission:
            _all_year(per_kwh, (schedule,), _in_unit(case, rates.transmission[name]), tax, case.places, schedule)
        if case.filing.classes[name].demand_billed and schedule == name:
            _all_year(per_kw, (name,), rates.transmission_per_kw, tax, 4, name)


def _ciep(sheet: Sheet, case: Tariff, rates: Rates) -> None:
    """The fixed charges of hourly service: PSE&G's sheets 73, 82 and 83, and RECO's section 31(2).

    ancillary services, $/kWh before losses = the rate in $/MWh / 1,000
    capacity = the CIEP price per kW-month
    transmission = the same charge per kW-month as at fixed prices
    """
    sheet.table("BGS-CIEP charges", "tariff", headline=True)
    ancillary = sheet.family("ciep_ancillary_charge", "Ancillary services", "$/kWh")
    capacity = sheet.family("ciep_capacity_charge", "Capacity", "$/kW-month")
    transmission = sheet.family("ciep_transmission_charge", "Transmission", "$/kW-month", decimals=4)
    standby = sheet.family("ciep_standby_charge", "Standby fee", "$/kWh")
    tax = case.filing.sales_tax
    if case.ciep_ancillary:
        _all_year(ancillary, (), rounded(case.ciep_ancillary / KILO, 6), tax, 6)
    if case.ciep_price:
        _all_year(capacity, (), ciep_capacity_charge(case.ciep_price), tax, 4)
    if rates.has_transmission:
        _all_year(transmission, (), rates.transmission_per_kw, tax, 4)
    if case.ciep_standby_fee:
        _all_year(standby, (), case.ciep_standby_fee, tax, 6)


def build(sheet: Sheet, case: Tariff) -> None:
    """The blank tariff sheets of a filing, filled in. A charge that the case does not give has no figure."""
    rates = Rates(sheet, "filing", case.filing, case.transmission)
    sheet.page("Tariff")
    _supply(sheet, case, rates.sheet)
    _transmission_items(sheet, case, rates)
    _transmission_charges(sheet, case, rates)
    _ciep(sheet, case, rates)
