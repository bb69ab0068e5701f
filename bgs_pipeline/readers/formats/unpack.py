"""Opening gzip and zip files, within limits. What a file is comes from its content, not its name."""

import gzip
import re
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO, Literal

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError

_NESTING = 3
_NOT_DATA = (".md", ".pdf", ".htm", ".html", ".doc", ".docx", ".png", ".jpg")


@dataclass(frozen=True)
class Member:
    label: str
    path: Path
    format: Literal["text", "parquet", "xlsx", "xls"]


_DAMAGED = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, RuntimeError, ValueError)


@contextmanager
def _damage(label: str, *also: type[Exception]) -> Iterator[None]:
    errors: tuple[type[Exception], ...] = (*_DAMAGED, *also)
    try:
        yield
    except errors as error:
        raise BgsError(f"{label}: the archive is damaged, cut off or locked ({error}). Get the file again.") from None


def check_file(path: Path, label: str) -> None:
    if not path.is_file():
        raise BgsError(f"{label}: {'is a folder; name the files in it' if path.is_dir() else 'there is no such file'}.")
    try:
        path.open("rb").close()
    except OSError as error:
        raise BgsError(f"{label}: cannot be read: {error.strerror}.") from None
    if path.stat().st_size > limits.FILE_BYTES:
        raise BgsError(f"{label}: larger than the limit of {limits.FILE_BYTES // limits.GB} GB. Split it by year.")


def check_workbook(archive: zipfile.ZipFile, label: str) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
        size = f"{limits.WORKBOOK_BYTES // limits.MB} MB"
        raise BgsError(f"{label}: the workbook unpacks to more than the limit of {size}. Save it as CSV.")
    sheets = [entry for entry in archive.infolist() if "worksheets/" in entry.filename.lower()]
    if sum(entry.file_size for entry in sheets) > len("<c/>") * limits.WORKBOOK_CELLS:
        with _damage(label):
            cells = sum(_count_cells(archive, entry) for entry in sheets)
        if cells > limits.WORKBOOK_CELLS:
            raise BgsError(f"{label}: has more than the limit of {limits.WORKBOOK_CELLS:,} cells. Save it as CSV.")


def _count_cells(archive: zipfile.ZipFile, sheet: zipfile.ZipInfo) -> int:
    """Counting the cells' tags takes seconds where parsing them takes minutes."""
    with archive.open(sheet) as stream:
        block = stream.read(limits.MB)
        prefix = re.search(rb"<(\w+:)?worksheet\b", block)
        tags = [b"<" + ((prefix and prefix[1]) or b"") + b"c" + end for end in (b" ", b">", b"/")]
        count = 0
        while block:
            count += sum(map(block.count, tags))
            more = stream.read(limits.MB)
            block = more and block[1 - len(tags[0]) :] + more  # a tag may straddle two blocks
    return count


class Unpacker:
    def __init__(self, path: Path, label: str, scratch: Path, notes: list[str]) -> None:
        check_file(path, label)
        self._path, self._label, self._scratch, self._notes = path, label, scratch, notes
        by_ratio = max(path.stat().st_size * limits.UNPACK_RATIO, limits.UNPACK_RATIO_FROM_BYTES)
        self._allowance = min(by_ratio, limits.UNPACKED_BYTES)
        self._members = 0

    def __iter__(self) -> Iterator[Member]:
        return self._open(self._path, self._label, 0)

    def _open(self, path: Path, label: str, depth: int) -> Iterator[Member]:
        if depth > _NESTING:
            raise BgsError(f"{label}: archives are nested deeper than the limit of {_NESTING}. Unpack it first.")
        with path.open("rb") as file:
            magic = file.read(4)
        if magic[:2] == b"\x1f\x8b":
            with gzip.open(path) as stream:
                yield from self._inside(stream, label, depth)
        elif magic in (b"PK\x03\x04", b"PK\x05\x06"):
            yield from self._zip(path, label, depth)
        else:
            yield Member(
                label, path, "parquet" if magic == b"PAR1" else "xls" if magic == b"\xd0\xcf\x11\xe0" else "text"
            )

    def _zip(self, path: Path, label: str, depth: int) -> Iterator[Member]:
        with _damage(label):
            archive = zipfile.ZipFile(path)
        with archive:
            if "xl/workbook.xml" in archive.namelist():
                check_workbook(archive, label)
                yield Member(label, path, "xlsx")
                return
            if "mimetype" in archive.namelist() or "xl/workbook.bin" in archive.namelist():
                raise BgsError(f"{label}: this kind of workbook cannot be read. Save it as .xlsx or CSV.")
            self._members += len(archive.namelist())
            if self._members > limits.ARCHIVE_MEMBERS:
                raise BgsError(f"{label}: holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files. Split it.")
            for name in sorted(archive.namelist()):
                inner = PurePosixPath(name)
                if name.endswith("/") or inner.name.startswith(".") or "__MACOSX" in inner.parts:
                    continue
                if inner.suffix.lower() in _NOT_DATA or inner.stem.lower() in ("readme", "license", "notes"):
                    self._notes.append(f"Passed over {name}, which is not a table.")
                    continue
                with _damage(label, OSError):  # a damaged directory may point outside the file
                    stream = archive.open(name)
                with stream:
                    yield from self._inside(stream, f"{label}, {name}", depth)

    def _inside(self, stream: IO[bytes] | BufferedIOBase, label: str, depth: int) -> Iterator[Member]:
        path = self._scratch / uuid.uuid4().hex
        with path.open("wb") as out, _damage(label):
            while block := stream.read(limits.MB):
                self._allowance -= len(block)
                if self._allowance < 0:
                    limit = f"{limits.UNPACKED_BYTES // limits.GB} GB, or {limits.UNPACK_RATIO} times its own size"
                    raise BgsError(f"{self._label}: unpacks to more than the limit ({limit}). Unpack and check it.")
                out.write(block)
        yield from self._open(path, label, depth + 1)
        path.unlink()
