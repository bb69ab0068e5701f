"""Only the rows that the user asks for, as of one meter, channel or unit in a file that has several."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.formats.grid import ROW, SAMPLE_ROWS, Table
from bgs_pipeline.readers.headers import column_named

FIX = "choose the rows with --rows HEADER=VALUE"


def _plain(text: pl.Expr) -> pl.Expr:
    """A sheet's whole number may come with a point or an exponent."""
    return text.cast(pl.String).str.strip_chars().str.to_lowercase().str.replace(r"^(\d+)(\.0+)?(e0)?$", "${1}")


def with_only(table: Table, header: str, value: str, notes: list[str]) -> Table:
    """A row that is blank under the header stays, as it may be a footnote."""
    if (column := column_named(table, fold(header))) is None:
        raise table.unclear(f"--rows: there is no column {header!r}, only {listed([*map(repr, table.headers)], 12)}.")
    cell = _plain(pl.col(str(column)))
    is_wanted = cell == _plain(pl.lit(value))
    first = next((rows for chunk in table.chunks() if (rows := chunk.filter(is_wanted)).height), None)
    if first is None:
        seen = listed([*map(repr, dict.fromkeys(table.sample(column)))])
        raise table.error(table.header_index + 1, column, f"no row has {value!r}. Give --rows one of {seen}.")

    def body(*_: int) -> Iterator[pl.DataFrame]:
        return (chunk.filter(is_wanted | (cell.fill_null("") == "")) for chunk in table.chunks())

    notes.append(f"Took only the rows that have {value!r} under {table.headers[column]!r}.")
    texts = first.drop(ROW).head(SAMPLE_ROWS).select(pl.all().cast(pl.String).fill_null(""))
    return replace(table, grid=replace(table.grid, body=body), first_rows=[*map(list, texts.rows())])
