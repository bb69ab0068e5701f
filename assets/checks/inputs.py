"""The input tables' schemas. A stored file never changes, so it is read again only if its size or time has."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from bgs_pipeline.tables import INPUTS
from bgs_pipeline.upgrades.opening import open_lake

from ..resources import Lake, plain_errors
from .stored import check_parts, schema_spec

_SPECS = {name: schema_spec(name, blocking=True) for name in INPUTS}
_Verdicts = dict[str, bool]
"""Whether each file passed, by its stamp."""


def _key(name: str) -> str:
    return f"bgs/checked_parts/{name}"


def _stamp(name: str, path: Path) -> str:
    """Changes with the file, and with the table's description."""
    try:
        status = path.stat()
    except OSError:
        return f"{path.name} missing"
    described = hashlib.sha256(repr(INPUTS[name]).encode()).hexdigest()[:8]
    return f"{path.name} {status.st_size} {status.st_mtime_ns} {described}"


def _remembered(instance: dg.DagsterInstance) -> dict[str, _Verdicts]:
    stored = instance.daemon_cursor_storage.get_cursor_values(set(map(_key, INPUTS)))
    return {name: json.loads(stored.get(_key(name), "{}")) for name in INPUTS}


def unchecked_inputs(instance: dg.DagsterInstance, root: Path) -> list[str]:
    """The input tables that have a file not checked yet, or that failed their last check."""
    snapshot = open_lake(root)
    return [
        name
        for name, known in _remembered(instance).items()
        if not all(known.values()) or any(_stamp(name, path) not in known for path in snapshot.paths(name))
    ]


@dg.multi_asset_check(specs=list(_SPECS.values()), can_subset=True)
def input_schemas(context: dg.AssetCheckExecutionContext, lake: Lake) -> Iterator[dg.AssetCheckResult]:
    with plain_errors():
        snapshot = open_lake(lake.root)
    for name, known in _remembered(context.instance).items():
        if _SPECS[name].key in context.selected_asset_check_keys:
            stamps = {path: _stamp(name, path) for path in snapshot.paths(name)}
            result, failed = check_parts(snapshot, name, [path for path in stamps if not known.get(stamps[path])])
            yield result
            verdicts = {stamp: path.name not in failed for path, stamp in stamps.items()}
            if verdicts != known:
                context.instance.daemon_cursor_storage.set_cursor_values({_key(name): json.dumps(verdicts)})
