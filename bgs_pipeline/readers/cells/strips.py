"""The names under which futures of one or more whole months trade: `M26`, `Jul-Aug 26`, `Q4-26`, `Cal 27`."""

import calendar
import re
from dataclasses import dataclass
from datetime import date

from bgs_pipeline.core import limits

A_TERM = "a month, such as 2024-07, or a strip that names its months, such as Q4-26, Cal 27 or Dec 26-Feb 27"
_CODES = "fghjkmnquvxz"
_NAMES = [name.lower() for name in calendar.month_name[1:]]
_NAME = "|".join([*_NAMES, "sept", "jly", *(name[:3] for name in _NAMES)])
_YEAR = r"\d{4}|\d\d"
_GAP = r"[ '.-]*"
_TO = r" ?(?P<to>-|/|to|thru|through)? ?"
_LONGEST = 120
_RUNS = [
    re.compile(pattern)
    for month in (_NAME, f"[{_CODES}]")
    for pattern in (
        rf"(?P<first>{month}){_GAP}(?P<year>{_YEAR})(?:{_TO}(?P<last>{month}){_GAP}(?P<last_year>{_YEAR}))?",
        rf"(?P<first>{month})\.?{_TO}(?P<last>{month}){_GAP}(?:(?P<year>{_YEAR})[-/])?(?P<last_year>{_YEAR})",
    )
]
_PARTS = [
    re.compile(rf"(?P<part>q[1-4]|[1-4]q|h[12]|[12]h)[ '/-]*(?P<year>{_YEAR})"),
    re.compile(r"(?P<year>\d{4})[ /-]*(?P<part>q[1-4]|h[12])"),
]
_YEARS = re.compile(
    rf"(?:cal(?:endar)?(?: year)?|cy|(?=\d{{4}}(?:\.0+)?$)){_GAP}(?P<year>{_YEAR})"
    rf"(?:\.0+| ?[-/] ?(?:cal{_GAP})?(?P<last_year>{_YEAR}))?"
)
_DELIVERY_YEAR = re.compile(
    rf"(?:py|dy|(?:planning|delivery) year){_GAP}(?P<year>{_YEAR})[-/](?P<last_year>{_YEAR})",
)
_SEASON = re.compile(r"(?:winter|summer|spring|fall|autumn) ?(?P<years>[\d/-]*) ?\(?(?P<months>[a-z][^()]*)\)?")
_SHORT = re.compile(
    r"\b(bal(ance|mo|month|day|week|wk)?|bo[mwy]|daily|day|today|tomorrow|nd|(wk|week)(ly|end|nd)?|spot|cash)\b"
)


@dataclass(frozen=True)
class Strip:
    first: date
    months: int


def is_part_of_a_term(text: str) -> bool:
    """Whether it names a day, a week, or the balance of a month or year."""
    return bool(_SHORT.search(text.lower()))


def _year(text: str) -> int:
    return int(text) + (2000 if len(text) == 2 else 0)


def _month(text: str) -> int:
    if len(text) == 1:
        return _CODES.index(text) + 1
    return [name[:3] for name in _NAMES].index(text[:3].replace("jly", "jul")) + 1


def _strip(year: int, month: int, months: int) -> Strip | None:
    possible = 1 <= months <= _LONGEST and limits.FIRST_YEAR <= year <= limits.LAST_YEAR - months // 12
    return Strip(date(year, month, 1), months) if possible else None


def _run(match: re.Match[str]) -> Strip | None:
    first = _month(match["first"])
    if not match["last"]:
        return _strip(_year(match["year"]), first, 1)
    last, last_year = _month(match["last"]), _year(match["last_year"])
    if not match["year"] and (last == first or (last < first and len(match["first"]) == 1 and not match["to"])):
        return None  # `JF27` is initials, not the codes of April and January
    year = _year(match["year"]) if match["year"] else last_year - (last < first)
    months = (last_year - year) * 12 + last - first + 1
    return None if match["to"] == "/" and months != 2 else _strip(year, first, months)  # `Mar/Jun 27` is a spread


def strip_named(text: str) -> Strip | None:
    """A lone year belongs to the last month. A season must spell out its months, on which markets differ."""
    text = " ".join(re.sub("[\u2010-\u2015]", "-", text).replace("\u2019", "'").lower().split())
    if len(text) > limits.NAME_CHARACTERS:
        return None
    if match := _SEASON.fullmatch(text):
        years = "" if re.search(r"\d", match["months"]) else match["years"]
        text = f"{match['months']} {years}".strip()
    for pattern in _PARTS:
        if match := pattern.fullmatch(text):
            months = 3 if "q" in match["part"] else 6
            return _strip(_year(match["year"]), (int(match["part"].strip("qh")) - 1) * months + 1, months)
    if match := _YEARS.fullmatch(text):
        year = _year(match["year"])
        return _strip(year, 1, (_year(match["last_year"] or match["year"]) - year + 1) * 12)
    if match := _DELIVERY_YEAR.fullmatch(text):
        return _strip(_year(match["year"]), 6, (_year(match["last_year"]) - _year(match["year"])) * 12)
    return next((_run(match) for pattern in _RUNS if (match := pattern.fullmatch(text))), None)
