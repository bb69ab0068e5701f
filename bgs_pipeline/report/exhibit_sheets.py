"""A filing's own tables as worksheets, set up to print with each table whole on a page."""

import textwrap
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from bgs_pipeline.exhibits import Cell, Exhibit, Exhibits, Part, Row
from bgs_pipeline.report.places import Place
from bgs_pipeline.sheet import Figure

_LABELS = 3
"""Columns before the figures: line, label, unit."""
_TOP = 3
_ROW_POINTS, _LINE_POINTS = 14.0, 12.0
_NOTICE_POINTS = 26.0
_LONGEST_LABEL, _WIDEST_COLUMN = 36, 255
_NOTES_WIDTH, _NARROWEST_NOTES = 48, 24
_LETTERS_PER_CHARACTER = 1.25
"""A column's width counts digits of 11 points. Words of 10 points are narrower."""
_POINTS_PER_CHARACTER, _PADDING = 5.65, 0.75
"""A column is wider than its characters by its padding."""
_PAGE_WIDTH, _PAGE_HEIGHT = 10.0 * 72, 7.2 * 72
"""What is left of a letter page on its side, within the margins and above the footer."""
_NAVY = "#1F3864"
_HEAD = {"bold": True, "font_color": _NAVY, "bg_color": "#E8ECF4", "bottom": 1, "text_wrap": True, "valign": "bottom"}
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 13, "font_color": _NAVY},
    "notice": {"bold": True, "font_color": "#B00020", "text_wrap": True},
    "caption": {"bold": True, "font_size": 11, "font_color": _NAVY},
    "head": _HEAD,
    "column": _HEAD | {"align": "right"},
    "notes head": _HEAD | {"align": "left", "indent": 1},
    "heading": {"bold": True, "italic": True},
    "number": {"font_color": "#595959", "align": "left"},
    "label": {"text_wrap": True},
    "quiet": {"font_color": "#595959"},
    "note": {"font_color": "#595959", "font_size": 9, "text_wrap": True, "align": "left", "indent": 1},
    "figure": {},
    "linked": {"font_color": "#006100"},
}


def _lines(text: str, width: float) -> int:
    return len(textwrap.wrap(text, int(width * _LETTERS_PER_CHARACTER), break_long_words=True)) or 1


def _points(widths: list[float]) -> float:
    return (sum(widths) + _PADDING * len(widths)) * _POINTS_PER_CHARACTER


def _widths(parts: list[Part]) -> list[float]:
    """Each column as narrow as its contents allow. The notes take what is left of the page."""
    rows = [row for part in parts for row in part.rows]
    values = [7.0] * max(len(part.heads) for part in parts)
    for part in parts:
        for index, head in enumerate(part.heads):
            texts = [*head.split(), *(cell.text for row in part.rows if row.cells and (cell := row.cells[index]))]
            values[index] = max(values[index], max(map(len, texts), default=0) * 0.9 + 0.8)
    label = min(max((len(row.label) for row in rows if row.cells), default=0) / 1.1, _LONGEST_LABEL)
    widths = [4, max(label, 20), max(4, *(len(row.unit) * 0.95 for row in rows)), *values]
    left = (_PAGE_WIDTH - _points([*widths, 0])) / _POINTS_PER_CHARACTER
    return [*widths, min(max(left, _NARROWEST_NOTES), _NOTES_WIDTH)]


def _rows(table: Exhibit) -> Iterator[tuple[Part, Row | None]]:
    """What stands below a table's caption: for each part, None for its heads, and then its rows."""
    for part in table.parts:
        yield part, None
        yield from ((part, row) for row in part.rows)


class ExhibitSheets:
    def __init__(self, exhibits: Exhibits, book: Any) -> None:
        self._book, self._style = book, cache(self._new_style)
        self.pages: dict[str, list[tuple[int, Exhibit]]] = {}
        """By worksheet: its tables, each with the row of its caption."""
        self.places: dict[Cell, Place] = {}
        ends: dict[str, int] = {}
        self.gaps: dict[str, list[int]] = {}
        """By worksheet: the empty row under each table."""
        for table in exhibits.tables:
            top = ends.get(table.sheet, _TOP)
            self.pages.setdefault(table.sheet, []).append((top, table))
            for number, (_, row) in enumerate(_rows(table), top + 1):
                cells = enumerate(row.cells if row else (), _LABELS)
                self.places |= {cell: Place(table.sheet, number, column) for column, cell in cells if cell}
                ends[table.sheet] = number + 2
            self.gaps.setdefault(table.sheet, []).append(ends.get(table.sheet, top + 2) - 1)
        self.homes: dict[Figure, Place] = {
            cell.shows: place for cell, place in reversed(self.places.items()) if cell.scale == 1
        }
        """The cell that the tables' formulas use for a figure."""

    def _new_style(self, name: str, number_format: str = "General", is_total: bool = False) -> Any:
        base = {"font_size": 10, "valign": "vcenter", "num_format": number_format}
        return self._book.add_format(base | _STYLES[name] | ({"bold": True, "top": 1} if is_total else {}))

    def _number_style(self, cell: Cell, is_total: bool) -> Any:
        digits = "#,##0" + ("." + "0" * cell.figure.decimals if cell.figure.decimals else "") + "%" * cell.percent
        return self._style("linked" if cell.shows.formula is None else "figure", digits, is_total)

    def width(self, name: str) -> int:
        """How many columns a worksheet's tables take."""
        return _LABELS + max(len(part.heads) for _, table in self.pages[name] for part in table.parts) + 1

    def write(
        self, name: str, title: str, notice: Callable[[Any, Any], None], hint: str, formula: Callable[[Cell], str]
    ) -> None:
        page, tables = self._book.add_worksheet(name), self.pages[name]
        widths = _widths([part for _, table in tables for part in table.parts])
        page.write_string(0, 0, f"{title}: {name}", self._style("title"))
        page.merge_range(1, 0, 1, len(widths) - 1, "", self._style("notice"))
        page.set_row(1, _NOTICE_POINTS)
        notice(page, self._style("notice"))
        page.write_string(_TOP - 1, 0, hint, self._style("quiet"))
        heights = {}
        for top, table in tables:
            page.write_string(top, 0, table.caption, self._style("caption"))
            own = {top: 18.0}
            for number, (part, row) in enumerate(_rows(table), top + 1):
                lines = (
                    self._heads(page, number, part, widths)
                    if row is None
                    else self._row(page, number, row, widths, formula)
                )
                own[number] = _ROW_POINTS + (lines - 1) * _LINE_POINTS + (4 if row is None else 0)
            for number, height in (own | {max(own) + 1: _ROW_POINTS}).items():
                page.set_row(number, height)
            heights[top] = sum(own.values()) + _ROW_POINTS
        _set_up_print(page, heights, widths)
        page.print_area(_TOP, 0, number + 1, len(widths) - 1)  # without the hint

    def _note(self, page: Any, number: int, first: int, widths: list[float], text: str, style: Any) -> int:
        """It takes the columns that its table leaves free. Returns how many lines it needs."""
        if first < len(widths) - 1:
            page.merge_range(number, first, number, len(widths) - 1, "", style)
        page.write_string(number, first, text, style)
        return _lines(text, sum(widths[first:]) * 1.05 - 2)

    def _heads(self, page: Any, number: int, part: Part, widths: list[float]) -> int:
        texts = ["Line" if any(row.number for row in part.rows) else "", part.title, "Unit", *part.heads]
        for column, text in enumerate(texts):
            page.write_string(number, column, text, self._style("head" if column < _LABELS else "column"))
        self._note(page, number, len(texts), widths, "Notes", self._style("notes head"))
        return max(_lines(text, widths[column] * 0.95) for column, text in enumerate(texts))

    def _row(self, page: Any, number: int, row: Row, widths: list[float], formula: Callable[[Cell], str]) -> int:
        if not row.cells:
            page.write_string(number, 1, row.label, self._style("heading"))
            return 1
        for column, (text, style) in enumerate([(row.number, "number"), (row.label, "label"), (row.unit, "quiet")]):
            page.write_string(number, column, text, self._style(style, is_total=row.is_total))
        for column, cell in enumerate(row.cells, _LABELS):
            if cell:
                page.write_formula(
                    number, column, formula(cell), self._number_style(cell, row.is_total), cell.figure.value
                )
            elif row.is_total:
                page.write_blank(number, column, None, self._style("figure", is_total=True))
        note = (row.note or "").removeprefix("= ")
        lines = self._note(page, number, _LABELS + len(row.cells), widths, note, self._style("note"))
        return max(lines, _lines(row.label, widths[1] * 0.95))


def _set_up_print(page: Any, heights: dict[int, float], widths: list[float]) -> None:
    """One page wide, with a break before each table that would be cut.

    The spreadsheet sets the scale, as the columns' widths depend on its fonts. Where a table would be too tall
    at that scale, the last column is widened until it fits.
    """
    titles, width = 18 + _NOTICE_POINTS, _points(widths)
    scale = min(1.0, _PAGE_WIDTH / width, _PAGE_HEIGHT / (max(heights.values()) + titles))
    spare = (_PAGE_WIDTH / scale - width) / _POINTS_PER_CHARACTER if scale < 1 else 0
    for column, each in enumerate([*widths[:-1], min(widths[-1] + spare, _WIDEST_COLUMN)]):
        page.set_column(column, column, each)
    breaks, used = [], 0.0
    for top, height in heights.items():
        if used and used + height > _PAGE_HEIGHT / scale - titles:
            breaks.append(top)
            used = 0.0
        used += height
    page.set_paper(1)
    page.set_landscape()
    page.set_margins(0.45, 0.45, 0.5, 0.7)
    page.fit_to_pages(1, 0)
    page.set_h_pagebreaks(breaks)
    page.repeat_rows(0, 1)
    page.set_footer("&L&A&RPage &P of &N")
    page.hide_gridlines(2)
    page.freeze_panes(_TOP - 1, 0)
