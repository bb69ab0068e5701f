"""The checks that warn with a list of problems: data is lacking, suspect or old, or results have fallen behind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import dagster as dg
import polars as pl

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.market.doubts import described
from bgs_pipeline.quality import review
from bgs_pipeline.workflows import cases, freshness, inbox, provenance, yearly

SHOWN = 100
"""The most problems that one check lists."""


def _storable(text: str) -> str:
    """A file's name may hold bytes that are not text."""
    return text.encode(errors="replace").decode()


@dataclass(frozen=True)
class ProblemCheck:
    asset: str
    name: str
    demand: str
    problems: Callable[[Snapshot], Mapping[str, str]]
    """What is wrong, by what it is wrong with."""

    @property
    def spec(self) -> dg.AssetCheckSpec:
        return dg.AssetCheckSpec(self.name, asset=self.asset, description=self.demand)

    def judge(self, snapshot: Snapshot) -> dg.AssetCheckResult:
        """The problems are text metadata, not Markdown, so that users' text stays text."""
        try:
            found = self.problems(snapshot)
        except BgsError as error:
            found = {"cannot be judged": str(error)}
        count = f"{len(found) or 'No'} problem{'' if len(found) == 1 else 's'}"
        return dg.AssetCheckResult(
            asset_key=self.asset,
            check_name=self.name,
            passed=not found,
            severity=dg.AssetCheckSeverity.WARN,
            description=f"{count}. The first {SHOWN} are listed." if len(found) > SHOWN else f"{count}.",
            metadata={_storable(key): dg.MetadataValue.text(_storable(found[key])) for key in list(found)[:SHOWN]},
        )


def _lacking_years(name: str, snapshot: Snapshot) -> dict[str, str]:
    """A year for which the lake has no data at all lacks nothing, even if it was once run."""
    years, result = yearly.years_with_data(snapshot, read_settings(snapshot.root)), pl.col("result")
    concerns_table = result != "cost_to_serve" if name == "premium" else result == name
    gaps = frames.read_unchecked(snapshot, "gaps").filter(
        "blocking", concerns_table, pl.col("delivery_year").is_in(years)
    )
    if name == "cost_to_serve":  # one view is enough: a contract that has not begun has no realized cost
        gaps = gaps.join(frames.read_unchecked(snapshot, name), on=["utility", "delivery_year"], how="anti")
    lacking = gaps.group_by("delivery_year", "utility").agg(pl.col("missing").unique(maintain_order=True))
    found = {f"{year} {utility}": "; ".join(missing) for year, utility, missing in lacking.iter_rows()}
    made = provenance.records(snapshot, "year")
    found |= {str(year): provenance.NOT_COMPUTED for year in years if str(year) not in made}
    return dict(sorted(found.items()))


def _lacking_cases(snapshot: Snapshot) -> dict[str, str]:
    made = provenance.records(snapshot, "case")
    new = [name for name in cases.all_cases(snapshot.root) if name not in made]
    return cases.problems(snapshot) | dict.fromkeys(new, provenance.NOT_COMPUTED)


def _open_doubts(snapshot: Snapshot) -> dict[str, str]:
    found = described(review.current(snapshot).filter(pl.col("accepted_at").is_null()).to_dicts())
    return {f"{number}. {doubt['source_file']}": text for number, (doubt, text) in enumerate(found, 1)}


def _old_series(name: str, snapshot: Snapshot) -> dict[str, str]:
    return {f"problem {number}": text for number, text in enumerate(freshness.old_series(snapshot, name), 1)}


def _stale_years(snapshot: Snapshot) -> dict[str, str]:
    stale = yearly.stale_years(snapshot, read_settings(snapshot.root))
    return {str(year): "; ".join(reasons) for year, reasons in stale.items()}


OF_RESULTS = [
    ProblemCheck("premium", "plausible", "No stored data is suspect, unless it has been accepted.", _open_doubts),
    *(
        ProblemCheck(
            name, "complete", "Every year is computed, and no utility lacks data.", partial(_lacking_years, name)
        )
        for name in ("load_shape_multipliers", "converted_rates", "premium", "cost_to_serve")
    ),
    ProblemCheck("figures", "complete", "Every case could be computed.", _lacking_cases),
]
"""These go with the runs that compute their assets."""
PROBLEM_CHECKS = [
    *OF_RESULTS,
    ProblemCheck(
        "inbox",
        "no_rejected_files",
        "No file is in `inbox/rejected/`. Delete a file there once you have dealt with it.",
        lambda snapshot: inbox.rejected(snapshot.root),
    ),
    *(ProblemCheck(name, "fresh", freshness.FRESHNESS, partial(_old_series, name)) for name in ("load", "lmp")),
    ProblemCheck("premium", "current", "No delivery year is stale, as `bgs status` judges it.", _stale_years),
]
