"""What a user added to a workbook, carried into the one that is exported from it."""

import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol

from bgs_pipeline.cases import Case
from bgs_pipeline.cases.files import EditedCell
from bgs_pipeline.cases.workbook import CASE_SHEET, INDEX_PAGE, NOTES_PAGE, Edited
from bgs_pipeline.cases.workbook_cells import LABELS, REFERENCE, Address, Spot, cell_name
from bgs_pipeline.report.cell_styles import style_of
from bgs_pipeline.report.moves import LOST, Moves
from bgs_pipeline.sheet.layout import INPUT_PAGE

_TOP = 3
_INDEX_COLUMNS = 5
_NOT_KEPT = {
    "xl/charts/": "charts",
    "xl/media/": "pictures",
    "xl/pivotTables/": "pivot tables",
    "xl/tables/": "Excel tables, whose cells are kept",
}
_BY_POSITION = re.compile(r"\b(INDIRECT|OFFSET)\(", re.IGNORECASE)


@dataclass(frozen=True)
class Rebuilt:
    """The layout of the new workbook. Rows and columns count from 1."""

    figures: Mapping[str, Address]
    index_rows: Mapping[str, int]
    gaps: Mapping[str, list[int]]
    """By sheet: the empty row under each table."""
    widths: Mapping[str, int]
    """By sheet of exhibits: the columns that its tables take."""


def source_of(case: Case) -> Path | None:
    """The workbook that a case was read from."""
    reference = case.made_from[0]
    if isinstance(reference, Case):
        return source_of(reference)
    return Path(reference) if reference.lower().endswith(".xlsx") else None


def _is_what_if(case: Case) -> bool:
    reference, changes = case.made_from
    return bool(changes) or (isinstance(reference, Case) and _is_what_if(reference))


def _run(rows: Mapping[int, object], row: int) -> range:
    """The unbroken rows of figures around one."""
    first = last = row
    while first - 1 in rows:
        first -= 1
    while last + 1 in rows:
        last += 1
    return range(first, last + 1)


class OwnWork:
    def __init__(self, edited: Edited, case: Case, rebuilt: Rebuilt, book: Any) -> None:
        self._edited, self._rebuilt, self._book = edited, rebuilt, book
        self._styles: dict[object, Any] = {}
        self._inputs = {figure.id: figure for figure in case.sheet.inputs}
        self._is_what_if = _is_what_if(case)
        self.doubts: list[str] = []
        self._figures: dict[str, dict[Spot, str]] = defaultdict(dict)
        for entry in edited.entries:
            if entry.address:
                self._figures[entry.address[0]][entry.address[1]] = entry.figure
        for figure in self._inputs.values():  # those typed into empty cells and new columns
            if isinstance(origin := case.draft.origins.get(figure.path), EditedCell):
                sheet, _, cell = origin.cell.rpartition("!")
                row, column = xl_cell_to_rowcol(cell)
                self._figures[sheet][row + 1, column + 1] = figure.id
        self._new_rows: dict[str, dict[int, list[int]]] = defaultdict(dict)
        for page, (row, column) in rebuilt.figures.values():
            self._new_rows[page].setdefault(row, []).append(column)
        self._cells = {
            page.title: {(cell.row, cell.column): cell for row in page.iter_rows() for cell in row}
            for page in edited.formulas.worksheets
            if page.title != CASE_SHEET
        }
        self._moves, self._added = Moves(self._own_sheets()), set[Address]()
        for sheet in sorted(self._cells.keys() - self._moves.own_sheets.keys()):
            self._moves.cells[sheet] = {}
            if sheet == INDEX_PAGE:
                self._move_index()
            elif self._figures.get(sheet):
                self._move(sheet)

    def _filled(self, sheet: str) -> dict[Spot, Any]:
        return {spot: cell for spot, cell in self._cells[sheet].items() if cell.value not in (None, "")}

    def _own_sheets(self) -> dict[str, str]:
        """One whose name the new workbook needs gets a number."""
        titles = {sheet: getattr(cells.get((1, 1)), "value", None) for sheet, cells in self._cells.items()}
        exported = {*self._figures, *self._edited.exhibits, INDEX_PAGE}
        if titles.get(NOTES_PAGE) and titles[NOTES_PAGE] in [titles.get(sheet) for sheet in exported]:
            exported.add(NOTES_PAGE)
        needed = {page.name.lower() for page in self._book.worksheets()}
        taken, names = needed | set(map(str.lower, titles)), {}
        for sheet in (sheet for sheet in titles if sheet not in exported):
            others = (name for number in range(2, 99) if (name := f"{sheet[:26]} ({number})").lower() not in taken)
            names[sheet] = next(others) if sheet.lower() in needed else sheet
        return names

    def _add(self, sheet: str, spot: Spot, to: Address) -> None:
        """A cell of the user's goes to `to`, or to the first free cell right of it."""
        page, (row, column) = to
        while (page, (row, column)) in self._moves.numbers or column in self._new_rows[page].get(row, ()):
            column += 1
        self._moves.cells[sheet][spot] = page, (row, column)
        self._moves.numbers.add((page, (row, column)))
        self._added.add((sheet, spot))

    def _move_index(self) -> None:
        filled, now = self._filled(INDEX_PAGE), self._rebuilt.index_rows
        known = {entry.figure for entry in self._edited.entries}
        ids = {row: cell.value for (row, column), cell in filled.items() if column == 1 and cell.value in known}
        end, old_end = max(now.values()), max(ids, default=0)
        for row, column in filled:
            to = row if row <= _TOP + 1 else now.get(ids.get(row, ""), end + (row - old_end if row > old_end else row))
            if column > _INDEX_COLUMNS or (row > _TOP + 1 and row not in ids):
                self._add(INDEX_PAGE, (row, column), (INDEX_PAGE, (to, column)))
            elif to <= end:
                self._moves.cells[INDEX_PAGE][row, column] = INDEX_PAGE, (to, column)

    def _own_cells(self, sheet: str) -> Iterator[Spot]:
        figures, filled = self._figures[sheet], self._filled(sheet)
        rows, columns = {row for row, _ in figures}, {column for _, column in figures}
        headers = sorted(row for (row, column), cell in filled.items() if column == LABELS and cell.value == "Unit")
        worked = {spot[0] for spot, cell in filled.items() if spot not in figures and cell.data_type != "s"} - rows
        for (row, column), cell in filled.items():
            if (row, column) in figures or (row <= _TOP and column == 1):
                continue
            if sheet in self._edited.exhibits:  # none of an exhibit's own words are in a new cell's font
                is_own = cell.data_type != "s" or row in worked or (cell.font.size == 11 and not cell.font.bold)
            elif row <= _TOP or row in headers:
                below = next((header for header in headers if header > row), math.inf) if row > _TOP else math.inf
                heads = any(row < at < below and across == column for at, across in figures)
                is_own = column > LABELS and not heads and not (sheet.endswith(" by class") and column in columns)
            else:
                is_own = column > LABELS or row not in rows
            if is_own:
                yield row, column

    def _move(self, sheet: str) -> None:
        """Figures move by their ids, and every other cell with the row and the column of figures that it is in."""
        figures, moves, own = self._figures[sheet], self._moves.cells[sheet], sorted(self._own_cells(sheet))
        moves |= {spot: now for spot, name in figures.items() if (now := self._rebuilt.figures.get(name))}
        self._moves.numbers |= set(moves.values())
        kept, old_rows = dict(moves), dict.fromkeys(row for row, _ in figures)
        rows = {row: (page, to) for (row, _), (page, (to, _)) in kept.items()}
        filled, used, own_spots = self._filled(sheet), set[int](), set(own)
        exported_rows = {row for row, _ in filled.keys() - own_spots}
        by_row: dict[int, list[int]] = defaultdict(list)
        for row, column in self._cells[sheet]:
            by_row[row].append(column)
        for row, its_columns in by_row.items():
            above, below = [at for at in rows if at <= row], [at for at in rows if at > row]
            is_header = row + 1 in old_rows and row in exported_rows and row not in old_rows
            anchor = min(below) if below and (is_header or not above) else max(above, default=0)
            mine = [column for column in its_columns if (row, column) in own_spots]
            if not anchor:
                self.doubts += [f"{sheet}!{cell_name((row, at))} is not kept, as its sheet is gone" for at in mine]
                continue
            page, to = rows[anchor]
            new_rows, gaps = self._new_rows[page], self._rebuilt.gaps[page]
            by_class = sheet.endswith(" by class")
            table, new_table = (old_rows, new_rows) if by_class else (_run(old_rows, anchor), _run(new_rows, to))
            if row <= _TOP:
                to = row
            elif is_header:
                to = _run(new_rows, to)[0] - 1
            elif row not in rows and not mine:
                continue
            elif row not in rows:  # under its table, or under the last one if that row is taken
                free = [next(gap for gap in gaps if gap > to), *range(gaps[-1] + 1, gaps[-1] + len(used) + 2)]
                used.add(to := next(each for each in free if each not in used))
            across = {old: new for (at, old), (_, (_, new)) in kept.items() if at in table}
            old_last = max(column for at, column in figures if at in table)
            new_last = max(max(new_rows[at]) for at in new_table)
            for column in its_columns:
                beside = column - old_last + new_last if column > old_last else None
                new = column if column <= LABELS else across.get(column, beside)
                if column in mine:
                    edge = 0 if to in used else self._rebuilt.widths.get(page, 0 if new else new_last)
                    self._add(sheet, (row, column), (page, (to, max(new or new_last + 1, edge + 1))))
                elif new and (row, column) not in figures:
                    moves[row, column] = page, (to, new)

    def _style(self, cell: Any) -> Any:
        style = style_of(cell)
        if (key := repr(style)) not in self._styles:
            self._styles[key] = self._book.add_format(dict(style))
        return self._styles[key]

    def _formula(self, cell: Any, page: str, at: Spot) -> str:
        was = getattr(cell.value, "text", cell.value)
        text = self._moves.formula(was if isinstance(was, str) else f"={LOST}", cell.parent.title, page)
        if text.count(LOST) > str(was).count(LOST):
            self.doubts.append(f"the formula in {page}!{cell_name(at)} used cells that are gone or have moved apart")
        elif _BY_POSITION.search(text):
            self.doubts.append(f"the formula in {page}!{cell_name(at)} finds cells by position, so check it")
        return text

    def _copy(self, cell: Any, page: Any, at: Spot) -> None:
        """A formula is written without its last result, so that no spreadsheet shows an old one."""
        row, column, style = at[0] - 1, at[1] - 1, self._style(cell)
        if cell.data_type == "f" and hasattr(cell.value, "text"):
            corner = xl_cell_to_rowcol(cell.value.ref.split(":")[-1])
            last = corner[0] + at[0] - cell.row, corner[1] + at[1] - cell.column
            page.write_array_formula(row, column, *last, self._formula(cell, page.name, at), style, "")
        elif cell.data_type == "f":
            page.write_formula(row, column, self._formula(cell, page.name, at), style, "")
        elif isinstance(cell.value, str):
            page.write_string(row, column, cell.value, style)
        else:
            page.write(row, column, cell.value, style)

    def _copy_sheet(self, sheet: str, name: str) -> None:
        old, page = self._edited.formulas[sheet], self._book.add_worksheet(name)
        for columns in old.column_dimensions.values():
            if columns.min:
                page.set_column(columns.min - 1, columns.max - 1, columns.width, None, {"hidden": columns.hidden})
        for number, row in old.row_dimensions.items():
            page.set_row(number - 1, row.height, None, {"hidden": row.hidden})
        for merged in old.merged_cells.ranges:
            page.merge_range(merged.coord, "")
        for spot, cell in self._cells[sheet].items():
            if cell.value is not None or cell.has_style:
                self._copy(cell, page, spot)
            if cell.comment:
                page.write_comment(cell.coordinate, cell.comment.text)
        if old.freeze_panes:
            page.freeze_panes(old.freeze_panes)
        if old.sheet_state != "visible":
            page.hide()
        if old.conditional_formatting or old.data_validations.dataValidation:
            self.doubts.append(f"the conditional formats and validation of {sheet} are not kept")

    def _input_formula(self, cell: Any, page: Any, at: Spot, name: str) -> None:
        """An input keeps its formula, unless --set may have changed its result or it has lost a cell."""
        value, result = self._inputs[name].value, self._edited.result(cell.parent.title, (cell.row, cell.column))
        text = self._formula(cell, page.name, at)
        is_sound = LOST not in text and not (
            self._is_what_if and (REFERENCE.search(text) or self._edited.formulas.defined_names)
        )
        if is_sound and isinstance(result, int | float) and math.isclose(result, value, rel_tol=1e-14):
            page.write_formula(at[0] - 1, at[1] - 1, text, self._style(cell), value)
        else:
            self.doubts.append(f"{name} is now a number, in place of the formula that was typed for it")

    def write(self) -> None:
        for sheet, name in self._moves.own_sheets.items():
            self._copy_sheet(sheet, name)
        for sheet, moves in sorted(self._moves.cells.items()):
            for spot, (name, at) in moves.items():
                cell, page = self._cells[sheet].get(spot), self._book.get_worksheet_by_name(name)
                figure = self._figures[sheet].get(spot)
                if cell is None:
                    continue
                if (sheet, spot) in self._added:
                    self._copy(cell, page, at)
                elif cell.data_type == "f" and sheet.startswith(INPUT_PAGE) and figure in self._inputs:
                    self._input_formula(cell, page, at, figure)
                if cell.comment:
                    page.write_comment(cell_name(at), cell.comment.text)
        old = self._edited.formulas
        scopes = {"": old, **{f"'{new}'!": old[sheet] for sheet, new in self._moves.own_sheets.items()}}
        for scope, holder in scopes.items():
            for name, defined in holder.defined_names.items():
                self._book.define_name(scope + name, text := self._moves.formula(f"={defined.attr_text}", "", ""))
                if LOST in text:
                    self.doubts.append(f"the name {name} stood for cells that are gone or have moved apart")
        with zipfile.ZipFile(self._edited.path) as archive:
            lost = [what for part, what in _NOT_KEPT.items() if any(n.startswith(part) for n in archive.namelist())]
        self.doubts += [f"the new workbook lacks your {what}" for what in lost]
