"""What the report opens with: each utility's premium and cost to serve, and how they compare with the year before."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.calendar import CONTRACT_YEARS
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.market.quantities import Key, Row
from bgs_pipeline.report import causes
from bgs_pipeline.report.components import Components
from bgs_pipeline.tables import INPUTS

CONTRACT_MONTHS = 12 * CONTRACT_YEARS
_BEHIND_THE_PREMIUM = ("premium", "converted_rates", "load_shape_multipliers")
_STAND_INS = {
    "load_stand_in": "other load ({}), for the fixed-price load",
    "pla_stand_in": "summer peaks, for the peak load allocations",
    "lmp_stand_in": "the prices of {}, for the zone's own",
    "trade_dates": "the futures curve of {}",
}


@dataclass(frozen=True)
class Answer:
    name: str
    column: str
    row: Row
    earlier: Row | None
    """The nearest earlier auction that has this result."""
    split: causes.Split | None

    @property
    def value(self) -> float:
        return float(self.row[self.column])

    @property
    def year(self) -> int:
        return int(self.row["delivery_year"])

    @property
    def skipped(self) -> list[str]:
        """The years between the two, which lack this result."""
        return list(map(str, range(self.earlier["delivery_year"] + 1, self.year))) if self.earlier else []


@dataclass(frozen=True)
class Utility:
    name: str
    year: int
    """The year asked for, or else the latest with a premium or a cost to serve."""
    premium: Answer | None
    cost: Answer | None
    """As expected; as realized where the lake has no expected cost."""
    realized: Row | None
    """The latest of the most complete outcomes, if `cost` is an expected one."""
    awaits_auction: bool
    """Whether `year` has a cost to serve, but no auction price."""
    premium_lacks: list[str]
    """The input tables that lack something for the premium of `year`."""

    @property
    def answers(self) -> list[Answer]:
        return [answer for answer in (self.premium, self.cost) if answer]

    @property
    def stand_ins(self) -> list[str]:
        """Those of all the figures that the opening shows, each once and in words."""
        rows = [*(row for answer in self.answers for row in (answer.row, answer.earlier)), self.realized]
        years: dict[str, set[int]] = {}
        for row in filter(None, rows):
            for name in filter(None, row["stand_ins"].split("; ")):
                years.setdefault(name, set()).add(row["delivery_year"])
        every = {row["delivery_year"] for row in rows if row}
        return [
            _in_words(name) + ("" if its == every else f" (in {', '.join(map(str, sorted(its)))})")
            for name, its in years.items()
        ]


def _in_words(stand_in: str) -> str:
    setting, _, value = stand_in.partition(" = ")
    return _STAND_INS[setting].format(value) if setting in _STAND_INS else stand_in


def _chosen(rows: Mapping[int, Row], year: int | None) -> Row | None:
    """That year; or else the latest of those that cover the most months, with a margin if any has one."""

    def rank(row: Row) -> tuple[object, ...]:
        is_outcome = row.get("view") == "realized"
        return (is_outcome and row["margin"] is not None, row.get("months", 0), row["delivery_year"])

    return max(rows.values(), key=rank, default=None) if year is None else rows.get(year)


def _answer(
    name: str, column: str, rows: Mapping[int, Row], year: int | None, split: Callable[[Row, Row], causes.Split | None]
) -> Answer | None:
    if (row := _chosen(rows, year)) is None:
        return None
    earlier = rows.get(max((each for each in rows if each < row["delivery_year"]), default=0))
    return Answer(name, column, row, earlier, split(earlier, row) if earlier else None)


def _premiums(snapshot: Snapshot, found: Components) -> dict[Key, Row]:
    """With the load behind each."""
    rates = frames.read_unchecked(snapshot, "converted_rates")
    loads = {(row[0], row[1]): row[2] for row in rates.select("utility", "delivery_year", causes.LOAD).iter_rows()}
    return {key: {**row, causes.LOAD: loads.get(key)} for key, row in found.rows("premium").items()}


def read(snapshot: Snapshot, found: Components, year: int | None) -> list[Utility]:
    results = (_premiums(snapshot, found), found.rows("expected"), found.rows("realized"))
    gaps = frames.read_unchecked(snapshot, "gaps").filter("blocking", pl.col("result").is_in(_BEHIND_THE_PREMIUM))
    utilities = []
    for name in sorted({key[0] for rows in results for key in rows}):
        premiums, expected, realized = (
            {key[1]: row for key, row in rows.items() if key[0] == name} for rows in results
        )
        premium = _answer("Premium", "premium", premiums, year, causes.of_premium)
        cost = _answer("Expected cost to serve", "total", expected, year, causes.of_cost)
        outcome = _chosen(realized, year) if cost else None
        cost = cost or _answer("Realized cost to serve", "total", realized, year, causes.of_cost)
        shown = year or max(answer.year for answer in (premium, cost) if answer)
        awaits_auction = cost is not None and cost.year == shown and cost.row["fp_price"] is None
        missing = [] if shown in premiums else gaps.filter(utility=name, delivery_year=shown)["missing"].to_list()
        lacks = sorted({re.split(r"[ :]", text)[0] for text in missing} & INPUTS.keys())
        utilities.append(Utility(name, shown, premium, cost, outcome, awaits_auction, lacks))
    return utilities
