"""Carrying out a plan for futures: keeping the peak and off-peak contracts, and spreading strips over their months."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from fractions import Fraction

import polars as pl

from bgs_pipeline.core.calendar import Month, today
from bgs_pipeline.core.calendar.frames import hours
from bgs_pipeline.core.errors import counted, listed
from bgs_pipeline.readers import footnotes, taken
from bgs_pipeline.readers.cells.labels import Labels
from bgs_pipeline.readers.curve_plan import CurvePlan
from bgs_pipeline.readers.curve_rows import SKIP, TERM, CurveRows
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.layouts.markets import markets_in_file_name
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.overlaps import Quote, monthly_prices
from bgs_pipeline.readers.plan import RecordPlan
from bgs_pipeline.readers.report import Report
from bgs_pipeline.tables import INPUTS

_SPEC = INPUTS["futures"]
_FIELDS = [*_SPEC.key, *_SPEC.values, "strip"]
_WORDS = {"rt": "real-time", "da": "day-ahead"}


def _number(column: str) -> pl.Expr:
    """A date's month, counted from the year 0."""
    return pl.col(column).dt.year() * 12 + pl.col(column).dt.month()


class CurveReader:
    """Gathers all of a file's tables, since a month on one sheet may displace a strip on another."""

    def __init__(self, request: Request, labels: Labels, report: Report) -> None:
        self._report = report
        self._request, self._labels, self._notes = request, labels, request.notes
        self._tables: list[tuple[Table, CurvePlan]] = []
        self._frames: list[pl.DataFrame] = []

    def add(self, table: Table, plan: CurvePlan) -> None:
        rows = CurveRows(table, plan, self._request)
        self._frames += [frame.with_columns(table=len(self._tables)) for frame in rows.frames()]
        self._tables.append((table, plan))

    def monthly_tables(self) -> Iterator[tuple[Table, RecordPlan]]:
        """Each table again, in the canonical layout. Its rows keep their numbers in the file."""
        if not self._frames:
            return
        rows = self._spread(self._with_markets(self._usable(self._wanted(pl.concat(self._frames)))))
        for day in rows["trade_date"].filter(rows["trade_date"] > today()).sort().tail(1):
            self._report.warnings.append(f"the trade date {day} has not come yet, and contracts will be valued on it.")
        for record in rows.sort("table", ROW, maintain_order=True).head(1).iter_rows(named=True):
            table, plan = self._tables[record["table"]]
            read = taken.before(table, record[ROW], [*plan.columns.values(), record["column"]])
            self._report.example = read, taken.after({name: record[name] for name in _FIELDS})
        cells = [pl.col(name).cast(pl.String) if name in _SPEC.key else pl.col(name) for name in _FIELDS]
        for index, (table, plan) in enumerate(self._tables):
            own = rows.filter(table=index).sort(ROW, maintain_order=True)
            chunk = own.select(ROW, *(cell.alias(str(at)) for at, cell in enumerate(cells)))
            grid = replace(table.grid, body=lambda *_, chunk=chunk: iter([chunk]))
            columns = {name: at for at, name in enumerate(_FIELDS)}
            yield Table(grid, table.header_index, _FIELDS), RecordPlan(plan.layout, columns)

    def _places(self, rows: pl.DataFrame, count: int, in_column: bool = False) -> str:
        firsts = rows.head(count).select("table", ROW, "column").iter_rows()
        return "; ".join(self._tables[table][0].place(row, at if in_column else None) for table, row, at in firsts)

    def _wanted(self, rows: pl.DataFrame) -> pl.DataFrame:
        wanted = [name for name in rows["location"].unique() if self._labels.wants("location", name)]
        rows = rows.filter(pl.col("location").is_in(wanted))
        if given := self._request.options.trade_date:
            day = date.fromisoformat(given)
            if others := sorted(str(other) for other in rows["trade_date"].unique() if other != day):
                self._notes.append(f"Took only --trade-date {given}; the file also has {listed(others)}.")
            rows = rows.filter(trade_date=day)
        return rows

    def _usable(self, rows: pl.DataFrame) -> pl.DataFrame:
        for (reason,), skipped in rows.drop_nulls(SKIP).group_by(SKIP, maintain_order=True):
            count = counted(skipped.n_unique(["table", ROW]), "row")
            self._notes.append(f"Passed over {count} of {reason}, from {self._places(skipped, 1)}.")
        rows = rows.filter(pl.col(SKIP).is_null())
        if (blank := rows.filter(pl.col("usd_per_mwh").is_null())).height:
            places = self._places(blank, 3, in_column=True)
            self._notes.append(f"Left out {counted(blank.height, 'row')} with a blank usd_per_mwh: {places}.")
        return rows.drop_nulls("usd_per_mwh")

    def _with_markets(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A price whose file names no market is of --market, or else of the lake's own."""
        given, unsaid = self._request.options.market, rows.filter(market="")
        market = given or self._request.settings.premium.market
        if unsaid.height and not given:
            for index in unsaid["table"].unique():
                table = self._tables[index][0]
                footnotes.check(table, None, [], {market})
                for other in markets_in_file_name(table) - {market}:
                    raise table.unclear(
                        f"the file's name says {_WORDS[other]}, but nothing in it names a market. "
                        "Give --market da or rt."
                    )
            self._notes.append(
                f"Nothing names the market of {listed(sorted(unsaid['location'].unique()))}, so it is stored as "
                f"{_WORDS[market]}, the lake's premium.market. If that is wrong, ingest the file again with --market."
            )
        rows = rows.with_columns(pl.col("market").replace("", market))
        return self._in_one_market(rows, given) if given else rows

    def _in_one_market(self, rows: pl.DataFrame, market: str) -> pl.DataFrame:
        """Each location's curve of the chosen market if the file has it, else the other's."""
        other = pl.col("market") != market
        rows = rows.with_columns(other=other, only=other.all().over("location"))
        found: dict[bool, list[str]] = defaultdict(list)
        for name, only in rows.filter("other").select("location", "only").unique().sort("location").iter_rows():
            found[only].append(name)
        words = _WORDS["da" if market == "rt" else "rt"]
        if found[False]:
            self._notes.append(f"Passed over the {words} contracts of {listed(found[False])}, as --market says.")
        if found[True]:
            self._notes.append(f"Took {words} contracts for {listed(found[True])}: the file has no others.")
        return rows.filter(~pl.col("other") | pl.col("only"))

    def _spread(self, rows: pl.DataFrame) -> pl.DataFrame:
        months, first = pl.col("months"), pl.col("contract_month")
        strips = rows.filter(months > 1).select(TERM, first, last=first.dt.offset_by(pl.format("{}mo", months - 1)))
        if strips.is_empty():
            return rows
        spans = [
            f"{name} ({start:%Y-%m} to {end:%Y-%m})" for name, start, end in strips.unique(maintain_order=True).rows()
        ]
        self._notes.append(
            f"Spread {counted(len(spans), 'strip')} over their months: {listed(spans, 12)}. "
            "Where contracts overlap, each keeps its quoted average, by hours."
        )
        spread = rows.with_columns(start=_number("contract_month"), step=pl.int_ranges(months)).explode("step")
        spread = spread.with_columns(
            first.dt.offset_by(pl.format("{}mo", "step")), strip=pl.when(months > 1).then(TERM).otherwise("strip")
        )
        curve = [name for name in _SPEC.key if name != "contract_month"]
        overlaps = ((pl.len() > 1) & (months.max() > 1)).over(_SPEC.key)
        spread = spread.with_columns(overlaps=overlaps).with_columns(pl.col("overlaps").any().over(curve))
        days = hours(spread.select(first.min()).item(), Month.of(spread.select(first.max()).item()).last_day)
        counts = days.group_by(pl.col("period").cast(pl.String), _number("date")).len()
        in_month = {(period, month): count for period, month, count in counts.rows()}
        shaped = [self._shaped(each, in_month) for each in spread.filter("overlaps").partition_by(curve)]
        return pl.concat([spread.filter(~pl.col("overlaps")), *shaped])

    def _shaped(self, curve: pl.DataFrame, in_month: dict[tuple[str, int], int]) -> pl.DataFrame:
        contracts = curve.filter(step=0).select("start", "months", "usd_per_mwh", TERM, "table", ROW)
        quotes = [
            Quote(range(start, start + months), Fraction(str(price)), name, self._tables[table][0].place(row))
            for start, months, price, name, table, row in contracts.rows()
        ]
        period = curve["period"][0]
        prices = monthly_prices(quotes, lambda month: in_month[period, month], self._notes)
        by_month = {month: float(price) for month, price in prices.items()}
        shortest = curve.sort("months", maintain_order=True).unique("contract_month", keep="first", maintain_order=True)
        return shortest.with_columns(usd_per_mwh=_number("contract_month").replace_strict(by_month))
