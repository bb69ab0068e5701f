"""A case before validation: its keys and values, and where each came from."""

import copy
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.findings import Findings
from bgs_pipeline.core.validation import Document, Key, dotted
from bgs_pipeline.sheet.inputs import Placed, name_inputs

BUILT_IN = Path(__file__).parents[1] / "cases" / "builtin"
FROM_LAKE = "lake"
_PART = re.compile(r'\.?(?:(?P<quoted>"(?:[^"\\]|\\.)*")|(?P<bare>[^.\[\]"]+))|\[(?P<index>\w+)\]')


@dataclass(frozen=True)
class Origin:
    text: str
    folder: Path | None = None
    """What a relative path in that place is relative to."""
    is_lake: bool = False


def _unquoted(text: str, escapes: bool) -> str:
    for spelling in (text,) if escapes else (text.replace("\\", "\\\\"), text):
        with suppress(ValueError):
            return str(json.loads(spelling))
    return text[1:-1]


def parse_key(text: str, *, escapes: bool = False) -> Key:
    """`classes.RS.usage[jan]` as a key. List positions are months, or count from 1.

    A backslash in a quoted name is itself, unless `escapes` says that `dotted` wrote the text.
    """
    key: list[str | int] = []
    position = 0
    while match := _PART.match(text, position):
        position = match.end()
        if index := match["index"]:
            if index not in MONTHS and not (index.isdigit() and int(index) > 0):
                break
            key.append(MONTHS.index(index) if index in MONTHS else int(index) - 1)
        else:
            key.append(_unquoted(match["quoted"], escapes) if match["quoted"] else match["bare"].strip())
        if position == len(text):
            return tuple(key)
    raise BgsError(f"{text!r} is not a key of a case. Keys look like sales_tax or classes.RS.usage[jan].")


@dataclass
class Draft:
    source: str
    """The case's name or path, for messages."""
    document: Document = field(default_factory=dict)
    origins: dict[Key, Origin] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    """What was doubted, left out or assumed on the way to the inputs."""
    marks: Document = field(default_factory=dict)
    """The marks of `bgs roll` that still stand, as a case file holds them."""
    lake_options: Document = field(default_factory=dict)
    """A filing's table `lake`, once it has been used."""
    variant_of: list[str] = field(default_factory=list)
    """The names of the files that it extends, the nearest first. One of the lake's own cases is no variant."""

    def get(self, key: Key) -> Any:
        node: Any = self.document
        for part in key:
            in_list = isinstance(node, list) and isinstance(part, int) and part < len(node)
            if not in_list and not (isinstance(node, dict) and part in node):
                return None
            node = node[part]
        return node

    def set(self, key: Key, value: object, origin: Origin) -> None:
        node: Any = self.document
        for depth, part in enumerate(key):
            fits = isinstance(node, dict) if isinstance(part, str) else isinstance(node, list) and part <= len(node)
            if not fits:
                raise BgsError(f"{self.source}: cannot set {dotted(key)}: {dotted(key[:depth])} has no such part.")
            if isinstance(node, list) and part == len(node):
                node.append(None)
            if depth < len(key) - 1:
                node = (
                    node[part]
                    if isinstance(part, int)
                    else node.setdefault(part, [] if isinstance(key[depth + 1], int) else {})
                )
        if isinstance(self.get(key), dict | list):
            self.origins = {at: was for at, was in self.origins.items() if at[: len(key)] != key}
        node[key[-1]] = value
        self.origins[key] = origin

    def merge(self, document: Document, origin: Origin, at: Key = ()) -> None:
        """Tables merge key by key; a number or a list replaces what was there."""
        for name, value in document.items():
            if isinstance(value, dict) and isinstance(self.get((*at, name)), dict):
                self.merge(value, origin, (*at, name))
            else:
                self.set((*at, name), value, origin)

    def fill(self, key: Key, value: object, origin: Origin) -> None:
        """Supply what the case leaves out. Whatever it gives itself stays."""
        own = self.get(key)
        if own is None or own == FROM_LAKE:
            self.set(key, value, origin)
        elif isinstance(own, dict) and isinstance(value, dict):
            for name, part in value.items():
                self.fill((*key, name), part, origin)

    def remove(self, key: Key) -> None:
        parent = self.get(key[:-1])
        if not isinstance(parent, dict) or key[-1] not in parent:
            near = suggest(str(key[-1]), parent) if isinstance(parent, dict) else ""
            raise BgsError(f"{self.source}: remove: the case has no {dotted(key)}.{near}")
        del parent[key[-1]]

    def embed(self, key: str, other: "Draft") -> None:
        """Put another case, whole, under a key."""
        self.document[key] = copy.deepcopy(other.document)
        self.origins |= {(key, *at): origin for at, origin in other.origins.items()}
        self.findings += other.findings
        if other.document.get("generated"):
            self.document["generated"] = True

    def origin(self, key: Key) -> Origin:
        if self.get(key) is not None:
            for length in range(len(key), 0, -1):
                if key[:length] in self.origins:
                    return self.origins[key[:length]]
        return Origin("the default")

    def credited_inputs(self, model: BaseModel) -> list[Placed]:
        """Name the inputs of the model that was validated from this draft, and give each its origin."""
        placed = name_inputs(model)
        for place in placed:
            place.figure.step = self.origin(place.figure.path).text
        return placed

    @property
    def is_from_lake(self) -> bool:
        return any(origin.is_lake for origin in self.origins.values())

    def has_own(self, table: str) -> bool:
        """Whether the case gives that whole table itself."""
        return table in self.document and not any(its.is_lake for at, its in self.origins.items() if at[0] == table)

    def wanted_from_lake(self, table: str) -> Iterator[tuple[str, str]]:
        """The entries of a table of tables, with each of their keys whose value is "lake"."""
        entries = self.document.get(table)
        for name, entry in entries.items() if isinstance(entries, dict) else ():
            for key, value in list(entry.items()) if isinstance(entry, dict) else ():
                if value == FROM_LAKE:
                    yield name, key
