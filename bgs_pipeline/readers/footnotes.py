"""A footnote is met only after the data is read, so it cannot steer the reading. It can contradict it."""

import re
from collections.abc import Iterator

from bgs_pipeline.core.calendar import EASTERN
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.readers.cells.products import product_in
from bgs_pipeline.readers.cells.unit_words import said_in
from bgs_pipeline.readers.cells.units import TITLE_SCALE
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import time_header
from bgs_pipeline.readers.layouts.clock import has_own_zone
from bgs_pipeline.readers.plan import HourlyPlan

_ZONES = {
    "utc": r"(?i:utc|gmt)(?! ?[+\u2212-] ?0?[1-9])|(?i:universal time|greenwich)",
    "est": r"EST|(?i:eastern standard|(utc|gmt) ?[\u2212-] ?0?5)",
    "eastern": r"E[DP]?T|(?i:eastern(?= (prevailing|daylight|time)|\W*$)|(local|prevailing) time)",
    "America/Chicago": r"C[SDP]T|(?i:central (\w+ )?time)",
    "America/Denver": r"M[SDP]T|(?i:mountain (\w+ )?time)",
    "America/Los_Angeles": r"P[SDP]T|(?i:pacific (\w+ )?time)",
}
_MARKS = {
    "ending": r"(hour|interval|period)s?[ _-]?end(ing|ed)|end of \w+ (hour|interval)",
    "beginning": r"(hour|interval|period)s?[ _-]?(beginning|starting)|(start|beginning) of \w+ (hour|interval)",
}
_NOT_SO = re.compile(r"(?i)\b(converted from|not(?: in)?|rather than) (day.ahead|real.time|hour.\w+|[^\s,;]+)")
_TIME_OF_A_REPORT = re.compile(r"(?i)\d:\d\d(:\d\d)? ?([ap]m )?(utc|gmt|[ecmp][sdp]?t)\b")
_Conflict = tuple[str, str, str]
"""What the note says, how the file was read, and the flag."""


def check(table: Table, plan: object, units: list[str], markets: set[str]) -> None:
    """`units` are the report's lines on this table's units, and `markets` those of the prices taken."""
    for row, whole in table.footnotes:
        text = _NOT_SO.sub("", whole)
        conflicts = [*_of_units(text, units), *_of_markets(text, markets)]
        if isinstance(plan, HourlyPlan):
            conflicts += [*_of_zones(table, plan, text), *_of_marks(plan, text)]
        for said, read, flag in conflicts:
            raise table.error(
                row,
                None,
                f"the note {whole!r:.80} says {said}, but the file was read as {read}. "
                f"Give {flag}, or remove the note if it is not about these values.",
            )


def _of_units(text: str, lines: list[str]) -> Iterator[_Conflict]:
    read = [unit for line in lines for unit in said_in(line.split(",")[0]).units]
    for measure in dict.fromkeys(unit.measure for unit in read):
        own = [unit for unit in read if unit.measure == measure]
        said = [unit for unit in said_in(text, measure != "amount").units if unit.measure == measure]
        if said and {unit.size for unit in said}.isdisjoint(unit.size for unit in own):
            yield str(said[0]), str(own[0]), f"--unit '{str(said[0]).replace('$', 'usd')}'"
    if read and not said_in(text).units:
        scale = TITLE_SCALE.search(text.lstrip("* "))
        if scale and all(unit.scale != said_in(scale[1]).scale for unit in read):
            yield scale[1], str(read[0]), "--unit with the scale"
        money = re.search(r"(?i)\bin (cents|mills)\b", text)
        if money and all(unit.measure != "amount" and money[1].lower() not in unit.name for unit in read):
            yield money[1], str(read[0]), "--unit"


def _of_markets(text: str, markets: set[str]) -> Iterator[_Conflict]:
    said = product_in(text).markets
    if said and markets and said.isdisjoint(markets):
        yield min(said), min(markets), f"--market {min(said)}"


def _of_zones(table: Table, plan: HourlyPlan, text: str) -> Iterator[_Conflict]:
    in_headers = {meaning.zone for header in table.headers if (meaning := time_header(header))} - {None}
    if len(in_headers) > 1 or has_own_zone(table, plan.clock):
        return
    text = _TIME_OF_A_REPORT.sub("", text)
    said = [zone for zone, words in _ZONES.items() if re.search(rf"\b(?:{words})\b", text)]
    if len(said) > 1 and not re.search(r"(?i)eastern|\bE[DP]?T\b", text):
        said = [zone for zone in said if zone != "eastern"]  # `local time (CST)`
    if said and plan.clock.zone not in {ReadOptions(timezone=zone).timezone for zone in said}:
        read = "Eastern prevailing time" if plan.clock.zone == EASTERN else plan.clock.zone
        yield said[0].upper() if len(said[0]) == 3 else said[0], read, f"--timezone {said[0]}"


def _of_marks(plan: HourlyPlan, text: str) -> Iterator[_Conflict]:
    said = [marks for marks, words in _MARKS.items() if re.search(words, text, re.IGNORECASE)]
    if len(said) == 1 and plan.clock.marks not in (None, said[0]):
        yield f"hour {said[0]}", f"hour {plan.clock.marks}", f"--hours {said[0]}"
