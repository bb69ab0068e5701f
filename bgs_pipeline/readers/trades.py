"""Trades, as a row for each month and period that they cover."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import polars as pl

from bgs_pipeline.core import limits, names
from bgs_pipeline.core.calendar import PERIODS, Month
from bgs_pipeline.core.errors import BgsError, counted
from bgs_pipeline.readers import taken
from bgs_pipeline.readers.cells import units
from bgs_pipeline.readers.cells.dates import Dates
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.cells.products import periods_of_block, product_in
from bgs_pipeline.readers.cells.strips import A_TERM, strip_named
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.layouts.blotter import SIGNS
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import RecordPlan
from bgs_pipeline.readers.records import RecordReader, converted
from bgs_pipeline.readers.rows import DataRows, name_of
from bgs_pipeline.tables.inputs import TRADE_BLOCK

_CANCELLED = r"(?i)cancel|cxl|void|delet|reject|bust|unfilled"
_DONE = re.compile(
    "|done|(fully)?filled|fill|confirmed|executed|traded|booked|verified|validated|approved|matched|cleared|settled|"
    "live|active|open|new|amended|corrected|complete(d)?|final|ok|valid"
)
_NOT_POWER = re.compile(r"(?i)wh\b|watt.?hour|\blots?\b|\bcontracts?\b")
_ONLY_BLOCKS = "Only blocks at a fixed price can be stored; remove the row."


def _text(column: int) -> pl.Expr:
    return pl.col(str(column)).cast(pl.String).str.strip_chars().fill_null("")


def _months(table: Table, at: dict[str, int], trade: dict[str, Any]) -> list[Month]:
    """Those of its month or strip, or from its start to its end."""
    strip = strip_named(trade["contract_month"])
    if not (first := strip.first if strip else trade["first"]):
        raise table.error(trade[ROW], at["contract_month"], f"{trade['contract_month']!r:.60} is not {A_TERM}.")
    named = Month.of(first).through(Month.of(first) + ((strip.months if strip else 1) - 1))
    if not (text := trade.get("last_month")):
        return named
    # The first of a month may be the day after the end, unless the header calls it a month.
    day, month = trade["end_day"], trade["end_month"]
    if day:
        is_headed_month = "month" in table.headers[at["last_month"]].lower()
        month = day if day == Month.of(day).last_day or (is_headed_month and day.day == 1) else None
    months = named[0].through(Month.of(month)) if month else []
    if not 0 < len(months) <= limits.CONTRACT_MONTHS or (named[1:] and named != months):
        cause = f"{text!r:.60} is not the end of a trade from {trade['contract_month']}. Give its last month or day."
        raise table.error(trade[ROW], at["last_month"], cause)
    return months


@dataclass(kw_only=True)
class TradeReader(RecordReader):
    request: Request
    cancelled: list[dict[str, Any]] = field(default_factory=list)
    """The rows of the cancelled trades, each with its `place` in the file."""
    _rows: list[dict[str, Any]] = field(default_factory=list)

    def add(self, table: Table, plan: RecordPlan) -> None:
        notes, at = self.report.notes, plan.columns
        dates, numbers = Dates(table, self.options, notes), Numbers(table, self.options, notes)
        data = DataRows(table, at["trade_date"], [at["mw"], at["usd_per_mwh"]], self._expected("trade_date"), notes)
        for raw in table.chunks():
            chunk = data.keep(raw, self._times(dates, raw, "traded_at", at["trade_date"]).is_not_null())
            if "status" in at and (gone := chunk.filter(_text(at["status"]).str.contains(_CANCELLED))).height:
                notes.append(
                    f"Passed over {counted(gone.height, 'cancelled trade')}, from {table.place(gone[ROW][0])}."
                )
                chunk = chunk.join(gone, on=ROW, how="anti", maintain_order="left")
                for number in range(gone.height):
                    with suppress(BgsError):  # what cannot be read cannot have been stored
                        for trade, row in self._read(table, at, gone.slice(number, 1), dates, numbers):
                            self.cancelled.append(row | {"place": table.place(trade[ROW])})
            for trade, row in self._read(table, at, chunk, dates, numbers):
                if not _DONE.fullmatch(names.fold(trade.get("status", ""))):
                    cause = f"{trade['status']!r:.60} does not say that the trade stands. Write done or cancelled."
                    raise table.error(trade[ROW], at["status"], cause)
                self._rows.append({ROW: trade[ROW], "table": len(self._tables), **row})
                if self.report.example is None:
                    self.report.example = taken.before(table, trade[ROW], at.values()), taken.after(row)
        data.close()
        self._tables.append((table, plan))

    def _read(
        self, table: Table, at: dict[str, int], chunk: pl.DataFrame, dates: Dates, numbers: Numbers
    ) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        """Each trade as the file has it, with each of its blocks."""
        if chunk.is_empty():
            return
        mw, price = numbers.read(chunk, [at["mw"], at["usd_per_mwh"]])
        end = at.get("last_month")
        trades = chunk.select(ROW, **{name: _text(column) for name, column in at.items()}).with_columns(
            trade_date=self._times(dates, chunk, "traded_at", at["trade_date"]),
            first=self._times(dates, chunk, "contract_month", at["contract_month"]),
            end_day=None if end is None else self._times(dates, chunk, "trade_date", end),
            end_month=None if end is None else self._times(dates, chunk, "contract_month", end),
            mw=converted(mw, self._factors(table, chunk, at["mw"], "volume")),
            usd_per_mwh=converted(price, self._factors(table, chunk, at["usd_per_mwh"], "price")),
        )
        for trade in trades.iter_rows(named=True):
            yield from ((trade, row) for row in self._blocks(table, at, trade))

    def _factors(self, table: Table, chunk: pl.DataFrame, column: int, quantity: str) -> list[Fraction]:
        known: dict[tuple[str, ...], Fraction] = {}
        rows = chunk.select(ROW, *map(_text, units.unit_columns(table))).rows()
        usual = quantity == "price"
        for row, *cells in rows:
            if tuple(cells) in known:
                continue
            for text in () if usual else (table.headers[column], *cells):
                if _NOT_POWER.search(text.replace("_", " ")) and not re.search("/|per", text):
                    raise table.error(row, column, f"{text!r:.60} is not a trade's MW. Give the MW in each hour.")
            cell = (row, cells) if cells else None
            known[tuple(cells)] = units.factor(table, self.request, column, usual=usual, quantity=quantity, cell=cell)
        return [known[row[1:]] for row in rows]

    def _blocks(self, table: Table, at: dict[str, int], trade: dict[str, Any]) -> Iterator[dict[str, Any]]:
        row = trade[ROW]

        def refuse(name: str, cause: str) -> Exception:
            return table.error(row, at[name], cause)

        for name in (name for name in ("location", "period", "instrument") if name in at):
            product = product_in(trade[name])
            if product.is_derived:
                raise refuse(name, f"{trade[name]!r:.60} is an option, a basis or a spread. {_ONLY_BLOCKS}")
            if product.market:
                self.report.notes.append("A trade's market is not stored: it is valued in that of the lake's curve.")
        location = self.labels.given.get("location", "")
        if "location" in at:
            typed = trade["location"]
            location = product_in(typed).location or name_of(table, "location", typed, row, at["location"])
        if not self.labels.wants("location", location):
            return
        contract = name_of(table, "contract", trade["contract"].lower().removesuffix(".toml"), row, at["contract"])
        if not (periods := periods_of_block(trade["period"])):
            raise refuse("period", f"{trade['period']!r:.60} is not a period; write {', '.join(PERIODS)} or 7x24.")
        months, day = _months(table, at, trade), trade["trade_date"]
        start = months[0]
        if start.last_day < day:
            raise refuse("contract_month", f"{start} had ended by the trade date, {day}. Correct one of them.")
        for blank in (value for value in self.spec.values if trade[value] is None):
            raise refuse(blank, "is blank. Fill it in, or remove the trade.")
        mw = trade["mw"]
        if "side" in at:
            if (sign := SIGNS.get(names.fold(trade["side"]))) is None:
                raise refuse("side", f"{trade['side']!r:.60} is not a side; write buy or sell.")
            if sign > 0 > mw:
                raise refuse("mw", f"a purchase of {mw:g} MW is negative, as a sale is. Correct the sign or the side.")
            mw = sign * abs(mw)
        for month in months:
            for period in periods:
                block = (contract, location, period, month.first_day, day)
                yield dict(zip(TRADE_BLOCK, block, strict=True)) | {"mw": mw, "usd_per_mwh": trade["usd_per_mwh"]}

    def placed(self) -> list[dict[str, Any]]:
        """The rows in the file's order, each with its `place` in the file."""
        return [row | {"place": self._place(row)} for row in self._rows]

    def batches(self) -> Iterator[pl.DataFrame]:
        """Trades of one day and block are numbered, so that two that are alike both count."""
        if self._rows:
            numbered = pl.DataFrame(self._rows).with_columns(
                trade_number=pl.int_range(1, pl.len() + 1).over(TRADE_BLOCK)
            )
            self._frames = [numbered.select(ROW, "table", *self.spec.key, *self.spec.values)]
        yield from super().batches()
        if self._rows:
            self.report.series = sorted({row["contract"] for row in self._rows})
