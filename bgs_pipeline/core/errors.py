"""Errors that a user can act on. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable, Sequence


class BgsError(Exception):
    """Something the user can fix. The message says where, why and how."""


class MissingDataError(BgsError):
    """The request is sound, but the lake does not hold the data for it."""


def suggest(word: str, known: Iterable[str], most: int = 3) -> str:
    """A sentence naming the known words nearest to `word`, with a leading space; empty if none is near."""
    by_folded = {option.casefold(): option for option in known}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=most, cutoff=0.6)
    return f" Did you mean {' or '.join(by_folded[option] for option in near)}?" if near else ""


def listed(items: Sequence[str], most: int = 6) -> str:
    """The first few items, and a count of the rest."""
    rest = len(items) - most
    return ", ".join(items[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def counted(count: int, noun: str) -> str:
    """`1 hour`, `1,200 hours`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
