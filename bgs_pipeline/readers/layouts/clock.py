"""Which columns of an hourly table tell the time, and in which zone."""

import re

from bgs_pipeline.core.calendar import EASTERN
from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.asking import UnsettledError
from bgs_pipeline.readers.cells.header_words import is_numeric
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import (
    HourLabel,
    Marks,
    TimeHeader,
    find_column,
    mapped,
    missing_column,
    names_a_date,
    time_header,
    time_words,
)
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, HourlyPlan
from bgs_pipeline.readers.time.labels import family, hour_label, read_labels

TIME_FIELDS = {"hour_start": "beginning", "hour_end": "ending", "time": None, "date": None, "hour": None}
_TIME_OF_DAY = re.compile(r"(?<![\d:+-])(?!0?0:00|12:00(:00)? ?am)\d\d?:\d\d|^\d{5}[.,]\d*[1-9]", re.IGNORECASE)
_OWN_OFFSET = re.compile(r":\d\d(\.\d+)?\s*([ap]m\s*)?(z|utc|gmt|[ecp][sd]t|[+-]\d\d:?(\d\d)?)$", re.IGNORECASE)
_BARE_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?\s*([ap]m)?", re.IGNORECASE)
_NUMBER_OR_SPAN = re.compile(r"\d{1,4}(\.0+)?|\d\d?:\d\d ?([ap]m)? ?(-|to) ?\d\d?:\d\d ?([ap]m)?", re.IGNORECASE)
_HOUR_HEADER = re.compile(r"he|hb|(hour|hr)(ending|beginning|number)?")
_ZONE_IN_TITLE = re.compile(
    r"\b(UTC|GMT|[ECMP]ST|[CMP]PT|(?i:(eastern standard|central|mountain|pacific) (\w+ )?time))\b"
)


def _time_columns(table: Table, request: Request) -> dict[int, TimeHeader]:
    found = {at: meaning for at, header in enumerate(table.headers) if (meaning := time_header(header))}
    if all(_is_hours(table, at) or _mostly(table, at, _BARE_TIME.fullmatch) for at in found):
        dates = [at for at, header in enumerate(table.headers) if names_a_date(header) and at not in found]
        found |= {at: time_words(table.headers[at]) for at in dates if len(dates) == 1}
    chosen = {}
    for field, marks in TIME_FIELDS.items():
        if (at := mapped(table, request.options, field)) is not None:
            said = time_words(table.headers[at])
            if marks and said.marks not in (None, marks):
                cause = f"the header says hour {said.marks}, but --column {field} says {marks}. Use --column time."
                raise table.error(table.header_index + 1, at, cause)
            chosen[at] = TimeHeader(marks or said.marks, said.zone)  # type: ignore[arg-type]
    if not chosen:
        return found
    half = len(chosen) == 1 and not {"date", "hour"}.isdisjoint(request.options.columns)
    return chosen | {at: meaning for at, meaning in found.items() if half and at not in chosen}


def _mostly(table: Table, column: int, test: object) -> bool:
    sample = table.sample(column)
    return callable(test) and sum(bool(test(text)) for text in sample) * 2 > len(sample)


def _is_hours(table: Table, column: int) -> bool:
    """Whether a column holds hours, times such as `0015`, or the numbers of a day's intervals."""
    are_numbers = _mostly(table, column, _NUMBER_OR_SPAN.fullmatch)
    return _mostly(table, column, hour_label) or (are_numbers and len(set(table.sample(column))) > 1)


def find_clock(table: Table, request: Request, usual: Marks | None = None, across: bool = False) -> Clock:
    """`usual` is the layout's convention. With `across`, the hours are in the header and only a date is wanted."""
    columns = _time_columns(table, request)
    hours = [at for at in columns if _is_hours(table, at)]
    dated = [at for at in columns if at not in hours and not _mostly(table, at, str.isalpha)]
    if not dated and not (dated := [at for at in columns if fold(table.headers[at]) == "hourstart"]):
        raise missing_column(table, "date" if across or hours else "hour_start")
    stamped = [at for at in dated if any(map(_TIME_OF_DAY.search, table.sample(at)))]

    def preference(at: int) -> tuple[bool, ...]:
        sure = columns[at].zone == "utc" or _mostly(table, at, _OWN_OFFSET.search)
        return not sure, columns[at].marks is None, columns[at].marks == "ending"

    column = min(stamped or dated, key=preference)
    # Beside bare dates, a column that is headed as the hour is the hour, even if its cells cannot be read.
    hours = hours or [at for at in columns if at != column and _HOUR_HEADER.fullmatch(fold(table.headers[at]))]
    numbered = hours and not stamped and not across and fold(table.headers[column]) != "hourstart"
    hour = min(hours, key=preference) if numbered else None
    meanings = [columns[at] for at in (hour, column) if at is not None]
    said = next((meaning.marks for meaning in meanings if meaning.marks), None)
    if said and request.options.hours not in (None, said):
        raise table.unclear(f"the header says hour {said}, but --hours says {request.options.hours}. Leave it out.")
    zone_column = find_column(table, request.options, "time_zone")
    settled = zone_column is not None or _mostly(table, column, _OWN_OFFSET.search)
    marks = request.options.hours or said or usual or _marks_in_titles(table)
    return Clock(column, marks, _zone(table, request, meanings, settled), hour, zone_column)


def has_hours(table: Table, plan: HourlyPlan) -> bool:
    """Whether the table tells times of day, and not dates alone."""
    clock = plan.clock
    has_own_cells = clock.hour_column is not None or clock.time_column is not None or plan.values[0].hour
    return bool(has_own_cells or clock.marks) or any(map(_TIME_OF_DAY.search, table.sample(clock.column)))


def _tells_of_time(table: Table, columns: list[int]) -> bool:
    """`Meter 1` to `Meter 24` are series, not hours. A unit or a word for a time makes them hours."""
    header = table.headers[columns[0]]
    words = re.search(r"(?i)(?<![a-z])int|hour|hr|period|[km]w|(?<![a-z])h[eb]?(?![a-z])|\d:\d\d|\d{4}", header)
    is_stamped = any(_TIME_OF_DAY.search(text) for at in range(columns[0]) for text in table.sample(at))
    return not family(header) or (
        bool(words) and not is_stamped and not any(map(_HOUR_HEADER.fullmatch, map(fold, table.headers)))
    )


def intervals_across(table: Table, request: Request) -> dict[int, HourLabel]:
    """The columns of a day's readings, if each row is a day. Columns of quality codes beside them are not readings."""
    families: dict[str | None, list[int]] = {}
    for at, header in enumerate(table.headers):
        families.setdefault(family(header), []).append(at)
    days = []
    for columns in (columns for name, columns in families.items() if name is not None and len(columns) >= 23):
        labels = read_labels(table.headers[at] for at in columns)
        day = {at: labels[table.headers[at]] for at in columns if table.headers[at] in labels}
        if len({label.number for label in day.values()}) >= 23 and _tells_of_time(table, columns):
            days.append(day)
    chosen = {mapped(table, request.options, field) for field in ("value", "mwh", "usd_per_mwh")}
    days = (
        [day for day in days if chosen & day.keys()]
        or [day for day in days if any(is_numeric(table, at) for at in day)]
        or days[:1]
    )
    if len(days) > 1:
        firsts = " or ".join(repr(table.headers[min(day)]) for day in days)
        raise table.unclear(f"the day's readings could start at {firsts}. Choose with --column value=HEADER.")
    return days[0] if days else {}


def has_own_zone(table: Table, clock: Clock) -> bool:
    """Whether each row says which zone its time is in."""
    return clock.zone_column is not None or _mostly(table, clock.column, _OWN_OFFSET.search)


def _marks_in_titles(table: Table) -> Marks | None:
    said = set(re.findall(r"(?:hour|interval)s?(beginning|ending)", fold(table.titles)))
    return said.pop() if len(said) == 1 else None


def _zone(table: Table, request: Request, meanings: list[TimeHeader], settled: bool) -> str:
    said = next((meaning.zone for meaning in meanings if meaning.zone), None)
    if said == "utc":
        if request.options.timezone not in (None, "UTC"):
            raise table.unclear(f"the header says UTC, but --timezone says {request.options.timezone}. Leave it out.")
        return "UTC"
    if said == "eastern" and request.options.timezone == "UTC":
        raise table.unclear("the header says Eastern time, but --timezone says UTC. Leave it out.")
    if request.options.timezone:
        return request.options.timezone
    in_title = None if said else _ZONE_IN_TITLE.search(table.titles)
    if not settled and (said == "other" or in_title):
        where = f"the title mentions {in_title[0]}" if in_title else "the time's header names a zone"
        cause = f"{where}, which may or may not be the clock of its times. Give --timezone eastern, est, utc or a name."
        raise UnsettledError(table.unclear(cause), timezone="UTC")
    return EASTERN
