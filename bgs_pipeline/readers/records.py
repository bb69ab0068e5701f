"""Carrying out a plan for a table that is not hourly: PLAs, futures, auctions, rates, capacity prices, adders."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import polars as pl

from bgs_pipeline import tables
from bgs_pipeline.core.errors import BgsError, counted
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.readers import taken
from bgs_pipeline.readers.cells import components
from bgs_pipeline.readers.cells.dates import Dates
from bgs_pipeline.readers.cells.labels import Labels
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.hourly import in_table_unit
from bgs_pipeline.readers.plan import RecordPlan
from bgs_pipeline.readers.report import Report
from bgs_pipeline.readers.rows import DataRows, name_of
from bgs_pipeline.tables import schemas

_EXPECTED = {
    "contract_month": "a month, such as 2024-07",
    "delivery_year": "a year, such as 2024",
    "proxy_for_auction": "the year of an auction, such as 2021. Leave it blank for the zone's own price",
}


def converted(values: pl.Series, factors: list[Fraction]) -> pl.Series:
    """By the decimal digits, so that 7.809 cents/kWh is 78.09 $/MWh to the last place."""
    if factors.count(factors[0]) == len(factors) and factors[0] == 1:
        return values
    exact = [
        None if value is None else value * float(by) if abs(value) > 1e100 else float(Fraction(repr(value)) * by)
        for value, by in zip(values, factors, strict=True)
    ]
    return pl.Series(exact, dtype=pl.Float64)


@dataclass
class RecordReader:
    spec: tables.Table
    options: ReadOptions
    labels: Labels
    report: Report
    _tables: list[tuple[Table, RecordPlan]] = field(default_factory=list)
    _frames: list[pl.DataFrame] = field(default_factory=list)

    def add(self, table: Table, plan: RecordPlan) -> None:
        notes, when = self.report.notes, self.spec.key[-1]
        dates, numbers = Dates(table, self.options, notes), Numbers(table, self.options, notes)
        measured = [name for name in self.spec.values if name in plan.columns]
        value_columns = [plan.columns[name] for name in measured]
        rows = DataRows(table, plan.columns[when], value_columns, self._expected(when), notes)
        for raw in table.chunks():
            chunk = plan.prepare(rows.keep(raw, self._times(dates, raw, when, plan.columns[when]).is_not_null()))
            if chunk.is_empty():
                continue
            columns = {ROW: chunk[ROW]} | {name: self._key(table, plan, dates, chunk, name) for name in self.spec.key}
            for name, values in zip(measured, numbers.read(chunk, value_columns), strict=True):
                columns[name] = in_table_unit(values, plan.divisors.get(name, 1.0))
                if name in plan.factors:
                    columns[name] = converted(values, plan.factors[name](chunk))
            absent = [pl.lit(None, pl.Float64).alias(name) for name in self.spec.values if name not in measured]
            columns |= {name: self._remark(plan, chunk, name) for name in self.spec.remarks}
            frame = pl.DataFrame(columns).with_columns(*absent, table=len(self._tables))
            kept = frame.drop_nulls(self.spec.series)
            self._frames.append(kept.select(ROW, "table", *self.spec.key, *self.spec.values, *self.spec.remarks))
            if self.report.example is None:
                for record in kept.drop_nulls(measured[0]).head(1).iter_rows(named=True):
                    stored = taken.after({name: record[name] for name in (*self.spec.key, *measured)})
                    shown = [at for name, at in plan.columns.items() if name not in self.spec.remarks]
                    self.report.example = taken.before(table, record[ROW], shown), stored
        rows.close()
        self._tables.append((table, plan))
        for other in plan.others:
            self.add(table, other)

    @staticmethod
    def _remark(plan: RecordPlan, chunk: pl.DataFrame, name: str) -> pl.Series:
        """The words on one line; null where the cell is blank or the file has no such column."""
        if name not in plan.columns:
            return pl.repeat(None, chunk.height, dtype=pl.String, eager=True)
        words = chunk[str(plan.columns[name])].cast(pl.String).str.replace_all(r"[\s\p{Cc}]+", " ").str.strip_chars()
        return words.replace("", None)

    @staticmethod
    def _expected(name: str) -> str:
        return _EXPECTED.get(name, "a date, such as 2024-07-01")

    @staticmethod
    def _times(dates: Dates, chunk: pl.DataFrame, name: str, column: int) -> pl.Series:
        cells = chunk[str(column)]
        if name in ("delivery_year", "proxy_for_auction"):
            year = cells.cast(pl.String).str.extract(r"^\s*(\d{4})(\.0+|\s*[-/]\s*(\d\d|\d{4}))?\s*$")
            return year.cast(pl.Int64)
        if isinstance(cells.dtype, pl.Datetime):
            cells = cells.dt.replace_time_zone(None)
        found = dates.stamps(cells, months=name == "contract_month")
        day = pl.col("wall").dt.date()
        whole = (day.cast(pl.Datetime("us")) == pl.col("wall")) & ((day.dt.day() == 1) | (name != "contract_month"))
        whole |= name == "traded_at"  # a trade may have its time of day
        found = found.select("text", day=pl.when(whole).then(day))
        return cells.to_frame("text").join(found, on="text", how="left", maintain_order="left")["day"]

    def _key(self, table: Table, plan: RecordPlan, dates: Dates, chunk: pl.DataFrame, name: str) -> pl.Series:
        """One column of the key; null in the rows that a flag passes over, and where an optional one is blank."""
        optional = self.spec.column(name).nullable
        if name not in plan.columns:
            if name in plan.names:
                own = plan.names[name] if self.labels.wants(name, plan.names[name]) else None
                return pl.repeat(own, chunk.height, dtype=pl.String, eager=True)
            if optional:
                return pl.repeat(None, chunk.height, dtype=schemas.dtypes(self.spec)[name], eager=True)
            return pl.repeat(self.labels.given[name], chunk.height, eager=True)
        column = plan.columns[name]
        cells = chunk[str(column)]
        if self.spec.column(name).type != "text":
            times = self._times(dates, chunk, name, column)
            blank = cells.cast(pl.String).str.strip_chars().fill_null("") == ""
            for index in (times.is_null() & ~(blank & optional)).arg_true().head(1):
                raise table.error(
                    chunk[ROW][index], column, f"{str(cells[index] or '')!r:.60} is not {self._expected(name)}."
                )
            return times
        texts = chunk.select(ROW, text=cells.cast(pl.String).fill_null(""))
        distinct = texts.unique("text", keep="first", maintain_order=True)
        named = {text: name_of(table, name, text, row, column) for row, text in distinct.iter_rows()}
        if name == "component":
            for row, text in distinct.iter_rows():
                named[text] = components.stored_name(named[text])
                if meant := components.misspelt(named[text]):
                    cause = f"{text!r:.60} would count as `other`; did you mean {meant}? Correct it, or rename it."
                    raise table.error(row, column, cause)
                if doubt := components.doubt(named[text]):
                    self.report.notes.append(f"{table.place(row, column)}: {doubt}")
        wanted = {text: stored if self.labels.wants(name, stored) else None for text, stored in named.items()}
        return texts["text"].replace_strict(wanted, return_dtype=pl.String)

    def _place(self, record: dict[str, int], name: str | None = None) -> str:
        table, plan = self._tables[record["table"]]
        return table.place(record[ROW], plan.columns.get(name or ""))

    def batches(self) -> Iterator[pl.DataFrame]:
        if not self._frames:
            return
        key, when = list(self.spec.key), self.spec.key[-1]
        frame = self._without_blanks(pl.concat(self._frames))
        if "component" in key:
            frame = self._without_totals(frame)
        distinct = frame.unique([*key, *self.spec.values], keep="first", maintain_order=True)
        if distinct.height < frame.height:
            self.report.notes.append(
                f"Dropped {counted(frame.height - distinct.height, 'duplicate')} with the same values."
            )
        for second in distinct.filter(~pl.struct(key).is_first_distinct()).head(1).iter_rows(named=True):
            first = distinct.filter(pl.col(name).eq_missing(second[name]) for name in key).row(0, named=True)
            what = " ".join(str(second[name]) for name in key if second[name] is not None)
            raise BgsError(
                f"{self._place(second)}: a duplicate of {what} with another value than {self._place(first)}. Keep one."
            )
        try:
            schemas.validate(
                self.spec.name,
                distinct.with_columns(source_file=pl.lit(""), source_id=pl.lit("")).select(self.spec.names),
            )
        except schemas.SchemaError as error:
            raise BgsError(
                f"{self._place(distinct.row(error.index or 0, named=True), error.column)}: {error.cause}."
            ) from None
        rows = distinct.drop(ROW, "table").sort(key)
        if rows.is_empty():
            return
        texts = self.spec.series
        self.report.rows = rows.height
        self.report.series = [" ".join(names) for names in rows.select(texts).unique(maintain_order=True).iter_rows()]
        self.report.cover(rows[when].min(), rows[when].max())
        if self.spec.name == "pla":
            self._note_missing_days(rows, texts)
        years = rows.with_columns(year=pl.col(when).dt.year() if self.spec.time else 0)
        yield from years.partition_by("year", include_key=False)

    def _without_totals(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A total beside its parts would count them twice. One that stands alone is all that the file gives."""
        is_total = pl.col("component").str.contains(components.TOTAL)
        has_parts = (~is_total).any().over([name for name in self.spec.key if name != "component"])
        for rows, words in (
            (frame.filter(is_total & has_parts), "Passed over {}, which would count the adders twice, from {}."),
            (frame.filter(is_total & ~has_parts), "Kept {} with no parts as `other`, on top of any stored, from {}."),
        ):
            if rows.height:
                place = self._place(rows.row(0, named=True))
                self.report.notes.append(words.format(counted(rows.height, "total"), place))
        return frame.filter(~(is_total & has_parts))

    def _without_blanks(self, frame: pl.DataFrame) -> pl.DataFrame:
        for name in self.spec.values:
            # A file may lack one of the two PLAs altogether, but a blank in its column is still a gap.
            having = [index for index, (_, plan) in enumerate(self._tables) if name in plan.columns]
            is_blank = pl.col(name).is_null() & pl.col("table").is_in(having)
            needed = self.spec.name == "pla" or not self.spec.column(name).nullable
            if needed and (blank := frame.filter(is_blank)).height:
                places = "; ".join(self._place(record, name) for record in blank.head(3).iter_rows(named=True))
                self.report.notes.append(f"Left out {counted(blank.height, 'row')} with a blank {name}: {places}.")
                frame = frame.filter(~is_blank)
        return frame

    def _note_missing_days(self, rows: pl.DataFrame, series: list[str]) -> None:
        jumps = rows.with_columns(missing=pl.col("date").diff().over(series).dt.total_days() - 1).filter(
            pl.col("missing") > 0
        )
        if jumps.height:
            days = counted(int(jumps["missing"].sum()), "day")
            self.report.notes.append(f"Gaps: {days} missing, the first before {jumps['date'].min()!s}. PLAs are daily.")
