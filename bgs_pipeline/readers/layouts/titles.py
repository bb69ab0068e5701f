"""What the title above a broker's curve, or the name of its sheet, says of all its prices."""

import re
from contextlib import suppress
from datetime import date
from pathlib import PurePath

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.errors import listed
from bgs_pipeline.readers.cells.dates import Dates
from bgs_pipeline.readers.cells.products import locations_in, product_in
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts.request import Request

_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_DAY = re.compile(
    rf"(?<![\w/.-])(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{{2,4}}|20\d{{6}}|"
    rf"{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}|\d\d?[ -]{_MONTH},?[ -]\d{{2,4}})(?![\d/])",
    re.IGNORECASE,
)
_DAY_IN_NAME = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")


def heading(table: Table) -> str:
    return f"{table.titles} ; {table.grid.sheet or ''}"


def _settled(table: Table, request: Request, what: str, flag: str, given: str | None, said: set[str]) -> str:
    if given:
        if said and given not in said:
            request.notes.append(f"Took {flag} {given}, though the title of {table.label} has {listed(sorted(said))}.")
        return given
    if len(said) != 1:
        title = f"the title has {listed(sorted(said))}" if said else "no title gives it"
        field = what.replace(" ", "_")
        raise table.unclear(
            f"there is no column {field}, and {title}. Give {flag}, or name the column: --column {field}=HEADER."
        )
    request.notes.append(f"Took the {what} {min(said)} from the title; {flag} says otherwise.")
    return min(said)


def location_of(table: Table, request: Request) -> str:
    sheet = product_in(table.grid.sheet or "").location
    if sheet and (not names.is_in_nyiso(sheet) or locations_in(table.grid.sheet or "")):
        return sheet
    given = request.options.location and names.canonical("location", request.options.location)
    return _settled(table, request, "location", "--location", given, locations_in(heading(table)))


def trade_date_of(table: Table, request: Request) -> date:
    texts = pl.Series(_DAY.findall(heading(table)), dtype=pl.String)
    given = request.options.trade_date
    if not given and texts.is_empty() and len(named := _DAY_IN_NAME.findall(PurePath(table.label).name)) == 1:
        with suppress(ValueError):
            day = date(*map(int, named[0]))
            request.notes.append(f"Took the trade date {day} from the file's name; --trade-date says otherwise.")
            return day
    options = request.options.model_copy(update={"date_order": request.options.date_order or "mdy"}) if given else None
    days = Dates(table, options or request.options, request.notes).stamps(texts)["wall"].drop_nulls()
    said = {day.date().isoformat() for day in days}
    return date.fromisoformat(_settled(table, request, "trade date", "--trade-date", given, said))
