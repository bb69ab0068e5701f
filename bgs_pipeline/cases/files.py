"""Finding a case's file, and merging it onto those that it extends."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bgs_pipeline.cases import table_pointers
from bgs_pipeline.cases.filed import PREFIX, records, seals
from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.validation import read_toml
from bgs_pipeline.kinds import forms
from bgs_pipeline.kinds.draft import BUILT_IN, Draft, Origin, parse_key
from bgs_pipeline.kinds.kind import LABELS
from bgs_pipeline.sheet.inputs import Written


def cases_in(folder: Path | None) -> dict[str, Path]:
    """The case files of a folder, by name."""
    found = sorted(folder.glob("*")) if folder else []
    return {path.stem: path for path in found if path.suffix.lower() == ".toml" and not path.name.startswith(".")}


def locate(reference: str, beside: Path | None, lake_cases: Path | None, naming: Sequence[Path] = ()) -> Path:
    """A path, else a case beside the one that names it, else a built-in case, else one in the lake.

    The files in `naming` lead to this one, so a name that one of them shares means another case, if there is one.
    """
    given = (beside or Path()) / reference
    if given.suffix.lower() == ".toml" or len(Path(reference).parts) > 1:
        if not given.is_file():
            raise BgsError(f"{given}: there is no such case file.")
        return given
    siblings, on_the_way = cases_in(beside), {path.resolve() for path in naming}
    known = siblings | cases_in(lake_cases) | cases_in(BUILT_IN)
    known |= {name: path for name, path in siblings.items() if path.resolve() not in on_the_way}
    if reference in known:
        return known[reference]
    if given.is_file():
        return given
    raise BgsError(f"there is no case {reference!r}.{suggest(reference, known)} `bgs cases` lists them.")


def describe(path: Path) -> str:
    return path.stem if path.parent == BUILT_IN else str(path)


def read_draft(path: Path, lake_cases: Path | None, read: list[Path], chain: tuple[Path, ...] = ()) -> Draft:
    """The case in `path`, with all that it extends. Every file opened is added to `read`."""
    if path.resolve() in [earlier.resolve() for earlier in chain]:
        raise BgsError(f"{chain[0]}: extends goes in a circle: {' -> '.join(map(describe, [*chain, path]))}.")
    if len(chain) > limits.EXTENDS_DEPTH:
        raise BgsError(f"{chain[0]}: extends is nested deeper than the limit of {limits.EXTENDS_DEPTH} cases.")
    read.append(path)
    source = describe(path)
    document = read_toml(path, Written.parse)
    base, removed = document.pop("extends", None), document.pop("remove", [])
    if not isinstance(base, str | None):
        raise BgsError(f'{source}: extends: should name one case, as in extends = "pseg-2022".')
    if not isinstance(removed, list) or not all(isinstance(key, str) for key in removed):
        raise BgsError(f'{source}: remove: should list keys, as in remove = ["contracts.2020"].')
    draft = Draft(source)
    if base is not None:
        try:
            if base.startswith(PREFIX) and lake_cases:
                found: Draft | Path = records.find(lake_cases.parent, base).draft()
            else:
                found = locate(base, path.parent, lake_cases, (*chain, path))
        except BgsError as error:
            raise BgsError(f"{source}: extends: {error}") from None
        draft = found if isinstance(found, Draft) else read_draft(found, lake_cases, read, (*chain, path))
        draft.source = source
        is_lakes_own = lake_cases is not None and path.resolve().parent == lake_cases.resolve()
        draft.variant_of = [] if is_lakes_own or isinstance(found, Draft) else [found.stem, *draft.variant_of]
        for label in set(LABELS) - {seals.KEY}:
            draft.document.pop(label, None)
    for key in removed:
        draft.remove(parse_key(key))
    if isinstance(own := document.get("confirmed"), list) and isinstance(draft.document.get("confirmed"), list):
        document["confirmed"] = draft.document["confirmed"] + own  # what the base has confirmed stays so
    forms.make_way(draft, {(): document})
    draft.merge(document, Origin(f"case {path.stem}", path.parent))
    table_pointers.resolve(draft, document, path.parent, read)
    return draft


@dataclass(frozen=True)
class EditedCell(Origin):
    """The origin of an input that was changed in an exported workbook."""

    cell: str = ""

    @classmethod
    def of(cls, workbook: Path, cell: str) -> "EditedCell":
        return cls(f"workbook {workbook.name}, {cell}", cell=cell)
