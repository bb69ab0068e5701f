"""The book: every contract in the lake's `cases/`, valued on one day."""

import copy
from collections.abc import Mapping
from datetime import date
from pathlib import Path

from bgs_pipeline import cases
from bgs_pipeline.cases.data import CaseData
from bgs_pipeline.cases.files import cases_in, read_draft


def contracts(root: Path) -> dict[str, Path]:
    """A case file that cannot be read is an error, as it might be a contract that the totals would then lack."""
    folder = root / "cases"
    found = cases_in(folder).items()
    return {name: path for name, path in found if read_draft(path, folder, []).document.get("kind") == "contract"}


def value(
    reference: str | Path, data: CaseData, as_of: date | None = None, changes: Mapping[str, object] | None = None
) -> cases.Case:
    """Value a contract on a day; by default on its own. Contracts that are given the same `data` share what it read."""
    own = copy.copy(data)
    own.files, own.reads = [], {}
    return cases.load(reference, {**(changes or {}), **({"as_of": as_of} if as_of else {})}, own)
