"""Telling a table's data from the blank rows, repeated headers, totals and footnotes around it."""

import re

import polars as pl

from bgs_pipeline.core import limits, names
from bgs_pipeline.core.errors import BgsError, counted
from bgs_pipeline.readers.formats.grid import ROW, TOTAL, Table

_LIKE_A_DATE = re.compile(r"\s*(\d+[-/.]\d|\d+\s*$)")
_NUMBER = re.compile(r"[\s$(+-]*[\d.,]*\d[\d.,)\s]*(e[+-]?\d+)?")


class DataRows:
    """Drops what is not data. Any other row whose `key` cell cannot be read is an error."""

    def __init__(self, table: Table, key: int, values: list[int], expected: str, notes: list[str]) -> None:
        self._table, self._key, self._values, self._expected, self._notes = table, key, values, expected, notes
        self._below: list[tuple[int, BgsError]] = []

    def keep(self, chunk: pl.DataFrame, readable: pl.Series) -> pl.DataFrame:
        if not readable.all():
            cells = [
                pl.col(str(at)).cast(pl.String).str.strip_chars().fill_null("")
                for at in range(len(self._table.headers))
            ]
            odd = chunk.filter(~readable).select(ROW, *cells).filter(pl.any_horizontal(pl.exclude(ROW) != ""))
            for row, *texts in odd.iter_rows():
                self._judge(row, texts)
            chunk = chunk.filter(readable)
        if self._below and chunk.height and chunk[ROW][-1] > self._below[0][0]:
            raise self._below[0][1]  # data follows, so that was no footnote
        return chunk

    def _judge(self, row: int, texts: list[str]) -> None:
        key = texts[self._key]
        if key and names.fold(key) == names.fold(self._table.headers[self._key]):
            return
        cause = f"{key!r:.60} is not {self._expected}." if key else f"is blank, but should be {self._expected}."
        error = self._table.error(row, self._key, cause)
        first = next(filter(None, texts))
        values = [texts[at] for at in self._values if texts[at]]
        footnote = not any(map(_NUMBER.fullmatch, values)) and (not values or " " in first)
        if _LIKE_A_DATE.match(key) or len(self._below) > limits.ROWS_ABOVE_HEADER:
            raise error
        if not footnote and not any(map(TOTAL.match, texts)):
            raise error
        self._below.append((row, error))
        if footnote:
            self._table.footnotes.append((row, " ".join(filter(None, texts))))

    def close(self) -> None:
        if self._below:
            rows = counted(len(self._below), "row")
            self._notes.append(f"Passed over {rows} of totals or notes, from {self._table.place(self._below[0][0])}.")


def name_of(table: Table, field: str, text: object, row: int, column: int | None) -> str:
    """A cell that names something, in the spelling that the lake stores."""
    name = names.canonical(field, "" if text is None else str(text))
    if not name:
        raise table.error(row, column, f"the {field} is blank. Fill it in.")
    if len(name) > limits.NAME_CHARACTERS or not name.isprintable():
        raise table.error(row, column, f"the {field} is too long or has control characters: {name!r:.60}.")
    if field in ("market", "period", "product") and names.known(field, name) is None:
        allowed = {"market": "rt or da", "period": "peak or off_peak", "product": "fp or ciep"}[field]
        raise table.error(row, column, f"{name!r} is not a {field}; write {allowed}.")
    return name
