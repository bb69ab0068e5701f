"""A reconciliation's months that stay in a ledger: `cost = { file = "ledger.xlsx" }`."""

from pathlib import Path

from bgs_pipeline.cases.table_file import Cell, TableFile, read_table
from bgs_pipeline.cases.table_inputs import Pointer, in_a_case, numbers_in, plain_name
from bgs_pipeline.cases.table_pointers import EVERY, LedgerCell
from bgs_pipeline.core.calendar import Month
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.core.validation import Document, Key, dotted, validate
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.readers.cells.numbers import Numbers

_UNITS = {"cost": "$", "revenue": "$", "billed_kwh": "kWh", "forecast_kwh": "kWh", "rate": "%"}


def _headed(file: TableFile, cells: list[Cell], wanted: list[str]) -> list[Cell]:
    """The cells of the one column or row that has the first of those headings to be found."""
    heading = {cell: file.table.headers[cell.column] if file.is_long else cell.name for cell in cells}
    known = list(dict.fromkeys(heading.values()))
    for name in wanted:
        alike = [each for each in known if plain_name(each) == (plain_name(name) or None)]
        if len(chosen := [name] if name in known else alike) == 1:
            return [cell for cell in cells if heading[cell] == chosen[0]]
        if chosen:
            break
    raise file.table.unclear(f'say which column, as in column = "NAME": {listed(known)}.')


def _cells(file: TableFile, pointer: Pointer, key: str, account: str | None, *, shared: bool) -> list[Cell]:
    """`shared` says that several accounts use the link, so that the table must tell them apart."""
    name, quantity = pointer.name or account, [pointer.column] if pointer.column else [key]
    if not file.is_long:
        if shared and pointer.column:
            raise file.table.unclear("has no column named Account, so give each account its own link.")
        by_account = [name] if name and not pointer.column else []
        return _headed(
            file, file.cells, by_account if shared or (pointer.name and by_account) else quantity + by_account
        )
    own = [cell for cell in file.cells if name and plain_name(cell.name) == plain_name(name)]
    if not own:
        known = listed(list(dict.fromkeys(cell.name for cell in file.cells)))
        raise file.table.unclear(f'has the accounts {known}. Say which is meant, as in name = "NAME".')
    return _headed(file, own, quantity)


def _by_month(file: TableFile, cells: list[Cell]) -> dict[str, Cell]:
    """A blank cell is a month that is not booked yet. The case says so if it needs that month."""
    found: dict[str, Cell] = {}
    for cell in (cell for cell in cells if cell.text):
        place = file.place(cell.row, cell.column)
        if cell.year is None or cell.month is None:
            raise BgsError(f"{place}: its month has no year. Write it as 2026-08.")
        month = str(Month(cell.year, cell.month))
        if (first := found.setdefault(month, cell)) is not cell:
            earlier = file.place(first.row, first.column).rpartition(", ")[2]
            raise BgsError(f"{place}: {month} is also in {earlier}. Give one number for each month.")
    if not found:
        raise BgsError(f"{file.place(cells[0].row, cells[0].column)}: is blank, as are the other months.")
    return found


def fill(draft: Draft, at: Key, entry: Document, targets: list[Key], folder: Path, read: list[Path]) -> None:
    """Give each of `targets` the months of the link at a key. Months typed beside the link outrank the file's."""
    key, where = str(at[-1]), f"{draft.source}: {dotted(at)}"
    if key not in _UNITS:
        raise BgsError(f"{where}: cannot come from a table; only {', '.join(_UNITS)} can.")
    typed = {name: value for name, value in entry.items() if name[:1].isdigit()}
    link = {name: value for name, value in entry.items() if name not in typed}
    pointer, shared = validate(Pointer, link, where), at[1] == EVERY
    if shared and (pointer.name or typed):
        raise BgsError(f"{where}: a name or a month belongs to one account, so give it under that one.")
    for name in link:
        draft.remove((*at, name))
    path, options = folder / pointer.file, ReadOptions(decimal=pointer.decimal, date_order=pointer.date_order)
    read.append(path)
    try:
        file = read_table(path, pointer.sheet, options, True, ledger=True)
        reader = Numbers(file.table, options, [])
        for target in targets:
            account = str(target[1]) if target[0] == "accounts" else None
            cells = _by_month(file, _cells(file, pointer, key, account, shared=shared))
            numbers = numbers_in(file, list(cells.values()), pointer, _UNITS[key], reader)
            for (month, cell), number in zip(cells.items(), numbers, strict=True):
                if month not in typed:
                    place = file.place(cell.row, cell.column).replace(str(path), pointer.file)
                    draft.set((*target, month), number, LedgerCell(place, folder.absolute(), link=tuple(link.items())))
    except BgsError as error:
        raise in_a_case(error, where) from None
