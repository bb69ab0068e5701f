"""Keeping a case for good, as it was filed."""

import copy
import hashlib
import re
from datetime import date
from pathlib import Path

import polars as pl

from bgs_pipeline.cases import Case, titles
from bgs_pipeline.cases.filed import OTHERWISE, PREFIX, WHAT_IF, records, seals, standing
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.findings import Finding, Findings
from bgs_pipeline.core.validation import validate
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.lake import disk, frames
from bgs_pipeline.lake.transaction import Transaction, transaction
from bgs_pipeline.tables import FILED, schemas
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import provenance

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,59}")


def _lasting(findings: list[Finding]) -> Findings:
    """Without those about an earlier record: from here on, the case is a record itself."""
    return Findings(each for each in findings if each.subject not in (WHAT_IF, OTHERWISE))


def _as_filed(case: Case, docket: str | None, effective_date: date | str | None) -> Draft:
    draft = copy.deepcopy(case.draft)
    draft.findings = _lasting(draft.findings)
    draft.document["title"] = titles.stated(draft) or titles.of_kind(case.model)
    given = {"docket": docket, "effective_date": effective_date}
    draft.document |= {key: str(value).strip() for key, value in given.items() if value is not None}
    for _, each in seals.cases_within(draft.document):
        each.pop(seals.KEY, None)
    return draft


def _own_layout(draft: Draft) -> bytes | None:
    """The file that arranges the case's exhibits, unless it is a built-in one."""
    named = draft.document.get("exhibits")
    if not isinstance(named, str):
        return None
    path = (draft.origin(("exhibits",)).folder or Path(draft.source).parent) / named
    if path.suffix and not path.is_file():
        raise BgsError(f"{draft.source}: exhibits: there is no file {path}, so the exhibits could not be kept.")
    return path.read_bytes() if path.is_file() else None


def _refuse_taken(change: Transaction, name: str) -> None:
    same = change.scan("filed_cases").filter(pl.col("name").str.to_lowercase() == name.lower())
    for taken in frames.collect(same).iter_rows(named=True):
        raise BgsError(
            f"{PREFIX}{taken['name']} was frozen on {taken['frozen_at']:%Y-%m-%d}, and a name is never used again. "
            "Give this one another name."
        )


def freeze(
    root: Path, case: Case, name: str, docket: str | None = None, effective_date: date | str | None = None
) -> str:
    """Store a computed case under a new name, and return the reference to it."""
    name = name.removeprefix(PREFIX)
    if not _NAME.fullmatch(name):
        raise BgsError(
            f"{name!r} cannot name a filed case. Use up to 60 letters, digits, dots, dashes and underscores, "
            "starting with a letter or a digit, as in 2023-july."
        )
    draft, findings = _as_filed(case, docket, effective_date), _lasting(case.findings)
    model, layout = validate(case.kind.schema, draft.document, draft.source), _own_layout(draft)
    layout_name = f"{hashlib.sha256(layout).hexdigest()}.toml" if layout else None
    about = {
        "kind": model.kind,
        "title": model.title,
        "docket": model.docket or None,
        "effective_date": model.effective_date,
        "frozen_at": provenance.now(),
        "version": provenance.version(),
        "findings": findings.to_json(),
        "resolved": records.resolved(draft, layout_name),
        "generated": case.generated,
    }
    figures = {each.id: each for each in (*case.sheet.inputs, *standing.figures_within(case.sheet)) if each.id}
    rows = {
        "filed_cases": [about | findings.columns()],
        "filed_figures": [
            {"figure": each.id, "value": each.value, "unit": each.unit, "label": each.label}
            | {"is_input": each.formula is None, "origin": each.step}
            for each in figures.values()
        ],
        "filed_sources": [each._asdict() for each in case.sources],
    }
    open_lake(root)
    with transaction(root) as change:
        _refuse_taken(change, name)
        for table, its in rows.items():
            added = schemas.from_rows(FILED[table], [{"name": name, **row} for row in its])
            change.write(table, added, keep=pl.lit(True))
        if layout and layout_name:
            (root / records.LAYOUTS).mkdir(exist_ok=True)
            if not (root / records.LAYOUTS / layout_name).exists():
                disk.write_whole(root / records.LAYOUTS / layout_name, layout)
    return PREFIX + name
