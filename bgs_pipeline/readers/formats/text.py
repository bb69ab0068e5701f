"""Delimited text in any common encoding, read in chunks so that its size does not matter."""

import csv
import io
import itertools
import uuid
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.text import EIGHT_BIT, SIXTEEN_BIT, decoded
from bgs_pipeline.readers.formats import short_rows
from bgs_pipeline.readers.formats.grid import ROW, SAMPLE_ROWS, Grid, frame_of
from bgs_pipeline.readers.formats.unpack import Member

SEPARATORS = (",", ";", "\t", "|")
CHUNK_BYTES = 32 * limits.MB
_CHUNK_CELLS = 16_000_000
_BOM = b"\xef\xbb\xbf"


def _plain(member: Member, scratch: Path) -> Path:
    """The file with one byte per ASCII character, and with line feeds. Most files already are."""
    with member.path.open("rb") as file:
        head = file.read(1 << 16)
    if b"\0" in head:
        encoding = decoded(head, member.label, [*EIGHT_BIT, *SIXTEEN_BIT]).encoding
    elif b"\r" in head and b"\n" not in head:
        encoding = "latin-1"  # carries any bytes through unchanged
    else:
        return member.path
    path = scratch / uuid.uuid4().hex
    try:
        with member.path.open(encoding=encoding) as source, path.open("wb") as out:
            while text := source.read(limits.MB):
                out.write(text.encode("latin-1" if encoding == "latin-1" else "utf-8"))
    except UnicodeError:
        raise BgsError(f"{member.label}: its UTF-16 text is damaged or cut off. Save it again as CSV.") from None
    return path


def _too_long(label: str, row: int) -> BgsError:
    return BgsError(f"{label}, row {row}: longer than the limit of {limits.LINE_BYTES // limits.MB} MB for one line.")


def grids(member: Member, scratch: Path) -> list[Grid]:
    """The file as each separator would split it. The header decides which is right."""
    path = _plain(member, scratch)
    lines: list[bytes] = []
    with path.open("rb") as file:
        while len(lines) < limits.ROWS_ABOVE_HEADER + SAMPLE_ROWS and (line := file.readline(limits.LINE_BYTES + 1)):
            if b"\0" in line:
                raise BgsError(f"{member.label}, row {len(lines) + 1}: not text. Give CSV, Excel or Parquet.")
            if len(line) > limits.LINE_BYTES:
                raise _too_long(member.label, len(lines) + 1)
            lines.append(line)
    first_lines = str(decoded(b"".join(line.removeprefix(_BOM) for line in lines), member.label, EIGHT_BIT))
    texts = [line.rstrip("\r").replace("\r", " ") + "\n" for line in first_lines.split("\n")[: len(lines)]]
    start = "".join(texts[:5]).lstrip().lower()
    if not "".join(texts).strip():
        raise BgsError(f"{member.label}: the file is empty.")
    if start.startswith(("<", "%pdf", "{", "[{")):
        raise BgsError(f"{member.label}: this is a web page or a document, not a table. Download it as CSV.")
    ends = list(itertools.accumulate(map(len, lines)))
    found = []
    for separator in SEPARATORS:
        reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
        top, offsets = [], []
        try:
            for record in reader:
                top.append(record)
                offsets.append(ends[reader.line_num - 1])
        except csv.Error:
            pass  # the rows so far still tell whether this separator gives a header
        body = partial(_body, member.label, path, separator, top, offsets)
        found.append(Grid(member.label, top, body, None, separator))
    return found


def fullest_grid(member: Member, scratch: Path) -> Grid:
    """The file as split by the separator that most rows have. In a tie, commas are within the numbers."""
    return max(grids(member, scratch), key=lambda grid: (sum(len(row) > 1 for row in grid.top), grid.separator != ","))


def _cut(data: bytearray, before: int) -> int:
    """The end of the last whole row before a position. A line break inside quotes ends no row."""
    cut = last = data.rfind(b"\n", 0, before) + 1
    if data.find(b'"', 0, cut) < 0:
        return cut
    quotes = data.count(b'"', 0, cut)
    for _ in range(100):
        if cut and quotes % 2 == 0:
            return cut
        earlier = data.rfind(b"\n", 0, max(cut - 1, 0)) + 1
        quotes -= data.count(b'"', earlier, cut)
        cut = earlier
    return last


def _body(
    label: str, path: Path, separator: str, top: list[list[str]], offsets: list[int], header: int, width: int
) -> Iterator[pl.DataFrame]:
    row, position, size = header + 2, offsets[header], path.stat().st_size
    # A header of our own, one column wider than the file's, brings out rows that have too many cells.
    names = separator.join(map(str, range(width + 1))).encode() + b"\n"
    data = bytearray(min(size, CHUNK_BYTES))  # reused, as fresh memory costs more than the read
    with path.open("rb") as file:
        while position < size:
            file.seek(position)
            del data[file.readinto(data) :]
            cut = len(data) if position + len(data) >= size else _cut(data, len(data))
            while cut > limits.LINE_BYTES // 8 and cut * width > _CHUNK_CELLS and _is_sparse(data, cut, width):
                cut = _cut(data, cut // 2)
            if not cut:
                raise _too_long(label, row)
            position += cut
            text = b"".join([names, memoryview(data)[:cut]])
            chunk = _parse(label, text, separator, width + 1, row)
            spare = chunk[str(width)]
            if spare.null_count() < len(spare) and (filled := (spare.str.strip_chars() != "").arg_true()).len():
                hint = "Put quotes around a number or name that has the separator in it."
                raise BgsError(
                    f"{label}, row {chunk[ROW][filled[0]]}: has more cells than the header's {width}. {hint}"
                )
            row, chunk = row + chunk.height, chunk.drop(spare.name)
            if width == len(top[header]):  # a printed page has no header to be measured against
                short_rows.check(label, chunk, text, separator, top[header], position >= size)
            yield chunk


def _is_sparse(data: bytearray, cut: int, width: int) -> bool:
    """Whether so many lines are short or blank that their cells would not fit in memory at once."""
    return data.count(b"\n", 0, cut) * width > _CHUNK_CELLS


def _parse(label: str, data: bytes, separator: str, width: int, first_row: int) -> pl.DataFrame:
    if not data.isascii():
        data = str(decoded(data, label, EIGHT_BIT)).encode()
    try:
        if b'"' not in data or separator.encode() + b' "' not in data:
            chunk = pl.read_csv(data, separator=separator, infer_schema=False, truncate_ragged_lines=True)
            return chunk.with_row_index(ROW, first_row)
    except pl.exceptions.PolarsError:
        pass  # the slower reader below takes stray quotes, and can name the row of a broken one
    rows: list[list[str]] = []
    try:
        text = io.StringIO(data.decode(), newline="")
        rows.extend(csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise BgsError(
            f"{label}, row {first_row + len(rows) - 1}: a quotation mark is out of place ({error})."
        ) from None
    return frame_of(rows[1:], width, first_row)
