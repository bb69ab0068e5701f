"""A reconciliation as its exhibit, and the tariff leaf of its latest charges."""

import calendar
from collections.abc import Sequence

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.exhibits import Exhibit, Exhibits, Part, Row
from bgs_pipeline.exhibits.tariff import printed_cell
from bgs_pipeline.kinds.reconciliation.inputs import LAG, QUARTER, Reconciliation
from bgs_pipeline.sheet import Figure, Sheet

_SHEET = "Reconciliation"


def _short(month: Month) -> str:
    return f"{calendar.month_abbr[month.month]} {month.year}"


def _add(table: Exhibit, label: str, figures: Sequence[Figure], note: str = "", *, is_total: bool = False) -> int:
    """Add a line to the table's last part, and return its number."""
    number = sum(len(part.rows) for part in table.parts) + 1
    cells = [printed_cell(each, table, number, column) for column, each in enumerate(figures, 1)]
    for cell in cells:
        if cell.figure.unit in ("$", "kWh"):
            cell.figure.decimals = 0
    table.parts[-1].rows.append(Row(str(number), label, figures[0].unit, [*cells], is_total, note))
    return number


def _ledger(sheet: Sheet, case: Reconciliation) -> Exhibit:
    table = Exhibit("1", "Table 1", "Monthly ledger", _SHEET)
    for name, account in case.accounts.items():
        for start in case.months[::QUARTER]:
            quarter = start.through(start + (QUARTER - 1))
            months = [str(month) for month in quarter]
            table.parts.append(Part(name, [_short(month) for month in quarter], []))
            booked = {
                family: [sheet[family][name, month] for month in months]
                for family in ("charge_in_effect", "difference", "collected", "collection_shortfall", "interest")
            }
            opening = sheet["balance"].figures.get((name, str(start + -1)), account.opening_balance)
            closing = [sheet["balance"][name, month] for month in months]
            owed = _add(table, "Opening balance", [opening, *closing[:-1]], "owed by customers")
            cost = _add(table, "BGS cost", [account.cost[month] for month in months])
            revenue = _add(table, "BGS revenue", [account.revenue[month] for month in months], "without this charge")
            gap = _add(table, "Cost less revenue", booked["difference"], f"line {cost} - line {revenue}")
            charge = _add(table, "Charge in effect", booked["charge_in_effect"], "before tax")
            billed = _add(table, "Billed sales", [account.billed_kwh[month] for month in months])
            paid = _add(table, "Collected", booked["collected"], f"line {charge} x line {billed} / 100")
            forecast = _add(table, "Forecast sales", [account.forecast_kwh[month] for month in months])
            note = f"line {charge} x line {forecast} / 100 - line {paid}"
            _add(table, "Intended less collected", booked["collection_shortfall"], note)
            rate = _add(table, "Interest rate, a year", [sheet["interest_rate"][month] for month in months])
            on_average = f"(line {owed} + (line {gap} - line {paid}) / 2)"
            bearing = on_average if case.interest.on == "average" else f"line {owed}"
            interest = _add(table, "Interest", booked["interest"], f"{bearing} x line {rate} / 12")
            note = f"line {owed} + line {gap} - line {paid} + line {interest}"
            _add(table, "Closing balance", closing, note, is_total=True)
    return table


def _charges(sheet: Sheet, case: Reconciliation) -> Exhibit:
    table = Exhibit("2", "Table 2", "Reconciliation charges", _SHEET)
    for start in case.charge_starts:
        table.parts.append(Part(f"In effect from {_short(start)}", list(case.accounts), []))
        of = {
            family.name: [family[name, str(start)] for name in case.accounts]
            for family in sheet.families.values()
            if (next(iter(case.accounts)), str(start)) in family
        }
        reconciled = f"Table 1, {_short(start + -LAG)} to {_short(start + (QUARTER - 1 - LAG))}"
        first = _add(table, "Brought forward", of["brought_forward"], "what the charges before it leave uncollected")
        _add(table, "Cost less revenue", of["quarter_difference"], reconciled)
        _add(table, "Intended less collected", of["quarter_collection_shortfall"], reconciled)
        last = _add(table, "Interest", of["quarter_interest"], reconciled)
        amount = _add(table, "To recover", of["amount_to_recover"], f"lines {first} to {last}", is_total=True)
        sales = _add(table, "Forecast sales", of["quarter_forecast"], "in the three months of the charge")
        note = f"line {amount} / line {sales} x 100, rounded{', within the cap' if case.cap else ''}"
        computed = _add(table, "Charge on these figures", of["computed_charge"], note)
        filed = [name for name, account in case.accounts.items() if str(start) in account.filed_charges]
        note = f"as filed for {', '.join(filed)}" if filed else f"line {computed}"
        charge = _add(table, "Charge to bill", of["reconciliation_charge"], note, is_total=True)
        _add(table, "With sales tax", of["reconciliation_charge_with_tax"], f"line {charge} x (1 + sales tax), rounded")
        note = f"line {amount} - line {charge} x line {sales} / 100"
        _add(table, "Carried to the next quarter", of["carried_over"], note)
    return table


def _proof(sheet: Sheet, case: Reconciliation) -> Exhibit:
    table = Exhibit("3", "Table 3", "Proof", _SHEET, [Part(f"End of {_short(case.months[-1])}", [*case.accounts], [])])
    carried = [sheet["carried_over"][name, str(case.charge_starts[-1])] for name in case.accounts]
    _add(table, "Closing balance", list(sheet["closing_balance"]), "Table 1")
    _add(table, "Due from the charges already set", list(sheet["still_to_collect"]), "at forecast sales")
    _add(table, "Carried to the next quarter", carried, "Table 2")
    _add(table, "Unaccounted", list(sheet["unaccounted"]), "line 1 - line 2 - line 3", is_total=True)
    return table


def _leaf(sheet: Sheet, case: Reconciliation) -> Exhibit:
    start = case.charge_starts[-1]
    days = (start.first_day, (start + (QUARTER - 1)).last_day)
    span = " to ".join(f"{calendar.month_name[day.month]} {day.day}, {day.year}" for day in days)
    table = Exhibit("leaf", "Tariff leaf", f"BGS reconciliation charges, {span}", "Tariff leaf")
    table.parts.append(Part("Service", ["Charge", "With tax"], []))
    for name in case.accounts:
        figures = [sheet["leaf_charge"][name], sheet["leaf_charge_with_tax"][name]]
        _add(table, name, figures, "on all kWh billed; a negative charge is a credit")
    table.parts.append(Part("Tax", ["Rate"], []))
    _add(table, "Sales and use tax", [case.sales_tax])
    return table


def arrange(sheet: Sheet, case: Reconciliation) -> Exhibits:
    return Exhibits([table(sheet, case) for table in (_ledger, _charges, _proof, _leaf)])
