"""Prevailing time, NERC holidays, peak windows, seasons and delivery years.

This module is plain Python, so that rate sheets start quickly. `calendar.frames` has the same rules as
Polars expressions.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache, cached_property
from typing import TypeVar
from zoneinfo import ZoneInfo

from bgs_pipeline.core import limits

EASTERN = "America/New_York"
PACIFIC = "America/Los_Angeles"
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
PERIODS = ("peak", "off_peak")
SEASONS = ("summer", "winter")
SUMMER_MONTHS = (6, 7, 8, 9)
CONTRACT_YEARS = 3
CONTRACT_YEAR_NAMES = ("year_1", "year_2", "year_3")
FIRST_AUCTION_WITHOUT_TRANSMISSION = 2021
DAY = timedelta(days=1)
HOUR = timedelta(hours=1)
_MONDAY, _THURSDAY, _SUNDAY = 0, 3, 6


@dataclass(frozen=True, order=True)
class Month:
    """A calendar month. Adding an integer moves by months."""

    year: int
    month: int

    @staticmethod
    def of(day: date) -> "Month":
        return _month_number(day.year * 12 + day.month - 1)

    @classmethod
    @cache
    def parse(cls, text: str) -> "Month":
        try:
            month = cls.of(date.fromisoformat(f"{text}-01"))
        except ValueError:
            month = None
        if month is None or str(month) != text or not limits.FIRST_YEAR <= month.year <= limits.LAST_YEAR:
            raise ValueError(f"{text!r} is not a month; write it as 2024-07")
        return month

    def __add__(self, months: int) -> "Month":
        return _month_number(self.year * 12 + self.month - 1 + months)

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        return f"{self.year}-{self.month:02}"

    def through(self, last: "Month") -> list["Month"]:
        return list(map(_month_number, range(self.year * 12 + self.month - 1, last.year * 12 + last.month)))

    @cached_property
    def first_day(self) -> date:
        return date(self.year, self.month, 1)

    @cached_property
    def last_day(self) -> date:
        return (self + 1).first_day - DAY

    @cached_property
    def days(self) -> tuple[date, ...]:
        return tuple(date(self.year, self.month, day) for day in range(1, self.last_day.day + 1))

    @property
    def delivery_year(self) -> int:
        return self.year if self.month >= 6 else self.year - 1

    @cache  # noqa: B019  (months are few, and equal by value)
    def hours(self, zone: str = EASTERN) -> int:
        return (midnight((self + 1).first_day, zone) - midnight(self.first_day, zone)) // HOUR


@cache
def _month_number(number: int) -> Month:
    """One object for each month, so that its days are worked out once."""
    return Month(number // 12, number % 12 + 1)


Span = tuple[Month, Month]
"""A first and a last month."""
Step = TypeVar("Step", Month, int)


def midnight(day: date, zone: str = EASTERN) -> datetime:
    """The instant at which a local day starts, in UTC."""
    return datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(zone)).astimezone(UTC)


def hours_in_day(day: date, zone: str = EASTERN) -> int:
    return (midnight(day + DAY, zone) - midnight(day, zone)) // HOUR


def eastern(instant: datetime) -> datetime:
    return instant.astimezone(ZoneInfo(EASTERN))


def today() -> date:
    return eastern(datetime.now(UTC)).date()


def days_in_year(year: int) -> int:
    return (date(year + 1, 1, 1) - date(year, 1, 1)).days


def _first_weekday_from(day: date, weekday: int) -> date:
    return day + timedelta(days=(weekday - day.weekday()) % 7)


@cache
def nerc_holidays(year: int) -> tuple[date, ...]:
    """The six holidays as observed: one on a Sunday moves to Monday, one on a Saturday does not move."""
    fixed = [date(year, 1, 1), date(year, 7, 4), date(year, 12, 25)]
    floating = [
        _first_weekday_from(date(year, 5, 25), _MONDAY),
        _first_weekday_from(date(year, 9, 1), _MONDAY),
        _first_weekday_from(date(year, 11, 22), _THURSDAY),
    ]
    return tuple(sorted([day + DAY if day.weekday() == _SUNDAY else day for day in fixed] + floating))


@dataclass(frozen=True)
class PeakWindow:
    """The hours that start at `first_hour` through `last_hour`, on the week's first `weekdays` days."""

    zone: str
    first_hour: int
    last_hour: int
    weekdays: int
    holidays_off: bool = True

    def is_peak_day(self, day: date) -> bool:
        return day.weekday() < self.weekdays and not (self.holidays_off and day in nerc_holidays(day.year))

    @cache  # noqa: B019  (windows and months are few, and equal by value)
    def peak_days(self, month: Month) -> int:
        return sum(self.is_peak_day(day) for day in month.days)

    def hours(self, month: Month, period: str) -> int:
        """Peak or off-peak hours in a month. Clocks change on Sundays, which the built-in windows leave off-peak."""
        peak = self.peak_days(month) * (self.last_hour - self.first_hour + 1)
        return peak if period == "peak" else month.hours(self.zone) - peak


PJM_PEAK = PeakWindow(EASTERN, 7, 22, weekdays=5)
BPA_HEAVY_LOAD = PeakWindow(PACIFIC, 6, 21, weekdays=6)


def season_of(month: int, summer_months: Collection[int]) -> str:
    return "summer" if month in summer_months else "winter"


def delivery_months(year: int, years: int = 1) -> list[Month]:
    """The months of `years` delivery years, from June of `year`."""
    return Month(year, 6).through(Month(year + years, 5))


def contract_months(year: int) -> list[Month]:
    """The 36 months that the auction of February `year` covers."""
    return delivery_months(year, CONTRACT_YEARS)


def contract_span(year: int) -> Span:
    return Month(year, 6), Month(year + CONTRACT_YEARS, 5)


def covers_transmission(year: int) -> bool:
    """Whether the fixed price of that year's auction includes transmission."""
    return year < FIRST_AUCTION_WITHOUT_TRANSMISSION


TRANSMISSION_REMOVED = Month(2021, 2)
"""From this month the utilities pay for transmission, also in the contracts that were running."""


def lost_transmission(year: int) -> bool:
    """Whether transmission was taken out of that auction's contracts while they ran."""
    return covers_transmission(year) and contract_span(year)[-1] >= TRANSMISSION_REMOVED


def auction_tuesday(year: int) -> date:
    """The Tuesday after the first Sunday of February."""
    return _first_weekday_from(date(year, 2, 1), _SUNDAY) + 2 * DAY


def consecutive(steps: Iterable[Step]) -> list[tuple[Step, Step]]:
    """The first and last of each unbroken run of sorted months or years."""
    runs: list[tuple[Step, Step]] = []
    for step in steps:
        if runs and runs[-1][1] + 1 == step:
            runs[-1] = (runs[-1][0], step)
        else:
            runs.append((step, step))
    return runs


def ranges(steps: Iterable[Step]) -> list[str]:
    """Sorted months or years as text, with neighbours joined: `2020-01 to 2020-03`."""
    return [str(first) if first == last else f"{first} to {last}" for first, last in consecutive(steps)]


def hour_range(first: datetime, last: datetime, zone: str = EASTERN) -> str:
    """One hour or a run of hours as text, by their starts in local time."""
    start, end = (f"{hour.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M %Z}" for hour in (first, last))
    return start if start == end else f"{start} to {end}"
