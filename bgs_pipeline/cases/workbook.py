"""Reading a case back from an exported workbook whose inputs may have been edited."""

import io
import json
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bgs_pipeline.cases.draft import Draft, Origin
from bgs_pipeline.config.validation import Key
from bgs_pipeline.errors import BgsError
from bgs_pipeline.sheet.inputs import Written

CASE_SHEET = "Case"
"""Hidden. Column A holds the case as JSON, in pieces. From row 2, columns B to D hold each figure's id, a formula
that points at its cell (and so follows it when rows are inserted), and an input's key."""
MARK = "bgs-pipeline case, format 1"
_REFERENCE = re.compile(r"=\$?(?:'(?P<quoted>(?:[^']|'')+)'|(?P<bare>[^!']+))!\$?(?P<column>[A-Z]+)\$?(?P<row>\d+)")


def to_json(node: object) -> str:
    """JSON in which each number keeps the decimal places that it was written with."""
    if isinstance(node, dict):
        return "{" + ",".join(f"{json.dumps(key)}:{to_json(value)}" for key, value in node.items()) + "}"
    if isinstance(node, list):
        return "[" + ",".join(map(to_json, node)) + "]"
    return f"{node:.{max(node.places, 1)}f}" if isinstance(node, Written) else json.dumps(node)


def _open(path: Path) -> tuple[Any, Any]:
    """The workbook with its formulas, and with their last results."""
    import openpyxl

    from bgs_pipeline.readers.formats.unpack import check_file, check_workbook

    check_file(path, str(path))
    try:
        with zipfile.ZipFile(path) as archive, warnings.catch_warnings(action="ignore"):
            check_workbook(archive, str(path))
            content = path.read_bytes()
            return openpyxl.load_workbook(io.BytesIO(content)), openpyxl.load_workbook(
                io.BytesIO(content), data_only=True
            )
    except BgsError:
        raise
    except Exception as error:  # a damaged workbook fails in its parsers in too many ways to list
        raise BgsError(f"{path}: the workbook is damaged or locked ({error}). Save it again as .xlsx.") from None


def _cells(path: Path, formulas: Any) -> Iterator[tuple[str, str, str, Key]]:
    for figure, pointer, key in formulas[CASE_SHEET].iter_rows(min_row=2, min_col=2, max_col=4, values_only=True):
        if figure is not None:
            match = _REFERENCE.fullmatch(str(pointer))
            page = match and (match["bare"] or match["quoted"].replace("''", "'"))
            if not match or page not in formulas.sheetnames:
                raise BgsError(f"{path}: the cell of {figure} has been deleted. Undo that, or export the case again.")
            yield figure, str(page), match["column"] + match["row"], tuple(json.loads(key or "[]"))


def read_workbook(path: Path) -> Draft:
    formulas, values = _open(path)
    if CASE_SHEET not in formulas.sheetnames or formulas[CASE_SHEET]["A1"].value != MARK:
        raise BgsError(f"{path}: this workbook was not made by `bgs export`, so it holds no case.")
    pieces = formulas[CASE_SHEET].iter_rows(min_row=2, max_col=1, values_only=True)
    draft, damaged = (
        Draft(str(path)),
        BgsError(f"{path}: its hidden sheet {CASE_SHEET} was changed. Export the case again."),
    )
    try:
        saved = json.loads("".join(str(piece)[1:-1] for (piece,) in pieces if piece), parse_float=Written.parse)
        cells = list(_cells(path, formulas))
        draft.merge(saved["case"], Origin(f"workbook {path.name}"))
        draft.warnings += map(str, saved["warnings"])
        draft.status, draft.stand_ins = str(saved.get("status", "final")), list(map(str, saved.get("stand_ins", ())))
    except (ValueError, TypeError, AttributeError, KeyError):
        raise damaged from None
    for figure, page, cell, key in cells:
        where, value = f"{path}, sheet {page!r}, cell {cell} ({figure})", values[page][cell].value
        is_formula = formulas[page][cell].data_type == "f"
        if not key:
            if not is_formula:
                raise BgsError(f"{where}: its formula was typed over. Only the inputs are read back; undo that change.")
        elif isinstance(value, bool) or not isinstance(value, int | float):
            cause = (
                "has a formula that was never calculated" if is_formula and value is None else f"holds {value!r:.60}"
            )
            raise BgsError(f"{where}: {'is blank' if value is None and not is_formula else cause}. Type a number.")
        # Spreadsheets keep 15 digits; an input that was not touched keeps all of its own.
        elif (was := draft.get(key)) is None or not math.isclose(value, was, rel_tol=1e-14):
            number = value if isinstance(value, int) else Written.parse(repr(value))
            draft.set(key, number, Origin(f"workbook {path.name}, {page}!{cell}"))
    return draft
