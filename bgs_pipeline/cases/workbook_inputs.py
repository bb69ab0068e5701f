"""The edits on the input sheets of an exported workbook: each is put into the case, or refused by its cell."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from os.path import commonprefix

from bgs_pipeline import kinds
from bgs_pipeline.cases.files import EditedCell
from bgs_pipeline.cases.workbook_cells import LABELS, STRAY, TOTAL, Entry, Page, Spot, cell_name
from bgs_pipeline.core.calendar import MONTHS
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.validation import Document, Key, dotted, validate
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.sheet.inputs import Written
from bgs_pipeline.sheet.layout import ONLY_COLUMN, word

_BLANK = "is blank. Type a number."


@dataclass(frozen=True)
class _Cell:
    page: Page
    spot: Spot
    key: Key
    owner: Key
    """The contract, class or the like whose column this is. Empty in a table of single values."""
    entry: Entry | None = None
    """None for a cell that was exported empty."""

    @property
    def filled(self) -> bool:
        return self.spot in self.page.values

    def error(self, cause: str) -> BgsError:
        return self.page.error(self.spot, cause, self.entry.figure if self.entry else dotted(self.key))

    def number(self) -> float:
        value = self.page.values[self.spot]
        if value is None:
            raise self.error("has a formula that was never calculated. Type a number.")
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.error(f"holds {value!r:.60}. Type a number.")
        return value if isinstance(value, int) else Written.parse(repr(value))


def _owner(key: Key, heading: str) -> Key:
    return next((key[: at + 1] for at, part in enumerate(key) if at and word(str(part)).strip() == heading), ())


def _exported(page: Page, spot: Spot, entry: Entry, labels: Mapping[str, tuple[str, str]]) -> _Cell:
    """An input's cell, if its heading and labels still say what it is."""
    row, column = spot
    header = page.header_of(row)
    heading = page.text(header, column)
    owner = _owner(entry.key, heading)
    if not header:
        raise page.error(spot, f"the first {LABELS} columns or the header above it were changed. Undo that.")
    if not owner and heading != ONLY_COLUMN and (heading or spot in page.values):
        cause = f"the heading {heading!r} stands over {entry.figure}. Columns cannot be renamed or swapped"
        raise page.error((header, column), f"{cause}; undo that. Add a new column after the last one.")
    top = next((above for above in range(row, header, -1) if page.text(above, 1)), row)
    label, unit = labels.get(entry.figure, (page.text(top, 1), page.text(row, 3)))
    detail, last = page.text(row, 2), entry.key[-1]
    words = {piece.strip() for part in entry.key if isinstance(part, str) for piece in word(part).split(",")}
    words |= {str(part + 1) for part in entry.key if isinstance(part, int)}
    words |= {month.title() for month in MONTHS if f"[{month}]" in entry.figure}
    named = {piece.strip() for piece in detail.split(",")} <= words if detail else not isinstance(last, int)
    checks = {(top, 1): page.text(top, 1) == label, (row, 2): named or detail == word(entry.figure)}
    for at, is_right in (checks | {(row, 3): page.text(row, 3) == unit}).items():
        if not is_right:
            cause = f"{page.text(*at)!r} does not describe {entry.figure}, which is in this row."
            raise page.error(at, f"{cause} Rows cannot be renamed, sorted or given another unit; undo that.")
    return _Cell(page, spot, entry.key, owner, entry)


def _without_cells(node: Document, rows: Mapping[Key, bool], at: Key = ()) -> Document:
    """The parts of a column's case that no row shows. `rows` tells which of them the new column fills."""
    found: Document = {}
    for name, value in node.items():
        below = [filled for key, filled in rows.items() if key[: len(at) + 1] == (*at, name)]
        if not below or (isinstance(value, str) and not any(below)):
            found[name] = copy.deepcopy(value)
        elif isinstance(value, dict) and any(below):
            found[name] = _without_cells(value, rows, (*at, name))
    return found


def _new_column(page: Page, spot: Spot, table: Key, rows: Mapping[int, Key], draft: Draft) -> Key:
    """`NEW like OLD` takes the settings of OLD for which a workbook has no cells."""
    name, _, model = (part.strip() for part in page.text(*spot).partition(" like "))
    others = {word(other): other for other in draft.get(table)}
    if name in others or name in others.values():
        raise page.error(spot, f"there is a column {name!r} already. Give this one another name.")
    if model and model not in others:
        raise page.error(spot, f"there is no column {model!r} for this one to be like.")
    pattern = draft.get((*table, others[model])) if model else {}
    settings = _without_cells(pattern, {key: (row, spot[1]) in page.values for row, key in rows.items()})
    draft.set((*table, name), settings, EditedCell.of(page.path, f"{page.name}!{cell_name(spot)}"))
    if table[-1] == "classes" and not model:
        draft.findings.add(
            Code.NOTE,
            f"the added class {name} is not billed for demand and is in no factor group; "
            f"the heading '{name} like OTHER' gives it the settings of another class",
        )
    return (*table, name)


def _empty_cells(page: Page, exported: list[_Cell], draft: Draft) -> list[_Cell]:
    """The other cells of the tables: those exported empty, and those of added columns."""
    found, taken = [], {cell.spot for cell in exported}
    for header in page.headers:
        cells = [cell for cell in exported if cell.owner and page.header_of(cell.spot[0]) == header]
        if not cells:
            continue
        table = cells[0].owner[:-1]
        owners = {cell.spot[1]: cell.owner for cell in cells}
        rows = {cell.spot[0]: cell.key[len(cell.owner) :] for cell in cells}
        for cell in cells:
            if cell.owner != owners[cell.spot[1]]:
                raise cell.error("this cell was moved out of its column. Undo that.")
            if rows.get(cell.spot[0]) != cell.key[len(cell.owner) :]:
                rows.pop(cell.spot[0], None)  # the row holds different inputs, so an empty cell in it has no meaning
        for column in sorted(column for row, column in page.values if row == header and column > LABELS):
            is_free = column not in owners and page.text(header, column).lower() != TOTAL
            if is_free and any(page.holds_number((row, column)) for row in rows):
                owners[column] = _new_column(page, (header, column), table, rows, draft)
        found += [
            _Cell(page, (row, column), (*owner, *rest), owner)
            for column, owner in owners.items()
            for row, rest in rows.items()
            if (row, column) not in taken and not page.holds_words((row, column))
        ]
    return found


def _drop(draft: Draft, key: Key) -> None:
    parent = draft.get(key[:-1])
    if isinstance(parent, dict):
        parent.pop(key[-1], None)


def _removed(draft: Draft, cells: list[_Cell], entries: list[Entry]) -> set[Key]:
    """The contracts and classes whose every number was cleared or deleted."""
    kept = {cell.key[:length] for cell in cells if cell.filled for length in range(len(cell.key))}
    owners = {
        entry.key[: at + 2]
        for entry in entries
        for at, part in enumerate(entry.key[:-2])
        if part in ("contracts", "classes")
    }
    for owner in owners - kept:
        _drop(draft, owner)
    return owners - kept


def _is_untouched(cell: _Cell, draft: Draft, column: list[_Cell]) -> bool:
    was = draft.get(cell.key)
    if was is None and cell.entry:
        was = cell.entry.exported
        if "payment_factor" in cell.key:  # the seasons are stated together; early workbooks show 1 for none
            pair = [each for each in column if each.filled and each.key[:-1] == cell.key[:-1]]
            return all(each.entry and math.isclose(each.number(), each.entry.exported or 1) for each in pair)
    # Spreadsheets keep 15 digits; an input that was not touched keeps all of its own.
    return isinstance(was, int | float) and math.isclose(cell.number(), was, rel_tol=1e-14)


def _apply(draft: Draft, column: list[_Cell]) -> None:
    filled = {cell.key: cell for cell in column if cell.filled}
    # A true-up, say, is either one number or the parts that it is computed from.
    in_parts = {key[:length]: cell for key, cell in filled.items() for length in range(len(key))}
    for cell in column:
        group = cell.key[: len(cell.owner) + 1]
        if cell.key in in_parts:
            if cell.filled and cell.number() != 0:
                other = cell_name(in_parts[cell.key].spot)
                raise cell.error(f"this is also given by its parts, as in cell {other}. Clear one or the other.")
            if not isinstance(draft.get(cell.key), dict | list):
                _drop(draft, cell.key)
        elif cell.entry and not cell.filled:
            if not cell.owner or group == cell.key or group in in_parts:
                raise cell.error(_BLANK)
            _drop(draft, group)
    for key, cell in sorted(filled.items(), key=lambda item: [(isinstance(part, str), part) for part in item[0]]):
        number = cell.number()
        if key not in in_parts and not _is_untouched(cell, draft, column):
            try:
                draft.set(key, number, EditedCell.of(cell.page.path, f"{cell.page.name}!{cell_name(cell.spot)}"))
            except BgsError:
                gap = next((each for each in column if each.key[:-1] == key[:-1] and not each.filled), None)
                raise gap.error(_BLANK) if gap else cell.error(f"the case has no place for this; it {STRAY}") from None


def _validate(draft: Draft, cells: list[_Cell]) -> None:
    """A fault of the edited case, at the cell whose key the message spells most fully."""
    try:
        if draft.document.get("kind") in kinds.KINDS:
            validate(kinds.kind(draft.document["kind"]).schema, draft.document, draft.source)
    except BgsError as error:
        cause = str(error).removeprefix(draft.source).lstrip(": \n")
        keys = [line.strip(" -").partition(": ")[0] for line in cause.splitlines()]

        def likeness(cell: _Cell) -> tuple[int, bool]:
            names = (dotted(cell.key), cell.entry.figure if cell.entry else "")
            return max(len(commonprefix([name, key])) for name in names for key in keys), not cell.filled  # noqa: RUF071

        cell = max(cells, key=likeness, default=None)
        raise (cell.page.error(cell.spot, cause) if cell and likeness(cell)[0] > 2 else error) from None


def read_inputs(
    draft: Draft, pages: Mapping[str, Page], entries: list[Entry], labels: Mapping[str, tuple[str, str]]
) -> dict[str, set[Spot]]:
    """Put the edits into the draft. Returns, by sheet, the cells that were read besides the listed ones."""
    cells: list[_Cell] = []
    read: dict[str, set[Spot]] = {}
    for name, page in pages.items():
        exported = [
            _exported(page, entry.address[1], entry, labels)
            for entry in entries
            if entry.key and entry.address and entry.address[0] == name
        ]
        others = _empty_cells(page, exported, draft)
        read[name] = {spot for cell in others for spot in (cell.spot, (page.header_of(cell.spot[0]), cell.spot[1]))}
        read[name] |= {(page.header_of(cell.spot[0]), cell.spot[1]) for cell in exported}
        cells += exported + others
    removed = _removed(draft, cells, entries)

    def stays(key: Key) -> bool:
        return not any(key[: len(owner)] == owner for owner in removed)

    for entry in entries:
        if entry.address is None and stays(entry.key):
            raise BgsError(
                f"{draft.source}: the cell of {entry.figure} has been deleted. Undo that, or export the case again."
            )
    columns: dict[Key, list[_Cell]] = {}
    for cell in cells:
        if stays(cell.key):
            columns.setdefault(cell.owner, []).append(cell)
    for column in columns.values():
        _apply(draft, column)
    _validate(draft, cells)
    return read
