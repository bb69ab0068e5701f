"""Reading a case back from an exported workbook whose inputs may have been edited."""

import io
import json
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bgs_pipeline.cases.draft import Draft, Origin
from bgs_pipeline.config import limits
from bgs_pipeline.config.validation import Key
from bgs_pipeline.errors import BgsError
from bgs_pipeline.sheet.inputs import Written

CASE_SHEET = "Case"
"""Hidden. Column A holds the case as JSON, in pieces. From row 2, columns B to D hold each figure's id, a formula
that points at its cell (and so follows it when rows are inserted), and an input's key."""
MARK = "bgs-pipeline case, format 1"
_LAST_ROW = 1_048_576
_PARSED_BYTES = 64 * limits.MB
_NEVER_READ = ("xl/calcChain", "xl/pivotCache/", "xl/externalLinks/")
_REFERENCE = re.compile(r"=\$?(?:'(?P<quoted>(?:[^']|'')+)'|(?P<bare>[^!']+))!\$?(?P<column>[A-Z]+)\$?(?P<row>\d+)")


def to_json(node: object) -> str:
    """JSON in which each number keeps the decimal places that it was written with."""
    if isinstance(node, dict):
        return "{" + ",".join(f"{json.dumps(key)}:{to_json(value)}" for key, value in node.items()) + "}"
    if isinstance(node, list):
        return "[" + ",".join(map(to_json, node)) + "]"
    return f"{node:.{max(node.places, 1)}f}" if isinstance(node, Written) else json.dumps(node)


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    """A sheet that declares its size is read only as far as it is needed. Every other part is parsed whole."""
    whole = 0
    for entry in archive.infolist():
        if entry.filename.endswith(".xml") and not entry.filename.startswith(_NEVER_READ):
            with archive.open(entry) as part:
                whole += 0 if b"dimension ref=" in part.read(4096) else entry.file_size
    if whole > _PARSED_BYTES:
        raise BgsError(f"{path}: the workbook holds too much besides the case. Move the added data to another one.")


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BgsError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in its parsers in too many ways to list
        cause = str(error) or type(error).__name__
        raise BgsError(f"{path}: the workbook is damaged or locked ({cause}). Save it again as .xlsx.") from None


def _open(path: Path) -> tuple[Any, Any]:
    """The workbook with its formulas, and with their last results.

    Both are streamed: loaded whole, every cell of a merged or linked range would become an object.
    """
    import openpyxl

    from bgs_pipeline.readers.formats.unpack import check_file, check_workbook

    check_file(path, str(path))
    with _parsing(path), zipfile.ZipFile(path) as archive:
        check_workbook(archive, str(path))
        _check_size(archive, path)
        content = path.read_bytes()
        formulas, values = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results, keep_links=False)
            for results in (False, True)
        )
    return formulas, values


def _case_rows(path: Path, book: Any) -> list[tuple[Any, ...]]:
    with _parsing(path):
        if CASE_SHEET in book.sheetnames:
            rows = book[CASE_SHEET].iter_rows(max_row=_LAST_ROW, max_col=4, values_only=True)
            if next(rows, [None])[0] == MARK:
                return [row for row in rows if any(row)]
    raise BgsError(f"{path}: this workbook was not made by `bgs export`, so it holds no case.")


def _cells(path: Path, rows: list[tuple[Any, ...]], pages: list[str]) -> Iterator[tuple[str, str, str, Key]]:
    for _, figure, pointer, key in rows:
        if figure is not None:
            match = _REFERENCE.fullmatch(str(pointer))
            page = match and (match["bare"] or match["quoted"].replace("''", "'"))
            if not match or page not in pages or int(match["row"]) > _LAST_ROW:
                raise BgsError(f"{path}: the cell of {figure} has been deleted. Undo that, or export the case again.")
            yield figure, str(page), match["column"] + match["row"], tuple(json.loads(key or "[]"))


def _look_up(path: Path, book: Any, wanted: set[tuple[str, str]]) -> dict[tuple[str, str], Any]:
    """The wanted cells that are not blank, by sheet and address, in one pass over each sheet."""
    from openpyxl.utils.cell import coordinate_to_tuple

    found = {}
    with _parsing(path):
        for page in sorted({page for page, _ in wanted}):
            by_row: dict[int, dict[int, str]] = {}
            for address in (address for its_page, address in wanted if its_page == page):
                row, column = coordinate_to_tuple(address)
                by_row.setdefault(row, {})[column] = address
            rows = book[page].iter_rows(max_row=max(by_row), max_col=max(map(max, by_row.values())))
            for row, cells in enumerate(rows, 1):
                for column, address in by_row.get(row, {}).items():
                    if cells[column - 1].value is not None:
                        found[page, address] = cells[column - 1]
    return found


def read_workbook(path: Path) -> Draft:
    with_formulas, with_results = _open(path)
    rows = _case_rows(path, with_formulas)
    draft, damaged = (
        Draft(str(path)),
        BgsError(f"{path}: its hidden sheet {CASE_SHEET} was changed. Export the case again."),
    )
    try:
        saved = json.loads("".join(str(piece)[1:-1] for piece, *_ in rows if piece), parse_float=Written.parse)
        cells = list(_cells(path, rows, with_formulas.sheetnames))
        draft.merge(saved["case"], Origin(f"workbook {path.name}"))
        draft.warnings += map(str, saved["warnings"])
        draft.status, draft.stand_ins = str(saved.get("status", "final")), list(map(str, saved.get("stand_ins", ())))
    except (ValueError, TypeError, AttributeError, KeyError):
        raise damaged from None
    formulas = _look_up(path, with_formulas, {(page, cell) for _, page, cell, _ in cells})
    values = _look_up(path, with_results, {(page, cell) for _, page, cell, key in cells if key})
    for figure, page, cell, key in cells:
        where = f"{path}, sheet {page!r}, cell {cell} ({figure})"
        value = values[page, cell].value if (page, cell) in values else None
        is_formula = (page, cell) in formulas and formulas[page, cell].data_type == "f"
        if not key:
            if not is_formula:
                raise BgsError(f"{where}: its formula was typed over. Only the inputs are read back; undo that change.")
        elif isinstance(value, bool) or not isinstance(value, int | float):
            cause = (
                "has a formula that was never calculated" if is_formula and value is None else f"holds {value!r:.60}"
            )
            raise BgsError(f"{where}: {'is blank' if value is None and not is_formula else cause}. Type a number.")
        elif not all(isinstance(part, str | int) for part in key) or not isinstance(draft.get(key), int | float | None):
            raise damaged
        # Spreadsheets keep 15 digits; an input that was not touched keeps all of its own.
        elif (was := draft.get(key)) is None or not math.isclose(value, was, rel_tol=1e-14):
            number = value if isinstance(value, int) else Written.parse(repr(value))
            draft.set(key, number, Origin(f"workbook {path.name}, {page}!{cell}"))
    return draft
