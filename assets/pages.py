"""What the UI says about one delivery year of a table, and about an input table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dagster as dg
import polars as pl

from bgs_pipeline import steps
from bgs_pipeline.cases.files import cases_in
from bgs_pipeline.core.errors import listed
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import Table
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import movements, provenance
from bgs_pipeline.workflows.pinned import Pinned
from bgs_pipeline.workflows.yearly import step_name

from . import files
from .metadata import preview

Page = dict[str, Any]
FILES_DIGEST = "files_version"
_FILES, _OWN_ROWS = 100, 200
_ASKED_FOR = "it was asked for, though nothing that it rests on had changed"
_COMMIT, _WITHDRAWN = "lake_commit", "withdrawn_ids"


def of_rows(table: Table, rows: pl.DataFrame) -> Page:
    """The UI plots each number across the partitions."""
    page: Page = {**movements.headlines(table, rows), "dagster/partition_row_count": rows.height}
    if rows.height and "status" in rows.columns:
        statuses = rows.select("utility", "status").drop_nulls().unique(maintain_order=True).iter_rows()
        page["status"] = ", ".join(map(" ".join, statuses))
    if "generated" in rows.columns:
        page["generated"] = bool(rows["generated"].any())
    return page


def _upstream(name: str) -> set[str]:
    return {name}.union(*(_upstream(parent) for parent in steps.parents(name) if parent in steps.STEPS))


def _last_changes(instance: dg.DagsterInstance, table: str, years: list[int]) -> dict[int, str]:
    """What each year's page last said had moved, so that a run which changes nothing does not hide it."""
    key, found = dg.AssetKey(table), {}
    latest = (
        instance.get_latest_storage_id_by_partition(key, dg.DagsterEventType.ASSET_MATERIALIZATION) if years else {}
    )
    ids = [latest[str(year)] for year in years if str(year) in latest]
    records = (
        instance.fetch_materializations(dg.AssetRecordsFilter(key, storage_ids=ids), len(ids)).records if ids else []
    )
    for record in records:
        said = {name: each.value for name, each in (record.asset_event or dg.AssetObservation(key)).metadata.items()}
        if "why" in said and said["changed"] != "nothing":
            found[int(str(record.partition_key))] = f"{said['changed']}, because {said['why']}"
        elif "last_change" in said:
            found[int(str(record.partition_key))] = str(said["last_change"])
    return found


def of_years(instance: dg.DagsterInstance, pinned: Pinned, table: Table, rows: pl.DataFrame) -> dict[int, Page]:
    """Each year's values, the files that fed them, and how and why they differ from the stored ones."""
    stored, kinds = open_lake(pinned.snapshot.root), steps.inputs_behind(table.name)
    before, gaps = (frames.read_unchecked(stored, name) for name in (table.name, "gaps"))
    made = provenance.records(stored, "table")
    pages = {}
    for year in pinned.years:
        own, earlier = rows.filter(delivery_year=year), made.get(step_name(table.name, year))
        page = of_rows(table, own)
        if earlier is None:
            page["changed"] = "computed for the first time"
        else:
            page["changed"] = movements.changed(table, before.filter(delivery_year=year), own)
            moved = provenance.files_since(
                pinned.snapshot, earlier, kinds, files.unused_auctions(pinned, table.name, year)
            )
            reasons = [*([listed(moved)] if moved else []), *pinned.changes(earlier, year)]
            page["why"] = "; ".join(reasons) or _ASKED_FOR
        if own.is_empty() and pinned.changes(made.get(step_name("gaps", year)), year):
            page["why_empty"] = "Nothing is lacking." if table.name == "gaps" else "Materialize `gaps`, which says why."
        elif lacking := movements.lacking(table, own, gaps.filter(delivery_year=year), _upstream(table.name)):
            page["why_empty" if own.is_empty() else "left_out"] = lacking
        page["preview"] = preview(own.select(movements.main_columns(table)))
        pages[year] = page | {"files": files.of_year(pinned, table.name, year)}
    unchanged = [year for year, page in pages.items() if page["changed"] == "nothing"]
    for year, last_change in _last_changes(instance, table.name, unchanged).items():
        pages[year]["last_change"] = last_change
    return pages


def of_cases(root: Path, table: Table, rows: pl.DataFrame) -> Page:
    """Return what has changed in a table of the cases, and its rows for the lake's own cases, if there are any."""
    before, shown = frames.read_unchecked(open_lake(root), table.name), rows.select(movements.main_columns(table))
    own = shown.filter(pl.col("case_name").is_in(list(cases_in(root / "cases"))))
    return {
        "dagster/row_count": rows.height,
        "changed": movements.changed(table, before, rows) if before.height else "computed for the first time",
        "cases": dg.MetadataValue.json(rows["case_name"].unique(maintain_order=True).to_list()),
        "preview_of": "the lake's own cases" if own.height else "built-in cases, as the lake has none of its own here",
        "preview": preview(own, _OWN_ROWS) if own.height else preview(shown),
    }


def files_digest(snapshot: Snapshot, name: str) -> str:
    stored = frames.read_unchecked(snapshot, "sources").filter(kind=name).sort("generation", "source_id")
    return provenance.digest(stored.select("source_id", "generation", "withdrawn").rows())


def of_input(snapshot: Snapshot, name: str, last_page: Mapping[str, dg.MetadataValue[Any]]) -> Page:
    """An input table's files, and which of them came or went since its last event."""
    stored = frames.read_unchecked(snapshot, "sources").filter(kind=name).sort("generation")
    active, withdrawn = stored.filter(~pl.col("withdrawn")), stored.filter("withdrawn")
    came = active.filter(pl.col("generation") > (last_page[_COMMIT].value if _COMMIT in last_page else 0))
    went = withdrawn.filter(~pl.col("source_id").is_in(last_page[_WITHDRAWN].value if _WITHDRAWN in last_page else []))
    moved = {"taken_in": came["source_file"].to_list(), "withdrawn": went["source_file"].to_list()}
    return {
        **{key: listed(names, 30) for key, names in moved.items() if names},
        "dagster/row_count": snapshot.rows(name),
        "source_files": dg.MetadataValue.json(active["source_file"].tail(_FILES).to_list()),
        "generated": bool(active["generated"].any()),
        "preview": preview(frames.collect(frames.scan(name, snapshot.paths(name)[-1:]).head(8))),
        FILES_DIGEST: files_digest(snapshot, name),
        _COMMIT: snapshot.generation,
        _WITHDRAWN: dg.MetadataValue.json(withdrawn["source_id"].to_list()),
    }
