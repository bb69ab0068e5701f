"""What weakens a figure or prevents it: stand-ins, values carried forward, and missing data."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from bgs_pipeline.tables.results import STATUSES

T = TypeVar("T")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z])")


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}{'' if text.endswith('?') else '.'}"


class Finding(NamedTuple):
    text: str
    status: str = "final"
    """The best status that a figure with this finding can have."""
    stand_in: str = ""
    """The stand-in that it reports, by its setting."""
    is_gap: bool = False
    blocking: bool = False
    remedy: str = ""
    code: str = ""


class Findings(list[Finding]):
    @classmethod
    def of(cls, *others: Iterable[Finding]) -> "Findings":
        return cls(dict.fromkeys(finding for other in others for finding in other))

    @classmethod
    def of_row(cls, row: Mapping[str, Any]) -> "Findings":
        """What a stored result passes on to those that are computed from it."""
        notes = [Finding(text.removesuffix(".")) for text in _SENTENCE_END.split(row["note"]) if text]
        return cls([*notes, *(Finding("", row["status"], name) for name in row["stand_ins"].split("; "))])

    @classmethod
    def from_json(cls, text: str) -> "Findings":
        return cls(Finding(**each) for each in json.loads(text))

    def to_json(self) -> str:
        return json.dumps([{key: value for key, value in each._asdict().items() if value} for each in self])

    def note(self, text: str, *, provisional: bool = False) -> None:
        self.append(Finding(text, "provisional" if provisional else "final"))

    def stand_in(self, setting: str, value: str, text: str) -> None:
        self.append(Finding(text, "indicative", f"{setting} = {value}", code=setting))

    def left_out(self, text: str) -> None:
        self.append(Finding(f"left out: {text}", "provisional", is_gap=True))

    def missing(self, text: str, remedy: str) -> None:
        self.append(Finding(text, is_gap=True, blocking=True, remedy=remedy))

    @property
    def blocked(self) -> bool:
        return any(each.blocking for each in self)

    @property
    def status(self) -> str:
        return max((each.status for each in self), key=STATUSES.index, default=STATUSES[0])

    @property
    def stand_ins(self) -> list[str]:
        return list(dict.fromkeys(each.stand_in for each in self if each.stand_in))

    @property
    def sentences(self) -> list[str]:
        return list(dict.fromkeys(_sentence(each.text) for each in self if each.text))

    def columns(self) -> dict[str, str]:
        """The three columns in which every result carries its doubts."""
        return {"status": self.status, "stand_ins": "; ".join(self.stand_ins), "note": " ".join(self.sentences)}


class Unknown(NamedTuple):
    """An input that had to be estimated or borrowed, and how far off it may be."""

    term: str
    basis: str
    factors: Mapping[str, tuple[float, float]]
    """By figure id, the lowest and the highest factor on its value."""


@dataclass
class Part(Generic[T]):
    """One input of a calculation. If it has no value, the findings say why."""

    value: T | None = None
    origin: str = ""
    findings: Findings = field(default_factory=Findings)
    sources: dict[tuple[str | int, ...], str] = field(default_factory=dict)
    """Who published each number, by its place in the value."""
    unknowns: list[Unknown] = field(default_factory=list)
