"""Telling whether a filed case is still as it was filed, wherever it has been extended, embedded or exported.

A filed case, and each case inside it, holds the key `filed`: the record's name and a checksum of the inputs.
"""

import hashlib
from collections.abc import Iterator

from bgs_pipeline.cases import carried
from bgs_pipeline.core.validation import Document, Key
from bgs_pipeline.kinds import KINDS
from bgs_pipeline.kinds.kind import LABELS

KEY = "filed"


def cases_within(document: Document, at: Key = ()) -> Iterator[tuple[Key, Document]]:
    """A case and those that it embeds, the outermost first."""
    yield at, document
    for name, value in list(document.items()):
        if _is_case(value):
            yield from cases_within(value, (*at, name))


def _is_case(value: object) -> bool:
    return isinstance(value, dict) and isinstance(value.get("kind"), str) and value["kind"] in KINDS


def _inputs(case: Document) -> Document:
    kept = {name: value for name, value in case.items() if name not in (*LABELS, "exhibits")}
    return {name: _inputs(value) if _is_case(value) else value for name, value in kept.items()}


def seal(name: str, case: Document) -> str:
    return f"{name} {hashlib.sha256(carried.spelt(_inputs(case)).encode(errors='replace')).hexdigest()[:16]}"


def name_in(its_seal: object) -> str:
    return str(its_seal).partition(" ")[0]


def is_whole(case: Document) -> bool:
    return bool(case[KEY] == seal(name_in(case[KEY]), case))
