"""The monthly summary, pooled into the inputs of one auction's rate sheet."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from bgs_pipeline.core.calendar import CONTRACT_YEAR_NAMES, PERIODS
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.validation import Document
from bgs_pipeline.market.parts import Part

WHOLE = "all"
Key = tuple[str, int]
"""A utility and a delivery year."""
Row = dict[str, Any]
_SUMS = ("hours", "normalized_load", "weighted_lmp_sum", "zonal_lmp_sum", "hub_lmp_sum")


@dataclass
class Stored:
    """One window of the summary: its months, and the row that describes it."""

    rows: list[Row] = field(default_factory=list)
    whole: Row = field(default_factory=dict)

    def part(self, about: str) -> Part[Document]:
        """With the window's findings, and no value yet."""
        findings = Findings.from_json(self.whole["findings"])
        stand_ins = f" (stand-ins: {'; '.join(findings.stand_ins)})" if findings.stand_ins else ""
        span = f"{self.whole['first_day']} to {self.whole['last_day']}"
        return Part(None, f"{about} of {self.whole['utility']}, {span}{stand_ins}", findings)


def windows(summary: pl.DataFrame, purpose: str) -> dict[Key, Stored]:
    found: dict[Key, Stored] = defaultdict(Stored)
    for row in summary.filter(purpose=purpose).sort("utility", "delivery_year", "month").iter_rows(named=True):
        stored = found[row["utility"], row["delivery_year"]]
        if row["month"] == WHOLE:
            stored.whole = row
        else:
            stored.rows.append(row)
    return dict(found)


def _by_calendar_month(rows: Sequence[Row]) -> list[list[Row]]:
    months: list[list[Row]] = [[] for _ in range(12)]
    for row in rows:
        months[int(row["month"][5:]) - 1].append(row)
    return months


def _summed(rows: Sequence[Row], column: str) -> float:
    return math.fsum([row[column] for row in rows])


def history_years(stored: Stored) -> list[str]:
    return sorted({row["month"][:4] for row in stored.rows})


def pooled(rows: Sequence[Row]) -> tuple[Document, list[str]]:
    """Each calendar month and period over its years, and the cells that have no multiplier."""
    history: dict[str, dict[str, list[float]]] = {period: defaultdict(list) for period in PERIODS}
    hours: dict[str, list[float]] = {period: [] for period in PERIODS}
    months, undefined = _by_calendar_month(rows), []
    for number, month in enumerate(months, 1):
        for period in PERIODS:
            cells = [row for row in month if row["period"] == period]
            count, load, weighted, zonal, hub = (_summed(cells, name) for name in _SUMS)
            if not (load and zonal and hub):
                undefined.append(f"month {number} {period}")
                continue
            means = {"weighted_lmp": weighted / load, "zonal_lmp": zonal / count, "hub_lmp": hub / count}
            for name, value in (means | {"normalized_load": load}).items():
                history[period][name].append(value)
            hours[period].append(count)
    years = [len({row["month"] for row in month}) for month in months]
    uneven = {"years_pooled": years} if len(set(years)) > 1 else {}
    return {"history": {period: dict(means) for period, means in history.items()}, "hours": hours, **uneven}, undefined


def history(stored: Stored) -> Part[Document]:
    """`history` and, where months were skipped, `years_pooled`; and each cell's `hours`."""
    part = stored.part("load, pla and lmp")
    if stored.rows:
        document, undefined = pooled(stored.rows)
        for cell in undefined:
            text = f"{cell} has no multiplier: its load or its mean LMP is zero"
            remedy = "Ingest the true hours, or choose other years with premium.history"
            part.findings.add(Code.MISSING, text, "load", remedy=remedy)
        part.value = None if undefined else document
    return part


def load_years(stored: Stored) -> Part[Document]:
    part = stored.part("load and pla")
    if stored.rows:
        columns = {"normalized_load": "whole_day_load", "days": "days"}
        columns |= {"window_days": "window_days"} if stored.rows[0]["window_days"] else {}
        months = _by_calendar_month(stored.rows)
        pooled_months = {
            name: [sum(row[column] for row in month) for month in months] for name, column in columns.items()
        }
        if not any(pooled_months["normalized_load"]) or ("window_days" in columns and not all(pooled_months["days"])):
            text = (
                f"load of {stored.whole['utility']} fp: it is zero in all the load years, or no day of a month is whole"
            )
            remedy = "Ingest the true load, or choose other years with premium.load_years"
            part.findings.add(Code.MISSING, text, "load", remedy=remedy)
        else:
            part.value = pooled_months
    return part


def transmission(stored: Stored) -> Part[Document]:
    part = stored.part("transmission and pla")
    if stored.rows:
        columns = {"rate": "transmission_rate", "pla_ratio": "pla_ratio", "days": "days"}
        years = {
            name: _by_calendar_month(stored.rows[12 * index : 12 * index + 12])
            for index, name in enumerate(CONTRACT_YEAR_NAMES)
        }
        part.value = {
            name: {key: [row[column] for (row,) in months] for key, column in columns.items()}
            for name, months in years.items()
        }
    return part


def realized(stored: Stored) -> Part[Document]:
    part = stored.part("load, pla and lmp")
    if stored.rows:
        part.value = {
            row["month"]: {
                "weighted_lmp": row["weighted_lmp_sum"] / row["normalized_load"] if row["normalized_load"] else 0.0,
                **{name: row[name] for name in ("normalized_load", "whole_day_load", "days")},
            }
            for row in stored.rows
        }
    return part


def rows_by_key(table: pl.DataFrame) -> Mapping[Key, list[Row]]:
    """A stored result's rows, by utility and delivery year."""
    found = defaultdict(list)
    for row in table.iter_rows(named=True):
        found[row["utility"], row["delivery_year"]].append(row)
    return found
