"""A table's stored files against its pandera schema."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import dagster as dg

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import TABLES, schemas

from .problems import SHOWN

PANDERA = "pandera_schema"
_FIELDS = {"file": "string", "column": "string", "check": "string", "values": "string", "count": "int"}
_CASES = dg.TableSchema([dg.TableColumn(*field) for field in (_FIELDS | {"first_row": "int"}).items()])


def schema_spec(name: str, *, blocking: bool) -> dg.AssetCheckSpec:
    rules = f"Types, ranges, finite numbers and a unique ({', '.join(TABLES[name].key)}), on the stored rows."
    return dg.AssetCheckSpec(PANDERA, asset=name, description=rules, blocking=blocking)


def _failures(name: str, path: Path, committed_rows: int) -> list[schemas.Failure]:
    try:
        rows = frames.collect(frames.scan(name, [path]))
    except BgsError as error:
        return [schemas.Failure(None, "must be readable", str(error))]
    found = schemas.failure_cases(name, rows)
    if rows.height != committed_rows:
        found.append(schemas.Failure(None, f"must have the {committed_rows} rows that were stored", str(rows.height)))
    return found


def check_parts(snapshot: Snapshot, name: str, paths: list[Path]) -> tuple[dg.AssetCheckResult, set[str]]:
    """The verdict on those files, which are read one at a time, and the names of the ones that failed."""
    rows = dict(snapshot.parts.get(name, {}).values())
    cases = [{"file": path.name, **asdict(case)} for path in paths for case in _failures(name, path, rows[path.name])]
    failed = {case["file"] for case in cases}
    metadata: dict[str, Any] = {
        "rows_checked": sum(rows[path.name] for path in paths),
        "files_checked": len(paths),
        "files_checked_earlier": len(rows) - len(paths),
    }
    description = "Every stored row meets the schema."
    if cases:
        metadata["failure_cases"] = dg.MetadataValue.table([dg.TableRecord(case) for case in cases[:SHOWN]], _CASES)
        description = f"The folder `tables/{name}` was changed from outside. Restore the listed files from a backup."
    result = dg.AssetCheckResult(
        asset_key=name, check_name=PANDERA, passed=not cases, description=description, metadata=metadata
    )
    return result, failed
