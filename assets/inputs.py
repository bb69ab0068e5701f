"""The input tables. Materializing them takes in the inbox and checks what is new."""

from collections.abc import Iterator

import dagster as dg
import polars as pl

from bgs_pipeline.errors import BgsError
from bgs_pipeline.lake import frames, ledger
from bgs_pipeline.lake.opening import open_lake
from bgs_pipeline.lake.snapshot import Snapshot, generation_of
from bgs_pipeline.tables import INPUTS
from bgs_pipeline.workflows import freshness, inbox

from .metadata import PANDERA, preview, schema_check, selected, table_spec, warning
from .resources import INBOX_TAKEN, Lake, plain_errors

NAMES = list(INPUTS)
HOURLY = ("load", "lmp")
_GROUPS = {
    "futures": "input_futures",
    "auctions": "input_rates",
    "transmission": "input_rates",
    "capacity": "input_rates",
    "adders": "input_rates",
}
_CHECKED = "checked_through_commit"


def _checked_before(context: dg.AssetExecutionContext, snapshot: Snapshot, name: str) -> int:
    event = context.instance.get_latest_materialization_event(dg.AssetKey(name))
    metadata = event.asset_materialization.metadata if event and event.asset_materialization else {}
    commit = metadata[_CHECKED].value if _CHECKED in metadata else 0
    return commit if isinstance(commit, int) and commit <= snapshot.generation else 0


def _check_new_parts(snapshot: Snapshot, name: str, since: int) -> dg.AssetCheckResult:
    """Stored files never change, so each needs checking once."""
    new = [path for path in snapshot.paths(name) if generation_of(path.name) > since]
    try:
        rows = sum(frames.checked(snapshot, name, frames.scan(name, [path])).height for path in new)
    except BgsError as error:
        return dg.AssetCheckResult(asset_key=name, check_name=PANDERA, passed=False, description=str(error))
    return dg.AssetCheckResult(asset_key=name, check_name=PANDERA, passed=True, metadata={"new_rows_checked": rows})


@dg.multi_asset(
    specs=[table_spec(INPUTS[name], _GROUPS.get(name, "input_history"), set()) for name in NAMES],
    check_specs=[
        *map(schema_check, NAMES),
        *(dg.AssetCheckSpec("fresh", asset=name, description=freshness.FRESHNESS) for name in HOURLY),
    ],
    can_subset=True,
)
def input_tables(
    context: dg.AssetExecutionContext, lake: Lake
) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
    with plain_errors():
        for taken in () if INBOX_TAKEN in context.run.tags else inbox.take_in(lake.root):
            (context.log.info if taken.accepted else context.log.warning)("\n".join(taken.lines))
        snapshot = open_lake(lake.root)
        sources, checks = ledger.active_sources(snapshot), []
        for name in NAMES:
            checked = _check_new_parts(snapshot, name, _checked_before(context, snapshot, name))
            if not checked.passed:
                yield from selected(context, [checked])
                raise BgsError(checked.description)
            checks += [
                checked,
                *([warning(name, "fresh", freshness.old_series(snapshot, name))] if name in HOURLY else []),
            ]
            if dg.AssetKey(name) in context.selected_asset_keys:
                files = sources.filter(pl.col("kind") == name)
                yield dg.MaterializeResult(
                    asset_key=name,
                    data_version=dg.DataVersion(str(max(snapshot.changed.get(name, {}).values(), default=0))),
                    metadata={
                        "dagster/row_count": snapshot.rows(name),
                        "source_files": dg.MetadataValue.json(files["source_file"].tail(100).to_list()),
                        "generated": bool(files["generated"].any()),
                        "preview": preview(frames.collect(frames.scan(name, snapshot.paths(name)[-1:]).head(8))),
                        _CHECKED: snapshot.generation,
                    },
                )
        yield from selected(context, checks)
