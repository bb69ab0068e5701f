"""From a batch of hourly cells to canonical rows: no duplicates, load areas summed, gaps noted."""

from datetime import timedelta

import polars as pl

from bgs_pipeline.core.calendar import hour_range
from bgs_pipeline.core.calendar.frames import HOUR_US, wall_clock
from bgs_pipeline.core.errors import BgsError, counted
from bgs_pipeline.readers import chosen_rows, load_areas, suspects
from bgs_pipeline.readers.formats.grid import ROW
from bgs_pipeline.readers.hourly import VERIFIED, HourlyReader
from bgs_pipeline.readers.report import Report

_HOUR = pl.col("hour_start")
_SAME_SERIES = pl.col("series") == pl.col("series").shift()


def _in_order(cells: pl.DataFrame) -> pl.DataFrame:
    """By series, then time; one integer sorts far faster than two columns."""
    key = cells.select(pl.col("series").cast(pl.Int64) * (1 << 24) + _HOUR.cast(pl.Int64) // HOUR_US).to_series()
    return (cells if key.is_sorted() else cells[key.arg_sort()]).set_sorted("series")


class Assembler:
    def __init__(self, reader: HourlyReader, value_name: str, is_load: bool, report: Report) -> None:
        self._reader, self._value_name, self._is_load, self._report = reader, value_name, is_load, report
        whole = {names: index for index, names in enumerate(dict.fromkeys(names[:-1] for names in reader.series))}
        self._whole_of = pl.Series([whole[names[:-1]] for names in reader.series], dtype=pl.UInt32)
        self._has_areas = len(whole) < len(reader.series)
        self._names = pl.DataFrame(list(whole), schema=dict.fromkeys(reader.fields, pl.String), orient="row")
        self._titles = [" ".join(names) for names in whole]
        self._last_hours: pl.DataFrame | None = None
        self._repeats = self._partial = self._negative = 0
        report.series = self._titles
        self._series = list(reader.series)
        areas: dict[tuple[str, ...], list[str]] = {}
        for names in reader.series:
            areas.setdefault(names[:-1], []).append(names[-1])
        self._short_zones: set[str] = set()
        for (zone, *_), parts in areas.items():
            if (absent := load_areas.lacking(zone, parts)) and load_areas.has_the_utilitys_own(zone, parts):
                self._short_zones.add(zone)
                report.notes.append(
                    f"The load of {zone} is a little low: the file lacks its area {' and '.join(absent)}."
                )
            elif absent:
                raise BgsError(
                    f"{reader.origins[0][0].label}: has only the load area {' and '.join(parts)} of the zone {zone}, "
                    f"and lacks {' and '.join(absent)}, so it is not the zone's load. Download all of the zone's "
                    "load areas in one file, or put their files in one zip and ingest that."
                )
            if len(parts) > 1:
                report.notes.append(f"Summed the load areas of {zone}: {' + '.join(parts)}.")

    def assemble(self, cells: pl.DataFrame) -> pl.DataFrame:
        cells = self._without_repeats(_in_order(cells))
        if self._is_load:
            self._check_negative(cells)
            suspects.refuse_running_total(cells, self._reader.origins)
            flags = suspects.in_load(cells)
            self._report.flag(flags.with_columns(series=self._title(self._whole_of.gather(flags["series"]))))
        if self._has_areas:
            cells = self._summed(cells)
        self._note_gaps(cells)
        self._report.rows += cells.height
        rows = cells.select("hour_start", pl.col("value").alias(self._value_name), *{VERIFIED} & {*cells.columns})
        return rows.hstack(self._names[cells["series"]])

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
            meters = f" If they are two meters or channels, add them up, or {chosen_rows.FIX}."
            raise BgsError(
                f"{here}: a duplicate of {title} at {hour_range(hour, hour)} with another value: "
                f"{second['value']:.10g} here, {first['value']:.10g} in {there}. Keep one of them."
                + (meters if self._is_load else "")
            )
        self._repeats += int(repeat.sum())
        return cells.filter(~repeat)

    def _check_negative(self, cells: pl.DataFrame) -> None:
        count = int((cells["value"] < 0).sum())
        self._negative += count
        if count and self._reader.options.negative != "keep":
            first = cells.filter(pl.col("value") < 0).sort(ROW).row(0, named=True)
            raise BgsError(
                f"{self._reader.place(first['origin'], first[ROW])}: the load is negative ({first['value']:g} MWh). "
                "Correct it, or leave it blank. If customers export in such hours, as with rooftop solar, "
                "give --negative keep."
            )

    def _summed(self, cells: pl.DataFrame) -> pl.DataFrame:
        """An hour that lacks one of the zone's load areas would be too low, so it is left out."""
        cells = cells.with_columns(
            area="series", series=self._whole_of.gather(cells["series"]), month=wall_clock(_HOUR).dt.month()
        )
        months = cells.group_by("series", "month").agg(pl.col("area").unique())
        needed = [
            len(seen) + len(load_areas.lacking(zone, (self._series[area][-1] for area in seen)))
            if (zone := self._series[seen[0]][0]) not in self._short_zones
            else len(seen)
            for seen in months["area"].to_list()
        ]
        verified = [pl.col(VERIFIED).all(ignore_nulls=False)] if VERIFIED in cells.columns else []
        summed = (
            cells.join(
                months.select("series", "month", areas=pl.Series(needed)), on=["series", "month"], maintain_order="left"
            )
            .group_by("series", "hour_start")
            .agg(pl.col("value").sum(), *verified, whole=pl.len() == pl.col("areas").first())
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
        if self._negative:
            self._report.notes.append(f"Kept {counted(self._negative, 'hour')} of negative load.")
        if self._repeats:
            self._report.notes.append(f"Dropped {counted(self._repeats, 'duplicate')} with the same hour and value.")
        if self._partial:
            self._report.notes.append(f"Left out {counted(self._partial, 'hour')} in which a load area is missing.")
