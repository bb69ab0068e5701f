"""What a header or a sheet's name says of the values under it: whose they are, and whether they are the whole."""

import re

from bgs_pipeline.core import names
from bgs_pipeline.readers.cells.products import product_in
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import split_unit

_FILLER = re.compile(
    r"\(.*?\)|\b(\d{4}(-\d+)?|hourly|daily|actual|metered|zonal|zone|data|loads?|usage|demand|energy|plas?|plc|nspl|"
    r"lb?mps?|prices?|rates?|auctions?|results|clearing|winning|final|tranches|adders|nits|transmission|capacity)\b",
    re.IGNORECASE,
)
_MARKET = re.compile(r"(?<![a-z\d])(rt|real[ _-]?time|da|dam|day[ _-]?ahead)(?![a-z\d])", re.IGNORECASE)
_PART = re.compile(r"\b(cong(estion)?|loss(es)?|mcc|mlc|mec|smp|component|system energy|marginal energy)\b")
_WHOLE = re.compile(r"\b(total|incl\w*|with|including)\b(?! (cong|loss))|\b(incl\w*|with) (cong|loss)")
_NOT_ELECTRIC = re.compile(
    r"(?i)(.*[ (\[_])?((deka)?therms?|dth|[cmh]cf|cubic (feet|meters)|m3|m³|k?gal(lons)?)[)\]]?|"
    r"(natural )?(gas|water) (usage|consumption)\b.*"
)
_NUMBER = re.compile(r"[\s$(+-]*[\d.,]*\d[\d.,)\s]*(e[+-]?\d+)?")


def words_of(table: Table, column: int) -> str:
    """The header and the cell above it, in lower case and with spaces between the words."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", f"{table.over(column)} {split_unit(table.headers[column])[0]}")
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def is_numeric(table: Table, column: int) -> bool:
    return any(map(_NUMBER.fullmatch, table.sample(column)))


def not_electric(table: Table, column: int) -> bool:
    """Whether the header, or every cell under it, says that this is gas or water."""
    cells = table.sample(column)
    return bool(_NOT_ELECTRIC.fullmatch(table.headers[column]) or (cells and all(map(_NOT_ELECTRIC.fullmatch, cells))))


def is_gas_or_water(table: Table) -> bool:
    """Whether a table is of another service, and has no column of electricity beside it."""
    others = [at for at in range(len(table.headers)) if not_electric(table, at)]
    if not all(is_numeric(table, at) for at in others):
        return True  # its rows say so
    rest = (header for at, header in enumerate(table.headers) if at not in others)
    return bool(others) and not any(split_unit(header)[1] or re.search("(?i)electric|load", header) for header in rest)


def market_in(text: str) -> str | None:
    return product_in(text).market


def without_market(text: str) -> str:
    return " ".join(re.sub(r"\(\s*\)", "", _MARKET.sub("", text)).split()).strip(" _-,")


def parts_of_a_price(table: Table, columns: list[int]) -> set[int]:
    """The columns of congestion, losses and energy. `Energy` is the whole price unless the others stand beside it."""
    words = {at: words_of(table, at) for at in columns}
    parts = {at for at, text in words.items() if _PART.search(text) and not _WHOLE.search(text)}
    energy = {at for at, text in words.items() if "energy" in text.split() and "total" not in text}
    wholes = [at for at, text in words.items() if at not in parts | energy and re.search(r"lb?mp|total", text)]
    if not (parts or wholes):
        return parts
    return parts | {at for at in energy if wholes or not re.search("lb?mp", words[at])}


def _known(field: str, text: str) -> str | None:
    """Not the names that are also plain English, such as `Day` and `West`."""
    name = names.known(field, text)
    return None if name is None or name == "DAY" or names.is_in_nyiso(name) else name


def names_in(text: str, fields: list[str]) -> dict[str, str]:
    """The known names of which a text consists, apart from words such as `load`: `PSE&G RSCP load` has two."""
    words = _FILLER.sub(" ", without_market(split_unit(text)[0]).replace("_", " ")).split()
    fields = [field for field in fields if field != "market"]
    for field in fields:
        if name := _known(field, " ".join(words)):
            return {field: name}
    for cut in range(1, min(len(words), 8)):
        for first, second in ((first, second) for first in fields for second in fields if first != second):
            if (one := _known(first, " ".join(words[:cut]))) and (other := _known(second, " ".join(words[cut:]))):
                return {first: one, second: other}
    return {}


def names_of_sheet(table: Table, fields: list[str], given: dict[str, str]) -> dict[str, str]:
    """A flag that gives a name of the user's own is overruled only by a sheet that has nothing but a name."""
    sheet = table.grid.sheet or ""
    loose = names_in(sheet, fields)
    loose = {field: name for field, name in loose.items() if field not in given or names.known(field, given[field])}
    return loose | {field: name for field in fields if (name := names.known(field, sheet))}
