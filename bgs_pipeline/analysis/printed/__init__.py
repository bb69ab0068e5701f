"""A filing's printed figures: laid out as its tables, or listed one to a row."""

import tempfile
from dataclasses import replace
from pathlib import Path

from bgs_pipeline.analysis.printed import lists, pages
from bgs_pipeline.cases import Case
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.exhibits import arranging
from bgs_pipeline.sheet.footing import Printed


def read_printed(case: Case, path: Path, notes: list[str], decimal: str | None = None) -> list[Printed]:
    """`notes` is told what was passed over."""
    exhibits, options = arranging.of(case, notes), ReadOptions.model_validate({"decimal": decimal})
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        rows = pages.read(exhibits, path, options, Path(scratch), notes) if exhibits.tables else None
        if rows is None:
            rows = lists.read(case, exhibits, path, options, Path(scratch))
    if not rows:
        raise BgsError(f"{path}: has no figures. {lists.FORMS}")
    return [replace(row, place=row.place or exhibits.places.get(row.figure, "")) for row in rows]
