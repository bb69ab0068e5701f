"""What a run could not compute, summed up for each utility."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.calendar import FIRST_AUCTION_WITHOUT_TRANSMISSION, ranges
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import YEARLY


@dataclass(frozen=True)
class Cause:
    years: list[int]
    latest: str
    """What the latest of those years lacks."""
    remedy: str


@dataclass(frozen=True)
class Shortage:
    utility: str
    without: dict[str, list[int]]
    """By result, the years that have none."""
    causes: list[Cause]

    @property
    def lacks_only_the_realized_cost(self) -> bool:
        return [result for result, years in self.without.items() if years] == ["realized cost"]

    @property
    def headline(self) -> str:
        lacking = [f"no {result} for {', '.join(ranges(years))}" for result, years in self.without.items() if years]
        otherwise = "only the converted transmission rate, which is not in the price since 2021"
        return f"missing for {self.utility}: {'; '.join(lacking) or otherwise}."


def _causes(gaps: pl.DataFrame) -> list[Cause]:
    """One for each series and remedy, whichever years and results it blocks, in the order of the method's steps."""
    is_transmission = pl.col("missing").str.starts_with("transmission:")
    gaps = gaps.filter(~is_transmission | (pl.col("delivery_year") < FIRST_AUCTION_WITHOUT_TRANSMISSION))
    step = pl.col("result").replace_strict({name: at for at, name in enumerate(YEARLY)}, return_dtype=pl.Int64)
    kind = pl.col("missing").str.extract(r"^((?:auctions: no \w+)|[^:]+)")
    grouped = (
        gaps.sort("delivery_year", step, descending=[True, False], maintain_order=True)
        .group_by(kind.alias("kind"), pl.col("remedy").str.replace_all(r"\d{4}", "").alias("way"), maintain_order=True)
        .agg(pl.col("delivery_year").unique().sort(), pl.col("missing", "remedy").first(), step=step.min())
        .sort("step", maintain_order=True)
    )
    return [Cause(*row) for row in grouped.drop("kind", "way", "step").iter_rows()]


def shortages(snapshot: Snapshot, years: Sequence[int], first: str | None = None) -> list[Shortage]:
    """Those of the utility `first` come first."""
    gaps = frames.read_unchecked(snapshot, "gaps").filter("blocking", pl.col("delivery_year").is_in(years))
    results = {
        "multipliers": frames.read_unchecked(snapshot, "load_shape_multipliers"),
        "premium": frames.read_unchecked(snapshot, "premium"),
    }
    if snapshot.rows("capacity"):
        results["expected cost"] = frames.read_unchecked(snapshot, "cost_to_serve").filter(view="expected")
    found = []
    for (utility,), own in gaps.partition_by("utility", as_dict=True).items():
        blocked = set(own["delivery_year"])
        without = {
            name: sorted(blocked - set(rows.filter(utility=utility)["delivery_year"])) for name, rows in results.items()
        }
        realized = frames.read_unchecked(snapshot, "cost_to_serve").filter(view="realized", utility=utility)[
            "delivery_year"
        ]
        without["realized cost"] = sorted(set(own.filter(result="cost_to_serve")["delivery_year"]) - set(realized))
        found.append(Shortage(utility, without, _causes(own)))
    return sorted(found, key=lambda shortage: (shortage.utility != first, shortage.utility))
