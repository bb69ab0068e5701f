"""From a case's name, file or workbook to its computed sheet."""

import copy
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bgs_pipeline import kinds
from bgs_pipeline.cases import carried, files, sources, titles
from bgs_pipeline.cases.data import CaseData
from bgs_pipeline.cases.filed import OTHERWISE, PREFIX, WHAT_IF, records, seals
from bgs_pipeline.cases.filed.standing import Standing
from bgs_pipeline.cases.files import EditedCell
from bgs_pipeline.cases.sources import Source
from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.errors import BgsError, MissingDataError, listed, suggest
from bgs_pipeline.core.findings import Code, Finding, Findings
from bgs_pipeline.core.validation import Key, dotted, validate
from bgs_pipeline.kinds import forms
from bgs_pipeline.kinds.draft import BUILT_IN, Draft, Origin, parse_key
from bgs_pipeline.kinds.kind import AnyKind, CaseModel
from bgs_pipeline.lake.location import lake_root
from bgs_pipeline.sheet import Figure, Sheet
from bgs_pipeline.sheet.inputs import Written

_WHAT_IF = Origin("--set")
_SAID_FIRST = ("lake", "adders", "capacity_prices", "risk", "hourly", "series", "actual_series")
"""The tables whose changes a gathering must see, as they decide what it needs of the lake or of a file."""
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
    sources: tuple[Source, ...] = ()
    standing: Standing = field(default_factory=Standing)

    @property
    def filed_as(self) -> str:
        """The name that it was frozen under; empty unless it is that filed case, unchanged."""
        return self.standing.whole.name if self.standing.whole else ""

    @property
    def title(self) -> str:
        return titles.whole(self.draft, self.model, self.name, self.filed_as)

    @property
    def generated(self) -> bool:
        return self.model.generated

    @property
    def findings(self) -> Findings:
        """Those of a filed case are the ones that it was frozen with."""
        if self.standing.whole:
            return Findings.of(self.standing.whole.findings, self.draft.findings)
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
    by_season = isinstance(was := draft.get(key), dict) and was.keys() == set(SEASONS)
    if isinstance(value, int | float) and (by_season or forms.is_capacity_price(key)):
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
    """Compute a case: a built-in name, a TOML file, a workbook, `filed:NAME`, or one such as `premium:PSEG:2023`."""
    return compute(reference, keyed(changes or {}), data or case_data())


def compute(reference: str | Path | Case, changes: Mapping[Key, object], data: CaseData) -> Case:
    if isinstance(reference, Case) and any(key[0] in reference.kind.terms for key in changes):
        earlier, its_changes = reference.made_from
        return compute(earlier, {**forms.still_standing(its_changes, changes, reference.model.kind), **changes}, data)
    made_from = reference if isinstance(reference, Case) else str(reference), changes
    draft = _resolve(reference if isinstance(reference, Case) else str(reference), None, data, (), changes)
    if data.drew_on_generated_data():
        draft.document["generated"] = True
    built_on = [each for each in (reference, *changes.values()) if isinstance(each, Case)]
    kind, standing = kinds.kind(_kind_name(draft)), Standing.of(draft, data.root, [each.standing for each in built_on])
    try:
        model, sheet = _built(kind, draft, standing)
    except BgsError as error:
        if not standing.whole:
            raise
        query = f"select * from filed_figures where name = '{standing.whole.name}'"
        raise BgsError(
            f"{error}\nThis release refuses what release {standing.whole.row['version']} filed. "
            f'The filed figures stand, and this lists them: bgs query "{query}"'
        ) from None
    if standing.differences:
        draft.findings += standing.findings(kind.main_figure(sheet))
    for record in standing.changed.values():
        draft.findings += _otherwise_unchanged(record.reference, record.snapshot.root)
    behind = [*sources.read_by(data), *(source for case in built_on for source in case.sources)]
    for record in (standing.unchanged | standing.changed).values():
        behind += [Source(*(row[name] for name in Source._fields)) for row in record.rows("filed_sources")]
    name = _name(reference, draft)
    return Case(name, kind, model, draft, sheet, made_from, tuple(dict.fromkeys(behind)), standing)


def _built(kind: AnyKind, draft: Draft, standing: Standing) -> tuple[CaseModel, Sheet]:
    model = validate(kind.schema, draft.document, draft.source)
    for _, case in seals.cases_within(draft.document):
        if "effective_date" in case:  # as text, so that a typed date equals a filed one
            case["effective_date"] = str(case["effective_date"])
    placed = draft.credited_inputs(model)
    standing.hold_inputs(placed)
    sheet = Sheet()
    try:
        kind.build(sheet, model)
    except BgsError as error:
        raise BgsError(f"{draft.source}: {error}{_edited_cells(draft)}") from None
    kind.when_filed_differs(sheet, standing.hold_figures(sheet))
    sheet.close(placed)
    return model, sheet


def _name(reference: str | Path | Case, draft: Draft) -> str:
    name = reference.name if isinstance(reference, Case) else str(reference)
    if name.startswith(PREFIX):
        return f"a what-if on {name}" if any(each.subject == WHAT_IF for each in draft.findings) else name
    return Path(name).stem if not isinstance(reference, Case) and name.lower().endswith((".toml", ".xlsx")) else name


def _otherwise_unchanged(reference: str, root: Path) -> Findings:
    """A changed case is computed by this release alone, so it must say if that by itself moves the filed figures."""
    try:
        moves = bool(compute(reference, {}, case_data(root)).standing.differences)
    except BgsError:
        moves = True
    text = (
        f"this release computes {reference} otherwise than it was filed, so not all that differs from it here comes "
        f"from the changed inputs. `bgs calc {reference}` shows the difference"
    )
    return Findings([Finding(Code.NOTE, text, subject=OTHERWISE)] if moves else [])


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
    if reference.startswith(PREFIX):
        return records.find(data.root, reference).draft()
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


def states_its_day(reference: str | Path | Case, data: CaseData) -> bool:
    """Whether a contract gives its own `as_of`."""
    from bgs_pipeline.kinds.contract.gather import LATEST_CURVE

    draft = reference.draft if isinstance(reference, Case) else _open(str(reference), None, case_data(data.root))
    return "as_of" in draft.document and draft.origin(("as_of",)).text != LATEST_CURVE


def _is_default(draft: Draft, key: Key, value: object) -> bool:
    """Whether a change only spells out a word that the case leaves to its default."""
    setting = kinds.kind(_kind_name(draft)).schema.model_fields.get(dotted(key))
    return isinstance(value, str) and setting is not None and draft.get(key) is None and value == setting.default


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
    is_filed = isinstance(reference, str) and reference.startswith(PREFIX)
    if is_filed and all(_is_default(draft, key, value) for key, value in (changes or {}).items()):
        return draft
    carried.seal_each_number(draft)
    forms.make_way(draft, changes or {})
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
    forms.make_way(draft, later, beside=changes or {})
    for key, value in later.items():
        _change(draft, key, value)
    if draft.document.get("kind") == "bgs_filing":
        carried.settle(draft)
    return draft
