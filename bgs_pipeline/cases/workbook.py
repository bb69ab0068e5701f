"""Reading a case back from an exported workbook whose inputs may have been edited."""

import copy
import io
import json
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bgs_pipeline.cases.carried import set_aside
from bgs_pipeline.cases.workbook_cells import REFERENCE, STRAY, Entry, Page, Spot, address_in
from bgs_pipeline.cases.workbook_early import check_early_formulas
from bgs_pipeline.cases.workbook_formulas import check_formulas, index_labels
from bgs_pipeline.cases.workbook_inputs import read_inputs
from bgs_pipeline.cases.workbook_notes import earlier_findings
from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.findings import Findings
from bgs_pipeline.kinds.draft import Draft, Origin
from bgs_pipeline.sheet.inputs import Written

CASE_SHEET = "Case"
"""Hidden. Column A holds the case as JSON, in pieces. From row 2, columns B to E hold each figure's id, a formula
that points at its cell (and so follows it when rows are inserted), an input's key, and the input's value or
the formula's fingerprint."""
INDEX_PAGE, NOTES_PAGE = "Index", "Notes"
MARK = "bgs-pipeline case, format 1"
_LAST_ROW = 1_048_576
_PARSED_BYTES = 64 * limits.MB
_NEVER_READ = ("xl/calcChain", "xl/pivotCache/", "xl/externalLinks/")
_SPARE_CELLS = 100_000


def to_json(node: object) -> str:
    """JSON in which each number keeps the decimal places that it was written with."""
    if isinstance(node, dict):
        return "{" + ",".join(f"{json.dumps(key)}:{to_json(value)}" for key, value in node.items()) + "}"
    if isinstance(node, list):
        return "[" + ",".join(map(to_json, node)) + "]"
    return f"{node:.{max(node.places, 1)}f}" if isinstance(node, Written) else json.dumps(node, default=str)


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
            rows = book[CASE_SHEET].iter_rows(max_row=_LAST_ROW, max_col=5, values_only=True)
            if next(rows, [None])[0] == MARK:
                return [row for row in rows if any(row)]
    raise BgsError(f"{path}: this workbook was not made by `bgs export`, so it holds no case.")


def _saved(rows: list[tuple[Any, ...]]) -> Any:
    return json.loads("".join(str(piece)[1:-1] for piece, *_ in rows if piece), parse_float=Written.parse)


def _entries(rows: list[tuple[Any, ...]], pages: list[str]) -> Iterator[Entry]:
    for _, figure, pointer, key, exported in rows:
        if figure is not None:
            match = REFERENCE.fullmatch(str(pointer)[1:])
            address = address_in(match, "") if match else None
            parts = tuple(json.loads(key or "[]"))
            if not all(isinstance(part, str | int) for part in parts):
                raise ValueError(key)
            yield Entry(str(figure), address if address and address[0] in pages else None, parts, exported)


def _filled(page: Page, book: Any, most: int) -> Iterator[Any]:
    sheet, count = book[page.name], 0
    sheet.reset_dimensions()  # the size that a sheet declares may be vast, or too small
    for number, row in enumerate(sheet.iter_rows(), 1):
        count += len(row)
        if number > _LAST_ROW or count > limits.WORKBOOK_CELLS:
            raise BgsError(f"{page.path}: sheet {page.name!r} holds too much besides the case. Clear what was added.")
        for cell in row:
            if cell.value is not None and str(cell.value).strip():
                if len(page.values) > most:
                    raise page.error((cell.row, cell.column), STRAY)
                yield cell


def _page(path: Path, name: str, with_formulas: Any, with_results: Any, entries: list[Entry]) -> Page:
    page, most = Page(path, name), _SPARE_CELLS + 10 * len(entries)
    with _parsing(path):
        for cell in _filled(page, with_formulas, most):
            page.values[cell.row, cell.column] = None if cell.data_type == "f" else cell.value
            if cell.data_type == "f":
                page.formulas[cell.row, cell.column] = str(getattr(cell.value, "text", cell.value))
        if page.formulas and any(entry.key and entry.address and entry.address[0] == name for entry in entries):
            page.values |= {(cell.row, cell.column): cell.value for cell in _filled(page, with_results, most)}
    return page


def read_workbook(path: Path) -> Draft:
    with_formulas, with_results = _open(path)
    rows = _case_rows(path, with_formulas)
    draft, damaged = (
        Draft(str(path)),
        BgsError(f"{path}: its hidden sheet {CASE_SHEET} was changed. Export the case again."),
    )
    try:
        saved = _saved(rows)
        entries = list(_entries(rows, with_formulas.sheetnames))
        draft.merge(saved["case"], Origin(f"workbook {path.name}"))
        set_aside(draft)
        draft.findings += Findings.from_json(saved["findings"]) if "findings" in saved else earlier_findings(saved)
        printed = [name for name in saved.get("exhibits", ()) if name in with_formulas.sheetnames]
    except (ValueError, TypeError, AttributeError, KeyError):
        raise damaged from None
    names = dict.fromkeys([*(entry.address[0] for entry in entries if entry.address), *printed])
    pages = {name: _page(path, name, with_formulas, with_results, entries) for name in names}
    has_index = INDEX_PAGE in with_formulas.sheetnames
    labels = index_labels(_page(path, INDEX_PAGE, with_formulas, with_results, entries), entries) if has_index else {}
    exported = copy.deepcopy(draft.document)
    read = read_inputs(draft, pages, entries, labels)
    check_formulas(pages, entries)
    check_early_formulas(exported, draft, pages, entries)
    for name, page in pages.items():
        figures = {entry.address[1] for entry in entries if entry.address and entry.address[0] == name}
        page.refuse_stray_numbers(figures | read[name])
    return draft


@dataclass
class Edited:
    """A workbook that has been read as a case, with all else that is in it."""

    path: Path
    entries: list[Entry]
    exhibits: list[str]
    """The names of the sheets of exhibits."""
    layout: str
    formulas: Any

    @classmethod
    def open(cls, path: Path) -> "Edited":
        import openpyxl

        streamed, _ = _open(path)
        rows = _case_rows(path, streamed)
        with _parsing(path):
            book, saved = openpyxl.load_workbook(path, keep_links=False), _saved(rows)
        exhibits = saved.get("exhibits", [])
        layout = saved.get("layout", "filing" if exhibits and saved["case"].get("kind") != "tariff" else "steps")
        return cls(path, list(_entries(rows, book.sheetnames)), exhibits, layout, book)

    @cached_property
    def _results(self) -> Any:
        return _open(self.path)[1]

    def result(self, sheet: str, spot: Spot) -> object:
        """What a formula gave when the workbook was saved."""
        with _parsing(self.path):
            return self._results[sheet].cell(*spot).value
