"""What a case asks for beyond its own file, and what supplies it."""

import math
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Protocol, Self, TypeVar

from pydantic import BaseModel, ConfigDict, model_validator

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.validation import Key, Model, Strict, dotted, validate
from bgs_pipeline.kinds.draft import BUILT_IN, Draft, Origin
from bgs_pipeline.market.parts import Part
from bgs_pipeline.sheet import MonthKey

if TYPE_CHECKING:
    import polars as pl

    from bgs_pipeline.core.settings import Settings
    from bgs_pipeline.market.doubts import Doubts

T = TypeVar("T")
_AS_ROUNDED = 0.001
Months = dict[str, dict[str, float]]
"""A case's table `months`: by month, each input's value."""


class Partial(BaseModel):
    """The few keys that `gather` needs, read before the case is whole."""

    model_config = ConfigDict(extra="ignore", defer_build=True)


class MonthSpan(Strict):
    first: MonthKey
    last: MonthKey

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first:
            raise ValueError(f"the last month, {self.last}, is before the first, {self.first}")
        return self

    @property
    def span(self) -> tuple[Month, Month]:
        return Month.parse(self.first), Month.parse(self.last)

    @property
    def months(self) -> list[Month]:
        return self.span[0].through(self.span[1])


def take_table(draft: Draft, key: str, model: type[Model]) -> Model | None:
    """Remove a table that says what to gather, and return it validated."""
    return validate(model, draft.document.pop(key), f"{draft.source}: {key}") if key in draft.document else None


def is_built_in(draft: Draft, key: Key) -> bool:
    """Whether all that is at a key was inherited from a built-in case."""
    below = [origin for at, origin in draft.origins.items() if at[: len(key)] == key]
    return all(origin.folder == BUILT_IN for origin in (draft.origin(key), *below))


def fill_months(draft: Draft, part: Part[Months]) -> None:
    """Supply what `[months]` leaves out, and say where it gives something other than the lake has, or than 0."""
    months = part.value or {}
    for month, values in months.items():
        for name, value in values.items():
            typed = draft.get(key := ("months", month, name))
            if isinstance(typed, int | float) and typed and not math.isclose(typed, value, rel_tol=_AS_ROUNDED):
                draft.findings.add(
                    Code.NOTE,
                    f"{dotted(key)} is typed as {typed:,.10g}, which is used in place of the lake's {value:,.2f}",
                )
    draft.fill(("months",), months, Origin(f"the lake: {part.origin}"))


class Data(Protocol):
    """What a case may draw on beyond its own file."""

    def settings(self) -> "Settings": ...

    def table(self, name: str, first: Month, last: Month, **only: list[str]) -> "pl.DataFrame":
        """An input table of the lake, for those months. `only` keeps a column to some values."""

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What `compute` gives, kept for the other cases that are read from this state of the lake."""

    def records(self) -> "tuple[pl.DataFrame, pl.DataFrame]":
        """The lake's files, and its doubts."""

    def doubts(self) -> "Doubts":
        """Those doubts, by series."""

    def series(self, draft: Draft, key: Key, zone: str, *, is_telemetry: bool = False) -> "pl.DataFrame":
        """The series that the table at `key` describes, as hour_start and mwh. `zone` is that of plain times."""

    def embed(self, draft: Draft, key: str, *kinds: str) -> None:
        """Replace the name of another case at `key` with that case, which must be of one of those kinds."""
