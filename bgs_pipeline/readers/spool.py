"""Holding a file's cells until all are read, on disk if they are many, and handing them back in whole months."""

import uuid
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path

import polars as pl

from bgs_pipeline.core.calendar import Month, eastern, midnight
from bgs_pipeline.core.calendar.frames import INSTANT

MEMORY_ROWS = 12_000_000
BATCH_ROWS = 2_000_000


class Spool:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._years: dict[int, list[pl.DataFrame | Path]] = {}
        self._rows: dict[int, int] = {}
        self._in_memory = 0

    def add(self, cells: pl.DataFrame) -> None:
        first, last = cells["hour_start"].min(), cells["hour_start"].max()
        if not isinstance(first, datetime) or not isinstance(last, datetime):
            return
        years = range(eastern(first).year, eastern(last).year + 1)
        ends = pl.Series([midnight(date(year + 1, 1, 1)) for year in years], dtype=INSTANT)
        numbered = cells.with_columns(year=ends.search_sorted(cells["hour_start"], side="right"))
        for (at,), piece in numbered.partition_by("year", as_dict=True, include_key=False).items():
            self._years.setdefault(years[at], []).append(piece)
            self._rows[years[at]] = self._rows.get(years[at], 0) + piece.height
        self._in_memory += cells.height
        if self._in_memory > MEMORY_ROWS:
            self._spill()

    def _spill(self) -> None:
        for year, pieces in self._years.items():
            if held := [piece for piece in pieces if isinstance(piece, pl.DataFrame)]:
                path = self._scratch / uuid.uuid4().hex
                pl.concat(held, how="diagonal").write_parquet(path, compression="lz4")
                self._years[year] = [*(piece for piece in pieces if isinstance(piece, Path)), path]
        self._in_memory = 0

    def batches(self) -> Iterator[pl.DataFrame]:
        """In time order. A batch lies within one calendar year."""
        for year in sorted(self._years):
            pieces = self._years.pop(year)
            cells = pl.concat(
                (
                    pl.scan_parquet(piece, glob=False, hive_partitioning=False)
                    if isinstance(piece, Path)
                    else piece.lazy()
                    for piece in pieces
                ),
                how="diagonal",
            )
            if self._rows[year] <= BATCH_ROWS:
                yield cells.collect()
                continue
            step = max(12 * BATCH_ROWS // self._rows[year], 1)
            for month in range(1, 13, step):
                batch = cells.filter(_months(Month(year, month), Month(year, min(month + step - 1, 12)))).collect()
                if batch.height:
                    yield batch


def _months(first: Month, last: Month) -> pl.Expr:
    return pl.col("hour_start").is_between(midnight(first.first_day), midnight((last + 1).first_day), closed="left")
