"""Writing charts, and tables in which text stays text."""

import csv
import json
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from bgs_pipeline.lake.outputs import PARQUET_METADATA, writing

if TYPE_CHECKING:
    import polars as pl

__all__ = ["write_chart", "write_csv", "write_json", "write_table", "writing"]

_LIKE_A_FORMULA = re.compile(r"^( *[=+@\t\r-])")


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str):
        # A spreadsheet would run such text as a formula. The apostrophe marks it as text.
        return f"'{cell}" if _LIKE_A_FORMULA.match(cell) else cell
    return str(cell).lower() if isinstance(cell, bool) else cell.isoformat() if isinstance(cell, date) else cell


def write_csv(out: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)


def write_table(rows: "pl.DataFrame", target: Path, *, force: bool = False) -> None:
    import polars as pl

    with writing(target, ".csv", ".parquet", force=force) as draft:
        if target.suffix.lower() == ".parquet":
            rows.write_parquet(draft, metadata=PARQUET_METADATA)
        else:
            guarded = rows.with_columns(pl.col(pl.String).str.replace(_LIKE_A_FORMULA.pattern, "'$1"))
            guarded.rename(lambda name: str(_csv_cell(name))).write_csv(draft)


def write_chart(svg: str, target: Path, *, force: bool = False) -> None:
    import vl_convert

    with writing(target, ".svg", ".png", force=force) as draft:
        draft.write_bytes(vl_convert.svg_to_png(svg, scale=2) if target.suffix.lower() == ".png" else svg.encode())


def _json_cell(cell: object) -> object:
    if isinstance(cell, Decimal):
        return int(cell) if cell == cell.to_integral_value() else float(cell)
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def write_json(out: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A list of objects. JSON has no NaN or infinity, so they become text."""
    out.write("[")
    for index, row in enumerate(rows):
        cells = (str(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in row)
        out.write(("," if index else "") + "\n" + json.dumps(dict(zip(header, cells, strict=True)), default=_json_cell))
    out.write("\n]\n")
