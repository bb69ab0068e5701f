"""A case as an Excel workbook: inputs to edit, and a live formula in every other cell."""

import io
import json
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import xlsxwriter

from bgs_pipeline.cases import Case
from bgs_pipeline.cases.filed import seals
from bgs_pipeline.cases.workbook import CASE_SHEET, INDEX_PAGE, MARK, NOTES_PAGE, Edited, to_json
from bgs_pipeline.cases.workbook_formulas import fingerprint
from bgs_pipeline.core.display import GENERATED_NOTICE
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.exhibits import Cell, Exhibits, arranging
from bgs_pipeline.kinds.draft import parse_key
from bgs_pipeline.lake.outputs import writing
from bgs_pipeline.report import out_of_date
from bgs_pipeline.report.exhibit_sheets import ExhibitSheets
from bgs_pipeline.report.own_work import OwnWork, Rebuilt, source_of
from bgs_pipeline.report.places import Place
from bgs_pipeline.sheet import Figure, Input, Sheet
from bgs_pipeline.sheet.formula import Constant, Expr
from bgs_pipeline.sheet.layout import INPUT_PAGE, ONLY_COLUMN, Grid, figure_grids, input_grids, shown
from bgs_pipeline.sheet.notation import formula_text

_LABELS = 3
"""Columns before the figures: label, detail, unit."""
_TOP = 3
_PIECE = 30_000
_ROWS_ON_ONE_PAGE = 80
_CHECKS = Place(CASE_SHEET, 0, 6)
"""The sum of the checks that stand below it."""
_CHANGES = Place(CASE_SHEET, 0, 7)
_NOTE_WIDTH = 110
"""Characters in a line of the notes. A notice that is longer moves there."""
_LONGEST_FORMULA = 8192
_ADDING = (
    " To add a contract or class, head the next free column with its name and fill it in; to remove one, clear its"
    " numbers. `bgs export` of this file, to a new name, then rebuilds the formulas."
)
_EXHIBIT_HINT = "Every number is a formula. Green ones are inputs, which are edited on the sheets named Inputs."
LAYOUTS = ("steps", "filing")
_NAVY = "#1F3864"
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14, "font_color": _NAVY},
    "notice": {"bold": True, "font_color": "#B00020"},
    "wrapped notice": {"bold": True, "font_color": "#B00020", "font_size": 10, "text_wrap": True},
    "quiet": {"font_color": "#595959"},
    "hint": {"font_color": "#595959", "font_size": 9, "text_wrap": True, "valign": "top"},
    "heading": {"bold": True, "font_color": "white", "bg_color": _NAVY},
    "column": {"bold": True, "font_color": "white", "bg_color": _NAVY, "align": "right"},
    "frozen": {"bold": True, "font_color": _NAVY, "align": "right"},
    "label": {},
    "remark": {"font_color": "#595959", "indent": 1},
    "figure": {},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
}


def _with_first_rows(grids: list[Grid]) -> Iterator[tuple[int, Grid]]:
    row = _TOP
    for grid in grids:
        yield row, grid
        row += len(grid.rows) + 2


def _worksheets(sheet: Sheet) -> dict[str, list[Grid]]:
    """Tables with classes across get a worksheet of their own, so that one frozen header serves them all."""
    classes = list(
        dict.fromkeys(placed.column for placed in sheet.placed if placed.column and placed.table[-1:] == ("classes",))
    )
    pages: dict[str, list[Grid]] = {}
    for grid in (*input_grids(sheet), *figure_grids(sheet)):
        if set(grid.columns) <= set(classes):
            grid = replace(grid, page=f"{grid.page} by class", columns=classes)
        pages.setdefault(grid.page, []).append(grid)
    return {name: pages[name] for name in sheet.front if name in pages} | pages


class _Writer:
    def __init__(self, case: Case, book: Any, exhibits: Exhibits, *, hide_steps: bool) -> None:
        self._hide_steps = hide_steps
        self._case, self._book, self._exhibits = case, book, ExhibitSheets(exhibits, book)
        self._pages = _worksheets(case.sheet)
        self._places = {
            figure: Place(page, top + 1 + index, _LABELS + grid.columns.index(column))
            for page, grids in self._pages.items()
            for top, grid in _with_first_rows(grids)
            for index, row in enumerate(grid.rows)
            for column, figure in row.cells.items()
        }
        self._style: Callable[..., Any] = cache(self._new_style)
        self._optional = dict(self._optional_cells())

    def _input_rows(self) -> Iterator[tuple[int, Grid, dict[str, Figure]]]:
        """Each row of inputs, with the row of its headings and its table."""
        for page, grids in self._pages.items():
            for top, grid in _with_first_rows(grids if page.startswith(INPUT_PAGE) else []):
                yield from ((top, grid, row.cells) for row in grid.rows)

    def _optional_cells(self) -> Iterator[tuple[Figure, Place]]:
        """The figures that are computed unless the case states them, each with the empty cell that would state it."""
        for figure in self._case.sheet.defaults:
            key = parse_key(figure.id, escapes=True)
            for _, grid, cells in self._input_rows():
                column, other = next(iter(cells.items()))
                for empty in (name for name in grid.columns if name not in cells):
                    if isinstance(other, Input) and key == tuple(empty if at == column else at for at in other.path):
                        yield figure, replace(self._places[other], column=_LABELS + grid.columns.index(empty))

    def _new_style(self, name: str, decimals: int | None = None) -> Any:
        number = {} if decimals is None else {"num_format": "#,##0" + ("." + "0" * decimals if decimals else "")}
        return self._book.add_format(_STYLES[name] | number)

    @property
    def _has_notes(self) -> bool:
        return bool(self._case.draft.findings.stand_ins) or len(" ".join(self._case.warnings)) > _NOTE_WIDTH

    def _notices(self) -> list[str]:
        """What fits in one line above every worksheet."""
        if not self._has_notes:
            return self._case.warnings
        status = f"Status: {self._case.draft.findings.status}. " if self._case.draft.findings.status != "final" else ""
        what = "stand-ins and notes" if self._case.draft.findings.stand_ins else "notes"
        return [f"{status}Read the {what} on the sheet {NOTES_PAGE}."]

    def _notice(self, page: Any, style: Any) -> None:
        text = " ".join([*([GENERATED_NOTICE] if self._case.generated else []), *self._notices()])
        changes = _CHANGES if seals.KEY in self._case.draft.document else None
        page.write_formula(1, 0, out_of_date.notice_formula(_CHECKS, text, changes), style, text)

    def _notes(self) -> None:
        page, row = self._page(NOTES_PAGE), _TOP
        page.set_column(0, 0, _NOTE_WIDTH + 10)
        for heading, texts in (("Stand-ins", self._case.draft.findings.stand_ins), ("Notes", self._case.warnings)):
            if texts:
                page.write_string(row, 0, heading, self._style("heading"))
                lines = [line for text in texts for line in textwrap.wrap(text, _NOTE_WIDTH, break_on_hyphens=False)]
                for number, line in enumerate(lines, row + 1):
                    page.write_string(number, 0, line)
                row += len(lines) + 2

    def _page(self, name: str) -> Any:
        page = self._book.add_worksheet(name)
        page.write_string(0, 0, self._case.title, self._style("title"))
        self._notice(page, self._style("notice"))
        page.hide_gridlines(2)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(0, _TOP - 1)
        page.set_footer("&L&A&RPage &P of &N")
        front = self._case.sheet.front
        if (self._hide_steps or front) and not name.startswith((INPUT_PAGE, NOTES_PAGE, *front)):
            page.hide()  # so that only the exhibits and their inputs are printed
        return page

    def _formula(self, figure: Figure, page: str) -> str:
        assert figure.formula is not None
        text = "=" + formula_text(figure.formula, lambda needed: self._places[needed].address(page), space="")
        if figure in self._optional:
            stated = self._optional[figure].address(page)
            text = f"=IF(ISNUMBER({stated}),{stated},{text[1:]})"
        if len(text) > _LONGEST_FORMULA:
            raise BgsError(f"the formula of {figure.id} is longer than a spreadsheet allows. Split the case.")
        return text

    def _exhibit_formula(self, cell: Cell) -> str:
        """The figure's own formula, over the tables' cells where they have what it needs."""
        sheets, own = self._exhibits, self._exhibits.places[cell]

        def named(needed: Figure) -> str:
            place = sheets.homes.get(needed) or self._places.get(needed)
            if place is None:  # the layout's own figure, which is printed only in thousands
                return f"({formula_text(needed.formula or Constant(needed.value), named, space='')})"
            return place.address(own.page)

        shows, is_home = cell.shows, sheets.homes.get(cell.shows, own) == own
        if (shows.formula is None or shows in self._optional) and is_home and cell.scale == 1:
            return "=" + (self._places[shows].address(own.page) if shows in self._places else repr(shows.value))
        formula: Expr = shows.formula if is_home and shows.formula is not None else shows
        text = "=" + formula_text(formula if cell.scale == 1 else formula / cell.scale, named, space="")
        if len(text) > _LONGEST_FORMULA:
            raise BgsError(f"the formula of {cell.place} is longer than a spreadsheet allows. Split it into lines.")
        return text

    def _grid(self, page: Any, top: int, grid: Grid) -> None:
        for column, text in enumerate([grid.title, "" if grid.page.startswith(INPUT_PAGE) else grid.step, "Unit"]):
            page.write_string(top, column, text, self._style("heading"))
        for column, heading in enumerate(grid.headings, _LABELS):
            page.write_string(top, column, heading, self._style("column"))
        for number, (label, row) in enumerate(grid.labelled_rows(), top + 1):
            for column, text in enumerate([label, row.detail, row.unit]):
                if text:
                    page.write_string(number, column, text, self._style("quiet" if column == 2 else "label"))
            for figure in row.cells.values():
                column = self._places[figure].column
                if figure.formula is None:
                    page.write_number(number, column, figure.value, self._style("input", figure.decimals))
                else:
                    style = self._style("figure", figure.decimals)
                    page.write_formula(number, column, self._formula(figure, grid.page), style, figure.value)

    def _figures(self, name: str, grids: list[Grid]) -> None:
        page = self._page(name)
        rows = [row for grid in grids for row in grid.rows]
        texts = (
            [*(grid.title for grid in grids), *(row.label for row in rows)],
            [*(grid.step for grid in grids), *(row.detail for row in rows)],
            ["Unit", *(row.unit for row in rows)],
        )
        for column, each in enumerate(texts):
            page.set_column(column, column, min(max(map(len, each)) + 2, 90 if name in self._case.sheet.front else 52))
        widths: dict[int, int] = {}
        for grid in grids:
            for column, (key, heading) in enumerate(zip(grid.columns, grid.headings, strict=True), _LABELS):
                longest = max(len(heading), *(len(shown(row.cells.get(key))) for row in grid.rows))
                widths[column] = max(widths.get(column, 10), min(longest + 3, 26))
        for column, width in widths.items():
            page.set_column(column, column, width)
        # Tables stand one below another, so a header can stay in view only if it is that of them all.
        shared = len(grids[0].columns) > 1 and all(grid.columns == grids[0].columns for grid in grids)
        for column, heading in enumerate(grids[0].headings if shared else (), _LABELS):
            page.write_string(_TOP - 1, column, heading, self._style("frozen"))
        page.freeze_panes(_TOP, _LABELS)
        for top, grid in _with_first_rows(grids):
            self._grid(page, top, grid)
        if name.startswith(INPUT_PAGE):
            self._for_editing(page, grids, sum(min(max(map(len, each)) + 2, 52) for each in texts))

    def _for_editing(self, page: Any, grids: list[Grid], label_width: int) -> None:
        """A sheet of inputs has a hint, in a row that is not printed."""
        hint = "Edit the blue cells; all others are formulas. `bgs calc` reads this file back."
        if any(grid.title in ("Contracts", "Classes") for grid in grids):
            hint += _ADDING
        page.merge_range(_TOP - 1, 0, _TOP - 1, _LABELS - 1, hint, self._style("hint"))
        page.set_row(_TOP - 1, 3 + 12 * len(textwrap.wrap(hint, label_width)))
        for place in self._optional.values():
            if place.page == page.name:
                page.write_blank(place.row, place.column, None, self._style("input", 4))
        rows = sum(len(grid.rows) + 2 for grid in grids)
        last = _LABELS + max(len(grid.columns) for grid in grids) - 1
        page.merge_range(1, 0, 1, last, "")  # the notice wraps, so that the print does not cut it off
        page.set_row(1, 30)
        self._notice(page, self._style("wrapped notice"))
        page.repeat_rows(0, 1)
        page.print_area(_TOP, 0, _TOP + rows - 1, last + 1)
        if rows <= _ROWS_ON_ONE_PAGE:
            page.fit_to_pages(1, 1)

    def _index(self) -> None:
        page = self._page(INDEX_PAGE)
        for column, (heading, width) in enumerate(
            {"Figure": 58, "Value": 18, "Unit": 12, "What it is": 44, "From": 40}.items()
        ):
            page.write_string(_TOP, column, heading, self._style("column" if heading == "Value" else "heading"))
            page.set_column(column, column, width)
        for row, (figure, place) in enumerate(self._places.items(), _TOP + 1):
            page.write_string(row, 0, figure.id)
            page.write_formula(
                row, 1, f"={place.address(INDEX_PAGE)}", self._style("figure", figure.decimals), figure.value
            )
            for column, text in enumerate([figure.unit, figure.label, figure.step], 2):
                page.write_string(row, column, text, self._style("remark"))
        page.freeze_panes(_TOP + 1, 1)
        page.autofilter(_TOP, 0, _TOP + len(self._places), 4)

    def _hidden_case(self) -> None:
        page = self._book.add_worksheet(CASE_SHEET)
        text = to_json(
            {
                "case": self._case.draft.document | self._case.draft.marks,
                "findings": self._case.draft.findings.to_json(),
                "exhibits": list(self._exhibits.pages),
                "layout": "filing" if self._hide_steps else "steps",
            }
        )
        page.hide()
        page.write_string(0, 0, MARK)
        for row, start in enumerate(range(0, len(text), _PIECE), 1):
            page.write_string(row, 0, f"|{text[start : start + _PIECE]}|")  # bars keep a piece's outer spaces
        cells = {cell.figure: cell for cell in self._exhibits.places}
        places = self._places | {figure: self._exhibits.places[cell] for figure, cell in cells.items()}
        ids = {(place.page, (place.row + 1, place.column + 1)): figure.id for figure, place in places.items()}
        for row, (figure, place) in enumerate(places.items(), 1):
            page.write_string(row, 1, figure.id)
            page.write_formula(row, 2, f"={place.address(CASE_SHEET)}", None, figure.value)
            if isinstance(figure, Input):
                page.write_string(row, 3, json.dumps(figure.path))
                page.write_number(row, 4, figure.value)
            elif figure.formula is not None:
                text = self._exhibit_formula(cells[figure]) if figure in cells else self._formula(figure, place.page)
                page.write_string(row, 4, fingerprint(text, place.page, ids))
        changes = out_of_date.change_check(len(places), list(self._optional.values()))
        page.write_formula(_CHANGES.row, _CHANGES.column, changes, None, 0)

    def _checks(self) -> None:
        page, row = self._book.get_worksheet_by_name(CASE_SHEET), 0
        for row, (top, grid, cells) in enumerate(self._input_rows(), 1):
            inputs = [self._places[figure] for figure in cells.values()]
            optional = [at for at in self._optional.values() if (at.page, at.row) == (inputs[0].page, inputs[0].row)]
            check = out_of_date.row_check(inputs, optional, None if grid.columns == [ONLY_COLUMN] else top)
            page.write_formula(row, _CHECKS.column, check, None, 0)
        first, last = (replace(_CHECKS, row=at).address(CASE_SHEET) for at in (1, row + 1))
        page.write_formula(_CHECKS.row, _CHECKS.column, f"=SUM({first}:{last})", None, 0)

    def rebuilt(self) -> Rebuilt:
        places = self._places | {cell.figure: place for cell, place in self._exhibits.places.items()}
        gaps = self._exhibits.gaps | {
            page: [top + len(grid.rows) + 1 for top, grid in _with_first_rows(grids)]
            for page, grids in self._pages.items()
        }
        return Rebuilt(
            {figure.id: (place.page, (place.row + 1, place.column + 1)) for figure, place in places.items()},
            {figure.id: row for row, figure in enumerate(self._places, _TOP + 2)},
            {page: [row + 1 for row in rows] for page, rows in gaps.items()},
            {page: self._exhibits.width(page) for page in self._exhibits.pages},
        )

    def write(self) -> None:
        self._book.set_properties({"title": self._case.title})
        seen: dict[str, str] = {}
        for name in self._exhibits.pages:
            if name.lower() in map(str.lower, [*self._pages, NOTES_PAGE, INDEX_PAGE, CASE_SHEET]):
                raise BgsError(f"the exhibits name a sheet {name!r}, which the workbook needs itself. Rename it.")
            if (other := seen.setdefault(name.lower(), name)) != name:
                raise BgsError(
                    f"the exhibits name the sheets {other!r} and {name!r}, which a spreadsheet cannot tell apart. "
                    "Spell them alike, or rename one."
                )
            self._exhibits.write(name, arranging.title(self._case), self._notice, _EXHIBIT_HINT, self._exhibit_formula)
        for name, grids in self._pages.items():
            self._figures(name, grids)
        if self._has_notes:
            self._notes()
        self._index()
        self._hidden_case()
        self._checks()


def export(case: Case, target: Path, layout: str | None = None, *, force: bool = False) -> list[str]:
    """`steps` follows the method. `filing` puts the filing's own tables first, and hides the steps.

    A case that was read from a workbook keeps that one's layout, and what its user added. Returns a sentence
    on each thing that could not be kept.
    """
    edited = Edited.open(source) if (source := source_of(case)) else None
    layout, doubts = layout or (edited.layout if edited else "steps"), []
    if layout not in LAYOUTS:
        raise BgsError(f"{layout!r} is not a layout. There are {' and '.join(LAYOUTS)}.")
    is_tariff = case.model.kind == "tariff"  # its sheets come first in either layout
    content, exhibits = io.BytesIO(), arranging.arrange(case) if layout == "filing" or is_tariff else Exhibits([])
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        writer = _Writer(case, book, exhibits, hide_steps=layout == "filing")
        writer.write()
        if edited:
            own = OwnWork(edited, case, writer.rebuilt(), book)
            own.write()
            doubts = own.doubts
    with writing(target, ".xlsx", force=force) as draft:
        draft.write_bytes(content.getvalue())
    return doubts
