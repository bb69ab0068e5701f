"""A tariff's figures as its sheets. A charge that the case does not give keeps its line, which says so."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.exhibits import Cell, Exhibit, Exhibits, Part, Row
from bgs_pipeline.kinds.tariff.formulas import ALL_YEAR
from bgs_pipeline.kinds.tariff.inputs import Tariff
from bgs_pipeline.sheet import Family, Figure, Sheet

NOT_GIVEN = "not given"


@dataclass(frozen=True)
class _Line:
    label: str
    unit: str
    figures: list[Figure | None]
    note: str
    is_total: bool = False


@dataclass(frozen=True)
class _Block:
    title: str
    heads: list[str]
    lines: list[_Line]


def _line(family: Family, row: tuple[str, ...], label: str, note: str = "", spans: Sequence[str] = ()) -> _Line:
    columns = [column for span in spans or (ALL_YEAR,) for column in (span, f"{span}_with_tax")]
    figures = [family.figures.get((*row, column)) for column in columns]
    return _Line(label, family.unit, figures, note if any(figures) else NOT_GIVEN)


def _all_year(title: str, lines: list[_Line]) -> _Block:
    return _Block(title, ["All year", "With tax"], lines)


def _months(case: Tariff, season: str) -> str:
    """Such as `Jun-Sep`, or the season's name if its months do not follow each other."""
    months = case.filing.seasons.months(season)
    firsts = [month for month in months if (month - 1) % 12 not in months]
    if len(firsts) > 1:
        return season.title()
    ends = (firsts[0], (firsts[0] + len(months) - 1) % 12)
    return "-".join(dict.fromkeys(calendar.month_abbr[month + 1] for month in ends))


def _supply(sheet: Sheet, case: Tariff) -> list[_Block]:
    heads = [head for season in SEASONS for head in (_months(case, season), "With tax")]
    energy, demand, classes = sheet["energy_charge"], sheet["capacity_charge"], case.filing.classes
    with_capacity: list[_Line] = []
    without: list[_Line] = []
    for schedule, name in case.schedules.items():
        note = "" if schedule == name else f"at the rates of {name}"
        (without if classes[name].demand_billed else with_capacity).extend(
            _line(energy, row, caption, note, SEASONS) for row, caption in energy.captions.items() if row[0] == schedule
        )
    with_capacity += [
        _line(energy, (each,), each, "", SEASONS) for each in case.same_rates if each not in case.schedules
    ]
    per_kw = [_line(demand, row, caption, "", SEASONS) for row, caption in demand.captions.items()]
    return [
        _Block("Energy and capacity", heads, with_capacity),
        _Block("Energy, if billed on demand", heads, without),
        _Block("Capacity, if billed on demand", heads, per_kw),
        _Block("Tax", ["Rate"], [_Line("Sales and use tax", "", [case.filing.sales_tax], "")]),
    ]


def _lacking(case: Tariff, rate_class: str | None = None) -> str:
    """The note of a total that has to do without some of the surcharges."""
    surcharges = case.transmission.surcharges.values()
    lacks = any(
        not each.is_given or (rate_class and each.cents_per_kwh and rate_class not in each.cents_per_kwh)
        for each in surcharges
    )
    return "without the surcharges that are not given" if lacks else ""


def _transmission_items(sheet: Sheet, case: Tariff) -> list[_Block]:
    per_mw, per_kwh = [_line(sheet["network_rate"], (), "Network transmission rate")], []
    for name, surcharge in case.transmission.surcharges.items():
        label = surcharge.label or name
        if surcharge.cents_per_kwh:
            family = sheet["transmission_surcharge_per_kwh"]
            per_kwh += [_line(family, (name, each), f"{label}, {each}") for each in case.filing.classes]
        else:
            line = _line(sheet["transmission_surcharge"], (name,), label)
            per_mw.append(line if surcharge.is_given else replace(line, unit=""))
    if case.transmission.per_mw_month:
        whole = _line(sheet["network_rate_with_surcharges"], (), "Rate + 12 months of surcharges", _lacking(case))
        per_mw.append(replace(whole, is_total=True))
    return [_all_year("Rate and surcharges", per_mw), _all_year("Surcharges by class", per_kwh)]


def _transmission_charges(sheet: Sheet, case: Tariff) -> list[_Block]:
    per_kwh, per_kw = [], []
    for schedule, name in case.schedules.items():
        rate_class, note = case.filing.classes[name], _lacking(case, name)
        if rate_class.demand_billed and schedule == name:
            per_kw.append(_line(sheet["transmission_demand_charge"], (name,), name, _lacking(case)))
        if rate_class.demand_billed and not case.transmission.per_kwh(name):
            continue
        if rate_class.demand_billed:
            note = "surcharges by class, besides the charge per kW"
        elif rate_class.transmission_mw.value == 0 and not case.transmission.per_kwh(name):
            note = "the class has no transmission obligation"
        label = f"{schedule}, on-peak and off-peak" if rate_class.billing_peak_share else schedule
        per_kwh.append(_line(sheet["transmission_charge"], (schedule,), label, note))
    return [_all_year("Per kWh", per_kwh), _all_year("Per kW of transmission obligation", per_kw)]


def _ciep(sheet: Sheet, case: Tariff) -> list[_Block]:
    lines = [
        _Line("Energy", "$/kWh", [None, None], "each hour's real-time zonal LMP, plus losses"),
        _line(sheet["ciep_ancillary_charge"], (), "Ancillary services", "before losses"),
        _line(sheet["ciep_capacity_charge"], (), "Capacity obligation", "the same in summer and winter"),
        _line(sheet["ciep_transmission_charge"], (), "Transmission obligation", _lacking(case)),
    ]
    return [_all_year("Charge", lines)]


def _standby(sheet: Sheet, _: Tariff) -> list[_Block]:
    note = "on all kWh of CIEP-eligible customers, whoever supplies them"
    return [_all_year("Charge", [_line(sheet["ciep_standby_charge"], (), "Standby fee", note)])]


def printed_cell(shows: Figure, table: Exhibit, number: int, column: int) -> Cell:
    printed, place = Figure(), f"{table.heading}, line {number}"
    printed.id, printed.keys, printed.step = f"table_{table.name}[{number},{column}]", (), place
    printed.label, printed.unit, printed.stake = shows.label, shows.unit, None
    printed.formula, printed.value = shows, shows.value
    is_share = not shows.unit
    printed.decimals = 3 if is_share else shows.decimals
    return Cell(printed, shows, 1, is_share, place)


_SHEETS = (
    ("Supply charges at fixed prices, without transmission", "Supply", _supply),
    ("Transmission rate and surcharges", "Transmission", _transmission_items),
    ("Transmission charges at fixed prices", "Transmission", _transmission_charges),
    ("Charges at hourly prices (CIEP)", "CIEP", _ciep),
    ("CIEP standby fee", "CIEP", _standby),
)


def arrange(sheet: Sheet, case: Tariff) -> Exhibits:
    tables = []
    for position, (title, worksheet, blocks) in enumerate(_SHEETS, 1):
        table, number = Exhibit(str(position), f"Sheet {position}", title, worksheet), 0
        for block in (block for block in blocks(sheet, case) if block.lines):
            table.parts.append(Part(block.title, block.heads, []))
            for line in block.lines:
                number += 1
                cells = [
                    printed_cell(each, table, number, column) if each else None
                    for column, each in enumerate(line.figures, 1)
                ]
                table.parts[-1].rows.append(Row(str(number), line.label, line.unit, cells, line.is_total, line.note))
        tables.append(table)
    return Exhibits(tables)
