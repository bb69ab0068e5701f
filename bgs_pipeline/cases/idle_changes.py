"""Finding the changes to a case that reach none of its figures."""

import copy
from collections.abc import Mapping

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


def warnings(changed: cases.Case, asked: Mapping[str, object], data: CaseData) -> list[str]:
    """A warning for each of the changes that were asked for without which the case comes out the same."""
    found, (reference, changes) = [], changed.made_from
    for key, value in cases.keyed(asked).items():
        if key[0] in _ONLY_WORDS or _is_used(changed, key, value):
            continue
        own = copy.copy(data)
        own.files = []
        try:
            without = cases.compute(reference, {other: changes[other] for other in changes if other != key}, own)
        except BgsError:
            continue  # the case needs it
        if _outcome(without) == _outcome(changed):
            found.append(f"the change to {dotted(key)} has no effect: every figure is the same without it")
    return found


def in_all(changed: list[cases.Case], asked: Mapping[str, object], data: CaseData) -> list[str]:
    """The warnings that hold for each of several cases."""
    found = warnings(changed[0], asked, data)
    for case in changed[1:]:
        found = [text for text in found and warnings(case, asked, data) if text in found]
    return found
