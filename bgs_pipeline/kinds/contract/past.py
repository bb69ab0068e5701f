"""What a replay and the stress of the worst days take from the history."""

import polars as pl

from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.validation import Document
from bgs_pipeline.kinds.contract.parts import cells_of
from bgs_pipeline.market.history import History
from bgs_pipeline.market.parts import Part
from bgs_pipeline.market.sums import mean, total
from bgs_pipeline.market.windows import Window


def years_of(pool: Window) -> list[str]:
    return sorted({row["month"][:4] for row in pool.rows})


def replay(pool: Window, year: str) -> Part[Document]:
    cells = cells_of([row for row in pool.rows if row["month"].startswith(year)])
    part = Part[Document]({year: cells}, f"load, pla and lmp of {year}")
    if not cells:
        part.findings.add(
            Code.MISSING,
            f"scenario: the history has no month of {year}",
            remedy=f"Replay one of {listed(years_of(pool), 12)}",
        )
    elif lacking := [name.title() for name in cells_of(pool.rows) if name not in cells]:
        text = f"the history of {year} lacks {listed(lacking, len(MONTHS))}, so its replay takes the pooled cells there"
        part.findings.add(Code.NOTE, text, subject="scenario")
    return part


def worst_days(known: History, pool: Window, count: int, *, with_prices: bool) -> Part[Document]:
    """The pool's days on which a MW of PLA cost most to serve; without prices, those of the highest load."""
    load, numbers = pl.col("normalized"), [int(row["month"].replace("-", "")) for row in pool.rows]
    cost = load * pl.col("zone") if with_prices else load
    hours = known.hours.filter((pl.col("year").cast(pl.Int32) * 100 + pl.col("month")).is_in(numbers))
    hours = hours.drop_nulls(["normalized", *(["zone", "hub"] if with_prices else [])])
    worst = hours.group_by("date").agg(cost=total(cost)).sort("cost", "date", descending=True).head(count)
    means = {"hours": pl.len(), "normalized_load": mean(load)}
    if with_prices:
        means |= {"weighted_lmp": total(cost) / total(load), "hub_lmp": mean("hub")}
    days: Document = {}
    for row in hours.join(worst, on="date").group_by("date", "period").agg(**means).sort("date", "period").to_dicts():
        days.setdefault(str(row["date"]), {})[row["period"]] = {name: row[name] for name in means}
    return Part(days, "the worst days of the history")
