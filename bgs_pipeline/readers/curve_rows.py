"""One table of futures as a row per price, each with its contract, or with the reason why it is not taken."""

import re
from collections.abc import Callable, Iterator

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.readers.cells.dates import Dates
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.cells.products import product_in
from bgs_pipeline.readers.cells.strips import A_TERM, is_part_of_a_term, strip_named
from bgs_pipeline.readers.curve_plan import CurvePlan
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.hourly import in_table_unit
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.rows import DataRows, name_of

SKIP, TERM = "skip", "term"
_SECTION = r"(?i)^((month|quarter|year)(s|ly)|season(s|al)|cal(endar)?s?|annual|strips)( strips| contracts| years)?:?$"
_SHORT = "daily, weekly or balance-of-term contracts"
_BLOCK = "other blocks of hours than peak and off-peak"
_DERIVED = "options, basis or spreads"
_QUOTE = "bids, offers or mids (--column usd_per_mwh=HEADER takes mids)"
_LATE = "contracts that had expired, or strips that had begun, by the trade date"
_TYPE_LETTERS = {"c": _DERIVED, "p": _DERIVED, "d": _SHORT}


class CurveRows:
    def __init__(self, table: Table, plan: CurvePlan, request: Request) -> None:
        self._table, self._plan, self._request = table, plan, request
        self._dates = Dates(table, request.options, request.notes)
        self._numbers = Numbers(table, request.options, request.notes)

    def frames(self) -> Iterator[pl.DataFrame]:
        plan, term = self._plan, self._plan.columns["contract_month"]
        price_columns = [price.column for price in plan.prices]
        data = DataRows(self._table, term, price_columns, A_TERM, self._request.notes)
        for raw in self._table.chunks():
            chunk = plan.prepare(raw)
            chunk = chunk.filter(~self._is_section(chunk, term, price_columns))
            if chunk.is_empty():
                continue
            chunk = self._with_terms(chunk, term)
            chunk = data.keep(chunk, chunk["months"].is_not_null() | chunk[SKIP].is_not_null())
            if chunk.is_empty():
                continue
            chunk = self._with_names(chunk)
            for price, values in zip(plan.prices, self._numbers.read(chunk, price_columns), strict=True):
                said = {name: pl.lit(price.names.get(name), pl.String) for name in ("location", "period", "market")}
                yield chunk.select(
                    *(ROW, TERM, SKIP, "trade_date", "contract_month", "months", "strip"),
                    *(pl.coalesce(name, text, pl.lit("")) for name, text in said.items()),
                    usd_per_mwh=in_table_unit(values, price.divisor),
                    column=price.column,
                )
        data.close()

    @staticmethod
    def _texts(chunk: pl.DataFrame, column: int) -> pl.Series:
        return chunk[str(column)].cast(pl.String).str.strip_chars().fill_null("")

    def _is_section(self, chunk: pl.DataFrame, term: int, prices: list[int]) -> pl.Series:
        """A heading within the table, such as `Quarters`."""
        found = self._texts(chunk, term).str.contains(_SECTION)
        for column in prices:
            found &= self._texts(chunk, column) == ""
        return found

    def _each(self, chunk: pl.DataFrame, column: int | None, read: Callable[[str, int], str | None]) -> pl.Expr:
        """A column, read once for each distinct text. `read` is also given the first row that has it."""
        if column is None or chunk.is_empty():
            return pl.lit(None, pl.String)
        texts = chunk.select(ROW, text=self._texts(chunk, column)).unique("text", keep="first", maintain_order=True)
        meanings = {text: read(text, row) for row, text in texts.iter_rows()}
        cells = pl.col(str(column)).cast(pl.String).str.strip_chars().fill_null("")
        return cells.replace_strict(meanings, default=None, return_dtype=pl.String)

    def _days(self, cells: pl.Series, months: bool = False) -> pl.Series:
        if isinstance(cells.dtype, pl.Datetime):
            cells = cells.dt.replace_time_zone(None)
        wall = pl.col("wall")
        start = wall.dt.truncate("1mo" if months else "1d")
        found = self._dates.stamps(cells, months).select("text", day=pl.when(wall == start).then(wall.dt.date()))
        return cells.to_frame("text").join(found, on="text", how="left", maintain_order="left")["day"]

    def _with_terms(self, chunk: pl.DataFrame, column: int) -> pl.DataFrame:
        texts = self._texts(chunk, column)
        strips = pl.DataFrame(
            [(text, strip.first, strip.months) for text in texts.unique() if (strip := strip_named(text))],
            schema={TERM: pl.String, "first": pl.Date, "months": pl.Int64},
            orient="row",
        )
        short = self._each(chunk, column, lambda text, _: _SHORT if is_part_of_a_term(text) else None)
        chunk = chunk.with_columns(term=texts, day=self._days(chunk[str(column)], months=True), skip=short)
        marked = [self._each(chunk, at, self._other_product) for at in self._plan.descriptions]
        struck = self._each(chunk, self._plan.strike, lambda text, _: _DERIVED if re.search("[1-9]", text) else None)
        return chunk.join(strips, on=TERM, how="left", maintain_order="left").with_columns(
            contract_month=pl.coalesce("first", "day"),
            months=pl.coalesce("months", pl.when(pl.col("day").is_not_null()).then(1)),
            skip=pl.coalesce(pl.when(self._has_price()).then(SKIP), struck, *marked),
        )

    def _has_price(self) -> pl.Expr:
        """A footnote may speak of days too; a contract has a price or at least a trade date."""
        filled = [*(price.column for price in self._plan.prices), *self._plan.columns.values()]
        others = [pl.col(str(at)).is_not_null() for at in filled if at != self._plan.columns["contract_month"]]
        return pl.any_horizontal(*others, pl.col(TERM).str.len_chars() < 20)

    def _other_product(self, text: str, _row: int) -> str | None:
        product = product_in(text)
        if product.is_derived or product.other_block:
            return _DERIVED if product.is_derived else _BLOCK
        if product.is_quote:
            is_chosen = not self._request.options.columns.keys().isdisjoint(["usd_per_mwh", *PERIODS])
            if not is_chosen or "mid" not in text.lower():
                return _QUOTE
            self._request.notes.append("Took the mids for settlements, as --column says.")
        return _SHORT if is_part_of_a_term(product.rest) else _TYPE_LETTERS.get(text.lower())

    def _with_names(self, chunk: pl.DataFrame) -> pl.DataFrame:
        plan, table = self._plan, self._table
        at_period, at_location, at_market = (plan.columns.get(name) for name in ("period", "location", "market"))

        def period(text: str, row: int) -> str:
            product = product_in(text)
            plain = not product.rest or product.rest.strip("()").isdigit()
            return (plain and product.period) or name_of(table, "period", text, row, at_period)

        def location(text: str, row: int) -> str:
            product = product_in(text)
            return (not plan.is_literal and product.location) or name_of(table, "location", text, row, at_location)

        def marked_in_hub(text: str, row: int) -> str | None:
            is_qualified = product_in(text).location and not names.known("location", text)
            return self._other_product(text, row) if is_qualified else None

        hub = None if plan.is_literal else at_location
        marked = [self._each(chunk, at_period, self._other_product), self._each(chunk, hub, marked_in_hub)]
        chunk = chunk.with_columns(skip=pl.coalesce(SKIP, *marked), trade_date=self._trade_dates(chunk))
        traded = pl.col("trade_date").dt.month_start()
        has_begun = (pl.col("months") > 1) & (pl.col("contract_month") < traded)
        has_expired = (pl.col("contract_month") < traded.dt.offset_by("-1mo")) & (not plan.is_literal)
        worded = (at_market, at_location, at_period, *plan.descriptions)
        markets = [self._each(chunk, at, lambda text, _: product_in(text).market) for at in worded]
        return chunk.with_columns(
            period=self._each(chunk.filter(pl.col(SKIP).is_null()), at_period, period),
            location=self._each(chunk, at_location, location),
            market=pl.coalesce(markets),
            strip=self._each(chunk, plan.columns.get("strip"), lambda text, _: text or None),
            skip=pl.coalesce(SKIP, pl.when(has_begun | has_expired).then(pl.lit(_LATE))),
        )

    def _trade_dates(self, chunk: pl.DataFrame) -> pl.Series | pl.Expr:
        if (column := self._plan.columns.get("trade_date")) is None:
            return pl.lit(self._plan.trade_date)
        days = self._days(chunk[str(column)])
        for index in days.is_null().arg_true().head(1):
            cause = f"{self._texts(chunk, column)[index]!r:.60} is not a date, such as 2024-07-01."
            raise self._table.error(chunk[ROW][index], column, cause)
        return days
