"""Telling a row that has lost its end from a note, a total, or a row saved without its trailing empty cells."""

import re

import polars as pl

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.readers.formats.grid import ROW, TOTAL

_FIGURE = re.compile(r"[$(+-]*\d")
_REMARKS = re.compile(r"(?i)note|comment|remark|memo|^\s*$")
_SHORTEST_DAY = 23


def _is_like(cells: list[str], other: list[str]) -> bool:
    """Whether a row starts as a row of data does, with figures and words in the same places."""
    if any(map(TOTAL.match, cells)) or not any(map(_FIGURE.match, cells)) or re.search(r":(\s|$)", cells[0]):
        return False
    if len(cells) == 1 and re.search(r"[a-zA-Z]{2}", cells[0]):
        return False
    alike = (
        bool(_FIGURE.match(a)) == bool(_FIGURE.match(b)) for a, b in zip(cells[:-1], other, strict=False) if a and b
    )
    return all(alike) and bool(cells[0]) == bool(other[0]) and len(cells[0].split()) <= len(other[0].split()) + 1


def check(label: str, chunk: pl.DataFrame, data: bytes, separator: str, headers: list[str], ends_file: bool) -> None:
    """Refuse a row of data with fewer cells than the rows on both sides of it. `data` is the chunk under a header."""
    width = len(headers)
    if not chunk[str(width - 1)].null_count():
        return
    if b'"' not in data and data.count(separator.encode()) == chunk.height * (width - 1) + width:
        return
    quoted = rf'(?m)(^|[{separator}]) *"(?:[^"]|"")*"'
    lines = pl.Series([data.decode("latin-1")]).str.replace_all(quoted, "${1}").str.split("\n")[0]
    counts = lines.slice(1, chunk.height).str.count_matches(separator, literal=True) + 1
    size = pl.col("size")
    rows = chunk.head(len(counts)).with_columns(size=counts.clip(upper_bound=width))
    rows = rows.filter(pl.any_horizontal(pl.exclude(ROW, "size").is_not_null()))
    cut = chunk[ROW][-1] if ends_file and not data.endswith((b"\n", b"\r")) else None
    before, after = size.shift(), size.shift(-1)
    # A note below a row does not vouch for it, as it is shorter still.
    short = (size < before.fill_null(after).fill_null(width if cut else 0)) & size.ne_missing(after)
    found = rows.with_row_index("at").with_columns(full=before.fill_null(after).fill_null(width)).filter(short)
    filled = (rows.drop(ROW, "size").count().row(0), rows["size"].value_counts().rows())
    for at, row, *texts, has, full in found.iter_rows():
        if row != cut:
            lacking = [column for column in range(has, full) if not _REMARKS.search(headers[column])]
            is_needed = (has, 1) in filled[1] or any(filled[0][column] * 2 > rows.height for column in lacking)
            if not is_needed or len(lacking) <= full // _SHORTEST_DAY:  # the day on which the clocks go forward
                continue
        other = rows.row(at - 1 if at else min(1, rows.height - 1))[1:-1]
        if _is_like([(text or "").strip() for text in texts[:has]], [(text or "").strip() for text in other]):
            which = "the last row is short, so the file looks cut off" if row == cut else "the row is short"
            raise BgsError(
                f"{label}, row {row}: {which}: it has {has} of {full} cells. Get the file again. If the row is "
                f"whole, give it a {separator!r} for each blank cell."
            )
