"""Finding the inputs of a case file that point at a table, and those that it gives for every class or market."""

from dataclasses import dataclass
from pathlib import Path

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.validation import Document, Key
from bgs_pipeline.kinds import forms
from bgs_pipeline.kinds.draft import FROM_LAKE, Draft, Origin

EVERY = "*"


@dataclass(frozen=True)
class LedgerCell(Origin):
    """The origin of a month that was read from a ledger, with the link's keys for `bgs roll` to write again."""

    link: tuple[tuple[str, str], ...] = ()


def _fill_from_ledger(
    draft: Draft, at: Key, entry: Document, targets: list[Key], folder: Path, read: list[Path]
) -> None:
    from bgs_pipeline.cases.table_ledger import fill  # only these cases pay for the readers

    fill(draft, at, entry, targets, folder, read)


def _the_rest(draft: Draft, group: str, key: str, stated: dict[str, Document]) -> list[str]:
    """The classes or markets to which this file does not give that input, in either form."""
    keys = {key, *(other[-1] for other in forms.replaced_by((group, EVERY, key), draft.document.get("kind")))}
    return [name for name in draft.document[group] if keys.isdisjoint(stated.get(name, ()))]


def _ask_the_lake(draft: Draft, group: str, key: str, names: list[str]) -> None:
    if key == "billing_peak_share":  # it would make any other class a time-of-use one
        names = [name for name in names if draft.get((group, name, key)) or draft.get(("lake", "billing_peak", name))]
    for name in names:
        draft.set((group, name, key), FROM_LAKE, draft.origin((group, EVERY, key)))


def resolve(draft: Draft, document: Document, folder: Path, read: list[Path]) -> None:
    """Read the tables that `document`, just merged into the draft, points at. Its own numbers outrank `"*"`."""
    interest = document.get("interest")
    if isinstance(interest, dict) and isinstance(rate := interest.get("rate"), dict) and "file" in rate:
        _fill_from_ledger(draft, ("interest", "rate"), rate, [("interest", "rate")], folder, read)
    for group in ("classes", "markets", "accounts"):
        entries = document.get(group)
        if not isinstance(entries, dict):
            continue
        stated = {name: dict(entry) for name, entry in entries.items() if isinstance(entry, dict)}
        for_all = stated.get(EVERY, {}).items()
        given: dict[Key, object] = {
            (group, name, key): value for key, value in for_all for name in _the_rest(draft, group, key, stated)
        }
        forms.make_way(draft, given)
        for owner, entry in stated.items():
            for key, value in entry.items():
                if isinstance(value, dict) and "file" in value:
                    at, names = (group, owner, key), _the_rest(draft, group, key, stated) if owner == EVERY else [owner]
                    if group == "accounts":
                        _fill_from_ledger(draft, at, value, [(group, name, key) for name in names], folder, read)
                    else:
                        from bgs_pipeline.cases.table_inputs import fill  # only these cases pay for the readers

                        fill(draft, at, names, folder, read)
                elif owner == EVERY and value == FROM_LAKE:
                    _ask_the_lake(draft, group, key, _the_rest(draft, group, key, stated))
                elif owner == EVERY:
                    raise BgsError(
                        f'{draft.source}: {group}."*".{key}: should be "lake", or a table, as in {{ file = "a.csv" }}.'
                    )
        if EVERY in stated:
            del draft.document[group][EVERY]
