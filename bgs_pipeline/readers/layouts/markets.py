"""Day-ahead prices that no header announces: a column of market words, or the file's name."""

import re

import polars as pl

from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.cells.products import product_in
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import HourlyPlan

_MARKET = (
    r"(?i)^\s*(?:(?:pjm|hourly)[ _-]*)*(rt|da|real[ _-]?time|day[ _-]?ahead)m?"
    r"(?:[ _-]*(?:market|energy|hourly|lb?mps?|prices?))*\s*$"
)


def column_of_markets(table: Table) -> int | None:
    """The column whose cells are all markets, whatever its header. Notes and totals below do not count."""
    rows = [
        row
        for row in table.grid.top[table.header_index + 1 :]
        if sum(cell.strip()[:1].isdigit() for cell in row) and sum(bool(cell.strip()) for cell in row) > 1
        if not any(fold(cell).startswith(("total", "average")) for cell in row[:1])
    ]
    found = []
    for at in range(len(table.headers)):
        cells = {row[at] for row in rows if at < len(row) and row[at].strip()}
        if cells and all(re.match(_MARKET, cell) for cell in cells):
            found.append(at)
    if len(found) > 1:
        choices = " or ".join(repr(table.headers[at]) for at in found)
        raise table.unclear(f"market could be {choices}. Choose with --column market=HEADER.")
    return found[0] if found else None


def plain_markets(column: int | None, chunk: pl.DataFrame) -> pl.DataFrame:
    """`Day-Ahead LMP` is day ahead."""
    if column is None:
        return chunk
    return chunk.with_columns(pl.col(str(column)).cast(pl.String).str.replace(_MARKET, "$1"))


def markets_in_file_name(table: Table) -> frozenset[str]:
    name = re.sub(r"(?i)\d+|lb?mps?", " ", re.split(r"[/\\]", table.label)[-1])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return product_in(name).markets | product_in(spaced).markets


def check_file_name(table: Table, request: Request, plan: HourlyPlan) -> None:
    """A name is too weak to settle the market, but strong enough to stop real time from being assumed."""
    is_said = request.options.market or "market" in plan.name_columns or "market" in plan.values[0].names
    if request.kind == "lmp" and not is_said and "da" in markets_in_file_name(table):
        raise table.unclear("the file's name says day-ahead, but nothing in it names a market. Give --market da or rt.")
