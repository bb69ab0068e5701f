"""From a batch of hourly cells to canonical rows: no duplicates, load areas summed, gaps noted."""

from collections import Counter
from datetime import timedelta

import polars as pl

from bgs_pipeline.calendar import hour_range
from bgs_pipeline.calendar.frames import HOUR_US, wall_clock
from bgs_pipeline.errors import BgsError, counted
from bgs_pipeline.readers import suspects
from bgs_pipeline.readers.formats.grid import ROW
from bgs_pipeline.readers.hourly import HourlyReader
from bgs_pipeline.readers.report import Report

_HOUR = pl.col("hour_start")
_SAME_SERIES = pl.col("series") == pl.col("series").shift()


def _in_order(cells: pl.DataFrame) -> pl.DataFrame:
    """By series, then time; one integer sorts far faster than two columns."""
    key = cells.select(pl.col("series").cast(pl.Int64) * (1 << 24) + _HOUR.cast(pl.Int64) // HOUR_US).to_series()
    return cells if key.is_sorted() else cells[key.arg_sort()]


class Assembler:
    def __init__(self, reader: HourlyReader, value_name: str, is_load: bool, report: Report) -> None:
        self._reader, self._value_name, self._is_load, self._report = reader, value_name, is_load, report
        whole = {names: index for index, names in enumerate(dict.fromkeys(names[:-1] for names in reader.series))}
        self._whole_of = pl.Series([whole[names[:-1]] for names in reader.series], dtype=pl.UInt32)
        self._has_areas = len(whole) < len(reader.series)
        self._names = pl.DataFrame(list(whole), schema=dict.fromkeys(reader.fields, pl.String), orient="row")
        self._titles = [" ".join(names) for names in whole]
        self._last_hours: pl.DataFrame | None = None
        self._repeats = self._partial = 0
        report.series = self._titles
        for names, areas in Counter(names[:-1] for names in reader.series).items():
            if areas > 1:
                parts = " + ".join(other[-1] for other in reader.series if other[:-1] == names)
                report.notes.append(f"Summed the load areas of {names[0]}: {parts}.")

    def assemble(self, cells: pl.DataFrame) -> pl.DataFrame:
        cells = self._without_repeats(_in_order(cells))
        if self._is_load:
            self._refuse_negative(cells)
            flags = suspects.in_load(cells)
            self._report.flag(flags.with_columns(series=self._title(self._whole_of.gather(flags["series"]))))
        if self._has_areas:
            cells = self._summed(cells)
        self._note_gaps(cells)
        self._report.rows += cells.height
        return cells.select("hour_start", pl.col("value").alias(self._value_name)).hstack(self._names[cells["series"]])

    def _title(self, series: pl.Series) -> pl.Series:
        return pl.Series(self._titles, dtype=pl.String).gather(series)

    def _without_repeats(self, cells: pl.DataFrame) -> pl.DataFrame:
        repeat = cells.select((_SAME_SERIES & (_HOUR == _HOUR.shift())).fill_null(False)).to_series()
        if not repeat.any():
            return cells
        conflicts = (repeat & (cells["value"] != cells["value"].shift())).arg_true()
        if conflicts.len():
            first, second = cells.slice(conflicts[0] - 1, 2).sort("origin", ROW).iter_rows(named=True)
            title, hour = self._titles[self._whole_of[first["series"]]], first["hour_start"]
            here, there = (self._reader.place(cell["origin"], cell[ROW]) for cell in (second, first))
            raise BgsError(
                f"{here}: a duplicate of {title} at {hour_range(hour, hour)} with another value: "
                f"{second['value']:.10g} here, {first['value']:.10g} in {there}. Keep one of them."
            )
        self._repeats += int(repeat.sum())
        return cells.filter(~repeat)

    def _refuse_negative(self, cells: pl.DataFrame) -> None:
        if (cells["value"] < 0).any():
            first = cells.filter(pl.col("value") < 0).sort(ROW).row(0, named=True)
            place = self._reader.place(first["origin"], first[ROW])
            raise BgsError(f"{place}: the load is negative ({first['value']:g} MWh). Correct it, or leave it blank.")

    def _summed(self, cells: pl.DataFrame) -> pl.DataFrame:
        """An hour that lacks one of the month's load areas would be too low, so it is left out."""
        summed = (
            cells.with_columns(area="series", series=self._whole_of.gather(cells["series"]))
            .with_columns(areas=pl.col("area").n_unique().over("series", wall_clock(_HOUR).dt.month()))
            .group_by("series", "hour_start")
            .agg(pl.col("value").sum(), whole=pl.len() == pl.col("areas").first())
        )
        self._partial += summed.height - int(summed["whole"].sum())
        return _in_order(summed.filter("whole"))

    def _note_gaps(self, cells: pl.DataFrame) -> None:
        hours, step = cells.select("series", "hour_start"), timedelta(hours=1)
        inside = hours.with_columns(before=_HOUR.shift()).filter(_SAME_SERIES, _HOUR - pl.col("before") > step)
        edges = hours.filter(~_SAME_SERIES.fill_null(False) | ~_SAME_SERIES.shift(-1).fill_null(False))
        edges = edges.group_by("series").agg(_HOUR.min(), before=_HOUR.max())
        latest = edges.select("series", "before")
        if self._last_hours is not None:
            between = edges.drop("before").join(self._last_hours, on="series").filter(_HOUR - pl.col("before") > step)
            inside = pl.concat([between, inside])
            latest = pl.concat([self._last_hours, latest]).unique("series", keep="last")
        self._last_hours = latest
        self._report.cover(edges["hour_start"].min(), edges["before"].max())
        self._report.gap_count += inside.height
        self._report.missing_hours += int(((inside["hour_start"] - inside["before"]).dt.total_hours() - 1).sum())
        for series, after, before in inside.sort("before", "series").head(5).iter_rows():
            self._report.gaps.append(f"{self._titles[series]} {hour_range(before + step, after - step)}")

    def close(self) -> None:
        if self._repeats:
            self._report.notes.append(f"Dropped {counted(self._repeats, 'duplicate')} with the same hour and value.")
        if self._partial:
            self._report.notes.append(f"Left out {counted(self._partial, 'hour')} in which a load area is missing.")
