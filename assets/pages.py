"""What the UI says about one delivery year of a table, and about an input table."""

import hashlib
from collections.abc import Mapping
from typing import Any

import dagster as dg
import polars as pl

from bgs_pipeline import steps
from bgs_pipeline.core.calendar import CONTRACT_YEARS
from bgs_pipeline.core.errors import listed
from bgs_pipeline.kinds.auction.reads import reads
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.opening import open_lake
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.market.data import covering
from bgs_pipeline.tables import Table
from bgs_pipeline.workflows import movements, provenance
from bgs_pipeline.workflows.pinned import Pinned
from bgs_pipeline.workflows.yearly import step_name

from .metadata import preview

Page = dict[str, Any]
_FILES = 100
_ASKED_FOR = "it was asked for, though nothing that it rests on had changed"
_COMMIT, _WITHDRAWN = "lake_commit", "withdrawn_ids"


def of_rows(table: Table, rows: pl.DataFrame) -> Page:
    """The UI plots each number across the partitions."""
    page: Page = {**movements.headlines(table, rows), "dagster/partition_row_count": rows.height}
    if rows.height and "status" in rows.columns:
        statuses = rows.select("utility", "status").unique(maintain_order=True).iter_rows()
        page["status"] = ", ".join(map(" ".join, statuses))
    if "generated" in rows.columns:
        page["generated"] = bool(rows["generated"].any())
    return page


def _upstream(name: str) -> set[str]:
    return {name}.union(*(_upstream(parent) for parent in steps.parents(name) if parent in steps.STEPS))


def _unused_auctions(auctions: pl.DataFrame, table: str, year: int) -> list[str]:
    """The files that hold only other auctions' fixed prices. Later auctions are read for their CIEP prices."""
    first = year - CONTRACT_YEARS + 1 if table == "supply_cost" else year
    is_used = pl.col("delivery_year").is_between(first, year) | (pl.col("product") != "fp")
    return auctions.group_by("source_id").agg(used=is_used.any()).filter(~pl.col("used"))["source_id"].to_list()


def _last_change(instance: dg.DagsterInstance, table: str, year: int) -> str:
    """What the year's page last said had moved, so that a run which changes nothing does not hide it."""
    wanted = dg.AssetRecordsFilter(dg.AssetKey(table), asset_partitions=[str(year)])
    for record in instance.fetch_materializations(wanted, 1).records:
        said = {
            key: str(value.value) for key, value in (record.asset_event or dg.AssetObservation(table)).metadata.items()
        }
        if "why" in said and said["changed"] != "nothing":
            return f"{said['changed']}, because {said['why']}"
        return said.get("last_change", "")
    return ""


def of_years(instance: dg.DagsterInstance, pinned: Pinned, table: Table, rows: pl.DataFrame) -> dict[int, Page]:
    """Each year's values, the files that fed them, and how and why they differ from the stored ones."""
    stored, kinds = open_lake(pinned.snapshot.root), steps.inputs_behind(table.name)
    before, gaps = (frames.read_unchecked(stored, name) for name in (table.name, "gaps"))
    made, whole = provenance.records(stored, "table"), provenance.records(stored, "year")
    sources, pages = pinned.scope.sources.filter(pl.col("kind").is_in(kinds)), {}
    auctions = frames.read_unchecked(pinned.snapshot, "auctions")
    for year in pinned.years:
        own, earlier = rows.filter(delivery_year=year), made.get(step_name(table.name, year)) or whole.get(str(year))
        spans = reads(pinned.settings, year, supply_cost=table.name == "supply_cost")
        unused = _unused_auctions(auctions, table.name, year)
        files = (
            covering(sources.filter(~pl.col("source_id").is_in(unused)), spans)["source_file"]
            .unique(maintain_order=True)
            .to_list()
        )
        page = of_rows(table, own) | {"files": listed(files[::-1], 30) or "none"}
        if earlier is None:
            page["changed"] = "computed for the first time"
        else:
            page["changed"] = movements.changed(table, before.filter(delivery_year=year), own)
            moved = provenance.files_since(pinned.snapshot, earlier, kinds, unused)
            reasons = [*([listed(moved)] if moved else []), *pinned.changes(earlier, year)]
            page["why"] = "; ".join(reasons) or _ASKED_FOR
            if page["changed"] == "nothing" and (last_change := _last_change(instance, table.name, year)):
                page["last_change"] = last_change
        if own.is_empty() and pinned.changes(made.get(step_name("gaps", year)), year):
            page["why_empty"] = "Nothing is lacking." if table.name == "gaps" else "Materialize `gaps`, which says why."
        elif lacking := movements.lacking(table, own, gaps.filter(delivery_year=year), _upstream(table.name)):
            page["why_empty" if own.is_empty() else "left_out"] = lacking
        pages[year] = page | {"preview": preview(own.select(movements.main_columns(table)))}
    return pages


def input_version(snapshot: Snapshot, name: str) -> str:
    """The commit that last changed one of the table's values."""
    return str(max(snapshot.changed.get(name, {}).values(), default=0))


def files_digest(files: pl.DataFrame) -> str:
    return hashlib.sha256(repr(files.select("source_id", "generation", "withdrawn").rows()).encode()).hexdigest()[:12]


def of_input(snapshot: Snapshot, name: str, last_page: Mapping[str, dg.MetadataValue[Any]]) -> Page:
    """An input table's files, and which of them came or went since its last event."""
    files = frames.read_unchecked(snapshot, "sources").filter(kind=name).sort("generation")
    active, withdrawn = files.filter(~pl.col("withdrawn")), files.filter("withdrawn")
    came = active.filter(pl.col("generation") > (last_page[_COMMIT].value if _COMMIT in last_page else 0))
    went = withdrawn.filter(~pl.col("source_id").is_in(last_page[_WITHDRAWN].value if _WITHDRAWN in last_page else []))
    moved = {"taken_in": came["source_file"].to_list(), "withdrawn": went["source_file"].to_list()}
    return {
        **{key: listed(names, 30) for key, names in moved.items() if names},
        "dagster/row_count": snapshot.rows(name),
        "source_files": dg.MetadataValue.json(active["source_file"].tail(_FILES).to_list()),
        "generated": bool(active["generated"].any()),
        "preview": preview(frames.collect(frames.scan(name, snapshot.paths(name)[-1:]).head(8))),
        "files_digest": files_digest(files),
        _COMMIT: snapshot.generation,
        _WITHDRAWN: dg.MetadataValue.json(withdrawn["source_id"].to_list()),
    }
