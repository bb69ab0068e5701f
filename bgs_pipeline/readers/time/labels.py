"""What a day's intervals are called, whether the names head columns or stand in one beside the date."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.headers import HourLabel, time_header, time_words

_LABEL = re.compile(
    r"(?P<before>\D*?)(?P<number>\d{1,4})(?:\.0+|:(?P<minute>[0-5]\d)(?::00|:59)?)?\s*(?:(?P<half>[ap])\.?m\b\.?)?"
    r"(?P<range>\s*(?:-|\u2013|to)\s*\d\d?:?\d\d(?::\d\d)?\s*(?:[ap]\.?m\b\.?)?)?(?P<after>\D*)"
)
_REPEAT = re.compile(r"\*|(?<![a-z])(dst?|dup|repeat(ed)?)(?![a-z])|(?<=\d)\s*[xrb]$|(?<=\d)\s*\(2\)$")


def _parts(text: str) -> re.Match[str] | None:
    return _LABEL.fullmatch(_REPEAT.sub("", text.strip().lower()))


def family(text: str) -> str | None:
    """What a label says besides its time: `0015 QTY` and `0030 QTY` are of one family. None if it is no label."""
    if (match := _parts(text)) is None:
        return None
    words = fold(match["before"] + match["after"])
    return "" if words == "h" or time_header(words) else words


def _counted_step(numbers: set[int]) -> int | None:
    """The minutes in an interval, if the numbers count a day's intervals: 1 to 48, or to 96 and autumn's 100."""
    count = max(numbers) + (0 in numbers)
    steps = (step for step in (30, 20, 15, 10, 5, 1) if count * step in (23 * 60, 24 * 60, 25 * 60))
    return next(steps, None) if len(numbers) * 10 > count * 9 else None


def read_labels(texts: Iterable[str]) -> dict[str, HourLabel]:
    """Those that name a time of day: `7`, `HE07`, `2*`, `7:15 PM`, `0715`, `07:00-07:15`, or interval 29 of 96.

    They are read together, as only the others tell whether `15` is an hour, a quarter past midnight or a count.
    """
    matches = {text: match for text in texts if (match := _parts(text))}
    bare = [match["number"] for match in matches.values() if not (match["minute"] or match["half"])]
    numbers = set(map(int, bare))
    step = _counted_step(numbers) if numbers else None
    is_hhmm = sum(len(number) > 2 for number in bare) * 2 > len(bare)
    labels = {}
    for text, match in matches.items():
        hour, minute = int(match["number"]), int(match["minute"] or 0)
        marks = "beginning" if match["range"] else time_words(match["before"] + " " + match["after"]).marks
        if match["half"]:
            hour = hour % 12 + 12 * (match["half"] == "p") if hour <= 12 else 99
        elif step and not match["minute"]:
            (hour, minute), marks = divmod((hour + (0 in numbers)) * step, 60), "ending"
        elif is_hhmm and not match["minute"]:
            hour, minute = divmod(hour, 100)
        if minute < 60 and hour * 60 + minute <= 25 * 60:
            labels[text] = HourLabel(hour, bool(_REPEAT.search(text.strip().lower())), marks, minute)
    if any(label.minute % 5 in (1, 2, 3) for label in labels.values()):
        return labels
    return {text: _closed(label) if label.minute % 5 else label for text, label in labels.items()}


def hour_label(text: str) -> HourLabel | None:
    """A label that by itself names a whole hour."""
    label = read_labels([text]).get(text) if family(text) == "" and not re.search(r"\d{3}|-", text) else None
    return None if label is None or label.minute else label


def _closed(label: HourLabel) -> HourLabel:
    """An end that is written as the interval's last minute, such as 2359."""
    hours, minute = divmod(label.minute + 1, 60)
    return replace(label, number=label.number + hours, minute=minute, marks="ending")


def step_of_labels(labels: Iterable[HourLabel]) -> int | None:
    """The minutes between readings, if they come more often than hourly."""
    return math.gcd(60, *(label.minute for label in labels)) % 60 or None
