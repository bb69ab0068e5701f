"""Writing an output file whole, and tables in which text stays text."""

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from bgs_pipeline.errors import BgsError

if TYPE_CHECKING:
    import polars as pl

_LIKE_A_FORMULA = re.compile(r"^( *[=+@\t\r-])")


@contextmanager
def writing(target: Path, *suffixes: str) -> Iterator[Path]:
    """A path to write to, which replaces `target` only if the block ends well."""
    from bgs_pipeline.lake.disk import replacing

    if target.suffix.lower() not in suffixes:
        raise BgsError(f"{target}: the name should end in {' or '.join(suffixes)}.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as draft:
            yield draft
    except OSError as error:
        held = " Is it open in another program? Close it, or choose another name."
        hint = held if isinstance(error, PermissionError) and target.is_file() else ""
        raise BgsError(f"{target}: cannot be written: {error.strerror or error}.{hint}") from None


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str):
        # A spreadsheet would run such text as a formula. The apostrophe marks it as text.
        return f"'{cell}" if _LIKE_A_FORMULA.match(cell) else cell
    return str(cell).lower() if isinstance(cell, bool) else cell.isoformat() if isinstance(cell, date) else cell


def write_csv(out: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)


def write_table(rows: "pl.DataFrame", target: Path) -> None:
    import polars as pl

    with writing(target, ".csv", ".parquet") as draft:
        if target.suffix.lower() == ".parquet":
            rows.write_parquet(draft)
        else:
            guarded = rows.with_columns(pl.col(pl.String).str.replace(_LIKE_A_FORMULA.pattern, "'$1"))
            guarded.rename(lambda name: str(_csv_cell(name))).write_csv(draft)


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
