"""From a case's name, file or workbook to its computed sheet."""

import copy
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from bgs_pipeline import kinds
from bgs_pipeline.cases import carried, files
from bgs_pipeline.cases.data import CaseData
from bgs_pipeline.cases.files import EditedCell
from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.errors import BgsError, MissingDataError, listed, suggest
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.validation import Key, dotted, validate
from bgs_pipeline.kinds.draft import BUILT_IN, Draft, Origin, parse_key
from bgs_pipeline.kinds.kind import AnyKind, CaseModel
from bgs_pipeline.lake.location import lake_root
from bgs_pipeline.sheet import Figure, Sheet
from bgs_pipeline.sheet.inputs import Written, name_inputs

_WHAT_IF = Origin("--set")
_SAID_FIRST = ("lake", "adders", "capacity_prices", "risk")
"""The tables whose changes a gathering must see, as they decide what it needs of the lake."""
_FROM_THE_LAKE = {"premium": "premium", "cost": "cost_to_serve", "supply": "supply_cost"}


@dataclass(frozen=True)
class Case:
    name: str
    kind: AnyKind
    model: CaseModel
    draft: Draft
    sheet: Sheet
    made_from: "tuple[str | Case, Mapping[Key, object]]"
    """The reference and the changes that it was computed from."""

    @property
    def title(self) -> str:
        return self.model.title or self.name

    @property
    def generated(self) -> bool:
        return self.model.generated

    @property
    def findings(self) -> Findings:
        return Findings.of(self.draft.findings, kinds.review(self.sheet, self.model))

    @property
    def warnings(self) -> list[str]:
        return self.findings.warnings

    def figure(self, figure_id: str | None = None) -> Figure:
        """A figure by its id; by default the kind's main one."""
        try:
            return self.sheet.find(figure_id or self.kind.main_figure(self.sheet))
        except BgsError as error:
            raise BgsError(f"{self.name}: {error}") from None


def parse_change(text: str) -> tuple[str, object]:
    """`key=value`, the value spelt as in TOML. A word needs no quotes, and no value at all removes the key."""
    match = re.fullmatch(r'((?:"[^"]*"|[^="])+)=(.*)', text, re.DOTALL)
    if not match:
        raise BgsError(f"--set {text}: write it as key=value, such as sales_tax=0.07.")
    if not match[2].strip():
        return match[1].strip(), None
    try:
        return match[1].strip(), tomllib.loads(f"value = {match[2]}", parse_float=Written.parse)["value"]
    except ValueError:
        return match[1].strip(), Written.parse(match[2]) if re.fullmatch(r"-?\.\d+", match[2]) else match[2].strip()


def parse_changes(texts: Sequence[str]) -> dict[str, object]:
    changes: dict[str, object] = {}
    for key, value in map(parse_change, texts):
        if changes.setdefault(key, value) != value:
            raise BgsError(f"--set gives {key} twice, so the first would have no effect. Keep one.")
    return changes


def keyed(changes: Mapping[str, object]) -> dict[Key, object]:
    """`remove` lists keys to take out, as in a case's file. So does a value of None."""
    removed = changes.get("remove", [])
    keys = [removed] if isinstance(removed, str) else removed
    if not isinstance(keys, list) or not all(isinstance(key, str) for key in keys):
        raise BgsError('remove: should list keys, as in remove=["contracts.2020"].')
    kept = {key: value for key, value in changes.items() if key != "remove"}
    return {parse_key(key): value for key, value in (dict.fromkeys(keys) | kept).items()}


def _change(draft: Draft, key: Key, value: object) -> None:
    if "*" in key[:2] and not isinstance(value, dict):
        raise BgsError(f"{dotted(key)}: a change names one key. Only a sweep takes * for any name.")
    if isinstance(value, int | float) and isinstance(was := draft.get(key), dict) and was.keys() == set(SEASONS):
        value = dict.fromkeys(SEASONS, value)  # as a sweep takes it
    if value is None:
        draft.remove(key)
    elif not isinstance(value, Case):
        draft.set(key, value, _WHAT_IF)
    elif len(key) == 1:
        draft.embed(str(key[0]), value.draft)
    else:
        raise BgsError(f"{draft.source}: {dotted(key)}: takes a value, not a case.")


def case_data(root: Path | None = None) -> CaseData:
    return CaseData(lake_root(root), _resolve)


def load(
    reference: str | Path | Case, changes: Mapping[str, object] | None = None, data: CaseData | None = None
) -> Case:
    """Compute a case: a built-in name, a TOML file, an exported workbook, or one such as `premium:PSEG:2023`."""
    return compute(reference, keyed(changes or {}), data or case_data())


def compute(reference: str | Path | Case, changes: Mapping[Key, object], data: CaseData) -> Case:
    if isinstance(reference, Case) and any(key[0] in reference.kind.terms for key in changes):
        earlier, its_changes = reference.made_from
        return compute(earlier, {**its_changes, **changes}, data)
    made_from = reference if isinstance(reference, Case) else str(reference), changes
    draft = _resolve(reference if isinstance(reference, Case) else str(reference), None, data, (), changes)
    if data.drew_on_generated_data():
        draft.document["generated"] = True
    kind = kinds.kind(_kind_name(draft))
    model = validate(kind.schema, draft.document, draft.source)
    placed = name_inputs(model)
    for place in placed:
        place.figure.step = draft.origin(place.figure.path).text
    sheet = Sheet()
    try:
        kind.build(sheet, model)
    except BgsError as error:
        raise BgsError(f"{draft.source}: {error}{_edited_cells(draft)}") from None
    sheet.close(placed)
    if isinstance(reference, Case):
        return Case(reference.name, kind, model, draft, sheet, made_from)
    name = Path(reference).stem if Path(reference).suffix.lower() in (".toml", ".xlsx") else str(reference)
    return Case(name, kind, model, draft, sheet, made_from)


def _edited_cells(draft: Draft) -> str:
    """A sentence on the inputs that were edited in a workbook, with a leading space; empty if there are none."""
    cells = [
        f"{origin.cell} ({dotted(key)})" for key, origin in draft.origins.items() if isinstance(origin, EditedCell)
    ]
    return f" Edited since the export: {listed(cells, 12)}." if cells else ""


def _kind_name(draft: Draft) -> str:
    name = draft.document.get("kind")
    if not isinstance(name, str) or name not in kinds.KINDS:
        misspelt = suggest("extends", draft.document, 1) or suggest("kind", draft.document, 1)
        cause = "is missing" if name is None else f"{name!r} is not a kind of case"
        hint = (
            misspelt.replace("Did you mean", "Is a key misspelt:") if name is None else suggest(str(name), kinds.KINDS)
        )
        raise BgsError(f"{draft.source}: kind: {cause}.{hint} Give extends, or one of: {', '.join(kinds.KINDS)}.")
    return name


def _open(reference: str, beside: Path | None, data: CaseData) -> Draft:
    word = reference.partition(":")[0]
    if word in _FROM_THE_LAKE and (":" in reference or word == "premium"):
        match = re.fullmatch(r"\w+:(?P<utility>.+):(?P<year>\d{4})(:(?P<view>\w+))?", reference)
        if not match or (match["view"] and word != "cost"):
            raise BgsError(f"{reference}: name the utility and the year, as in {word}:PSEG:2023.")
        about = {"kind": _FROM_THE_LAKE[word], "utility": match["utility"], "delivery_year": int(match["year"])}
        return Draft(reference, about | {"lake": {}} | ({"view": match["view"]} if match["view"] else {}))
    if reference.lower().endswith(".xlsx"):
        from bgs_pipeline.cases.workbook import read_workbook

        data.files.append((beside or Path()) / reference)
        return read_workbook(data.files[-1])
    lake_cases = data.root / "cases"
    path = files.locate(reference, beside, lake_cases, data.files[:1])
    draft = files.read_draft(path, lake_cases, data.files)
    if path.parent == BUILT_IN and beside is None and (own := lake_cases / path.name).exists():
        draft.findings.add(Code.NOTE, f"this is the built-in {path.stem}, not {own}, which the lake's tables hold")
    return draft


def _resolve(
    reference: str | Case,
    beside: Path | None,
    data: CaseData,
    wanted_kinds: tuple[str, ...],
    changes: Mapping[Key, object] | None = None,
) -> Draft:
    """A case with nothing left to fetch."""
    draft = copy.deepcopy(reference.draft) if isinstance(reference, Case) else _open(reference, beside, data)
    if wanted_kinds and draft.document.get("kind") not in wanted_kinds:
        raise BgsError(f"{reference} is not a case of kind {' or '.join(wanted_kinds)}.")
    carried.seal_each_number(draft)
    # A change below a word ("lake", or another case's name) has to wait until that is filled in.
    later = {}
    for key, value in (changes or {}).items():
        parents = [draft.get(key[:length]) for length in range(1, len(key))]
        if any(isinstance(parent, str) for parent in parents) or (None in parents and key[0] not in _SAID_FIRST):
            later[key] = value
        else:
            _change(draft, key, value)
    try:
        kinds.gather(_kind_name(draft), draft, data)
    except MissingDataError as error:
        raise MissingDataError(
            f"{draft.source}: {str(error).removeprefix(f'{draft.source}: ').removesuffix('.')}."
        ) from None
    for key, value in later.items():
        _change(draft, key, value)
    if draft.document.get("kind") == "bgs_filing":
        carried.settle(draft)
    return draft
