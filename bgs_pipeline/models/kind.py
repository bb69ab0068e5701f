"""What a kind of case consists of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict, StrictBool

from bgs_pipeline.calendar import Month
from bgs_pipeline.models.draft import Draft
from bgs_pipeline.sheet import Sheet
from bgs_pipeline.validation import Key, Strict

if TYPE_CHECKING:
    import polars as pl

    from bgs_pipeline.settings import Settings


class CaseModel(Strict):
    """The keys that every case has."""

    kind: str
    title: str = ""
    generated: StrictBool = False
    """Whether any input is invented. Every result of the case then says so."""


class Partial(BaseModel):
    """The few keys that `gather` needs, read before the case is whole."""

    model_config = ConfigDict(extra="ignore", defer_build=True)


class Data(Protocol):
    """What a case may draw on beyond its own file. Models do no I/O; this does it for them."""

    def settings(self) -> "Settings": ...

    def table(self, name: str, first: Month, last: Month) -> "pl.DataFrame":
        """An input table of the lake, for those months."""

    def series(self, draft: Draft, key: Key, zone: str) -> "pl.DataFrame":
        """The series that the table at `key` describes, as hour_start and mwh. `zone` is that of plain times."""

    def embed(self, draft: Draft, key: str, kind: str) -> None:
        """Replace the name of another case at `key` with that case."""


Schema = TypeVar("Schema", bound=CaseModel)


@dataclass(frozen=True)
class Kind(Generic[Schema]):
    description: str
    schema: type[Schema]
    build: Callable[[Sheet, Schema], None]
    main_figure: Callable[[Sheet], str]
    """The id that `diff` and `sweep` follow unless they are given another."""
    example: str
    """The built-in case that `bgs new` starts from."""
    gather: Callable[[Draft, Data], None] | None = None
    """Fills in what the case takes from the lake, a series file or another case."""
    reads: tuple[str, ...] = ()
    """The lake tables that `gather` may read."""
    builds_on: tuple[str, ...] = ()
    """The kinds whose cases it embeds."""


AnyKind = Kind[Any]
