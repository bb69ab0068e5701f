"""What column headers mean, and which row is the header."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from bgs_pipeline.config import limits
from bgs_pipeline.config.names import fold
from bgs_pipeline.config.settings import ReadOptions
from bgs_pipeline.errors import BgsError, suggest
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
_PUBLISHED = {"loadarea", "ptid", "productsymbol", "pnodeid", "peakdate", "mwunrestricted", "rtlmp", "dalmp"}
TERM_HEADERS = ("term", "strip", "contract", "tenor", "delivery", "deliveryperiod", "contractperiod")
"""What brokers call a column of months and strips."""
_CURVES = {"bizdt", "settleprice", "peak", "onpeak", "offpeak", "wrap", *TERM_HEADERS}
_KNOWN = frozenset().union(_PUBLISHED, _CURVES, *FIELDS.values())

_PRICE_UNIT = r"(?P<money>\$|usd|dollars?|cents?|¢|c)[\s_]*(?:/|per)?[\s_]*(?P<per>[mk])whr?"
_ENERGY_UNIT = r"(?P<energy>[kmg]wh?)r?s?|(?P<spelt>kilo|mega|giga)watt(?:[\s_-]?hours?)?s?"
_UNIT = re.compile(rf"(?<![a-z])(?:{_PRICE_UNIT}|{_ENERGY_UNIT})(?![a-z])")
# What to divide by to reach MWh, MW or $/MWh.
ENERGY_UNITS = {"mwh": 1.0, "mw": 1.0, "kwh": 1000.0, "kw": 1000.0, "gwh": 0.001, "gw": 0.001}
PRICE_UNITS = {"usd/mwh": 1.0, "usd/kwh": 0.001, "cents/kwh": 0.1, "cents/mwh": 100.0}

_TIME_WORDS = re.compile(
    "(?:date|time|stamp|hour|hr|day|interval|operating|delivery|flow|number|he|hb|ts|dt|of|at|local|"
    "(?P<beginning>begin(?:ning)?|start(?:ing)?)|(?P<ending>end(?:ing|ed)?)|(?P<utc>utc|gmt)|"
    "(?P<eastern>ept|eastern(?!standard)|prevailing|et)|"
    "(?P<other>[ecmp][sd]t|[cmp]p?t|(?:eastern|central|mountain|pacific)(?:standard)?|standard))+"
)
_HOUR_LABEL = re.compile(
    r"(?P<word>he|hb|hour[\s_]*ending|hour[\s_]*beginning|hour|hr|h)?[\s_]*(?P<hour>\d{1,2})(?:\.0+|:00(?::00)?)?"
    r"\s*(?:(?P<half>[ap])m|(?P<repeat>\*|x|r|b|\(?dst\)?|\(2\)))?"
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


def split_unit(header: str) -> tuple[str, str | None]:
    """A header without its unit, and the unit: `RS (kWh)` is `RS` and `kwh`."""
    match = _UNIT.search(header.lower())
    if match is None:
        return header.strip(), None
    if match["money"]:
        unit = f"{'cents' if match['money'][0] in 'c¢' else 'usd'}/{match['per']}wh"
    else:
        unit = match["energy"] or f"{match['spelt'][0]}wh"
    rest = re.sub(r"\(\s*(in)?\s*\)|\[\s*\]", "", header[: match.start()] + header[match.end() :])
    return rest.strip(" _-,"), unit


def units_in(text: str) -> set[str]:
    return {unit for match in _UNIT.finditer(text.lower()) if (unit := split_unit(match[0])[1])}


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


def hour_label(text: str) -> HourLabel | None:
    """`7`, `HE07`, `2*`, `02X`, `7:00` or `7 PM`."""
    match = _HOUR_LABEL.fullmatch(text.strip().lower())
    if match is None or int(match["hour"]) > (12 if match["half"] else 25):
        return None
    number = int(match["hour"]) % 12 + (12 if match["half"] == "p" else 0) if match["half"] else int(match["hour"])
    word = fold(match["word"] or "")
    marks: Marks | None = (
        "ending" if word in ("he", "hourending") else "beginning" if word in ("hb", "hourbeginning") else None
    )
    return HourLabel(number, bool(match["repeat"]), marks)


def _spellings(header: str) -> tuple[str, str]:
    return fold(header), fold(split_unit(header)[0])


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
    column = column_named(table, fold(options.columns[field]))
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
        names = " or ".join(repr(table.headers[at]) for at in fitting)
        raise table.unclear(f"{field} could be {names}. Choose with --column {field}=HEADER.")
    return fitting[0] if fitting else None


def missing_column(table: Table, field: str, flag: str | None = None) -> BgsError:
    fix = f"Give {flag}, add" if flag else "Add"
    headers = ", ".join(repr(header) for header in table.headers[:12])
    return table.unclear(f"there is no column {field}, only {headers}. {fix} one, or name it: --column {field}=HEADER.")


def _score(row: list[str], wanted: set[str]) -> tuple[int, int]:
    cells = [cell for cell in row[: limits.COLUMNS] if cell.strip() and len(cell) <= limits.NAME_CHARACTERS]
    words = [cell for cell in cells if not cell.strip()[0].isdigit() or fold(cell) in wanted]
    known = sum(
        bool(time_header(cell)) or fold(cell) in wanted or not _KNOWN.isdisjoint(_spellings(cell)) for cell in words
    )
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
