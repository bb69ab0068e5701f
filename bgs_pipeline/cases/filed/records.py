"""Reading what was filed. Only a case that names a filed one pays for opening the lake."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bgs_pipeline.cases.filed import PREFIX, seals
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.findings import Findings
from bgs_pipeline.kinds.draft import BUILT_IN, Draft, Origin
from bgs_pipeline.kinds.kind import LABELS
from bgs_pipeline.sheet.inputs import Written

if TYPE_CHECKING:
    from bgs_pipeline.lake.snapshot import Snapshot

LAYOUTS = "filed"
"""The lake's folder for the layouts of filed exhibits, each named by its content's hash."""
Row = Mapping[str, Any]


def _encoded(node: object) -> object:
    """JSON has no dates, and forgets the places that a number was written with."""
    if isinstance(node, dict):
        return {name: _encoded(value) for name, value in node.items()}
    if isinstance(node, list | tuple):
        return [_encoded(value) for value in node]
    if isinstance(node, Written):
        return {"$number": float(node), "$places": node.places}
    return {"$date": node.isoformat()} if isinstance(node, date) else node


def _decoded(node: dict[str, Any]) -> object:
    if node.keys() == {"$number", "$places"}:
        number = Written(node["$number"])
        number.places = node["$places"]
        return number
    return date.fromisoformat(node["$date"]) if node.keys() == {"$date"} else node


def resolved(draft: Draft, layout: str | None) -> str:
    """A draft as the column `resolved` holds it."""
    saved = {
        "case": draft.document,
        "origins": [(key, origin.text, origin.folder == BUILT_IN) for key, origin in draft.origins.items()],
        "findings": draft.findings.to_json(),
        "marks": draft.marks,
        "lake_options": draft.lake_options,
        "layout": layout,
    }
    return json.dumps(_encoded(saved))


@dataclass(frozen=True)
class Record:
    snapshot: "Snapshot"
    row: Row
    """Its row of `filed_cases`."""

    @property
    def name(self) -> str:
        return str(self.row["name"])

    @property
    def reference(self) -> str:
        return PREFIX + self.name

    @property
    def findings(self) -> Findings:
        return Findings.from_json(self.row["findings"])

    def rows(self, table: str) -> list[dict[str, Any]]:
        import polars as pl

        from bgs_pipeline.lake import frames

        return frames.read(self.snapshot, table, where=pl.col("name") == self.name).to_dicts()

    @cached_property
    def figures(self) -> dict[str, Row]:
        return {row["figure"]: row for row in self.rows("filed_figures")}

    def draft(self) -> Draft:
        saved = json.loads(self.row["resolved"], object_hook=_decoded)
        draft = Draft(self.reference, saved["case"], marks=saved["marks"], lake_options=saved["lake_options"])
        draft.findings = Findings.from_json(saved["findings"])
        for key, text, is_built_in in saved["origins"]:
            draft.origins[tuple(key)] = Origin(f"{text}, kept in {self.reference}", BUILT_IN if is_built_in else None)
        if saved["layout"]:
            draft.document["exhibits"] = str(self.snapshot.root.absolute() / LAYOUTS / saved["layout"])
        for at, case in seals.cases_within(draft.document):
            case[seals.KEY] = seals.seal(self.name, case)
            draft.origins |= {(*at, label): Origin(self.reference) for label in LABELS}
        return draft


def every(root: Path) -> dict[str, Record]:
    """By name, in the order in which they were frozen."""
    from bgs_pipeline.lake.snapshot import Snapshot

    snapshot = Snapshot.stored(root)
    if snapshot is None or not snapshot.rows("filed_cases"):
        return {}
    from bgs_pipeline.lake import frames

    return {row["name"]: Record(snapshot, row) for row in frames.read(snapshot, "filed_cases").to_dicts()}


def find(root: Path, reference: str) -> Record:
    known, name = every(root), reference.removeprefix(PREFIX)
    if name not in known:
        near = suggest(reference, [record.reference for record in known.values()])
        raise BgsError(f"the lake at {root} has no case {reference!r}.{near} `bgs cases` lists them.")
    return known[name]
