"""How to read a table of futures."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import polars as pl


@dataclass(frozen=True)
class Price:
    column: int
    divisor: float = 1.0
    names: dict[str, str] = field(default_factory=dict)
    """Its location, period and market, as far as its header or the title gives them."""


@dataclass(frozen=True)
class CurvePlan:
    layout: str
    columns: dict[str, int]
    """Where each row gives its contract_month, and any of trade_date, location, period, market and strip."""
    prices: list[Price]
    trade_date: date | None = None
    """For a table with no such column."""
    descriptions: list[int] = field(default_factory=list)
    """The columns that may mark a row as another product."""
    strike: int | None = None
    is_literal: bool = False
    """Whether locations and single months are stored as they stand, with nothing read into them."""
    prepare: Callable[[pl.DataFrame], pl.DataFrame] = pl.DataFrame.clone
