"""From a table's time cells to the instant at which each row's hour starts."""

from datetime import date, timedelta
from functools import cache

import polars as pl

from bgs_pipeline.core import limits
from bgs_pipeline.core.calendar import hours_in_day
from bgs_pipeline.core.calendar.frames import HOUR_US, INSTANT
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.readers.asking import UnsettledError
from bgs_pipeline.readers.cells.dates import OFFSETS, WALL, Dates
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import HourLabel, Marks
from bgs_pipeline.readers.plan import HourlyPlan
from bgs_pipeline.readers.rows import DataRows
from bgs_pipeline.readers.time.clock_changes import Style
from bgs_pipeline.readers.time.intervals import MINUTE_US, SECOND, step_of
from bgs_pipeline.readers.time.labels import family, read_labels, step_of_labels
from bgs_pipeline.readers.time.midnight import MIDNIGHT, closes_its_day

_WHICH_END = "the file does not say whether a time is its hour's beginning or end. Give --hours beginning or ending."
SLOT = pl.Schema({"day": pl.Date(), "number": pl.Int8(), "repeat": pl.Boolean()})
"""An hour as the file has it: its local day, its hour-ending number, and whether it is marked as the repeat."""


@cache
def _changes_clock(day: date, zone: str) -> bool:
    return limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR and hours_in_day(day, zone) != 24


def _with_start(slots: pl.DataFrame, zone: str) -> pl.DataFrame:
    """Adds hour_start, which stays null where only the day's other cells can settle it."""
    wall = pl.col("day").cast(WALL) + pl.duration(hours=pl.col("number").cast(pl.Int64) - 1)
    by_offset = (wall - pl.duration(minutes=pl.col("offset"))).dt.replace_time_zone("UTC")
    if not slots["offset"].has_nulls():
        return slots.with_columns(hour_start=pl.when(pl.col("number") <= 24).then(by_offset).cast(INSTANT))
    changes = [day for day in slots["day"].drop_nulls().unique() if _changes_clock(day, zone)]
    ordinary = ~pl.col("day").is_in(pl.Series(changes, dtype=pl.Date).implode()) & ~pl.col("repeat")
    by_zone = wall.dt.replace_time_zone(zone, ambiguous="null", non_existent="null").dt.convert_time_zone("UTC")
    start = pl.when(pl.col("offset").is_not_null()).then(by_offset).when(ordinary).then(by_zone)
    return slots.with_columns(hour_start=pl.when(pl.col("number") <= 24).then(start).cast(INSTANT))


def _closed(stamps: pl.DataFrame) -> pl.DataFrame:
    """An end may be written as its interval's last minute: all of them, as 00:14 is, or only the day's, as 23:59."""
    wall = pl.col("wall")
    is_short, minute_of_day = wall.dt.minute() % 5 == 4, wall.dt.hour().cast(pl.Int32) * 60 + wall.dt.minute()
    is_last = (is_short & (is_short.mean() > 0.5)) | ((minute_of_day == 1439) & ~(minute_of_day == 1438).any())
    return stamps.with_columns(
        wall=pl.when(is_last).then(wall.dt.truncate("1m") + timedelta(minutes=1)).otherwise(wall)
    )


class Hours:
    """Reads the time cells of one table, chunk by chunk."""

    def __init__(self, table: Table, plan: HourlyPlan, options: ReadOptions, notes: list[str]) -> None:
        self._table, self._clock, self._notes = table, plan.clock, notes
        self._dates = Dates(table, options, notes)
        self._header_hours = [value.hour for value in plan.values if value.hour]
        self._stamped = plan.clock.hour_column is None and not self._header_hours
        expected = "a date and time, such as 2024-07-01 13:00" if self._stamped else "a date, such as 2024-07-01"
        self.rows = DataRows(table, plan.clock.column, [value.column for value in plan.values], expected, notes)
        self.marks: Marks | None = plan.clock.marks
        self.descending: bool | None = None
        self._known: pl.DataFrame | None = None
        self.step = step_of_labels(self._header_hours)
        """The minutes between readings, if they come more often than hourly."""
        numbers = [label.number for label in self._header_hours if not (label.minute or label.repeat)]
        self._midnight_is_last = numbers[-2:] == [23, 0] if numbers else None
        self._labels: dict[str, HourLabel] = {}
        self._is_averaged = plan.averaged

    @property
    def style(self) -> Style:
        return "beginning" if self.marks == "beginning" else "ending" if self._stamped else "numbered"

    def read(self, chunk: pl.DataFrame) -> pl.DataFrame:
        """The chunk's data rows, each with `stamp`: the position of its time cell in `self._known`."""
        chunk = self._with_time_of_day(chunk)
        cells = chunk[str(self._clock.column)].alias("text")
        stamp = self._positions(cells)
        if self._known is None or stamp.null_count() > cells.null_count():
            found = self._dates.stamps(cells.filter(stamp.is_null())).drop_nulls("wall")
            if self._stamped and found.height:
                found = self._as_slots(found, chunk)
            if found.height:
                self._known = found if self._known is None else pl.concat([self._known, found], rechunk=True)
            stamp = self._positions(cells)
        chunk = self.rows.keep(chunk.with_columns(stamp=stamp), stamp.is_not_null())
        if self._clock.hour_column is not None and chunk.height:
            texts = chunk[str(self._clock.hour_column)].drop_nulls().unique().cast(pl.String)
            self._labels = read_labels({*self._labels, *(text for text in texts if family(text) == "")})
            if self.descending is None:
                self.step = step_of_labels(self._labels.values())
        if self.descending is None and chunk.height:
            self.descending = self._runs_backwards(chunk.head(5000))
        return chunk

    def _with_time_of_day(self, chunk: pl.DataFrame) -> pl.DataFrame:
        """Settles which day a midnight belongs to, and joins a column of times of day to the dates."""
        column = self._clock.hour_column if self._clock.time_column is None else self._clock.time_column
        if column is None:
            return chunk
        dates, times = chunk[str(self._clock.column)], chunk[str(column)].cast(pl.String)
        if self._midnight_is_last is None:
            self._midnight_is_last = self.marks != "beginning" and closes_its_day(dates, times)
        if self._clock.time_column is None:
            return chunk
        times = times.str.replace(MIDNIGHT, "24:00") if self._midnight_is_last else times
        found = self._dates.stamps(dates).drop_nulls("wall")
        days = dates.replace_strict(found["text"], found["wall"].dt.strftime("%F"), default=dates.cast(pl.String))
        return chunk.with_columns((days + " " + times.fill_null("(no time)")).alias(dates.name))

    def _positions(self, cells: pl.Series) -> pl.Series:
        if self._known is None:
            return pl.repeat(None, len(cells), dtype=pl.UInt32, eager=True)
        known = self._known.select("text").with_row_index("stamp")
        # A long file tends to repeat its times in the same order for each series. Checking that beats a join.
        if len(cells) and cells[0] is not None and (start := known["text"].index_of(cells[0])) is not None:
            guess = pl.int_range(start, start + len(cells), dtype=pl.UInt32, eager=True) % known.height
            if cells.equals(known["text"].gather(guess)):
                return guess
        return cells.to_frame().join(known, on="text", how="left", maintain_order="left")["stamp"]

    def _runs_backwards(self, chunk: pl.DataFrame) -> bool:
        assert self._known is not None
        order = self._known["wall"].gather(chunk["stamp"]).cast(pl.Int64)
        if self._clock.hour_column is not None:
            labels = [self._labels.get(text) for text in chunk[str(self._clock.hour_column)].cast(pl.String)]
            order = order + pl.Series([label.number * 60 + label.minute if label else 0 for label in labels])
        return bool(order.diff().sign().sum() < 0) and not self._header_hours

    def _refuse(self, chunk: pl.DataFrame, column: int, texts: pl.Series, cause: str) -> None:
        if texts.len():
            row, text = chunk.select(ROW, str(column)).filter(pl.nth(1).is_in(texts.implode(), nulls_equal=True)).row(0)
            raise self._table.error(row, column, f"{str(text or '')!r:.60} {cause}")

    def _as_slots(self, stamps: pl.DataFrame, chunk: pl.DataFrame) -> pl.DataFrame:
        wall = pl.col("wall")
        if self.marks == "ending" and not self._is_averaged:
            stamps = _closed(stamps)
        past = (wall.cast(pl.Int64) - pl.col("offset").fill_null(0).cast(pl.Int64) * MINUTE_US) % HOUR_US
        if self._known is None:
            self.step = step_of(stamps.select(past).to_series())
        if not self.step:
            cause = (
                "is not on the hour. Give readings at one interval that divides an hour; split a file if it changes."
            )
            self._refuse(chunk, self._clock.column, stamps.filter(past != 0)["text"], cause)
        if self._known is None and stamps.height > 1 and not stamps["timed"].any():
            self._refuse(chunk, self._clock.column, stamps["text"], "has no time of day. Give hourly data.")
        self.marks = self.marks or self._marks_of_stamps(stamps)
        if self.marks == "beginning":
            self._refuse(
                chunk, self._clock.column, stamps.filter("is_24")["text"], "ends an hour. Give --hours ending."
            )
        if self.step:
            # Each reading takes the stamp of its whole hour.
            shift = -past % HOUR_US if self.marks == "ending" else -past
            into_hour = HOUR_US - shift if self.marks == "ending" else past
            stamps = stamps.with_columns(
                (into_hour // 1_000_000).cast(pl.Int16).alias(SECOND), wall=wall + pl.duration(microseconds=shift)
            )
        # A slot has no minutes, so an offset such as +05:30 gives up its half hour.
        spare = pl.col("offset") % 60
        stamps = stamps.with_columns(
            wall=wall - pl.duration(minutes=spare.fill_null(0)), offset=pl.col("offset") - spare
        )
        start = wall - timedelta(hours=1) if self.marks == "ending" else wall
        slots = stamps.with_columns(day=start.dt.date(), number=start.dt.hour() + 1, repeat=False)
        return _with_start(slots, self._clock.zone)

    def _marks_of_stamps(self, stamps: pl.DataFrame) -> Marks:
        """Only two things settle it: a time of 24:00, or a spring day that has 02:00 and lacks 03:00."""
        local = stamps.filter(pl.col("offset").is_null())
        by_day = local.group_by(day=pl.col("wall").dt.date()).agg(pl.col("wall").dt.hour())
        springs = [set(hours) for day, hours in by_day.iter_rows() if hours_in_day(day, self._clock.zone) == 23]
        skips_3 = not self.step and any(hours >= {2, 4} and 3 not in hours for hours in springs)
        if not stamps["is_24"].any() and not skips_3:
            raise UnsettledError(self._table.unclear(_WHICH_END), hours="beginning")
        self._notes.append("Read each time as the end of its hour, as the file's own times show.")
        return "ending"

    def _slot(self, label: HourLabel, among: list[HourLabel]) -> tuple[int, int]:
        """A label's hour-ending number, or 0 if it has none, and how many seconds into that hour it stands."""
        closes_day = self._midnight_is_last and self.marks != "beginning"
        if closes_day:
            self.marks = "ending"
        elif self.marks is None:
            numbers = {other.number for other in among if not other.minute}
            said = {other.marks for other in among} - {None}
            if len(said) != 1 and (0 in numbers) == (24 in numbers):
                raise UnsettledError(self._table.unclear(_WHICH_END), hours="beginning")
            self.marks = said.pop() if len(said) == 1 else "beginning" if 0 in numbers else "ending"
        if self.marks == "ending" and not label.minute:
            return label.number or (24 if closes_day else 0), 3600
        is_off = label.minute % (self.step or 60) or (self.marks == "beginning" and label.number > 23)
        return 0 if is_off else label.number + 1, label.minute * 60

    def slots(self, chunk: pl.DataFrame, across: HourLabel | None) -> tuple[pl.DataFrame, pl.Series]:
        """A frame of slots with hour_start, and each row's position in it."""
        assert self._known is not None
        if self._stamped and self._clock.zone_column is None:
            return self._known, chunk["stamp"]
        slots = self._known.drop("text")[chunk["stamp"]]
        if not self._stamped:
            slots = slots.with_columns(day=pl.col("wall").dt.date(), offset=pl.lit(None, pl.Int32))
        if across is not None:
            number, second = self._slot(across, self._header_hours)
            if not number:
                raise self._table.unclear(f"hour {across.number} cannot be an hour's {self.marks}. Check --hours.")
            slots = slots.with_columns(
                pl.lit(second, pl.Int16).alias(SECOND), number=pl.lit(number, pl.Int8), repeat=across.repeat
            )
        elif self._clock.hour_column is not None:
            slots = slots.with_columns(self._hour_cells(chunk, self._clock.hour_column, slots["day"]))
        if (column := self._clock.zone_column) is not None:
            cells = chunk[str(column)]
            offset = cells.cast(pl.String).str.strip_chars().str.to_lowercase().replace_strict(OFFSETS, default=None)
            self._refuse(chunk, column, cells.filter(offset.is_null()), "is not a time zone such as EST, EDT or UTC.")
            slots = slots.with_columns(offset=pl.coalesce("offset", offset.cast(pl.Int32)))
        return _with_start(slots, self._clock.zone), pl.int_range(chunk.height, eager=True)

    def _hour_cells(self, chunk: pl.DataFrame, column: int, days: pl.Series) -> list[pl.Series]:
        cells, among = chunk[str(column)], list(self._labels.values())
        rows = [(text, *self._slot(label, among), label.repeat) for text, label in self._labels.items()]
        schema = pl.Schema({"text": pl.String(), "number": pl.Int8(), SECOND: pl.Int16(), "repeat": pl.Boolean()})
        texts = cells.cast(pl.String).to_frame("text")
        slots = texts.join(pl.DataFrame(rows, schema, orient="row"), on="text", how="left", maintain_order="left")
        # A time of day that ends at midnight, unlike an hour 0, may carry the date of the day that follows.
        midnight = (pl.col("number") == 0) & pl.col("text").str.contains("^0000$" if self.step is None else "^0+$")
        slots = slots.with_columns(days).with_columns(
            day=pl.when(midnight).then(pl.col("day") - timedelta(days=1)).otherwise("day"),
            number=pl.when(midnight).then(24).otherwise("number").cast(pl.Int8),
        )
        number = slots["number"].fill_null(0)
        span = {"ending": "an hour ending, 1 to 25", "beginning": "an hour beginning, 0 to 23"}.get(
            self.marks or "", "an hour"
        )
        self._refuse(chunk, column, cells.filter(number == 0), f"is not {span}. Correct it, or check --hours.")
        return slots.drop("text").get_columns()
