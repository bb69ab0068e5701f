"""A meter's download, such as Green Button's CSV: a date, a time of day, and what was used."""

import re
from dataclasses import replace

from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import mapped, names_a_date, split_unit, time_header
from bgs_pipeline.readers.layouts import spreadsheet
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, HourlyPlan
from bgs_pipeline.readers.time.labels import hour_label

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d(\.0+)?)?\s*([ap]\.?m\.?)?", re.IGNORECASE)
_USED = ("consumed", "consumption", "usage")
_ABOUT_THE_METER = re.compile(
    r"(meter|account|service)(number|no|id)?|duration|type|units?|uom|cost|notes?|remarks?|comments?|quality"
)


def plan(table: Table, request: Request) -> HourlyPlan | None:
    """For the columns about the meter, which would otherwise each be taken for a series."""
    names = {header: fold(split_unit(header)[0]) for header in table.headers if header}
    rest = [
        header for header, name in names.items() if not time_header(header) and not _ABOUT_THE_METER.fullmatch(name)
    ]
    if request.kind != "load" or len(rest) != 1 or names[rest[0]] not in _USED:
        return None
    if not any(map(_ABOUT_THE_METER.fullmatch, names.values())):
        return None
    options = request.options.model_copy(update={"columns": {"value": rest[0]}})
    return replace(spreadsheet.plan(table, replace(request, options=options)), layout="meter export")


def clock_of(table: Table, request: Request, found: HourlyPlan) -> Clock:
    """The plan's clock, unless the date stands beside times of day that are not all whole hours."""
    clock = found.clock
    if found.values[0].hour:
        return clock

    def holds_times(at: int) -> bool:
        return sum(bool(_TIME_OF_DAY.fullmatch(text)) for text in table.sample(at)) * 2 > len(table.sample(at))

    meanings = {at: meaning for at, header in enumerate(table.headers) if (meaning := time_header(header))}
    chosen = clock.column if clock.hour_column is None else clock.hour_column
    if not holds_times(chosen) or (clock.hour_column is not None and all(map(hour_label, table.sample(chosen)))):
        return clock
    dates = [
        at
        for at in meanings
        if not holds_times(at) and not all(hour_label(text) or text.isalpha() for text in table.sample(at))
    ]
    date = mapped(table, request.options, "date")
    date = clock.column if date is None and names_a_date(table.headers[clock.column]) and not dates else date
    if date is None and not dates:
        return clock
    marks = clock.marks
    starts = [at for at, meaning in meanings.items() if meaning.marks == "beginning" and holds_times(at)]
    if starts and chosen in meanings and meanings[chosen].zone == meanings[starts[0]].zone:
        chosen, marks = starts[0], "beginning"  # an end may be written as 00:59
    elif marks is None and dates:
        marks = meanings[dates[0]].marks
    return replace(clock, column=dates[0] if date is None else date, marks=marks, hour_column=None, time_column=chosen)
