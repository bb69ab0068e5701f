"""Saying that a stored result is stale, wherever it is read."""

import math
import re
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import polars as pl

from bgs_pipeline.core.calendar import ranges
from bgs_pipeline.core.display import number
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.opening import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import BY_CASE, CASE_VALUES, YEARLY

if TYPE_CHECKING:
    from bgs_pipeline.cases import Case

_FIX = "`bgs run` brings it up to date"
_OF_CASES = (*BY_CASE, CASE_VALUES.name)
_STORED = {"premium": "premium", "cost_to_serve": "total", "supply_cost": "supply_cost"}
"""The kinds of case that have a table of the same name, each with the figure to compare."""


def _within(reason: str, other: str) -> bool:
    """Whether `other` says all that `reason` does, and names more months."""
    return set(re.split(",? ", reason)) < set(re.split(",? ", other))


def _of_years(snapshot: Snapshot, tables: list[str]) -> Iterator[str]:
    from bgs_pipeline.workflows import provenance, yearly

    years = yearly.stale_tables(snapshot, read_settings(snapshot.root))
    for table in tables:
        stale = {
            year: why for year, each in years.items() if (why := each.get(table)) and why != [provenance.NOT_COMPUTED]
        }
        if stale:
            said = list(dict.fromkeys(reason for why in stale.values() for reason in why))
            reasons = [each for each in said if not any(_within(each, other) for other in said)]
            yield f"the table {table} is stale for {', '.join(ranges(stale))}: {listed(reasons, 3)}. {_FIX}"


def _of_cases(snapshot: Snapshot, tables: list[str]) -> Iterator[str]:
    from bgs_pipeline.workflows import cases

    stale, behind = cases.stale_cases(snapshot, read_settings(snapshot.root)), cases.stale_tables(snapshot)
    for table in tables:
        held = set(frames.read_unchecked(snapshot, table)["case_name"])
        if reasons := [f"{name} ({why[0]})" for name, why in stale.items() if name in held] or behind.get(table):
            yield f"the table {table} is stale: {listed(reasons, 3)}. {_FIX}"


def of_tables(snapshot: Snapshot, names: Collection[str]) -> list[str]:
    """A warning for each of those tables that holds stale results."""
    yearly, by_case = [name for name in YEARLY if name in names], [name for name in _OF_CASES if name in names]
    by_case = [name for name in by_case if snapshot.rows(name)]
    try:
        return [*(_of_years(snapshot, yearly) if yearly else ()), *(_of_cases(snapshot, by_case) if by_case else ())]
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


def of_case(snapshot: Snapshot, reference: str, case: "Case") -> list[str]:
    """A warning if a case such as `premium:PSEG:2023`, which is computed afresh, differs from its stored row."""
    from bgs_pipeline.core.names import canonical

    if not re.match(r"(premium|cost|supply):", reference):
        return []
    table, given = case.model.kind, case.draft.document
    column, year = _STORED[table], given["delivery_year"]
    rows = frames.read_unchecked(snapshot, table)
    rows = rows.filter(utility=canonical("utility", given["utility"]), delivery_year=year)
    for row in rows.filter(pl.col("view") == given["view"] if "view" in rows.columns else True).iter_rows(named=True):
        now = case.figure(column).value
        if (
            not math.isclose(row[column], now, rel_tol=1e-9, abs_tol=1e-9)
            or row["status"] != case.draft.findings.status
        ):
            was = f"{number(row[column], 2)} ({row['status']})"
            return [
                f"the table {table} is stale: it holds a {column} of {was} for {row['utility']} {year}, "
                f"and the lake's data now give {number(now, 2)} ({case.draft.findings.status}). {_FIX}"
            ]
    return []
