"""Saying that a stored result is stale, wherever it is read."""

import re
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from bgs_pipeline.core.calendar import ranges
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import BOOK, BY_CASE, CASE_VALUES, YEARLY

if TYPE_CHECKING:
    from bgs_pipeline.cases import Case

_FIX = "`bgs run` brings it up to date"
_OF_CASES = (*BY_CASE, CASE_VALUES.name, "findings")


def _of_years(snapshot: Snapshot, tables: list[str], only_year: int | None) -> Iterator[str]:
    from bgs_pipeline.workflows import provenance, yearly

    years = yearly.stale_tables(snapshot, read_settings(snapshot.root))
    for table in tables:
        reasons = {year: its[table] for year, its in years.items() if table in its and only_year in (None, year)}
        if stale := {year: why for year, why in reasons.items() if why != [provenance.NOT_COMPUTED]}:
            causes = list(dict.fromkeys(reason for why in stale.values() for reason in why))
            yield f"the table {table} is stale for {', '.join(ranges(stale))}: {listed(causes, 3)}. {_FIX}"


def _of_cases(snapshot: Snapshot, tables: list[str]) -> Iterator[str]:
    from bgs_pipeline.workflows import cases

    stale, behind = cases.stale_cases(snapshot, read_settings(snapshot.root)), cases.stale_tables(snapshot)
    for table in tables:
        held = set(frames.read_unchecked(snapshot, table)["case_name"])
        if reasons := [f"{name} ({why[0]})" for name, why in stale.items() if name in held] or behind.get(table):
            yield f"the table {table} is stale: {listed(reasons, 3)}. {_FIX}"


def _of_book(snapshot: Snapshot, tables: list[str]) -> Iterator[str]:
    from bgs_pipeline.workflows import valuations

    stale = valuations.described(valuations.stale(snapshot, read_settings(snapshot.root)))
    reasons = [f"{subject} ({why[0]})" for subject, why in stale.items()]
    lacking = [f"{each.subject} ({each.text})" for each in valuations.not_valued(snapshot, with_cause=False)]
    for table in tables:
        if reasons:
            yield f"the table {table} is stale: {listed(reasons, 3)}. {_FIX}"
        if lacking:
            yield f"the table {table} lacks {listed(lacking, 3)}. `bgs status` says why"


def of_tables(snapshot: Snapshot, names: Collection[str], year: int | None = None) -> list[str]:
    """A warning for each of those tables that holds stale results, for that delivery year or for any."""
    yearly, by_case = [name for name in YEARLY if name in names], [name for name in _OF_CASES if name in names]
    by_case = [name for name in by_case if snapshot.rows(name)]
    book = [name for name in BOOK if name in names]
    try:
        return [
            *(_of_years(snapshot, yearly, year) if yearly else ()),
            *(_of_cases(snapshot, by_case) if by_case else ()),
            *(_of_book(snapshot, book) if book else ()),
        ]
    except BgsError as error:
        return [f"these results may be stale, and that cannot be judged: {str(error).removesuffix('.')}"]


def of_query(snapshot: Snapshot, sql: str) -> list[str]:
    """The same for the tables that a query names."""
    import duckdb

    words = set(re.findall(r"\w+", sql.lower()))
    try:  # `premium` is also the name of a column
        names = {name.lower() for name in duckdb.get_table_names(sql)}
    except duckdb.Error:
        names = set()
    return of_tables(snapshot, names or words)


def of_case(snapshot: Snapshot, case: "Case") -> list[str]:
    """The same for the stored row of a case such as `premium:PSEG:2023`, which is itself computed afresh."""
    document = case.draft.document
    if case.model.kind == "contract" and document.get("auction") and document.get("view"):
        return of_tables(snapshot, ["cost_to_serve"], document["auction"])
    if case.model.kind not in YEARLY:
        return []
    return of_tables(snapshot, [case.model.kind], document.get("delivery_year"))
