"""Carrying out a plan for hourly data: every cell becomes a series, an instant and a value."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from bgs_pipeline.core.calendar.frames import INSTANT
from bgs_pipeline.core.errors import counted
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.readers.ahead import ahead
from bgs_pipeline.readers.cells.labels import FLAGS, Labels
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.cells.truth import truths
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import Marks, missing_column
from bgs_pipeline.readers.plan import HourlyPlan, Value
from bgs_pipeline.readers.rows import name_of
from bgs_pipeline.readers.time import intervals
from bgs_pipeline.readers.time.clock_changes import Cell, ClockChanges
from bgs_pipeline.readers.time.hours import SLOT, Hours

AREA = "area"
VERIFIED = "is_verified"


def in_table_unit(values: pl.Series, divisor: float) -> pl.Series:
    if divisor <= 1:
        return values if divisor == 1 else values * round(1 / divisor)
    return values / pl.repeat(divisor, len(values), eager=True)  # by a column, which is exact where a scalar is not


@dataclass
class HourlyReader:
    """Reads the tables of one file. Series and columns are numbered, which keeps millions of cells small."""

    fields: list[str]
    options: ReadOptions
    labels: Labels
    notes: list[str]
    is_telemetry: bool = False
    series: dict[tuple[str, ...], int] = field(default_factory=dict)
    """Each series' names, in the order of `fields`, then its load area."""
    origins: list[tuple[Table, int]] = field(default_factory=list)
    blanks: list[str] = field(default_factory=list)
    blank_count: int = 0
    marks: Marks | None = None
    """Which end of its hour a time named in the last table, once its data had settled that."""

    def place(self, origin: int, row: int) -> str:
        table, column = self.origins[origin]
        return table.place(row, column)

    def cells(self, table: Table, plan: HourlyPlan) -> Iterator[pl.DataFrame]:
        self._check_names(table, plan)
        hours, first_origin = Hours(table, plan, self.options, self.notes), len(self.origins)
        readings = []
        for cells in self._readings(table, plan, hours):
            if hours.step is None:
                yield cells
            elif cells.height:
                readings.append(cells)
        if hours.step and readings:
            summed = [
                origin
                for origin, value in enumerate(plan.values, first_origin)
                if not plan.averaged and intervals.is_energy(table, value.column, self.options.unit)
            ]
            yield intervals.whole_hours(
                pl.concat(readings),
                hours.step,
                hours.marks == "ending",
                summed,
                self.place,
                self.notes,
                is_sampled=self.is_telemetry and not summed,
            )

    def _readings(self, table: Table, plan: HourlyPlan, hours: Hours) -> Iterator[pl.DataFrame]:
        numbers, first_origin = Numbers(table, self.options, self.notes), len(self.origins)
        self.origins += [(table, value.column) for value in plan.values]
        unsettled = []
        for raw in ahead(table.chunks()):
            chunk = plan.prepare(hours.read(raw))
            if chunk.is_empty():
                continue
            combination, named = self._names_in(table, plan, chunk)
            columns = numbers.read(chunk, [value.column for value in plan.values])
            verified = {} if plan.verified is None else {VERIFIED: truths(chunk, plan.verified)}
            settled, placed = [], None
            for origin, (value, column) in enumerate(zip(plan.values, columns, strict=True), first_origin):
                slots, position = placed = hours.slots(chunk, value.hour) if value.hour or not placed else placed
                if self.options.zeros == "missing":
                    column = column.set(column == 0, None)
                ids = pl.Series([self._series(plan, value, names) for names in named], dtype=pl.UInt32)
                cells = pl.DataFrame(
                    {
                        "series": ids.gather(combination),
                        "hour_start": slots["hour_start"].gather(position),
                        "value": in_table_unit(column, value.divisor),
                        ROW: chunk[ROW],
                        "position": position,
                    }
                    | ({intervals.SECOND: slots[intervals.SECOND].gather(position)} if hours.step else {})
                    | verified
                ).with_columns(origin=pl.lit(origin, pl.UInt32))
                cells = cells.drop_nulls("series") if ids.has_nulls() else cells
                if cells["hour_start"].has_nulls():
                    open_cells = cells.filter(pl.col("hour_start").is_null())
                    unsettled.append(
                        open_cells.drop("position").hstack(slots.select(*SLOT).cast(SLOT)[open_cells["position"]])
                    )
                    cells = cells.drop_nulls("hour_start")
                settled.append(cells.drop("position"))
            yield self._without_blanks(pl.concat(settled))
        hours.rows.close()
        self.marks = hours.marks
        if unsettled:
            yield self._without_blanks(self._settle(table, plan, hours, pl.concat(unsettled)))

    def _check_names(self, table: Table, plan: HourlyPlan) -> None:
        for name in self.fields:
            if name in plan.name_columns or name in plan.values[0].names or name in self.labels.given:
                continue
            if name not in plan.defaults:
                raise missing_column(table, name, FLAGS[name])
            self.notes.append(f"The file names no {name}, so it is stored as {plan.defaults[name]}; see {FLAGS[name]}.")

    def _names_in(self, table: Table, plan: HourlyPlan, chunk: pl.DataFrame) -> tuple[pl.Series, list[dict[str, str]]]:
        """The distinct names that the rows give, and which of them each row has."""
        if not plan.name_columns:
            return pl.repeat(0, chunk.height, dtype=pl.UInt32, eager=True), [{}]
        keys = list(dict.fromkeys(map(str, plan.name_columns.values())))
        # Files usually keep a series together, so look only at the rows where the names change.
        starts = chunk.select(
            pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()) for key in keys)
        ).to_series()
        starts = starts.scatter(0, True)
        runs = chunk.select(ROW, *keys).filter(starts)
        distinct = runs.unique(keys, keep="first", maintain_order=True)
        numbered = distinct.drop(ROW).with_row_index("names")
        of_run = runs.join(numbered, on=keys, how="left", nulls_equal=True, maintain_order="left")["names"]
        named = [
            {
                name: str(row[str(at)] or "").strip()
                if name == AREA
                else name_of(table, name, row[str(at)], row[ROW], at)
                for name, at in plan.name_columns.items()
            }
            for row in distinct.iter_rows(named=True)
        ]
        return of_run.gather(starts.cum_sum() - 1), named

    def _series(self, plan: HourlyPlan, value: Value, from_row: dict[str, str]) -> int | None:
        own = value.names | from_row
        if not all(self.labels.wants(name, text) for name, text in own.items()):
            return None
        names = {AREA: ""} | plan.defaults | self.labels.given | own
        return self.series.setdefault(tuple(names[name] for name in (*self.fields, AREA)), len(self.series))

    def _without_blanks(self, cells: pl.DataFrame) -> pl.DataFrame:
        if not cells["value"].has_nulls():
            return cells
        blank = cells.filter(pl.col("value").is_null()).sort(ROW)
        self.blank_count += blank.height
        self.blanks += [self.place(origin, row) for origin, row in blank.select("origin", ROW).head(3).iter_rows()]
        return cells.drop_nulls("value")

    def _settle(self, table: Table, plan: HourlyPlan, hours: Hours, cells: pl.DataFrame) -> pl.DataFrame:
        changes = ClockChanges(table, plan.clock.zone, hours.style, self.options.hour_25, self.notes)
        # Spring days first: how they are numbered bears on the autumn's hour 25.
        second = pl.col(intervals.SECOND) if hours.step else pl.lit(0)
        cells = cells.with_columns(run=pl.col("series").cast(pl.Int64) * 3600 + second % 3600).sort(
            pl.col("day").dt.month(),
            "day",
            "run",
            ROW,
            "origin",
            descending=[False] * 3 + [bool(hours.descending), False],
        )
        days: dict[tuple[int, date], list[Cell]] = {}
        listed = cells.select("run", "day", "number", "repeat", "value", ROW, "origin")
        for run, day, number, repeat, value, row, origin in listed.iter_rows():
            days.setdefault((run, day), []).append(
                Cell(number, repeat, value is None, value == 0, row, self.origins[origin][1])
            )
        starts = [
            start
            for (run, day), group in days.items()
            for start in ([None] * len(group) if run % ((hours.step or 60) * 60) else changes.place(day, group))
        ]
        cells = cells.with_columns(hour_start=pl.Series(starts, dtype=INSTANT))
        if hours.step:
            cells = intervals.beside_regular(cells, hours.step, hours.marks == "ending", bool(hours.descending))
        return cells.drop("run", *SLOT).drop_nulls("hour_start")

    def blank_notes(self) -> list[str]:
        what = "blank or zero cell" if self.options.zeros == "missing" else "blank cell"
        return [f"Left out {counted(self.blank_count, what)}: {'; '.join(self.blanks[:3])}."] if self.blanks else []
