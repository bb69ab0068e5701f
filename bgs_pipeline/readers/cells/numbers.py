"""Numbers as people write them: `1,234.5`, `1.234,5`, `$12`, `(12.5)`."""

import re

import polars as pl

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.readers.asking import UnsettledError
from bgs_pipeline.readers.cells.unit_words import said_in
from bgs_pipeline.readers.formats.grid import ROW, Table

_EXPONENT = r"([eE][+-]?\d+)?"
_POINT = rf"^[+-]?((\d+|[1-9]\d{{0,2}}(,\d{{3}})+)(\.\d*)?|\.\d+){_EXPONENT}$"
_COMMA = rf"^[+-]?((\d+|[1-9]\d{{0,2}}(\.\d{{3}})+)(,\d*)?|,\d+){_EXPONENT}$"
_TRUE_NUMBER = r"^-?\d+\.\d+e[+-]?\d+$"
COLUMN = "column"


def _bare(text: pl.Expr) -> pl.Expr:
    """Without currency signs, padding, accounting brackets, and spaces or apostrophes between thousands."""
    grouped = r"^[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d+)?$"
    text = text.str.replace(r"\s*\$\s*", "").str.strip_chars().str.replace("\u2212", "-", literal=True)
    text = text.str.replace(r"^\(\s*([\d.,].*?)\s*\)$", "-$1").str.replace(r"^([\d.,]+)-$", "-$1")
    return pl.when(text.str.contains(grouped)).then(text.str.replace_all(r"[\s'\u2019]", "")).otherwise(text)


class Numbers:
    """Reads one table's numbers. Its decimal mark is settled once, by the first value that can be read one way only."""

    def __init__(self, table: Table, options: ReadOptions, notes: list[str]) -> None:
        self._table, self._notes = table, notes
        self._mark: str | None = options.decimal

    def read(self, chunk: pl.DataFrame, columns: list[int]) -> list[pl.Series]:
        """Each column as Float64, with blank cells null."""
        cells = [chunk[str(column)] for column in columns]
        plain = [cell.cast(pl.Float64, strict=False) for cell in cells]
        pairs = list(zip(cells, plain, strict=True))
        sure = self._mark == "point" or (self._mark is None and self._table.grid.separator in (",", None))
        if all(
            (sure or cell.dtype != pl.String) and number.null_count() == cell.null_count() and number.is_finite().all()
            for cell, number in pairs
        ):
            if self._mark is None and any(
                cell.head(1000).cast(pl.String).str.contains(r"\.\d+$").any() for cell in cells
            ):
                self._mark = "point"
            return plain
        stacked = pl.concat(
            chunk.select(ROW, pl.lit(column).alias(COLUMN), text=self._without_unit(column)) for column in columns
        )
        numbers = self._spelt(stacked)
        return [numbers.slice(index * chunk.height, chunk.height) for index in range(len(columns))]

    def _without_unit(self, column: int) -> pl.Expr:
        """A cell may repeat the unit of its header, as `25 kWh` does."""
        text = pl.col(str(column)).cast(pl.String)
        for unit in said_in(self._table.headers[column]).units:
            text = text.str.replace(rf"(?i)(\d)\s*{re.escape(unit.name.removeprefix('$'))}\s*$", "${1}")
        return text

    def _spelt(self, cells: pl.DataFrame) -> pl.Series:
        bare = pl.col("bare")
        cells = cells.with_columns(bare=_bare(pl.col("text"))).with_columns(
            point=bare.str.contains(_POINT),
            comma=bare.str.contains(_COMMA),
            true=bare.str.contains(_TRUE_NUMBER),
            blank=pl.col("text").str.strip_chars().fill_null("") == "",
        )
        written = cells.filter(~pl.col("blank"), ~pl.col("true")).sort(ROW)
        self._refuse(
            written.filter(~pl.col("point"), ~pl.col("comma")), "is not a number. Correct it, or leave it blank."
        )
        mark = self._mark = self._mark or self._settle(written)
        if mark is not None:
            cause = f"does not fit the decimal {mark} that this file is read with. Correct it, or give --decimal."
            self._refuse(written.filter(~pl.col(mark)), cause)
        as_point = bare.str.replace_all(",", "", literal=True)
        as_comma = bare.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)
        text = pl.when(pl.col("true")).then(bare).otherwise(as_comma if mark == "comma" else as_point)
        cells = cells.with_columns(number=text.cast(pl.Float64, strict=False))
        self._refuse(cells.filter(pl.col("number").is_null(), ~pl.col("blank")), "is not written in the digits 0 to 9.")
        self._refuse(cells.filter(pl.col("number").is_infinite()), "is too large to be a number.")
        return cells["number"]

    def _settle(self, written: pl.DataFrame) -> str | None:
        telling = written.filter(pl.col("point") != pl.col("comma"))
        if telling.height:
            return "point" if telling["point"].sum() * 2 >= telling.height else "comma"
        doubtful = written.filter(pl.col("bare").str.contains("[.,]"))
        if doubtful.is_empty():
            return None
        has_comma = doubtful["bare"].str.contains(",").any()
        separator = self._table.grid.separator
        if separator == ";" or (has_comma and separator != ","):
            try:
                self._refuse(doubtful, "could have a thousands separator or decimals. Give --decimal point or comma.")
            except BgsError as error:
                raise UnsettledError(error, decimal="comma") from None
        if has_comma:
            self._notes.append("Read the commas in numbers as thousands separators; --decimal comma says otherwise.")
        return "point"

    def _refuse(self, cells: pl.DataFrame, cause: str) -> None:
        if cells.height:
            first = cells.row(0, named=True)
            raise self._table.error(first[ROW], first[COLUMN], f"{first['text']!r:.60} {cause}")
