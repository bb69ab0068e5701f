"""Writing a file at a path that the user names, without losing what is there.

Unless it is forced, a file is replaced only where it is certain that it holds nobody's work:

- it is empty, or holds just what would be written;
- it is a page, a chart or a Parquet table whose seal shows that nobody has changed it since it was written.

A workbook has no seal, because even an untouched one may be the record of what was filed. A case is never replaced.
"""

import filecmp
import hashlib
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.disk import replacing

_SEAL = b"bgs-pipeline sha256:"
_DIGITS = 64
PARQUET_METADATA = {"seal": _SEAL.decode() + "0" * _DIGITS}
"""Keeps a place for the seal in a Parquet file."""
_SEALED = (".html", ".htm", ".svg", ".png", ".parquet")
_PNG_END = 12
"""The bytes of a PNG file's last chunk."""
_TIME_OF_WRITING = "docProps/core.xml"


def _digest(before: bytes, bytes_after: int) -> bytes:
    """Only a file's fixed ending follows its seal, so the length of that is enough."""
    return hashlib.sha256(before + str(bytes_after).encode()).hexdigest().encode()


def _sealed(content: bytes, suffix: str) -> bytes:
    if suffix == ".parquet":
        before, _, rest = content.rpartition(_SEAL)
        return before + _SEAL + _digest(before, len(rest) - _DIGITS) + rest[_DIGITS:] if before else content
    if suffix == ".png":
        image, end, keyword = content[:-_PNG_END], content[-_PNG_END:], b"Comment\0"
        image += (len(keyword + _SEAL) + _DIGITS).to_bytes(4)
        chunk = b"tEXt" + keyword + _SEAL + _digest(image + b"tEXt" + keyword, 4 + _PNG_END)
        return image + chunk + zlib.crc32(chunk).to_bytes(4) + end
    before, after = content + b"\n<!-- ", b" -->\n"
    return before + _SEAL + _digest(before, len(after)) + after


def _is_untouched(path: Path) -> bool:
    before, _, rest = path.read_bytes().rpartition(_SEAL)
    return rest[:_DIGITS] == _digest(before, len(rest) - _DIGITS)


def _workbook_parts(path: Path) -> dict[str, tuple[int, int]]:
    with zipfile.ZipFile(path) as archive:
        parts = (part for part in archive.infolist() if part.filename != _TIME_OF_WRITING)
        return {part.filename: (part.file_size, part.CRC) for part in parts}


def _loses_nothing(target: Path, draft: Path) -> bool:
    suffix = target.suffix.lower()
    if suffix == ".toml" or not target.is_file():
        return False
    if target.stat().st_size == 0:
        return True
    if suffix in _SEALED:
        return _is_untouched(target)
    if suffix != ".xlsx":
        return filecmp.cmp(target, draft, shallow=False)
    try:
        return _workbook_parts(target) == _workbook_parts(draft)
    except zipfile.BadZipFile:
        return False


@contextmanager
def writing(target: Path, *suffixes: str, force: bool = False) -> Iterator[Path]:
    """A path to write to, which takes the place of `target` if the block ends well and no work would be lost."""
    suffix = target.suffix.lower()
    if suffix not in suffixes:
        raise BgsError(f"{target}: the name should end in {' or '.join(suffixes)}.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as draft:
            yield draft
            if suffix in _SEALED:
                draft.write_bytes(_sealed(draft.read_bytes(), suffix))
            is_taken = os.path.lexists(target) and not target.is_dir()
            if is_taken and not force and not _loses_nothing(target, draft):
                raise BgsError(
                    f"{target} exists already, and may hold work that would be lost. "
                    "Choose another name, or replace it with --force (in Python, force=True)."
                )
    except OSError as error:
        held = " Is it open in another program? Close it, or choose another name."
        hint = held if isinstance(error, PermissionError) and target.is_file() else ""
        raise BgsError(f"{target}: cannot be written: {error.strerror or error}.{hint}") from None
