"""The unit of a column of values: from its header, the title, or --unit. Never assumed for energy."""

import polars as pl

from bgs_pipeline.config.names import fold
from bgs_pipeline.readers import headers
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.layouts.request import Request

_UNIT_HEADERS = ("unit", "units", "uom")


def in_one_unit(table: Table, request: Request, divisors: set[float], chunk: pl.DataFrame) -> pl.DataFrame:
    """The rows, if a column of units agrees in every one of them with how the values are read."""
    units = headers.PRICE_UNITS if request.kind in ("lmp", "futures", "adders") else headers.ENERGY_UNITS
    for at in (at for at, header in enumerate(table.headers) if fold(header) in _UNIT_HEADERS):
        for row, text in chunk.select(ROW, str(at)).unique(str(at), keep="first", maintain_order=True).iter_rows():
            if (unit := headers.split_unit(str(text))[1]) and {units.get(unit)} != divisors:
                raise table.error(
                    row, at, f"{text!r:.60} is not the unit of the other rows or the header. Use one unit."
                )
    return chunk


def divisor(table: Table, request: Request, column: int | None, is_futures_price: bool = False) -> float:
    """What brings the column to MWh, MW or $/MWh. `column` is None when the hours run across."""
    is_price = request.kind in ("lmp", "futures", "adders")
    units = headers.PRICE_UNITS if is_price else headers.ENERGY_UNITS
    flags = "usd/mwh, usd/kwh or cents/kwh" if is_price else "mwh or kwh" if request.is_hourly else "mw or kw"
    given, row = request.options.unit, table.header_index + 1
    name, own = ("", None) if column is None else headers.split_unit(table.headers[column])
    if given is not None and given not in units:
        raise table.unclear(f"--unit {given} is not a unit of {request.kind} data. Give {flags}.")
    if own is not None and own not in units:
        raise table.error(row, column, f"its unit, {own}, is not one of {request.kind} data. Is this the right kind?")
    if own is not None and given is not None and units[own] != units[given]:
        raise table.error(row, column, f"the header says {own}, but --unit says {given}. Correct one of them.")
    if unit := own or given:
        return units[unit]
    around = [table.titles, table.grid.sheet or "", *(table.headers if column is None else [])]
    around += [
        cell for at, header in enumerate(table.headers) if fold(header) in _UNIT_HEADERS for cell in table.sample(at)
    ]
    said = {units[unit] for unit in headers.units_in(" ; ".join(around)) if unit in units}
    if len(said) == 1:
        return said.pop()
    is_quoted = is_futures_price or fold(name) in headers.FIELDS["usd_per_mwh"] or "lmp" in fold(table.titles + name)
    if is_price and not said and is_quoted:
        return 1.0  # LMPs and settlements are quoted in nothing else
    raise table.error(row, column, f"the file does not settle the unit. Give --unit {flags}.")
