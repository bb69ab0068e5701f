"""The unit of a column of values, from wherever it is declared: header, column of units, title or --unit.

All declarations must agree. The unit of a load or a PLA is never assumed.
"""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

import polars as pl

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.names import fold
from bgs_pipeline.readers import headers
from bgs_pipeline.readers.asking import UnsettledError
from bgs_pipeline.readers.cells.unit_words import Unit, is_a_unit, said_in
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.tables import INPUTS

if TYPE_CHECKING:
    from bgs_pipeline.readers.layouts.request import Request

_UNIT_HEADER = re.compile(
    r"(price|rate|load|usage|value|energy|pla)?(units?|uom)|units?of(measure(ment)?|price)|unitname"
)
_NO_UNIT = re.compile(r"[\d\W]*|usd|n/?a|lots?|contracts?", re.IGNORECASE)
_HINT = re.compile(r"(?<![a-z])(?<![\d.] )(?<!\d)(cents?|¢|mills?|[€£]|eur|gbp|cad|(per |/)kwh?)(?![a-z])", re.I)
_UNREAD = re.compile(r"(?<![A-Za-z])(Wh|(?i:[km]var?h?))(?![A-Za-z])|(?<=\()W(?=\))")
TITLE_SCALE = re.compile(
    r"(?:^|[(\[;,:]|\b(?:values?|figures|amounts|numbers|data|loads?|usage|energy|plas?|prices?|rates?|are|shown))\s*"
    r"\(?(?:in\s+)?(hundreds|thousands|millions|billions|'?000'?s?|x ?1,?000|1,?000s)\s*(?:$|[)\];,.]|except|unless)",
    re.IGNORECASE,
)
_STORED_IN = {
    **dict.fromkeys(["lmp", "futures", "adders", "fp", "trades", "price"], "$/MWh"),
    **dict.fromkeys(["capacity", "ciep"], "$/MW-day"),
    **dict.fromkeys(["pla", "peaks", "volume"], "MW"),
    "load": "MWh",
    "transmission": "$/MW-year",
}
_QUANTITIES = {"auctions": ("fp", "ciep"), "trades": ("price", "volume")}
_CHOICES = {
    "MWh": "mwh or kwh if each value is its interval's energy, or mw or kw if it is the average power",
    "MW": "mw or kw",
    "$/MWh": "usd/mwh, usd/kwh or cents/kwh",
    "$/MW-day": "usd/mw-day, usd/kw-day, usd/kw-month or usd/kw-year",
    "$/MW-year": "usd/mw-year, usd/kw-year, usd/kw-month or usd/mw-day",
}
_FLAG, _HEADER, _COLUMN, _TITLE = "--unit", "the header", "the column of units", "the title"


def stored_unit(quantity: str) -> Unit:
    """A quantity is a kind of data, one of the auctions' products, or a trade's `volume` or `price`."""
    return said_in(_STORED_IN[quantity]).units[0]


def unit_columns(table: Table) -> list[int]:
    return [at for at, header in enumerate(table.headers) if _UNIT_HEADER.fullmatch(fold(header))]


def given_units(table: Table, request: Request) -> tuple[Unit, ...]:
    """What --unit says: one unit, or one for each of the kind's quantities."""
    if (text := request.options.unit) is None:
        return ()
    quantities = _QUANTITIES.get(request.kind, (request.kind,))
    stored = [stored_unit(name) for name in quantities]
    units = said_in(text, stored[0].measure != "amount").units
    measures = [unit.measure for unit in units]
    if not (is_a_unit(text) and units and len({*measures} & {unit.measure for unit in stored}) == len(measures)):
        choices = ", and ".join(_CHOICES[_STORED_IN[name]] + f" for {name}" * (len(stored) > 1) for name in quantities)
        raise table.unclear(f"--unit {text} is not a unit of {request.kind} data. Give {choices}.")
    return units


class _Declarations:
    """All that is said of one column's unit."""

    def __init__(self, table: Table, request: Request, column: int | None, quantity: str, row: int | None) -> None:
        self._table, self._request, self._column, self._quantity = table, request, column, quantity
        self._row, self.stored = row or table.header_index + 1, stored_unit(quantity)
        self._priced = self.stored.measure != "amount"
        self._flag = f"--unit {_CHOICES[self.stored.name]}"
        self.header = " ; ".join(dict.fromkeys(table.headers)) if column is None else table.headers[column]
        self._above = " ; ".join(dict.fromkeys(table.above)) if column is None else table.over(column)
        titles = table.title_rows[: -1 if self._fitting(self._above) and column is not None else None]
        self._titles = [*(cell for cells in titles for cell in cells if cell.strip()), table.grid.sheet or ""]

    def _fitting(self, *texts: str) -> list[Unit]:
        units = (unit for text in texts for unit in said_in(text, self._priced).units)
        return list({unit.size: unit for unit in units if unit.measure == self.stored.measure}.values())

    def _error(self, cause: str) -> BgsError:
        return self._table.error(self._row, self._column, cause)

    def unsettled(self) -> BgsError:
        error = self._error(f"the file does not settle the unit. Give {self._flag}.")
        return UnsettledError(error, unit=self._request.options.unit or self.stored.name)

    def settle(self, cells: list[str]) -> tuple[Unit, str] | None:
        """The unit, and who declares it. A title may name several, of which one must be the column's."""
        given = [unit for unit in given_units(self._table, self._request) if unit.measure == self.stored.measure]
        said = {
            _HEADER: self._fitting(self.header),
            "the header's other row": self._fitting(self._above),
            _COLUMN: self._fitting(*cells),
            _TITLE: self._fitting(*self._titles),
        }
        said = self._scaled({place: units for place, units in said.items() if units}, given)
        said |= {_FLAG: given} if given else {}
        self._check_measure(bool(said), bool(given))
        if len(said.get(_HEADER, [])) > 1:
            raise self._error(f"the header names two units, {' and '.join(map(str, said[_HEADER]))}. Keep one.")
        place = next((place for place, units in said.items() if len(units) == 1), None)
        if place is None:
            if said:
                raise self.unsettled()
            return None
        unit = said[place][0]
        for other, units in said.items():
            if all(unit.size != rival.size for rival in units):
                raise self._error(
                    f"the units disagree: {place} says {unit}, but {other} says {units[0]}. Correct one of them."
                )
        return unit, place

    def _scaled(self, said: dict[str, list[Unit]], given: list[Unit]) -> dict[str, list[Unit]]:
        """With a scale that stands apart from its unit, as in `(000s)`."""
        own = max(said_in(self.header).scale, said_in(self._above).scale if is_a_unit(self._above) else 1)
        in_titles = (said_in(match[1]).scale for cell in self._titles for match in TITLE_SCALE.finditer(cell))
        apart = any(said_in(cell).scale > 1 for cell in self._titles)
        scale = own if own > 1 else max(in_titles, default=1) if apart else 1
        if scale == 1 or (own == 1 and self._priced and given):
            return said
        scaled = replace(given[0] if given else self.stored, scale=scale)
        if own == 1 and self.header in INPUTS[self._request.kind].values and _HEADER in said and not self._priced:
            raise self._error(f"the units disagree: the header says {self.stored}, but the title says {scaled}.")
        if (own == 1 and self._priced) or not (said or (given and given[0].scale == scale)):
            raise self._error(f"the file names a scale, so give the whole unit, such as --unit '{scaled}'.")
        return {
            place: [replace(unit, scale=scale) if unit.scale == 1 else unit for unit in units]
            for place, units in said.items()
        }

    def _check_measure(self, is_declared: bool, is_given: bool) -> None:
        units = said_in(self.header, self._priced).units
        if not (self._priced or units) and (unread := _UNREAD.search(self.header)):
            raise self._error(f"its unit, {unread[0]}, is not read. Convert the values and the header to kWh or kW.")
        if self._column is None or not units or self._fitting(self.header):
            return
        if self._priced and units[0].measure == "price without a period":
            return
        if self._priced and units[0].measure == "amount":  # as in `rate_mw`, which the user may say is a price
            named = [field for field, text in self._request.options.columns.items() if fold(text) == fold(self.header)]
            if is_given or any(said_in(field).units and units[0].rate == 1 for field in named):
                return
            if named:
                raise self.unsettled()
        if self._request.kind != "auctions" or units[0].measure == "amount":
            raise self._error(f"its unit, {units[0]}, is not one of {self._request.kind} data. Is this the right kind?")
        if not is_declared:
            raise self._error(
                f"its unit, {units[0]}, is not one of {self._quantity} prices. "
                f"Add a column of units, or give {self._flag}."
            )

    def check_hints(self, unit: Unit, is_assumed: bool, cells: list[str]) -> None:
        """Half a unit, such as `$/kW` or `cents`, settles nothing, but it can rule a unit out."""
        texts = [self.header, *cells, *([self._above, *self._titles] if is_assumed else [])]
        for half in (half for text in texts for half in said_in(text, self._priced).units):
            if self._priced and half.measure == "price without a period" and half.rate != unit.rate:
                raise self._error(f"the file says {half}, which does not settle the unit as {unit}. Give {self._flag}.")
        if is_assumed and any(_HINT.search(said_in(text).rest.replace("_", " ")) for text in texts):
            raise self.unsettled()


def factor(
    table: Table,
    request: Request,
    column: int | None,
    *,
    usual: bool,
    quantity: str | None = None,
    cell: tuple[int, list[str]] | None = None,
) -> Fraction:
    """What to multiply a column by. If nothing is declared, it is in the stored unit where that is `usual`.

    `cell` is a row's number and what its columns of units say, for a table whose unit may change from row to row.
    """
    row, cells = cell or (None, [])
    found = _Declarations(table, request, column, quantity or request.kind, row)
    cells = [text for text in cells if text] or [text for at in unit_columns(table) for text in table.sample(at)[:1]]
    if cell and not any(cell[1]):
        cells = [text for at in unit_columns(table) for text in table.sample(at)]
    settled, stored = found.settle(cells), found.stored
    if settled is None and not usual:
        raise found.unsettled()
    unit, place = settled or (stored, "")
    found.check_hints(unit, settled is None, cells)
    words = f"{unit}, from {place}" if place else f"{unit}, assumed, as the file names none"
    words += f", converted to {stored}" if unit.size != stored.size else ""
    words += " at 365 days a year" if (unit.days == 1) != (stored.days == 1) else ""
    request.units.append(f"{quantity} in {words}" if quantity else words)
    return unit.size / stored.size


def is_quoted_price(table: Table, column: int | None) -> bool:
    """LMPs and settlements are quoted in $/MWh and in nothing else."""
    name = "" if column is None else f"{headers.split_unit(table.headers[column])[0]}"
    return fold(name) in {"total", *headers.FIELDS["usd_per_mwh"]} or bool(
        re.search("lb?mp", fold(table.titles + name))
    )


def divisor(table: Table, request: Request, column: int | None, is_futures_price: bool = False) -> float:
    """What brings the column to MWh, MW or $/MWh. `column` is None when the hours run across."""
    is_price = stored_unit(request.kind).measure != "amount"
    return float(
        1 / factor(table, request, column, usual=is_price and (is_futures_price or is_quoted_price(table, column)))
    )


def check_cell(table: Table, quantity: str, text: str, row: int, column: int) -> Unit | None:
    """The unit in a cell of a column of units, if it has a whole one."""
    stored = stored_unit(quantity)
    priced = stored.measure != "amount"
    units = said_in(text, priced).units
    if fitting := [unit for unit in units if unit.measure == stored.measure]:
        return fitting[0]
    is_half = priced and units and units[0].measure == "price without a period"
    is_contract_size = quantity == "futures" and units and units[0].name in ("MW", "MWh")
    if is_half or is_contract_size or _NO_UNIT.fullmatch(text) or fold(text) == fold(table.headers[column]):
        return None
    fix = f"Leave such rows out with --rows HEADER=VALUE, or write {_CHOICES[stored.name]}"
    raise table.error(row, column, f"{text!r:.60} is not a unit of {quantity} data. {fix}.")


def in_one_unit(table: Table, request: Request, divisors: set[float], chunk: pl.DataFrame) -> pl.DataFrame:
    """The rows, if a column of units agrees in every one of them with how the values are read."""
    for at in unit_columns(table):
        cells = chunk.select(ROW, text=pl.col(str(at)).cast(pl.String)).drop_nulls()
        for row, text in cells.unique("text", keep="first", maintain_order=True).iter_rows():
            unit = check_cell(table, request.kind, text.strip(), row, at)
            if unit and {float(1 / unit.size)} != divisors:
                raise table.error(
                    row,
                    at,
                    f"{text!r:.60} is not the unit of the other rows or the header. Use one unit, or give --rows.",
                )
    return chunk


def check_published(table: Table, request: Request, divisors: set[float]) -> None:
    """A publisher's layout has its own unit, which --unit may only repeat."""
    stored = stored_unit(request.kind)
    own = str(stored) if divisors <= {1.0} else f"k{stored.name[1:]}" if divisors == {1000.0} else "the publisher's"
    for unit in given_units(table, request):
        if {float(stored.size / unit.size)} != (divisors or {1.0}):
            raise table.unclear(f"the units disagree: this layout is in {own}, but --unit says {unit}. Leave it out.")
    request.units.append(f"{own}, from the layout")
