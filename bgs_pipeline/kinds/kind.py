"""What a kind of case consists of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

from pydantic import Field, StrictBool

from bgs_pipeline.core import limits
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.validation import Day, Strict
from bgs_pipeline.sheet import Figure, Sheet

Name = Annotated[str, Field(min_length=1, max_length=limits.NAME_CHARACTERS)]
LABELS = ("title", "audit_note", "docket", "effective_date", "filed")
"""The keys that name a case and reach none of its figures. A case that extends it or is rolled from it has its own."""


class CaseModel(Strict):
    """The keys that every case has."""

    kind: str
    title: str = ""
    docket: str = ""
    effective_date: Day | None = None
    filed: str = ""
    """The seal of a case that comes from a filed one. It is never typed."""
    audit_note: str = ""
    """What `bgs audit` says about this case's print when it finds a difference."""
    generated: StrictBool = False
    """Whether any input is invented. Every result of the case then says so."""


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
    reads: tuple[str, ...] = ()
    """The lake tables that a case may take inputs from."""
    builds_on: tuple[str, ...] = ()
    """The kinds whose cases it embeds."""
    review: Callable[[Sheet, Schema], Iterable[Finding]] = lambda sheet, case: []
    """Findings about what is unlikely in a computed case. What is impossible, `build` refuses."""
    terms: tuple[str, ...] = ()
    """The keys that decide what is gathered. A computed case is gathered again when one of them is changed."""
    template: Path | None = None
    """What `bgs new` writes in place of the example, for a kind whose cases start from the lake."""
    when_filed_differs: Callable[[Sheet, Mapping[Figure, float]], None] = lambda sheet, moves: None
    """Amends a sheet whose figures moved by these amounts when an embedded filed case's figures were put back."""


AnyKind = Kind[Any]
