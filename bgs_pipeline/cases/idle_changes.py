"""Finding the changes to a case that reach none of its figures."""

from collections.abc import Mapping
from pathlib import Path

from bgs_pipeline import cases
from bgs_pipeline.cases import carried
from bgs_pipeline.cases.data import CaseData
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.validation import Key, dotted
from bgs_pipeline.kinds.kind import LABELS
from bgs_pipeline.sheet import Input

_ONLY_WORDS = (*LABELS, "generated", "exhibits", carried.CONFIRMED)


def _is_used(case: cases.Case, key: Key, value: object) -> bool:
    """Whether the number is still there, and a formula reads it."""
    used = (figure.path for figure in case.sheet.order if isinstance(figure, Input))
    return value is not None and case.draft.get(key) == value and any(path[: len(key)] == key for path in used)


def _outcome(case: cases.Case) -> object:
    return {figure.id: figure.value for figure in case.sheet.order}, case.draft.findings.status, case.draft.marks


def warnings(
    changed: cases.Case, reference: str | Path | cases.Case, changes: Mapping[str, object], data: CaseData
) -> list[str]:
    """A warning for each change without which the case comes out the same."""
    found, keyed = [], cases.keyed(changes)
    for key, value in keyed.items():
        if key[0] in _ONLY_WORDS or _is_used(changed, key, value):
            continue
        try:
            without = cases.compute(reference, {other: keyed[other] for other in keyed if other != key}, data)
        except BgsError:
            continue  # the case needs it
        if _outcome(without) == _outcome(changed):
            found.append(f"the change to {dotted(key)} has no effect: every figure is the same without it")
    return found
