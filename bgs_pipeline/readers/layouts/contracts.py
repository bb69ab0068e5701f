"""Picking the monthly peak and off-peak power futures out of an exchange's file, by their codes."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.core.names import WESTERN_HUB
from bgs_pipeline.readers.curve_plan import CurvePlan, Price
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts.declared import Layout, column
from bgs_pipeline.readers.layouts.request import Request

Families = list[tuple[str, str]]
"""The peak and off-peak codes of each family of contracts at one location, the preferred one first."""


def text(column: int) -> pl.Expr:
    return pl.col(str(column)).cast(pl.String).str.strip_chars()


@dataclass(frozen=True)
class Contracts:
    western_hub: dict[str, Families]
    """By the market on which they settle."""
    zones: dict[str, Families]
    """These settle on day-ahead prices."""

    def picker(self, request: Request, code: int, when: list[int]) -> Callable[[pl.DataFrame], pl.DataFrame]:
        """What keeps these contracts' rows, and adds `location` and a `product` such as `peak rt`.

        `when` are the columns of their dates.
        """
        curves = {(WESTERN_HUB, market): families for market, families in self.western_hub.items()}
        curves |= {(zone, "da"): families for zone, families in self.zones.items()}
        contracts = pl.DataFrame(
            [
                (symbol, location, f"{period} {market}", rank)
                for (location, market), families in curves.items()
                for rank, pair in enumerate(families)
                for symbol, period in zip(pair, PERIODS, strict=True)
            ],
            schema=["symbol", "location", "product", "rank"],
            orient="row",
        )
        real_time, day_ahead = ("/".join(self.western_hub[market][0]) for market in ("rt", "da"))
        request.notes.append(
            f"Took the monthly power futures. At Western Hub, {real_time} settle on real-time prices and {day_ahead} "
            "on day-ahead prices. The zones' contracts settle on day-ahead prices."
        )

        def pick(chunk: pl.DataFrame) -> pl.DataFrame:
            coded = chunk.with_columns(symbol=text(code).str.to_uppercase())
            rows = coded.join(contracts, on="symbol", maintain_order="left")
            return rows.filter(pl.col("rank") == pl.col("rank").min().over("location", "product", *map(str, when)))

        return pick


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
    is_monthly_future: Callable[[Cells], pl.Expr] = lambda _cells: pl.lit(True)
    month: Callable[[Cells], pl.Expr] | None = None
    """Spells the contract month, where its own column does not."""

    def plan(self, table: Table, request: Request) -> CurvePlan:
        at = {field: column(table, header) for field, header in self.columns.items()}
        pick = self.contracts.picker(request, column(table, self.code), [at["trade_date"], at["contract_month"]])

        def cells(header: str) -> pl.Expr:
            return text(column(table, header))

        def monthly_power(chunk: pl.DataFrame) -> pl.DataFrame:
            futures = chunk.filter(self.is_monthly_future(cells))
            if self.month:
                futures = futures.with_columns(self.month(cells).alias(str(at["contract_month"])))
            return pick(futures).with_columns(
                pl.col("location").alias(str(at["location"])), pl.col("product").alias(str(at["period"]))
            )

        return CurvePlan(self.name, at, [Price(column(table, self.price))], is_literal=True, prepare=monthly_power)
