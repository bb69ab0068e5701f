"""Picking the monthly peak and off-peak power futures out of an exchange's file, by their codes."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.calendar import PERIODS
from bgs_pipeline.config.names import WESTERN_HUB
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
        """What keeps these contracts' rows, and adds `location` and `period`. `when` are the columns of their dates."""
        market = request.options.market or request.settings.premium.market
        contracts = pl.DataFrame(
            [
                (symbol, location, period, rank)
                for location, families in {WESTERN_HUB: self.western_hub[market], **self.zones}.items()
                for rank, pair in enumerate(families)
                for symbol, period in zip(pair, PERIODS, strict=True)
            ],
            schema=["symbol", "location", "period", "rank"],
            orient="row",
        )
        hub = "/".join(self.western_hub[market][0])
        request.notes.append(
            f"Took the monthly power futures, with {hub} for Western Hub ({market}; see --market). "
            "The zones' contracts settle on day-ahead prices."
        )

        def pick(chunk: pl.DataFrame) -> pl.DataFrame:
            coded = chunk.with_columns(symbol=text(code).str.to_uppercase())
            rows = coded.join(contracts, on="symbol", maintain_order="left")
            return rows.filter(pl.col("rank") == pl.col("rank").min().over("location", "period", *map(str, when)))

        return pick
