"""How far what is not known can move a margin, a break-even bid or a premium."""

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from bgs_pipeline.core import display
from bgs_pipeline.kinds.auction.quantities import Row

_MOVES = {
    "margin": (pl.col("low"), pl.col("high")),
    "break_even_bid": (-pl.col("high"), -pl.col("low")),
    "premium": (pl.col("premium_low"), pl.col("premium_high")),
}


class Term(NamedTuple):
    """One unknown, and how far it alone can move the figure down and up."""

    name: str
    low: float
    high: float
    basis: str

    @property
    def text(self) -> str:
        return f"{self.name} ({display.number(self.low, 2)} to +{display.number(self.high, 2)})"


@dataclass(frozen=True)
class Range:
    figure: float
    terms: list[Term]
    """The widest first."""

    @property
    def low(self) -> float:
        return self.figure + sum(term.low for term in self.terms)

    @property
    def high(self) -> float:
        return self.figure + sum(term.high for term in self.terms)

    @property
    def largest(self) -> Term:
        return self.terms[0]

    @property
    def text(self) -> str:
        return f"{display.number(self.low, 2)} to {display.number(self.high, 2)}"


def around(row: Row, column: str, cost_range: pl.DataFrame) -> Range | None:
    """That of one figure of a stored result. None if there is no figure, or no unknown moves it."""
    low, high = _MOVES[column]
    its = cost_range.filter(
        utility=row["utility"], delivery_year=row["delivery_year"], view=row.get("view", "expected")
    )
    moves = its.select("term", low.alias("low"), high.alias("high"), "basis").filter(pl.col("high") > pl.col("low"))
    terms = sorted(map(Term._make, moves.iter_rows()), key=lambda term: (term.low - term.high, term.name))
    return Range(row[column], terms) if terms and row[column] is not None else None


def beside(row: Row, cost_range: pl.DataFrame) -> Row:
    """The result, with the range and its two ends beside each figure that can have one."""
    added: dict[str, object] = {}
    for column in _MOVES.keys() & row.keys():
        found = added[f"{column}_range"] = around(row, column, cost_range)
        added |= {f"{column}_low": found and found.low, f"{column}_high": found and found.high}
    return {**row, **added}


def leading(row: Row) -> tuple[str, Range | None]:
    """The name and the range of the figure that a result leads with."""
    if "margin" not in row:
        return "premium", row["premium_range"]
    if row["margin"] is None:
        return "break-even bid", row["break_even_bid_range"]
    return "margin", row["margin_range"]
