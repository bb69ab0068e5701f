"""How a filing arranges its figures: data beside the case, so that each utility can have its own."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, StrictBool

from bgs_pipeline.cases import Case
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.names import canonical, fold
from bgs_pipeline.core.validation import Strict, read_toml, validate

BUILT_IN = Path(__file__).parent / "builtin"
_USUAL = "pseg"
"""For a utility that has no arrangement of its own."""
Decimals = Annotated[int, Field(strict=True, ge=0, le=10)]


class Style(Strict):
    """How a number is printed. What a column says wins over what its line says."""

    unit: str | None = None
    decimals: Decimals | None = None
    scale: Annotated[float, Field(gt=0)] | None = None
    """1000 for dollars that are printed in thousands."""
    percent: StrictBool | None = None


class Column(Style):
    id: str = "value"
    head: str = ""
    each: str = ""


class Line(Style):
    label: str
    id: str = ""
    line: str | list[str] = ""
    """Its printed number; with `each`, one for each repeat."""
    each: str = ""
    cell: str = ""
    """The formula of every column that `cells` does not name. A line with neither is a heading."""
    cells: dict[str, str] = Field(default_factory=dict)
    note: str | None = None
    """In place of the note that is made from the formula."""
    total: StrictBool = False


class Table(Strict):
    """Tables of one name are the parts of one printed table, each with columns of its own."""

    name: Annotated[str, Field(min_length=1)]
    heading: str = ""
    title: str = ""
    sheet: Annotated[str, Field(pattern=r"^[^\[\]:*?/\\']{1,31}$")] | None = None
    """By default the one of the table before."""
    each: str = ""
    when: str = ""
    columns: list[Column] = Field(default_factory=lambda: [Column()])
    lines: list[Line]


class Layout(Strict):
    tables: Annotated[list[Table], Field(min_length=1)]


def path_of(case: Case) -> Path:
    """The file that the case's `exhibits` names, else its utility's built-in arrangement."""
    known, named = {path.stem: path for path in BUILT_IN.glob("*.toml")}, case.draft.document.get("exhibits")
    if named is None:
        return known.get(fold(canonical("utility", case.draft.document["utility"])), known[_USUAL])
    own = (case.draft.origin(("exhibits",)).folder or Path(case.draft.source).parent) / named
    if named in known or own.is_file():
        return known.get(named, own)
    raise BgsError(f"{case.draft.source}: exhibits: there is no file {own}.{suggest(named, known)}")


def read(path: Path) -> Layout:
    return validate(Layout, read_toml(path), str(path))
