"""Finding the inputs of a case file that point at a table."""

from pathlib import Path

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.validation import Document
from bgs_pipeline.kinds.draft import Draft

EVERY = "*"


def resolve(draft: Draft, document: Document, folder: Path, read: list[Path]) -> None:
    """Read the tables that `document`, just merged into the draft, points at. Its own numbers outrank `"*"`."""
    for group in ("classes", "markets"):
        entries = document.get(group)
        if not isinstance(entries, dict):
            continue
        stated = {name: dict(entry) for name, entry in entries.items() if isinstance(entry, dict)}
        for owner, entry in stated.items():
            for key, value in entry.items():
                if isinstance(value, dict) and "file" in value:
                    from bgs_pipeline.cases.table_inputs import fill  # only these cases pay for the readers

                    rest = [name for name in draft.document[group] if key not in stated.get(name, ())]
                    fill(draft, (group, owner, key), rest if owner == EVERY else [owner], folder, read)
                elif owner == EVERY:
                    raise BgsError(f'{draft.source}: {group}."*".{key}: should be a table, as in {{ file = "a.csv" }}.')
        if EVERY in stated:
            del draft.document[group][EVERY]
