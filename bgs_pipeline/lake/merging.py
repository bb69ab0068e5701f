"""Putting a file's rows into an input table, and taking them out again."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.lake import frames, halves
from bgs_pipeline.lake.snapshot import WHOLE
from bgs_pipeline.lake.transaction import Transaction
from bgs_pipeline.tables import SUPERSEDED, Table, schemas
from bgs_pipeline.tables.inputs import PLA


@dataclass
class Merged:
    """What a file has done to a table so far."""

    rows: int = 0
    restated: int = 0
    revised: int = 0
    """Restated rows whose value or remark changed."""
    days: list[date] = field(default_factory=list)


def part_of(table: Table, day: date) -> str:
    return str(day.year) if table.time else WHOLE


def _matching(rows: pl.DataFrame, others: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    """The rows that `others` has too. A blank matches a blank, as a key may have one."""
    return rows.join(others, on=on, how="semi", nulls_equal=True)


def _without(rows: pl.DataFrame, others: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    return rows.join(others, on=on, how="anti", nulls_equal=True)


def _newly_verified(rows: pl.DataFrame, old: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    if "is_verified" not in rows.columns:
        return rows.clear()
    return _without(rows.filter("is_verified"), old.filter("is_verified"), key)


def merge(change: Transaction, table: Table, rows: pl.DataFrame, merged: Merged, only_news: bool) -> pl.DataFrame:
    """Store rows that lie in one calendar year, and return those that were there for the same months.

    The new rows win; the ones they restate move to the superseded table. With `only_news`, a row that
    repeats a stored one, remarks and all, is dropped instead, unless it is the first to be verified.
    """
    rows = schemas.completed(table, rows)
    days = frames.days(table, rows).sort()
    part, these_months = part_of(table, days[0]), frames.within(table, (Month.of(days[0]), Month.of(days[-1])))
    old = frames.collect(change.scan(table.name, part).filter(these_months))
    key, stored, news = list(table.key), rows, rows
    if old.height:
        given, rows = rows, halves.completed(rows, old) if table is PLA else rows
        news = _without(rows, old, [*key, *table.values, *table.remarks])
        if only_news:
            rows = pl.concat([news, _newly_verified(_without(rows, news, key), old, key)]).sort(key)
        if rows.is_empty():
            return old
        restated = _matching(old, rows, key)
        again, revised = restated.height, _matching(news, old, key).height
        if table is PLA:
            again, revised = halves.overlapping(given, restated)
        merged.restated += again
        merged.revised += revised
        if restated.height and table is PLA:
            halves.supersede(change, part, restated, given)
        elif restated.height:
            change.write(SUPERSEDED[table.name].name, restated, part, keep=pl.lit(True))
        stored = pl.concat([_without(old, rows, key), rows.select(table.names)]).sort(key)
    change.write(table.name, stored, part, keep=~these_months)
    change.mark_changed(table.name, frames.months(frames.days(table, news) if old.height else days))
    merged.rows += rows.height
    merged.days += [days[0], days[-1]]
    return old


def withdraw(change: Transaction, table: Table, source_id: str, first: date, last: date) -> int:
    """Remove a file's rows, and bring back the latest of those that each had restated. Returns how many came back."""
    earlier_table, key = SUPERSEDED[table.name].name, list(table.key)
    order = frames.collect(change.scan("sources").select("source_id", "generation"))
    its = pl.col("source_id") == source_id
    restored = 0
    for part in {part_of(table, date(year, 1, 1)) for year in range(first.year, last.year + 1)}:
        if table is PLA:
            restored += halves.withdraw(change, part, source_id, order)
            continue
        earlier = frames.collect(change.scan(earlier_table, part).filter(~its))
        vacated = frames.collect(change.scan(table.name, part).filter(its).select(key))
        candidates = _matching(earlier, vacated, key).join(order, on="source_id")
        back = candidates.sort("generation").unique(key, keep="last").sort(key)
        change.write(table.name, back, part, keep=~its)
        change.write(earlier_table, _without(earlier, back, ["source_id", *key]), part)
        restored += back.height
    change.mark_changed(table.name, Month.of(first).through(Month.of(last)))
    return restored
