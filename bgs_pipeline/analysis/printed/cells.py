"""One printed number: what it is worth in the case's units, and how finely it was printed."""

import math
import re
from dataclasses import dataclass

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.names import fold
from bgs_pipeline.exhibits import Cell
from bgs_pipeline.sheet.footing import Printed

_DASH = re.compile(r"\$?\s*[-\u2013\u2014]+\s*[$%]?")
_PERCENT = re.compile(r"\s*%(?=\)?$)")


def number_text(text: str) -> str:
    """As the number reader takes it: without a percent sign or a trailing dollar sign, and 0 for a dash."""
    return "0" if _DASH.fullmatch(text) else _PERCENT.sub("", text)


@dataclass(frozen=True)
class Number:
    text: str
    value: float
    is_in_workbook: bool

    @property
    def last_digit(self) -> float:
        """The size of its last printed digit."""
        mantissa = re.split("[eE]", number_text(self.text))[0]
        digits = int(re.sub(r"\D", "", mantissa))
        if digits == 0:
            return 10.0 ** -len(re.sub(r"\D", "", re.split("[.,]", f"{mantissa}.", maxsplit=1)[1]))
        return 10.0 ** round(math.log10(abs(self.value) / digits))

    @property
    def scale(self) -> float:
        return 0.01 if _PERCENT.search(self.text) else 1.0


def _same_unit(one: str, other: str) -> bool:
    def plain(unit: str) -> str:
        return fold(unit.replace("\u00a2", "cents").replace("$", "usd").replace(" per ", "/"))

    return plain(one) == plain(other)


def in_cell(cell: Cell, number: Number, unit: str = "") -> Printed:
    """It is in the table's unit, unless `unit` is that of the case: `$` where the table has `$1000`."""
    if unit == "%" and cell.percent:
        scale = number.scale if number.is_in_workbook and abs(number.value) <= 1 else 0.01
    elif not unit or _same_unit(unit, cell.figure.unit):
        scale = cell.scale * number.scale
    elif _same_unit(unit, cell.shows.unit):
        scale = number.scale
    else:
        raise BgsError(f"{cell.place} is in {cell.figure.unit or 'no unit'}, not {unit!r:.30}. Convert it.")
    digit = number.last_digit * scale
    if number.is_in_workbook or _DASH.fullmatch(number.text):  # a workbook drops trailing zeros
        digit = min(digit, cell.scale * 10.0 ** -(cell.figure.decimals + 2 * cell.percent))
    return Printed(cell.shows, number.value * scale, digit, cell.place)


def at_blank(number: Number, table: str) -> None:
    """Filings print a zero where a class has no such charge."""
    if number.value:
        raise BgsError(f"{table} has no figure at this line and column for this case. Move the number, or remove it.")
