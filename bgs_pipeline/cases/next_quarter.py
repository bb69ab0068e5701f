"""The next quarter's reconciliation, from this one."""

import os
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Table

from bgs_pipeline.cases import Case
from bgs_pipeline.cases.table_pointers import LedgerCell
from bgs_pipeline.core.calendar import Month, ranges
from bgs_pipeline.core.display import printable
from bgs_pipeline.core.validation import Key, dotted
from bgs_pipeline.kinds.reconciliation.inputs import LAG, QUARTER, Reconciliation
from bgs_pipeline.lake import outputs
from bgs_pipeline.sheet.inputs import Written

_MONTHLY = ("cost", "revenue", "billed_kwh", "forecast_kwh")
_TERMS = ("kind", "generated", "sales_tax", "cap", "rate_decimals", "unit")


def _plain(value: Any) -> Any:
    """A value for tomlkit. A number keeps the places to which it was written."""
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Written):
        return tomlkit.value(f"{value:.{max(value.places, 0)}f}")
    return value


def _months(last: Case, at: Key, needed: list[Month], folder: Path, to_add: list[str]) -> Table:
    """One quantity's months: the link to its ledger if it has one, what was typed, and a line for each to come."""
    table, given = tomlkit.table(), last.draft.get(at)
    origins = {month: last.draft.origin((*at, month)) for month in sorted(given)}
    linked = {month: origin for month, origin in origins.items() if isinstance(origin, LedgerCell)}
    latest = linked[max(linked)] if linked else None
    if latest:
        link = dict(latest.link)
        file = os.path.relpath((latest.folder or Path()) / link["file"], folder)
        table.update(link | {"file": Path(file).as_posix()})
    for month in origins:
        if not (
            latest and month in linked and (linked[month].link, linked[month].folder) == (latest.link, latest.folder)
        ):
            table.add(month, _plain(given[month]))
    if absent := [month for month in needed if str(month) not in given]:
        to_add.append(f"  {dotted(at)}: {', '.join(ranges(absent))}{', in its ledger' if latest else ''}")
        for month in () if latest else absent:
            table.add(tomlkit.comment(f"{month} ="))
    return table


def roll(last: Case, case: Reconciliation, out: Path, *, force: bool = False) -> list[str]:
    """Write a case that keeps every month so far, states the charges as filed, and asks for three more months."""
    end, given, folder = case.months[-1], last.draft.document, out.absolute().parent
    quarter, start = (end + 1).through(end + QUARTER), str(case.charge_starts[-1])
    document, report = tomlkit.document(), []
    to_add: list[str] = []
    document.add(tomlkit.comment(printable(f"Rolled from {last.name}. Correct an earlier month where it stands.")))
    document.update({key: _plain(given[key]) for key in _TERMS if key in given})
    document["title"] = f"BGS reconciliation charges from {quarter[0] + LAG}"
    document.update({"first": str(case.months[0]), "last": str(quarter[-1])})
    interest = tomlkit.table()
    by_month = isinstance(case.interest.rate, dict)
    interest.update({key: _plain(value) for key, value in given["interest"].items() if key != "rate" or not by_month})
    if by_month:
        interest["rate"] = _months(last, ("interest", "rate"), quarter, folder, to_add)
    else:
        report.append("Kept the one interest rate. If it has changed, give a rate for each month.")
    document["interest"], accounts = interest, tomlkit.table(is_super_table=True)
    for name, account in given["accounts"].items():
        table, filed = tomlkit.table(), tomlkit.inline_table()
        table.update({key: _plain(account[key]) for key in ("opening_balance", "earlier_charges") if key in account})
        charges = dict(account.get("filed_charges", {}))
        if start not in charges:
            cents = f"{last.sheet['reconciliation_charge'][name, start].value:.{case.rate_decimals}f}"
            charges[start] = Written.parse(cents)
            report.append(f"Wrote {cents} cents/kWh as the charge of {name} from {start}. Check that it is as filed.")
        filed.update({month: _plain(charge) for month, charge in sorted(charges.items())})
        table["filed_charges"] = filed
        for key in _MONTHLY:
            needed = [month + LAG for month in quarter] if key == "forecast_kwh" else quarter
            table[key] = _months(last, ("accounts", name, key), needed, folder, to_add)
        accounts[name] = table
    document["accounts"] = accounts
    with outputs.writing(out, ".toml", force=force) as draft:
        draft.write_bytes(tomlkit.dumps(document).encode(errors="replace"))
    return [*report, *(["The case needs these months before it computes:", *to_add] if to_add else [])]
