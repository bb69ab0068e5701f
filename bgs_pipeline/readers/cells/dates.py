"""Dates and times as people write them. Each distinct text is parsed once."""

import re
from datetime import date, datetime, time, timedelta

import polars as pl

from bgs_pipeline.core import limits
from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.readers.asking import UnsettledError
from bgs_pipeline.readers.formats.grid import Table

WALL = pl.Datetime("us")
OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "est": -300, "edt": -240, "cst": -360, "cdt": -300, "pst": -480, "pdt": -420}
_SPLIT = r"(?i)^\s*(?<day>.+?)(?:[T\s,]+(?<clock>\d{1,2}(?::\d\d|\s*[ap]m).*?))?\s*$"
_SERIAL = r"^\s*\d{5}([.,]\d+)?(e0)?\s*$"
_CLOCK = re.compile(
    r"(?P<h>\d{1,2})(?::(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?)?\s*(?:(?P<half>[ap])\.?m\.?)?\s*"
    r"(?:(?P<zone>[a-z]{1,3})|(?P<sign>[+-])(?P<oh>\d\d):?(?P<om>\d\d)?)?"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)(?:\.0+)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_MONTH = r"(?P<month>" + "|".join(MONTHS) + r")[a-z]*\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAMED = [
    re.compile(rf"(?:[a-z]+,?\s+)?{_MONTH}[\s-]+(?P<day>\d\d?)(?:st|nd|rd|th)?[,\s-]+{_YEAR}"),
    re.compile(rf"(?:[a-z]+,?\s+)?(?P<day>\d\d?)[\s.-]*{_MONTH}[,\s-]*{_YEAR}"),
]
_MONTH_ONLY = [
    re.compile(rf"{_MONTH}[\s'-]*{_YEAR}"),
    re.compile(r"(?P<year>\d{4})[-/]?(?P<month>\d\d?)"),
    re.compile(r"(?P<month>\d\d?)[-/](?P<year>\d{4})"),
]


def _date(year: str, month: str, day: str) -> date | None:
    number = int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 70 else 2000)
    try:
        found = date(number, MONTHS.index(month) + 1 if month in MONTHS else int(month), int(day))
    except ValueError:
        return None
    return found if limits.FIRST_YEAR <= found.year <= limits.LAST_YEAR else None


def _clock(text: str) -> tuple[timedelta | None, int | None]:
    """The time since midnight, and the offset from UTC in minutes if the text has one."""
    match = _CLOCK.fullmatch(text.lower())
    if match is None or int(match["h"]) > (12 if match["half"] else 24) or match["zone"] not in (None, *OFFSETS):
        return None, None
    hour = int(match["h"]) % 12 + (12 if match["half"] == "p" else 0) if match["half"] else int(match["h"])
    since = timedelta(hours=hour, minutes=int(match["m"] or 0), seconds=round(float(match["s"] or 0)))
    if match["sign"]:
        return since, int(f"{match['sign']}1") * (int(match["oh"]) * 60 + int(match["om"] or 0))
    return since, OFFSETS.get(match["zone"])


class Dates:
    """Reads one table's dates. Whether the month or the day comes first is settled once."""

    def __init__(self, table: Table, options: ReadOptions, notes: list[str]) -> None:
        self._table, self._notes = table, notes
        self._order: str | None = options.date_order
        self._days: dict[str, date | None] = {}

    def stamps(self, cells: pl.Series, months: bool = False) -> pl.DataFrame:
        """For each distinct cell: text, wall (null if unreadable), offset, timed, and is_24 for `24:00`."""
        distinct = cells.drop_nulls().unique(maintain_order=True).to_frame("text")
        text = pl.col("text")
        if isinstance(cells.dtype, pl.Datetime):
            aware = cells.dtype.time_zone is not None
            wall = (text.dt.convert_time_zone("UTC").dt.replace_time_zone(None) if aware else text).cast(WALL)
            return distinct.with_columns(
                wall=pl.when(wall.dt.year().is_between(limits.FIRST_YEAR, limits.LAST_YEAR)).then(wall),
                offset=pl.lit(0 if aware else None, pl.Int32),
                timed=True,
                is_24=False,
            )
        text = text.cast(pl.String)
        if not distinct.select(text.str.contains(":", literal=True).all()).item():
            text = text.str.replace(r"(\dT\d\d)($|[Z+-])", "${1}:00${2}")  # ISO allows an hour without minutes
        parts = distinct.with_columns(text.str.extract_groups(_SPLIT).alias("parts")).unnest("parts")
        day_texts = parts["day"].drop_nulls().unique().to_list()
        self._settle_order(day_texts)
        self._days |= {day: self._day(day.lower()) for day in day_texts if day not in self._days}
        days = {day: self._days[day] or (self._month(day.lower()) if months else None) for day in day_texts}
        clocks = {clock: _clock(clock) for clock in parts["clock"].drop_nulls().unique()}
        clock = pl.col("clock")

        def lookup(column: pl.Expr, found: dict[str, object], dtype: pl.DataType) -> pl.Expr:
            old, new = pl.Series(list(found), dtype=pl.String), pl.Series(list(found.values()), dtype=dtype)
            return column.replace_strict(old, new, default=None, return_dtype=dtype)

        since = lookup(clock, {key: value[0] for key, value in clocks.items()}, pl.Duration("us"))
        parts = parts.with_columns(
            wall=lookup(pl.col("day"), dict(days), pl.Date()).cast(WALL)
            + pl.when(clock.is_null()).then(pl.duration(hours=0)).otherwise(since),
            offset=lookup(clock, {key: value[1] for key, value in clocks.items()}, pl.Int32()),
            timed=clock.is_not_null(),
            is_24=(since == timedelta(hours=24)).fill_null(False),
        )
        if parts["wall"].has_nulls():
            parts = self._with_serials(parts)
        return parts.drop("day", "clock")

    def _with_serials(self, parts: pl.DataFrame) -> pl.DataFrame:
        text = pl.col("text").cast(pl.String)
        number = text.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)
        serial = pl.when(text.str.contains(_SERIAL)).then(number)
        minutes = (serial * 1440).round().cast(pl.Int64)
        wall = pl.lit(datetime.combine(self._table.grid.epoch, time()), WALL) + pl.duration(minutes=minutes)
        return parts.with_columns(
            wall=pl.coalesce(
                "wall", pl.when(wall.dt.year().is_between(limits.FIRST_YEAR, limits.LAST_YEAR)).then(wall)
            ),
            timed=pl.col("timed") | (minutes % 1440 != 0).fill_null(False),
        )

    def _settle_order(self, texts: list[str]) -> None:
        matches = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
        matches = sorted((match for match in matches if int(match[1]) != int(match[3])), key=lambda match: match[0])
        if self._order or not matches:
            return
        day_first = sum(int(match[1]) > 12 for match in matches)
        month_first = sum(int(match[3]) > 12 for match in matches)
        if matches[0][2] == "." and not month_first:
            self._order = "dmy"
        elif month_first or day_first > 1:
            # One date alone does not turn a file around: it is more likely a slip, and is reported as one.
            self._order = "dmy" if day_first > month_first else "mdy"
        elif day_first or self._table.grid.separator == ";":
            example = max(matches, key=lambda match: int(match[1]))[0]
            cause = f"dates such as {example} could put the day or month first. Give --date-order mdy or dmy."
            raise UnsettledError(self._table.unclear(cause), date_order="dmy")
        else:
            self._order = "mdy"
            self._notes.append(f"Read {matches[0][0]} as a US date, month first; --date-order dmy says otherwise.")

    def _day(self, text: str) -> date | None:
        if match := _YEAR_FIRST.fullmatch(text):
            return _date(*filter(None, match.groups()))
        if match := _YEAR_LAST.fullmatch(text):
            month, day = (match[3], match[1]) if self._order == "dmy" else (match[1], match[3])
            return _date(match[4], month, day)
        match = next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None)
        return _date(match["year"], match["month"], match["day"]) if match else None

    @staticmethod
    def _month(text: str) -> date | None:
        if text.isdigit() and len(text) != 6:
            return None  # five digits are a serial date
        match = next(filter(None, (pattern.fullmatch(text) for pattern in _MONTH_ONLY)), None)
        return _date(match["year"], match["month"], "1") if match else None
