"""The marks on a filing's inputs that were only carried over from an earlier year, or taken from doubted data.

A mark holds a seal: a checksum of its key and one of its value. The second tells when the value has been replaced, and
the first tells an input that was removed from a mark that is misspelt. A list has a checksum for each of its numbers,
so that replacing one month leaves the others marked.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

from pydantic import Field

from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.errors import BgsError, counted, listed, suggest
from bgs_pipeline.core.findings import Code, Finding, Findings
from bgs_pipeline.core.validation import Key, Strict, dotted, validate
from bgs_pipeline.kinds.draft import Draft, parse_key

CARRIED, DOUBTED, CONFIRMED = "carried", "doubted", "confirmed"
MARKS = "the marks of bgs roll"
"""The subject of the findings that are made from marks."""
_LAPSED = "xxxx"
"""Stands for the checksum of a list's number that has been replaced or confirmed."""
_Mark = Annotated[str, Field(pattern=r"^from \d{4}, [0-9a-f]{4}-([0-9a-f]{6}|[0-9a-fx]{4}(\.[0-9a-fx]{4})*)$")]


class _Doubt(Strict):
    mark: _Mark
    status: Literal["final", "provisional", "indicative", "suspect"]
    notes: list[str]


class _Marks(Strict):
    carried: dict[str, _Mark] = Field(default_factory=dict)
    doubted: dict[str, _Doubt] = Field(default_factory=dict)
    confirmed: list[str] = Field(default_factory=list)


def leaves(node: Any, at: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every value that is not a table, with its key. A list counts as one value."""
    if isinstance(node, dict):
        for name, value in node.items():
            yield from leaves(value, (*at, name))
    else:
        yield at, node


def spelt(value: Any) -> str:
    """The same for a number however it is written, and after a spreadsheet has kept 15 digits of it."""
    if isinstance(value, dict):
        return str(sorted((name, spelt(part)) for name, part in value.items()))
    if isinstance(value, list):
        return str([spelt(part) for part in value])
    return f"{value:.12g}" if isinstance(value, float) or (isinstance(value, int) and abs(value) < 1e99) else str(value)


def _checksum(text: str, length: int) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:length]


def _whole_mark(key: Key, value: object, year: int) -> str:
    return f"from {year}, {_checksum(dotted(key), 4)}-{_checksum(spelt(value), 6)}"


def _seals(its_mark: str) -> list[str]:
    return its_mark.partition("-")[2].split(".")


def _with_seals(its_mark: str, seals: Iterable[str]) -> str:
    return f"{its_mark.partition('-')[0]}-{'.'.join(seals)}"


def mark(key: Key, value: object, year: int) -> str:
    whole = _whole_mark(key, value, year)
    if isinstance(value, list) and value:
        return _with_seals(whole, (_checksum(spelt(part), 4) for part in value))
    return whole


def key_of(name: str) -> Key:
    return parse_key(name, escapes=True)


def year_of(its_mark: str) -> int:
    return int(its_mark[5:9])


def _standing(draft: Draft, table: str, name: str, its_mark: str, confirmed: Iterable[Key] = ()) -> str | None:
    """What is left of a mark. It lapses for each number that was changed, stated again elsewhere, or confirmed."""
    try:
        key = key_of(name)
    except BgsError as error:
        raise BgsError(f"{draft.source}: {table}: {error}") from None
    expected = mark(key, draft.get(key), year_of(its_mark))
    if its_mark.partition("-")[0] != expected.partition("-")[0]:
        near = suggest(name, (dotted(at) for at, _ in leaves(draft.document) if at[0] != table and at != key), 1)
        raise BgsError(
            f"{draft.source}: {table}: {name!r} is not the key that `bgs roll` marked.{near} "
            "Spell it as it was, or delete the line to confirm that input."
        )
    is_list = isinstance(draft.get(key), list)
    left = []
    for index, (seal, now) in enumerate(zip(_seals(its_mark), _seals(expected), strict=False)):
        at = (*key, index) if is_list else key
        is_restated = draft.origin(at) != draft.origin((table, name))
        is_confirmed = any(_covers(pattern, at) for pattern in confirmed)
        left.append(_LAPSED if seal != now or is_restated or is_confirmed else seal)
    return _with_seals(its_mark, left) if set(left) != {_LAPSED} else None


def _partly_replaced(carried: dict[str, str]) -> str:
    """Names the numbers that are still carried in lists of which others were replaced."""
    parts = []
    for name, its_mark in carried.items():
        if _LAPSED in (seals := _seals(its_mark)):
            labels = MONTHS if len(seals) == len(MONTHS) else [str(index + 1) for index in range(len(seals))]
            left = [label for label, seal in zip(labels, seals, strict=True) if seal != _LAPSED]
            parts.append(f"{name}[{', '.join(left)}]")
    return f"Of the lists that are partly replaced, it still carries {listed(parts, 3)}. " if parts else ""


def _covers(pattern: Key, key: Key) -> bool:
    pairs = zip(pattern, key, strict=False)
    return len(pattern) <= len(key) and all(fnmatchcase(str(part), str(wanted)) for wanted, part in pairs)


def _check_confirmed(draft: Draft, texts: list[str]) -> None:
    keys = [key for key, _ in leaves(draft.document)]
    numbers = [(*key, at) for key in keys if isinstance(draft.get(key), list) for at in range(len(draft.get(key)))]
    for text in texts:
        if not any(_covers(parse_key(text), key) for key in keys + numbers):
            near = suggest(text, {dotted(key[: length + 1]) for key in keys for length in range(len(key))}, 1)
            raise BgsError(f"{draft.source}: {CONFIRMED}: the case has no input {text}.{near}")


def grouped(keys: Iterable[Key]) -> str:
    """Many keys in few words: `usage, peak_share of classes RS, RHS and 8 more; price of contracts 2023`."""
    parts: list[str] = []
    owners: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for key in keys:
        if len(key) > 2:
            owners[str(key[0]), str(key[2])][str(key[1])] = None
        else:
            parts.append(dotted(key))
    alike = defaultdict(list)
    for (table, field), names in owners.items():
        alike[table, tuple(names)].append(field)
    parts += [f"{', '.join(fields)} of {table} {listed(names, 3)}" for (table, names), fields in alike.items()]
    return "; ".join(parts)


def seal_each_number(draft: Draft) -> None:
    """Give each number its own checksum where an older file has one for a whole list, before any is changed."""
    for table in (CARRIED, DOUBTED):
        marks: Any = draft.document.get(table)
        for name, its in marks.items() if isinstance(marks, dict) else ():
            holder, field = (its, "mark") if isinstance(its, dict) else (marks, name)
            with suppress(BgsError, ValueError):  # `settle` says what is wrong with a mark
                key, year = key_of(name), year_of(str(holder.get(field)))
                if holder[field] == _whole_mark(key, draft.get(key), year):
                    holder[field] = mark(key, draft.get(key), year)


def set_aside(draft: Draft) -> None:
    """Keep a workbook's marks out of its document until `settle`, so that its edits can be validated."""
    if draft.document.get("kind") == "bgs_filing":
        seal_each_number(draft)
        draft.marks = {name: draft.document.pop(name) for name in (CARRIED, DOUBTED) if name in draft.document}


def settle(draft: Draft) -> None:
    """Take the marks out of a case's document, and make the case say which of them still stand."""
    for name, table in draft.marks.items():  # those of a workbook, or of a computed case that is changed
        draft.document.setdefault(name, table)
    tables = {name: draft.document[name] for name in _Marks.model_fields if name in draft.document}
    if not tables:
        return
    marks = validate(_Marks, tables, draft.source)
    confirmed = [parse_key(text) for text in marks.confirmed]
    carried = {
        name: left for name, its in marks.carried.items() if (left := _standing(draft, CARRIED, name, its, confirmed))
    }
    doubted = {
        name: its.model_copy(update={"mark": left})
        for name, its in marks.doubted.items()
        if (left := _standing(draft, DOUBTED, name, its.mark))
    }
    for name in tables:
        del draft.document[name]
    _check_confirmed(draft, marks.confirmed)
    standing = {CARRIED: carried, DOUBTED: {name: its.model_dump() for name, its in doubted.items()}}
    draft.marks = {name: table for name, table in standing.items() if table}

    draft.findings = Findings(each for each in draft.findings if each.subject != MARKS)
    draft.findings += [Finding.of_status(its.status, note, MARKS) for its in doubted.values() for note in its.notes]
    if carried:
        years = " and ".join(map(str, sorted(set(map(year_of, carried.values())))))
        text = (
            f"the case carries over {counted(len(carried), 'input')} from {years}: {grouped(map(key_of, carried))}. "
            f"{_partly_replaced(carried)}Replace each, or confirm it by deleting its line under [{CARRIED}]"
        )
        draft.findings.add(Code.CARRIED, text, subject=MARKS)
