"""Picking the monthly peak and off-peak power futures out of an exchange's file, by their codes."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.core.errors import counted
from bgs_pipeline.core.names import WESTERN_HUB
from bgs_pipeline.readers.curve_plan import CurvePlan, Price
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import column_named
from bgs_pipeline.readers.layouts.declared import Layout, column
from bgs_pipeline.readers.layouts.request import Request

Families = list[tuple[str, str]]
"""The peak and off-peak codes of each family of contracts at one location, the preferred one first."""
_IS_KNOWN = pl.col("rank").is_not_null()


def text(column: int) -> pl.Expr:
    return pl.col(str(column)).cast(pl.String).str.strip_chars()


@dataclass(frozen=True)
class Contracts:
    western_hub: dict[str, Families]
    """By the market on which they settle."""
    zones: dict[str, Families]
    """These settle on day-ahead prices."""

    def by_symbol(self) -> pl.DataFrame:
        """Each code's `location`, its `product` such as `peak rt`, and the `rank` of its family."""
        curves = {(WESTERN_HUB, market): families for market, families in self.western_hub.items()}
        curves |= {(zone, "da"): families for zone, families in self.zones.items()}
        return pl.DataFrame(
            [
                (symbol, location, f"{period} {market}", rank)
                for (location, market), families in curves.items()
                for rank, pair in enumerate(families)
                for symbol, period in zip(pair, PERIODS, strict=True)
            ],
            schema=["symbol", "location", "product", "rank"],
            orient="row",
        )


Cells = Callable[[str], pl.Expr]
"""Gives the cells under a header, as text."""


@dataclass(frozen=True, kw_only=True)
class Settlements(Layout):
    """An exchange's file. `columns` gives the headers of `location`, `period`, `contract_month` and `trade_date`.

    The first two are overwritten with what the contract's code stands for.
    """

    contracts: Contracts
    columns: dict[str, str]
    code: str
    price: str
    described_by: tuple[str, ...]
    """The headers of the cells that are the same in all rows of one code."""
    types: tuple[str, str, str] | None = None
    """The header of a row's type, the type of a future, and a pattern for the exchange's other types."""
    is_daily: Callable[[Cells], pl.Expr] | None = None
    month: Callable[[Cells], pl.Expr] | None = None
    """Spells the contract month, where its own column does not."""

    def plan(self, table: Table, request: Request) -> CurvePlan:
        at = {field: column(table, header) for field, header in self.columns.items()}
        code, price, contracts = column(table, self.code), column(table, self.price), self.contracts.by_symbol()
        real_time, day_ahead = ("/".join(self.contracts.western_hub[market][0]) for market in ("rt", "da"))
        request.notes.append(
            f"Took the monthly power futures. At Western Hub, {real_time} settle on real-time prices and {day_ahead} "
            "on day-ahead prices. The zones' contracts settle on day-ahead prices."
        )
        when = [str(at["trade_date"]), str(at["contract_month"])]

        def cells(header: str) -> pl.Expr:
            return text(column(table, header))

        def monthly_power(chunk: pl.DataFrame) -> pl.DataFrame:
            rows = chunk.filter(~self.is_daily(cells).fill_null(False)) if self.is_daily else chunk
            rows = rows.with_columns(symbol=text(code).str.to_uppercase().fill_null(""))
            rows = rows.join(contracts, on="symbol", how="left", maintain_order="left")
            if self.types:
                header, future, others = self.types
                rows = rows.with_columns(type=cells(header).str.to_uppercase().fill_null(""))
                rows = rows.filter(~pl.col("type").str.contains(f"^({others})$"))
                for row, said in rows.filter(_IS_KNOWN, pl.col("type") != future).select(ROW, "type").head(1).rows():
                    cause = f"{said!r:.60} is not a type of contract. Write {future} if the row is a future."
                    raise table.error(row, column(table, header), cause)
            if self.month:
                rows = rows.with_columns(self.month(cells).alias(when[1]))
            is_contract = [text(each).str.contains(r"\d") for each in (price, at["trade_date"], at["contract_month"])]
            self._check_codes(table, rows.filter(is_contract), when)
            rows = rows.filter(pl.col("rank") == pl.col("rank").min().over("location", "product", *when))
            if (left := chunk.join(rows, on=ROW, how="anti").filter(text(code) != "")[ROW]).len():
                count = counted(left.len(), "row")
                request.notes.append(f"Passed over {count} of other products, from {table.place(left.sort()[0])}.")
            return rows.with_columns(
                pl.col("location").alias(str(at["location"])), pl.col("product").alias(str(at["period"]))
            )

        return CurvePlan(self.name, at, [Price(price)], is_literal=True, prepare=monthly_power)

    def _check_codes(self, table: Table, rows: pl.DataFrame, when: list[str]) -> None:
        """A code is damaged if it is no code at all, or if its row is the month that a known contract lacks."""
        symbol, known = pl.col("symbol"), pl.when(_IS_KNOWN).then("symbol")
        like = [pl.when(known.shift() == known.shift(-1)).then(known.shift())]
        if words := [text(at) for name in self.described_by if (at := column_named(table, name)) is not None]:
            said = pl.concat_str(words, separator="|")
            like.append(pl.when(said != "", symbol.len().over("symbol", when[0]) == 1).then(known.max().over(said)))
        rows = rows.with_columns(like=pl.coalesce(like))
        taken = rows.select(*when, like=known, is_taken=True).unique()
        rows = rows.join(taken, on=[*when, "like"], how="left", maintain_order="left")
        fills_a_gap = ~_IS_KNOWN & pl.col("like").is_not_null() & pl.col("is_taken").is_null()
        damaged = rows.filter(fills_a_gap | ~symbol.str.contains(r"^[A-Z0-9][A-Z0-9_.&-]*$"))
        for row, found, meant in damaged.select(ROW, "symbol", "like").head(1).rows():
            cause = f"the code {found!r:.60} looks damaged" if found else "the code is blank"
            cause += f", in a row like those of {meant}" if meant else ""
            raise table.error(row, column(table, self.code), f"{cause}. Correct it, or remove the row.")
