"""The cases: an asset for each kind, and the tables that are arranged from them."""

import warnings
from collections.abc import Iterator
from typing import Any

import dagster as dg
import polars as pl

from bgs_pipeline import kinds
from bgs_pipeline.cases import tables
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.tables import BY_CASE
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import cases, provenance
from bgs_pipeline.workflows.due import Due

from . import pages
from .graph import CASE_FILES, KINDS, PARENTS
from .metadata import data_version, table_metadata
from .observations import cases_version
from .resources import FORCE, Lake, plain_errors

_FILES = dg.AssetSpec(
    CASE_FILES,
    description="What the cases rest on: their files, their settings, and their months of each input. "
    "An observation says what has changed, and makes the cases unsynced.",
    group_name="settings",
)


def _observe_case_files(context: dg.AssetExecutionContext, lake: Lake) -> Iterator[dg.ObserveResult]:
    with plain_errors():
        snapshot = open_lake(lake.root)
        version = cases_version(context.instance, snapshot, Due.of(snapshot, read_settings(lake.root)))
    yield dg.ObserveResult(asset_key=CASE_FILES, data_version=dg.DataVersion(version))


# Dagster heeds the observations of an unpartitioned asset only if it can also make them itself.
with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
    _OBSERVED_FILES = dg.multi_observable_source_asset(specs=[_FILES], name=CASE_FILES)(_observe_case_files)


def _kind_asset(key: str, kind: str) -> dg.AssetsDefinition:
    """A case names its own months, so it reads its inputs itself, from the run's state of the lake."""

    @dg.asset(
        name=key,
        deps=PARENTS[key],
        description=f"{kinds.kind(kind).description} Built-in cases and those in the lake's cases/.",
        group_name="cases",
        code_version=provenance.version(),
        required_resource_keys={"io_manager"},
    )
    def compute(context: dg.AssetExecutionContext) -> dg.Output[cases.Computed]:
        lake = context.resources.io_manager
        with plain_errors():
            latest, settings = open_lake(lake.root), read_settings(lake.root)
            stale = cases.stale_cases(latest, settings)
            wanted = {**cases.all_cases(lake.root), **stale} if FORCE in context.run.tags else stale
            names = cases.by_kind(latest, wanted).get(kind, [])
            if kinds.kind(kind).reads or kinds.kind(kind).builds_on:
                done = cases.compute(lake.pinned().snapshot, lake.pinned().settings, names)
            else:  # it may come before the inputs' step, and must not fix the run's state that early
                done = cases.compute(latest, settings, names)
        for text in done.warnings:
            context.log.warning(text)
        why = [f"{name}: {'; '.join(stale.get(name, ['asked for']))}" for name in names]
        page = {"computed": "; ".join(why) or "nothing, as every case is current"}
        if failed := [made["problem"] for made in done.made if made["problem"]]:
            page["failed"] = "\n".join(failed)
        return dg.Output(done, metadata=page)

    return compute


def _table_asset(name: str) -> dg.AssetsDefinition:
    @dg.asset(
        name=name,
        ins={parent: dg.AssetIn() for parent in PARENTS[name] if parent in KINDS},
        deps=[CASE_FILES],
        description=BY_CASE[name].description,
        metadata=table_metadata(BY_CASE[name]),
        group_name="rates",
        kinds={"polars", "duckdb"},
        code_version=provenance.version(),
    )
    def arrange(context: dg.AssetExecutionContext, lake: Lake, **parents: Any) -> dg.Output[pl.DataFrame]:
        rows = tables.arranged(name, pl.concat(parents.values()))
        with plain_errors():
            page = pages.of_cases(lake.root, BY_CASE[name], rows)
        context.set_data_version(context.asset_key, data_version(rows))
        return dg.Output(rows, metadata=page)

    return arrange


CASE_ASSETS = [_OBSERVED_FILES, *(_kind_asset(key, kind) for key, kind in KINDS.items()), *map(_table_asset, BY_CASE)]
