"""Inputs that a case leaves in a table: `usage = { file = "usage.xlsx" }`."""

import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Literal

import polars as pl

from bgs_pipeline.cases.table_file import Cell, TableFile, read_table
from bgs_pipeline.core.calendar import MONTHS, Month
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.core.validation import Key, Strict, dotted, validate
from bgs_pipeline.kinds.draft import Draft, Origin
from bgs_pipeline.kinds.units import KILO
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.cells.unit_words import Said, said_in
from bgs_pipeline.readers.formats.grid import ROW
from bgs_pipeline.sheet.inputs import Written

_MONTHLY = {"usage": "MWh", "peak_share": "%", "billing_peak_share": "%"}
_MONTHLY |= {"forward_peak": "$/MWh", "forward_off_peak": "$/MWh"}
_UNITS = _MONTHLY | {"capacity_mw": "MW", "transmission_mw": "MW", "loss_to_bulk": "", "loss_to_node": ""}
_YEARS_OF_HISTORY = 4
_PERCENT = re.compile(r"(?i)%|percent")
_DOLLARS = re.compile(r"(?i)\$|usd|dollar")
_SHORT_SCALE = re.compile(r"(?i)\$ ?(k|mm?)\b|\b(k|mm?) ?\$")


class Pointer(Strict):
    file: str
    sheet: str | None = None
    name: str | None = None
    """The class or market as the table spells it."""
    column: str | None = None
    unit: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["mdy", "dmy"] | None = None


class YearPointer(Pointer):
    """A link to twelve months, or to one number for each class."""

    years: list[int] | None = None
    """The years that the table's dates are meant to have, where they are not the case's."""


def _said(text: str, unit: str) -> Said:
    return said_in(text, priced="$" in unit)


def plain_name(text: str) -> str:
    return re.sub(r"[\W_]", "", _said(text, "$").rest.lower())


def _of_quantity(file: TableFile, pointer: Pointer, key: str) -> list[Cell]:
    """A long table may have several columns of numbers."""
    headers = file.table.headers
    columns = list(dict.fromkeys(cell.column for cell in file.cells))
    if not file.is_long or (len(columns) == 1 and pointer.column is None):
        return file.cells
    wanted = pointer.column or key.removesuffix("_mw").removeprefix("forward_")
    chosen = [at for at in columns if headers[at] == wanted] or [
        at
        for at in columns
        if plain_name(headers[at]) in (plain_name(wanted) or None, plain_name(pointer.column or key) or None)
    ]
    if len(chosen) != 1:
        raise file.table.unclear(f'say which column, as in column = "NAME": {listed([headers[c] for c in columns])}.')
    return [cell for cell in file.cells if cell.column == chosen[0]]


def _ledger_factor(file: TableFile, cell: Cell, pointer: Pointer, unit: str) -> Fraction:
    """To dollars or kWh. A ledger has both, so a unit in its title does not say which columns it is for."""

    def declared(text: str) -> Fraction | None:
        text = _SHORT_SCALE.sub(lambda short: " $ thousands " if "k" in short[0].lower() else " $ millions ", text)
        said = said_in(text, priced=False)
        in_dollars = bool(_DOLLARS.search(text))
        if not said.units and not in_dollars:
            return Fraction(said.scale) if said.scale > 1 else None
        if unit == "$" and not said.units:
            return Fraction(said.scale)
        if unit == "kWh" and not in_dollars and len(said.units) == 1 and said.units[0].name.endswith("Wh"):
            return said.units[0].size * KILO * said.scale
        raise BgsError(f"{file.place(cell.row, cell.column)}: {text.strip()!r:.60} is no unit of this input.")

    given, headed = declared(pointer.unit or ""), declared(cell.heading)
    if pointer.unit and not given:
        raise BgsError(f"unit: {pointer.unit!r} is not a unit of this input.")
    if given and headed not in (None, 1, given):
        raise BgsError(f"{file.place(cell.row, cell.column)}: its heading and unit disagree. Leave one unit.")
    title = said_in(file.table.titles, priced=False)
    is_scaled = title.scale > 1 or _SHORT_SCALE.search(file.table.titles) or any(u.scale > 1 for u in title.units)
    other_unit = unit == "kWh" and not headed and any(each.name != unit for each in title.units)
    if not given and headed in (None, 1) and (is_scaled or other_unit):
        raise file.table.unclear(f'its title names a unit. Give this column\'s, such as unit = "thousand {unit}".')
    return given or headed or Fraction(1)


def _factor(file: TableFile, cell: Cell, pointer: Pointer, unit: str) -> Fraction:
    """From the unit that the table or the case declares, to the input's own."""
    if unit in ("$", "kWh"):
        return _ledger_factor(file, cell, pointer, unit)
    found, scales = set(), set()
    own = [_said(text, unit) for text in (pointer.unit or "", cell.heading)]
    title = _said(file.table.titles, unit)
    if pointer.unit and not (own[0].units or own[0].scale > 1 or (unit == "%" and _PERCENT.search(pointer.unit))):
        raise BgsError(f"unit: {pointer.unit!r} is not a unit of this input.")
    for said in (*own, title):
        for each in said.units:
            fits = "W" in unit and (each.measure == "amount") != ("$" in unit) and ("Wh" in each.name) == ("Wh" in unit)
            if fits and (each.scale == 1 or "$" not in unit):
                found.add(each.rate * each.scale)
            elif said is not title or ("W" in unit and len(title.units) == 1 and not any(o.units for o in own)):
                raise BgsError(
                    f"{file.place(cell.row, cell.column)}: is in {each.name}, which is no unit of this input."
                )
        scales |= {said.scale} - {1} if "W" in unit else set()
    if len(found) > 1 or len(scales) > 1:
        raise BgsError(f"{file.place(cell.row, cell.column)}: its title, heading and unit disagree. Leave one unit.")
    return next(iter(found), Fraction(1)) * next(iter(scales), 1)


def numbers_in(file: TableFile, cells: list[Cell], pointer: Pointer, unit: str, reader: Numbers) -> list[float]:
    values: dict[Cell, float] = {}
    for column in {cell.column for cell in cells}:
        own = [cell for cell in cells if cell.column == column]
        texts = [cell.text.removesuffix("%") if unit == "%" else cell.text for cell in own]
        frame = pl.DataFrame({ROW: [cell.row for cell in own], str(column): [text or None for text in texts]})
        values |= zip(own, reader.read(frame.cast({str(column): pl.String}), [column])[0], strict=True)
    for cell, value in values.items():
        if value is None:
            raise BgsError(f"{file.place(cell.row, cell.column)}: is blank. Type a number.")
    # A cell formatted as a percentage holds the fraction, whatever its heading says.
    declared = _PERCENT.search(f"{pointer.unit} {file.table.titles} {cells[0].heading}")
    in_percent = unit == "%" and declared and sum(value > 1 for value in values.values()) * 2 > len(values)
    numbers: list[float] = []
    for cell in cells:
        factor = _factor(file, cell, pointer, unit) / (100 if in_percent or cell.text.endswith("%") else 1)
        digits = Decimal(repr(values[cell]).removesuffix(".0")) * factor.numerator / factor.denominator
        if unit == "%" and not 0 <= digits <= 1:
            raise BgsError(
                f'{file.place(cell.row, cell.column)}: is not a share from 0 to 1. For percent, give unit = "%".'
            )
        if digits < 0 and "$" not in unit:
            raise BgsError(f"{file.place(cell.row, cell.column)}: cannot be negative.")
        numbers.append(Written.parse(f"{digits:f}"))
    return numbers


def _in_order(file: TableFile, cells: list[Cell], monthly: bool) -> list[Cell]:
    by_month: dict[int | None, Cell] = {}
    for cell in cells:
        if (first := by_month.setdefault(cell.month, cell)) is not cell:
            what = cell.name + (f" in {MONTHS[cell.month - 1].title()}" if cell.month else "")
            earlier = file.place(first.row, first.column).rpartition(", ")[2]
            raise BgsError(f"{file.place(cell.row, cell.column)}: {what} is also in {earlier}. Keep one.")
    if monthly and (missing := [name.title() for month, name in enumerate(MONTHS, 1) if month not in by_month]):
        raise BgsError(f"{file.place(cells[0].row, cells[0].column)}: {cells[0].name} lacks {listed(missing)}.")
    return sorted(cells, key=lambda cell: cell.month or 0)


def _check_years(file: TableFile, cells: list[Cell], pointer: YearPointer, key: str, delivery_year: object) -> None:
    """Forwards are those of the delivery year. Usage and shares are twelve months in a row, of recent years."""
    months = sorted(Month(cell.year, cell.month) for cell in cells if cell.year and cell.month)
    years = sorted({month.year for month in months})
    if not months or not isinstance(delivery_year, int) or set(years) <= set(pointer.years or ()):
        return
    first, last = Month(delivery_year, 6), Month(delivery_year + 1, 5)
    if not key.startswith("forward_"):
        first = Month(delivery_year - _YEARS_OF_HISTORY, 1)
        last = Month(delivery_year + 1, 12)
    in_a_row = (months[-1].year - months[0].year) * 12 + months[-1].month - months[0].month < len(MONTHS)
    if pointer.years or not (in_a_row and first <= months[0] and months[-1] <= last):
        wanted = f"the link says years = {pointer.years}" if pointer.years else None
        wanted = wanted or f"a case for {delivery_year} takes twelve months in a row within {first} to {last}"
        raise BgsError(
            f"{file.place(cells[0].row, cells[0].column)}: {cells[0].name} is dated {months[0]} to {months[-1]}, but "
            f"{wanted}. Correct the table, or confirm its years in the link with years = {years}."
        )


def in_a_case(error: BgsError, where: str) -> BgsError:
    """A reader's error, with a link's keys in place of the flags of `bgs ingest`."""
    cause = str(error).replace("--decimal", "decimal =").replace("--date-order", "date_order =")
    return BgsError(f"{where}: {cause.replace(', or leave it blank', '')}")


def fill(draft: Draft, at: Key, names: list[str], folder: Path, read: list[Path]) -> None:
    """Replace the pointer at a key by the numbers of `names`."""
    group, owner, key = map(str, at)
    where = f"{draft.source}: {dotted(at)}"
    if key not in _UNITS:
        raise BgsError(f"{where}: cannot come from a table; only {', '.join(_UNITS)} can.")
    pointer = validate(YearPointer, draft.get(at), where)
    if owner == "*" and pointer.name:
        raise BgsError(f"{where}: name picks one of the table's {group}, so give it under that one.")
    options = ReadOptions(decimal=pointer.decimal, date_order=pointer.date_order)
    read.append(folder / pointer.file)
    try:
        file = read_table(read[-1], pointer.sheet, options, key in _MONTHLY)
        cells, reader = _of_quantity(file, pointer, key), Numbers(file.table, options, [])
        spelt = {cell.name: plain_name(cell.name) for cell in cells}
        for name in names:
            given = pointer.name or (None if file.is_long or owner == "*" else pointer.column)
            wanted = [given] if given else [name, key, key.removeprefix("forward_")] if owner != "*" else [name]
            matches = [each for each in spelt if each == wanted[0]]
            matches = matches or [each for each, plain in spelt.items() if plain and plain in map(plain_name, wanted)]
            if not matches and not given and owner != "*" and list(spelt.values()) in ([""], ["value"], ["price"]):
                matches = list(spelt)
            own = [cell for cell in cells if cell.name in matches]
            optional = key == "billing_peak_share" and owner == "*" and draft.get((group, name, key)) is None
            if optional and not any(cell.text for cell in own):
                continue
            if not own:
                fix = f'If it is spelt otherwise, give {name} its own {key} with name = "NAME".'
                raise file.table.unclear(f"has no {wanted[0]}, only {listed(list(spelt))}. {fix}")
            own = _in_order(file, own, key in _MONTHLY)
            _check_years(file, own, pointer, key, draft.get(("delivery_year",)))
            numbers = numbers_in(file, own, pointer, _UNITS[key], reader)
            places = [Origin(file.place(cell.row, cell.column).replace(str(read[-1]), pointer.file)) for cell in own]
            draft.set((group, name, key), numbers if key in _MONTHLY else numbers[0], places[0])
            if key in _MONTHLY:
                draft.origins |= {(group, name, key, month): place for month, place in enumerate(places)}
    except BgsError as error:
        raise in_a_case(error, where) from None
    known = {plain_name(name) for name in draft.get((group,))}
    if owner == "*" and (others := [name for name, plain in spelt.items() if plain not in known]):
        draft.findings.add(
            Code.NOTE, f"{pointer.file} has {key} for {listed(others)}, which the case's {group} do not include"
        )
