"""The results' schemas, and their completeness and plausibility over the whole lake."""

from collections.abc import Iterator
from functools import partial

import dagster as dg
import polars as pl

from bgs_pipeline.lake import frames
from bgs_pipeline.lake.opening import open_lake, read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.market.doubts import described
from bgs_pipeline.quality import review
from bgs_pipeline.tables import BY_CASE, YEARLY
from bgs_pipeline.workflows import cases, provenance, yearly

from ..resources import Lake, plain_errors
from .stored import check_parts, schema_spec
from .verdicts import ProblemCheck, judge

_CAN_LACK_DATA = ("load_shape_multipliers", "converted_rates", "premium", "cost_to_serve")


def _lacking_years(name: str, snapshot: Snapshot) -> dict[str, str]:
    result = pl.col("result")
    gaps = frames.read(snapshot, "gaps").filter(
        "blocking", result != "cost_to_serve" if name == "premium" else result == name
    )
    if name == "cost_to_serve":  # one view is enough: a contract that has not begun has no realized cost
        gaps = gaps.join(frames.read(snapshot, name), on=["utility", "delivery_year"], how="anti")
    lacking = gaps.group_by("delivery_year", "utility").agg(pl.col("missing").unique(maintain_order=True))
    found = {f"{year} {utility}": "; ".join(missing) for year, utility, missing in lacking.iter_rows()}
    made, known = provenance.records(snapshot, "year"), yearly.known_years(snapshot, read_settings(snapshot.root))
    found |= {str(year): provenance.NOT_COMPUTED for year in known if str(year) not in made}
    return dict(sorted(found.items()))


def _lacking_cases(snapshot: Snapshot) -> dict[str, str]:
    made, stale = provenance.records(snapshot, "case"), cases.stale_cases(snapshot, read_settings(snapshot.root))
    return cases.problems(snapshot) | {name: provenance.NOT_COMPUTED for name in stale if name not in made}


def _open_doubts(snapshot: Snapshot) -> dict[str, str]:
    found = described(review.current(snapshot).filter(pl.col("accepted_at").is_null()).to_dicts())
    return {f"{number}. {doubt['source_file']}": text for number, (doubt, text) in enumerate(found, 1)}


# These do not block: one step judges all the results, so it has to come after the last of them.
_SCHEMAS = {name: schema_spec(name, blocking=False) for name in (*YEARLY, *BY_CASE)}
_PROBLEMS = [
    *(
        ProblemCheck(
            name, "complete", "Every year is computed, and no utility lacks data.", partial(_lacking_years, name)
        )
        for name in _CAN_LACK_DATA
    ),
    ProblemCheck("premium", "plausible", "No stored data is suspect, unless it has been accepted.", _open_doubts),
    ProblemCheck("figures", "complete", "Every case could be computed.", _lacking_cases),
]


@dg.multi_asset_check(specs=[*_SCHEMAS.values(), *(check.spec for check in _PROBLEMS)], can_subset=True)
def result_checks(context: dg.AssetCheckExecutionContext, lake: Lake) -> Iterator[dg.AssetCheckResult]:
    with plain_errors():
        snapshot = open_lake(lake.root)
    for name, spec in _SCHEMAS.items():
        if spec.key in context.selected_asset_check_keys:
            yield check_parts(snapshot, name, snapshot.paths(name))[0]
    yield from judge(_PROBLEMS, context.selected_asset_check_keys, snapshot)
