"""Next year's case while it is put together."""

from dataclasses import dataclass, field
from typing import Any

from bgs_pipeline.cases import carried
from bgs_pipeline.core.validation import Key
from bgs_pipeline.kinds.draft import Draft, Origin


@dataclass
class NextYear:
    draft: Draft
    year: int
    carried: dict[Key, int] = field(default_factory=dict)
    """The inputs that are only carried over, with the delivery year that each is from."""
    doubted: dict[Key, tuple[str, list[str]]] = field(default_factory=dict)
    """The status and the notes of inputs that rest on doubted data."""
    settled: set[Key] = field(default_factory=set)
    """The inputs that last year's case gave as its own, and had not merely carried over."""
    comments: dict[Key, str] = field(default_factory=dict)
    from_lake: list[Key] = field(default_factory=list)
    report: list[str] = field(default_factory=list)

    def _forget(self, key: Key) -> None:
        for table in (self.carried, self.doubted, self.comments):
            for at in [at for at in table if at[: len(key)] == key]:
                del table[at]

    def put(self, key: Key, value: object, comment: str = "") -> None:
        """Set an input that is known to be this year's."""
        self._forget(key)
        self.draft.set(key, value, Origin("bgs roll"))
        if comment:
            self.comments[key] = comment

    def drop(self, key: Key) -> None:
        self._forget(key)
        self.draft.remove(key)

    def carry(self, key: Key) -> None:
        """Mark every number at or below a key. One that was marked already keeps its year."""
        for at, value in carried.leaves(self.draft.get(key), key):
            if _is_numeric(value) and at[-1] != "auction_year":
                self.carried.setdefault(at, self.year - 1)

    def is_carried(self, key: Key) -> bool:
        return any(at[: len(key)] == key for at in self.carried)


def _is_numeric(value: Any) -> bool:
    if isinstance(value, list | dict):
        return any(map(_is_numeric, value.values() if isinstance(value, dict) else value))
    return isinstance(value, int | float) and not isinstance(value, bool)
