"""Whatever weakens a figure or prevents it, as data. Sentences are made from findings, and never parsed."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from enum import StrEnum
from typing import Any, NamedTuple


class Status(StrEnum):
    """From the best to the worst, so that `max` gives the one that applies."""

    FINAL = "final"
    PROVISIONAL = "provisional"
    INDICATIVE = "indicative"
    SUSPECT = "suspect"

    @property
    def rank(self) -> int:
        return list(Status).index(self)

    def __lt__(self, other: str) -> bool:
        return self.rank < Status(other).rank

    def __gt__(self, other: str) -> bool:
        return self.rank > Status(other).rank

    def __le__(self, other: str) -> bool:
        return not self > other

    def __ge__(self, other: str) -> bool:
        return not self < other


class Code(StrEnum):
    NOTE = "note"
    """Worth knowing, but it leaves the figure as sure as it was."""
    UNUSUAL = "unusual"
    """A case's input looks as if it were in another unit."""
    ACCEPTED = "accepted"
    """Data looked wrong, and the user has said why it is right."""
    CARRIED = "carried"
    """A value of one year or day is used for another."""
    ESTIMATED = "estimated"
    """A value is estimated, borrowed or not yet final."""
    LEFT_OUT = "left_out"
    """The figure was computed without some hours or months."""
    STAND_IN = "stand_in"
    SUSPECT = "suspect"
    MISSING = "missing"
    """There is no figure until this is supplied."""
    NOT_YET = "not_yet"
    """There is no figure yet, and nothing that could be supplied."""
    FAILED = "failed"
    """A case has an error, so it has no figures."""
    GAP = "gap"
    """A stored series lacks hours or days. This and the codes below describe the lake, and are never stored."""
    INBOX = "inbox"
    REJECTED = "rejected"
    STALE = "stale"


_STATUSES = {
    **dict.fromkeys((Code.CARRIED, Code.ESTIMATED, Code.LEFT_OUT), Status.PROVISIONAL),
    Code.STAND_IN: Status.INDICATIVE,
    Code.SUSPECT: Status.SUSPECT,
}


class Finding(NamedTuple):
    code: Code
    text: str
    """What was found, as a clause without a full stop."""
    kind: str = ""
    """The kind of input that it concerns, such as `load` or `futures`."""
    subject: str = ""
    """The series, file or key that it concerns; for a stand-in, the setting."""
    value: str = ""
    """For a stand-in, the setting's value."""
    first_day: date | None = None
    last_day: date | None = None
    remedy: str = ""

    @classmethod
    def of_status(cls, status: str, text: str, subject: str = "") -> "Finding":
        """A finding of which only the status and the words were kept, as in a rolled case."""
        codes = {Status.PROVISIONAL: Code.ESTIMATED, Status.INDICATIVE: Code.STAND_IN, Status.SUSPECT: Code.SUSPECT}
        return cls(codes.get(Status(status), Code.NOTE), text, subject=subject)

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Finding":
        """From a row of the table `findings`, or from JSON."""
        given = {name: row[name] for name in cls._fields if row.get(name)}
        days = {name: date.fromisoformat(str(given[name])) for name in ("first_day", "last_day") if name in given}
        fields: dict[str, Any] = given | days | {"code": Code(row["code"])}
        return cls(**fields)

    def row(self) -> dict[str, Any]:
        return self._asdict() | {"code": self.code.value, "status": None if self.blocking else self.status.value}

    @property
    def status(self) -> Status:
        """The best status that a figure with this finding can have."""
        return _STATUSES.get(self.code, Status.FINAL)

    @property
    def blocking(self) -> bool:
        return self.code in (Code.MISSING, Code.NOT_YET, Code.FAILED)

    @property
    def topic(self) -> str:
        """The heading under which `bgs status` and the report list it."""
        return self.code.replace("_", " ")

    @property
    def clause(self) -> str:
        return f"left out: {self.text}" if self.code == Code.LEFT_OUT else self.text

    @property
    def sentence(self) -> str:
        return f"{self.clause[0].upper()}{self.clause[1:]}{'' if self.text.endswith('?') else '.'}"

    @property
    def setting(self) -> str:
        """A stand-in, as the column `stand_ins` names it."""
        return f"{self.subject} = {self.value}"

    @property
    def warning(self) -> str:
        """The clause, after the status that it causes. That of suspect data names its status itself."""
        return self.clause if self.status in (Status.FINAL, Status.SUSPECT) else f"{self.status}: {self.clause}"


class Findings(list[Finding]):
    @classmethod
    def of(cls, *others: Iterable[Finding]) -> "Findings":
        """Each finding once."""
        return cls(dict.fromkeys(finding for other in others for finding in other))

    @classmethod
    def from_json(cls, text: str) -> "Findings":
        return cls(map(Finding.from_row, json.loads(text)))

    def to_json(self) -> str:
        return json.dumps(
            [{key: value for key, value in each._asdict().items() if value} for each in self], default=str
        )

    def add(self, code: Code, text: str, kind: str = "", subject: str = "", **more: Any) -> None:
        self.append(Finding(code, text, kind, subject, **more))

    @property
    def blocked(self) -> bool:
        return any(each.blocking for each in self)

    @property
    def status(self) -> Status:
        return max((each.status for each in self), default=Status.FINAL)

    @property
    def stand_ins(self) -> list[str]:
        return list(dict.fromkeys(each.setting for each in self if each.value))

    @property
    def warnings(self) -> list[str]:
        """Those that make it suspect come first."""
        return list(dict.fromkeys(each.warning for each in sorted(self, key=lambda each: each.code != Code.SUSPECT)))

    @property
    def reasons(self) -> str:
        """What blocks the figure, each with its remedy."""
        return ". ".join(dict.fromkeys(f"{each.text}. {each.remedy}" for each in self if each.blocking))

    def columns(self) -> dict[str, str]:
        """The three columns in which every result shows its findings."""
        note = " ".join(dict.fromkeys(each.sentence for each in self))
        return {"status": self.status.value, "stand_ins": "; ".join(self.stand_ins), "note": note}
