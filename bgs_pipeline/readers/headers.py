"""What column headers mean, and which row is the header."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError, listed, suggest
from bgs_pipeline.core.names import fold
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.readers.asking import UnsettledError
from bgs_pipeline.readers.cells.title_words import utility_in_title
from bgs_pipeline.readers.cells.unit_words import said_in
from bgs_pipeline.readers.formats.grid import Grid, Table, check_width

Marks = Literal["beginning", "ending"]

_FIELDS = {
    "utility": "utility edc company zone utilityname",
    "customer_group": "customergroup group class rateclass customerclass rateschedule",
    "location": "location pnodename node zone hub locationname pricingpoint",
    "market": "market",
    "time_zone": "timezone tz",
    "date": "date day pladate",
    "capacity_mw": "capacity capacitypla placapacity plc capacityplc",
    "transmission_mw": "transmission transmissionpla platransmission nspl transmissionnspl",
    "trade_date": "tradedate settlementdate",
    "contract_month": "contractmonth deliverymonth month",
    "period": "period peaktype",
    "delivery_year": "deliveryyear year auctionyear",
    "product": "product",
    "price": "price clearingprice winningprice",
    "tranches": "tranches",
    "usd_per_mw_day": "mwday ratemwday pricemwday capacityprice capacitypricemwday finalzonalcapacitypricemwday",
    "proxy_for_auction": "proxyauction proxyauctionyear",
    "component": "adder costcomponent",
    "effective_date": "effectivedate effective effectivefrom",
    "usd_per_mw_year": "usdpermwyear mwyear mwyr ratemwyear ratemwyr nitsratemwyear",
    "usd_per_mwh": "usdpermwh price lmp lbmp totallmp settle settlement settlementprice settleprice",
    "mwh": "mwh load usage energy actualload meteredload hourlyload demand",
}
FIELDS = {field: frozenset([fold(field), *spellings.split()]) for field, spellings in _FIELDS.items()}
_NAMES = ("utility", "customer_group", "location")
_PUBLISHED = {"loadarea", "ptid", "productsymbol", "pnodeid", "peakdate", "mwunrestricted", "rtlmp", "dalmp"}
TERM_HEADERS = ("term", "strip", "contract", "tenor", "delivery", "deliveryperiod", "contractperiod")
"""What brokers call a column of months and strips."""
_CURVES = {"bizdt", "settleprice", "peak", "onpeak", "offpeak", "wrap", *TERM_HEADERS}
_KNOWN = frozenset().union(_PUBLISHED, _CURVES, *FIELDS.values())

_TIME_WORDS = re.compile(
    "(?:date|time|stamp|hour|hr|day|interval|operating|delivery|flow|number|he|hb|ts|dt|of|at|local|"
    "(?P<beginning>begin(?:ning)?|start(?:ing)?)|(?P<ending>end(?:ing|ed)?)|(?P<utc>utc|gmt)|"
    "(?P<eastern>ept|eastern(?!standard)|prevailing|et)|"
    "(?P<other>[ecmp][sd]t|[cmp]p?t|(?:eastern|central|mountain|pacific)(?:standard)?|standard))+"
)


@dataclass(frozen=True)
class TimeHeader:
    marks: Marks | None
    zone: Literal["utc", "eastern", "other"] | None


@dataclass(frozen=True)
class HourLabel:
    number: int
    repeat: bool
    """Marked as the second of the two hours that autumn's clock change gives one number."""
    marks: Marks | None
    minute: int = 0


def split_unit(header: str) -> tuple[str, str | None]:
    """A header without its unit, and the unit: `RS (kWh)` is `RS` and `kwh`."""
    said = said_in(header)
    return said.rest, said.units[0].name.lower().replace("$", "usd") if said.units else None


def time_header(header: str) -> TimeHeader | None:
    folded = fold(header)
    match = _TIME_WORDS.fullmatch(folded) if len(folded) < 60 else None
    if match is None:
        return None
    marks: Marks | None = None
    if match["beginning"] or folded == "hb":
        marks = "beginning"
    elif match["ending"] or folded.startswith("he"):
        marks = "ending"
    return TimeHeader(
        marks, "utc" if match["utc"] else "other" if match["other"] else "eastern" if match["eastern"] else None
    )


def names_a_date(header: str) -> bool:
    """Whether a header ends in a word for a date, as `RdgDate` and `RECORDING_DT` do."""
    return bool(re.search(r"(?:[\s_-](?i:date|dt)|[a-z](?:Date|Dt)|^(?i:(?:read|rdg|usage)date))$", header.strip()))


def time_words(header: str) -> TimeHeader:
    """What any header says of a time, for a column that the user has named as one."""
    if whole := time_header(header):
        return whole
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    said = [meaning for word in words if (meaning := time_header(word))]
    marks, zones = {meaning.marks for meaning in said} - {None}, {meaning.zone for meaning in said} - {None}
    is_offset = re.search(r"(?i)(utc|gmt) ?[+\u2212-] ?0?[1-9]", header)
    zone = "other" if is_offset or len(zones) > 1 else zones.pop() if zones else None
    return TimeHeader(marks.pop() if len(marks) == 1 else None, zone)


def _spellings(header: str) -> tuple[str, str]:
    return fold(header), fold(split_unit(header)[0])


def is_known(header: str) -> bool:
    return bool(time_header(header)) or not _KNOWN.isdisjoint(_spellings(header))


def column_named(table: Table, *folded: str) -> int | None:
    """The column with exactly one of these headers, the first name preferred."""
    headers = [fold(header) for header in table.headers]
    for name in folded:
        if headers.count(name) > 1:
            raise table.unclear(f"two columns are headed {table.headers[headers.index(name)]!r}. Remove one.")
        if name in headers:
            return headers.index(name)
    return None


def mapped(table: Table, options: ReadOptions, field: str) -> int | None:
    """The column that the user has named for a field."""
    if field not in options.columns:
        return None
    wanted = fold(options.columns[field])
    column = column_named(table, wanted)
    if column is None and len(alike := [at for at, text in enumerate(table.spelt) if fold(text) == wanted]) == 1:
        column = alike[0]
    if column is None:
        near = suggest(options.columns[field], table.headers)
        raise table.unclear(f"there is no column {options.columns[field]!r} for --column {field}.{near}")
    return column


def find_column(table: Table, options: ReadOptions, field: str) -> int | None:
    for found in (mapped(table, options, field), column_named(table, fold(field))):
        if found is not None:
            return found
    fitting = [at for at, header in enumerate(table.headers) if not FIELDS[field].isdisjoint(_spellings(header))]
    if len(fitting) > 1:
        raise which_column(table, field, fitting)
    return fitting[0] if fitting else None


def which_column(table: Table, field: str, columns: Iterable[int]) -> BgsError:
    choices = [table.headers[at] for at in sorted(columns)]
    cause = f"{field} could be any of {listed([*map(repr, choices)])}. Choose with --column {field}=HEADER."
    return UnsettledError(table.unclear(cause), columns={field: choices[0]})


def missing_column(table: Table, field: str, flag: str | None = None) -> BgsError:
    fix = f"Give {flag}, add" if flag else "Add"
    if flag and field == "utility" and (titled := utility_in_title(table)):
        fix = f"The title names {titled}. Give {flag} {titled}, add"
    headers = ", ".join(repr(header) for header in table.headers[:12])
    error = table.unclear(
        f"there is no column {field}, only {headers}. {fix} one, or name it: --column {field}=HEADER."
    )
    return UnsettledError(error, **{flag.removeprefix("--"): "any"}) if flag and field in _NAMES else error


def _score(row: list[str], wanted: set[str]) -> tuple[int, int]:
    cells = [cell for cell in row[: limits.COLUMNS] if cell.strip() and len(cell) <= limits.NAME_CHARACTERS]
    words = [cell for cell in cells if not cell.strip()[0].isdigit() or fold(cell) in wanted]
    known = sum(fold(cell) in wanted or is_known(cell) for cell in words) or any(map(names_a_date, words))
    return (known, len(cells)) if len(cells) > 1 or any(fold(cell) in wanted for cell in cells) else (0, 0)


def find_table(readings: Iterable[Grid], options: ReadOptions) -> Table | None:
    """The row, of any of the ways to split the file, with the most headers that mean something."""
    wanted = {fold(header) for header in options.columns.values()}
    best, best_score = None, (0, limits.COLUMNS)
    for grid in readings:
        for index, row in enumerate(grid.top[: limits.ROWS_ABOVE_HEADER + 1]):
            if (score := _score(row, wanted)) > best_score:
                best, best_score = (grid, index), score
    if best is None:
        return None
    grid, index = best
    headers = [" ".join(cell.split()) for cell in grid.top[index]]
    check_width(grid.label, len(headers))
    while not headers[-1]:
        headers.pop()
    return Table(grid, index, headers)
