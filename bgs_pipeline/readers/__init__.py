"""A file as people save it, to canonical frames.

`tables_in` finds the tables and their headers, a layout draws up a plan for each, and `hourly`, `curves`,
`records` or `trades` carries it out. Whatever the file does not settle is an error that names the flag which does.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.readers import footnotes, taken
from bgs_pipeline.readers.asking import asking_once
from bgs_pipeline.readers.assembly import Assembler
from bgs_pipeline.readers.cells.header_words import is_gas_or_water
from bgs_pipeline.readers.cells.labels import Labels
from bgs_pipeline.readers.cells.title_words import utility_in_title
from bgs_pipeline.readers.cells.units import check_published
from bgs_pipeline.readers.curve_plan import CurvePlan
from bgs_pipeline.readers.curves import CurveReader
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.hourly import HourlyReader
from bgs_pipeline.readers.layouts import blotter, plan_for
from bgs_pipeline.readers.layouts.clock import TIME_FIELDS, has_hours
from bgs_pipeline.readers.layouts.markets import check_file_name
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import HourlyPlan, Plan
from bgs_pipeline.readers.records import RecordReader
from bgs_pipeline.readers.report import Report
from bgs_pipeline.readers.spool import Spool
from bgs_pipeline.readers.tables_in import tables_in
from bgs_pipeline.readers.trades import TradeReader
from bgs_pipeline.tables import INPUTS


def _check_own_unit(table: Table, request: Request, plan: Plan | CurvePlan) -> None:
    if isinstance(plan, HourlyPlan):
        check_published(table, request, {value.divisor for value in plan.values})
    elif isinstance(plan, CurvePlan):
        check_published(table, request, {price.divisor for price in plan.prices})
    elif not plan.factors and request.kind != "trades":
        check_published(table, request, set(plan.divisors.values()))


class Reading:
    """One file, parsed. `batches` hands over its rows, and completes `report` as it goes."""

    def __init__(
        self,
        path: Path,
        label: str,
        kind: str,
        options: ReadOptions,
        settings: Settings,
        scratch: Path,
        *,
        is_telemetry: bool = False,
    ) -> None:
        self._is_telemetry = is_telemetry
        asking_once(lambda answers: self._read(path, label, kind, answers, settings, scratch), options)

    def _read(self, path: Path, label: str, kind: str, options: ReadOptions, settings: Settings, scratch: Path) -> None:
        self.report = Report()
        self._label, self._spec = label, INPUTS[kind]
        notes, spec = self.report.notes, self._spec
        request = Request(kind, options, settings, notes, self.report.units)
        fields = [*spec.key, *spec.values, *([*TIME_FIELDS, "time_zone", "value"] if request.is_hourly else [])]
        fields += spec.remarks
        if kind == "trades":
            fields = [*(field for field in fields if field != "trade_number"), *blotter.OPTIONAL]
        if kind == "futures":
            fields += PERIODS
        elif options.trade_date and kind == "trades":
            raise BgsError(f"{label}: --trade-date does not apply: give each trade its date in a column.")
        elif options.trade_date:
            raise BgsError(f"{label}: --trade-date does not apply: this kind of data has no trade_date.")
        for field in options.columns.keys() - fields:
            known = ", ".join(dict.fromkeys(fields))
            raise BgsError(
                f"{label}: --column {field}: {kind} has no such field.{suggest(field, fields)} It has {known}."
            )
        labels = Labels(options, spec.series, label)
        if kind == "futures":
            labels.given.pop("market", None)  # the curves' reader chooses for each location
        self._hourly = HourlyReader(spec.series, options, labels, notes, self._is_telemetry)
        self.trades = TradeReader(spec, options, labels, self.report, request=request)
        self._records = self.trades if kind == "trades" else RecordReader(spec, options, labels, self.report)
        self._spool = Spool(scratch)
        curves = CurveReader(request, labels, self.report)
        for table in tables_in(path, label, options, scratch, notes):
            if kind == "load" and is_gas_or_water(table):
                notes.append(f"Left out {table.label}, which is gas or water and not electricity.")
                continue
            units_read = len(request.units)
            plan = plan_for(table, request)
            if len(request.units) == units_read:
                _check_own_unit(table, request, plan)
            self.report.columns.append(taken.columns_taken(table, plan, spec.values[0]))
            notes += taken.columns_left(table, plan)
            self.report.layouts.append(plan.layout)
            if isinstance(plan, HourlyPlan):
                check_file_name(table, request, plan)
                for cells in self._hourly.cells(table, plan):
                    self._spool.add(cells)
                    if self.report.example is None and cells.height:
                        self.report.example = self._example(table, plan, cells.row(0, named=True))
                plan = replace(plan, clock=replace(plan.clock, marks=self._hourly.marks))
            elif isinstance(plan, CurvePlan):
                curves.add(table, plan)
            else:
                self._records.add(table, plan)
            markets = {names[spec.series.index("market")] for names in self._hourly.series if kind == "lmp"}
            footnotes.check(table, plan, request.units[units_read:], markets)
            self._check_title(table, plan, labels.given.get("utility"))
        for table, monthly in curves.monthly_tables():
            self._records.add(table, monthly)
        notes += [*labels.notes(), *self._hourly.blank_notes()]

    def _check_title(self, table: Table, plan: Plan | CurvePlan, given: str | None) -> None:
        """Only a warning, as one utility's data may stand in for another's. A flag that picks rows renames nothing."""
        if isinstance(plan, HourlyPlan):
            own = {*plan.name_columns, *plan.values[0].names}
        else:
            own = {*plan.columns, *(() if isinstance(plan, CurvePlan) else plan.names)}
        if given and "utility" not in own and (titled := utility_in_title(table)) not in (None, given):
            self.report.warnings.append(
                f"the title of {table.label} names {titled}, but the data is stored as {given}'s, as --utility says."
            )

    def _example(self, table: Table, plan: HourlyPlan, cell: dict[str, Any]) -> tuple[str, str]:
        clock, names = plan.clock, list(self._hourly.series)[cell["series"]]
        _, value = self._hourly.origins[cell["origin"]]
        columns = [clock.column, clock.hour_column, *plan.name_columns.values(), value]
        stored: dict[str, object] = dict(zip(self._spec.series, names, strict=False))
        stored |= {"hour_start": cell["hour_start"], self._spec.values[0]: cell["value"]}
        return taken.before(table, cell[ROW], columns), taken.after(stored)

    @property
    def series(self) -> list[tuple[str, ...]]:
        """The names of the hourly series that were taken."""
        return sorted(self._hourly.series)

    def batches(self) -> Iterator[pl.DataFrame]:
        """The table's key and value columns, in batches that each lie within one calendar year."""
        if self._hourly.series:
            assembler = Assembler(self._hourly, self._spec.values[0], self._spec.name != "lmp", self.report)
            yield from (rows for rows in map(assembler.assemble, self._spool.batches()) if rows.height)
            assembler.close()
        yield from self._records.batches()
        if not self.report.rows:
            raise BgsError(" ".join([f"{self._label}: has no rows of data.", *dict.fromkeys(self.report.notes)]))
        if self._spec.name == "peaks":
            self.report.gap_count = 0  # peaks are single hours by nature


def kinds_of(path: Path, label: str, options: ReadOptions, settings: Settings, scratch: Path) -> list[str]:
    """The kinds of data as which the header of a file's first table can be read."""
    kinds = []
    for table in tables_in(path, label, options, scratch, []):
        for kind in INPUTS:
            try:
                plan = plan_for(table, Request(kind, options, settings, []))
            except BgsError:
                continue
            is_daily = isinstance(plan, HourlyPlan) and not has_hours(table, plan)
            if not is_daily and (kind != "peaks" or plan.layout.startswith("PJM")):
                kinds.append(kind)
        break
    return kinds
