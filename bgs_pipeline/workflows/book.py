"""The book: every contract in the lake's `cases/`, valued on one day."""

import copy
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import TypeVar

from bgs_pipeline import cases
from bgs_pipeline.cases import ledger
from bgs_pipeline.cases.data import CaseData
from bgs_pipeline.cases.files import cases_in, read_draft
from bgs_pipeline.core.errors import BgsError, counted

T = TypeVar("T")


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


def value_since(
    reference: str | Path,
    data: CaseData,
    since: date,
    as_of: date | None = None,
    changes: Mapping[str, object] | None = None,
) -> tuple[cases.Case, cases.Case]:
    """The contract on the earlier day and on the later. Unless it says when it was hedged, that was the earlier day."""
    earlier = value(reference, data, since, changes)
    hedge = {} if ledger.contract_of(earlier).hedged_on else {"hedged_on": since}
    later = value(reference, data, as_of, {**(changes or {}), **hedge})
    if (day := ledger.contract_of(later).as_of) and day < since:
        raise BgsError(
            f"{later.name}: --since {since} is after the day on which it is valued, {day}. Give an earlier one."
        )
    return earlier, later


def total(rows: list[ledger.Row]) -> ledger.Row:
    """Dollars and MWh are summed, and $/MWh weighted by load. There is a margin only if every contract has one."""
    whole: ledger.Row = dict.fromkeys(rows[0]) | {"contract": "total", "mwh": sum(row["mwh"] for row in rows)}
    for name in ledger.TOTALS:
        if name not in ("mwh", "break_even_bid") and all(row[name] is not None for row in rows):
            is_dollars = name.endswith("_usd")
            whole[name] = sum(row[name] * (1 if is_dollars else row["mwh"] / whole["mwh"]) for row in rows)
    return whole


def each_contract(root: Path, compute: Callable[[Path], T]) -> list[T]:
    """One error names every contract that cannot be valued, as a total without it would mislead."""
    found, errors = [], []
    if not (paths := contracts(root)):
        raise BgsError(
            f"{root / 'cases'} holds no contract. Name one, or write one there with `bgs new --kind contract`."
        )
    for path in paths.values():
        try:
            found.append(compute(path))
        except BgsError as error:
            errors.append(str(error))
    if errors:
        raise BgsError(
            "\n".join([f"the book has no total, as {counted(len(errors), 'contract')} cannot be valued.", *errors])
        )
    return found
