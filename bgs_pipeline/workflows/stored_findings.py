"""Reading the table `findings`: those of each stored result, and those that are gaps."""

from collections import defaultdict
from typing import Any, NamedTuple

import polars as pl

from bgs_pipeline.cases import workbook_notes
from bgs_pipeline.core.findings import Code, Finding, Findings
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import INPUTS

Row = dict[str, Any]


class Gap(NamedTuple):
    """Data that a utility's year lacks, and the first result that it reaches."""

    utility: str
    year: int
    result: str
    finding: Finding


def _place(result: str, row: Row) -> tuple[object, ...]:
    if result == "figures":
        return result, row["case_name"]
    return result, row["utility"], row["delivery_year"], row.get("view", "")


def with_findings(snapshot: Snapshot, result: str, rows: pl.DataFrame) -> list[Row]:
    """The rows of a result's table, each with its findings under `findings`. A case's result is `figures`."""
    input_order = {kind: at for at, kind in enumerate(INPUTS)}
    stored = frames.read_unchecked(snapshot, "findings").filter(result=result).to_dicts()
    by_place: dict[tuple[object, ...], Findings] = defaultdict(Findings)
    for row in sorted(stored, key=lambda row: input_order.get(row["kind"], len(INPUTS))):
        by_place[_place(result, row)].append(Finding.from_row(row))
    return [
        row | {"findings": by_place[_place(result, row)] or workbook_notes.of_earlier_row(row)}
        for row in rows.iter_rows(named=True)
    ]


def gaps(snapshot: Snapshot) -> list[Gap]:
    """The rows of the table `gaps`, each with its finding. One that an earlier release stored has no kind or span."""
    stored = frames.read_unchecked(snapshot, "findings").filter(pl.col("delivery_year").is_not_null())
    findings = {}
    for row in stored.iter_rows(named=True):
        finding = Finding.from_row(row)
        findings[row["utility"], row["delivery_year"], finding.clause] = finding
    found = []
    for row in frames.read_unchecked(snapshot, "gaps").iter_rows(named=True):
        utility, year = row["utility"], row["delivery_year"]
        earlier = Finding(Code.MISSING if row["blocking"] else Code.LEFT_OUT, row["missing"], remedy=row["remedy"])
        found.append(Gap(utility, year, row["result"], findings.get((utility, year, row["missing"]), earlier)))
    return found
