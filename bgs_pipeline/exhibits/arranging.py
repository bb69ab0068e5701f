"""Filling a layout with a case's figures."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from bgs_pipeline.cases import Case, titles
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.exhibits import Cell, Exhibit, Exhibits, Part, Row, layout, notes, reconciliation, tariff
from bgs_pipeline.exhibits.language import Language, Names
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.reconciliation.inputs import Reconciliation
from bgs_pipeline.kinds.tariff.inputs import Tariff
from bgs_pipeline.sheet import Expr, Figure
from bgs_pipeline.sheet.formula import as_expr
from bgs_pipeline.sheet.layout import word

_TABLE, _COLUMN = "table", "column"
_PENDING: Any = object()


@dataclass
class _Slot:
    """A cell before it is worked out. A formula may name a later line."""

    id: str
    place: str
    label: str
    formula: str
    line: layout.Line
    column: layout.Column
    own: dict[str, Any]
    """The names that tell it from the other cells of its line."""
    bound: Names
    cell: Cell | None = _PENDING
    is_open: bool = False


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except BgsError as error:
        raise type(error)(f"{place}: {error}") from None


class _Arranger:
    def __init__(self, case: Case, filing: Filing) -> None:
        self._language = Language(case.sheet, filing, self._at)
        self._lines: dict[tuple[str, str], list[_Slot]] = defaultdict(list)

    def _filled(self, template: str, bound: Names) -> str:
        """`{season}` is a formula's value, in words."""

        def filled(match: re.Match[str]) -> str:
            value = self._language.value(match[1], bound)
            return f"{value.value:g}" if isinstance(value, Expr) else "" if value is None else word(str(value))

        return re.sub(r"\bkw(?=h?\b)", "kW", re.sub(r"\{([^{}]+)\}", filled, template))

    def _text(self, template: str, bound: Names) -> str:
        text = self._filled(template, bound)
        return text[:1].upper() + text[1:] if template.startswith("{") else text

    def _at(self, line: str, bound: Names) -> Figure | None:
        """A line's cell for the same names, and in the same column if that leaves a choice. It is not scaled."""
        if (bound[_TABLE], line) not in self._lines:
            ids = [name for table, name in self._lines if table == bound[_TABLE]]
            raise BgsError(f"table {bound[_TABLE]} has no line with the id {line!r}.{suggest(line, ids)}")
        slots = self._lines[bound[_TABLE], line]
        slots = [slot for slot in slots if all(str(bound.get(name)) == str(each) for name, each in slot.own.items())]
        slots = [slot for slot in slots if slot.column.id == bound.get(_COLUMN)] or slots
        if len(slots) > 1:
            raise BgsError(f"at({line!r}) could be in several columns. Add column='{slots[0].column.id}'.")
        cell = self.cell(slots[0]) if slots else None
        return cell.shows if cell else None

    def cell(self, slot: _Slot) -> Cell | None:
        if slot.cell is _PENDING:
            with _naming(slot.place):
                if slot.is_open:
                    raise BgsError("its formula goes in a circle.")
                slot.is_open = True
                value = self._language.value(slot.formula, slot.bound)
                if not isinstance(value, Expr | int | float | None):
                    raise BgsError(f"{slot.formula!r:.80} is not a number. Is a key missing?")
                slot.cell = None if value is None else _cell(slot, as_expr(value))
        return slot.cell

    def slots(self, table: layout.Table, heading: str, outer: Names) -> tuple[list[str], list[tuple[Row, list[Any]]]]:
        """A part's heads, and its rows with a slot for each cell that has a formula."""
        columns = [(column, own) for column in table.columns for own in self._language.repeats(column.each, outer)]
        heads, rows = [self._text(column.head, {**outer, **own}) for column, own in columns], []
        for line in table.lines:
            if unknown := line.cells.keys() - {column.id for column in table.columns}:
                raise BgsError(f"{line.label}: cells: there is no column with the id {min(unknown)!r}.")
            line_id = line.id or re.sub(r"\W+", "_", re.sub(r"\{.*?\}", "", line.label).lower()).strip("_") or "line"
            its_slots = self._lines[outer[_TABLE], line_id]
            numbers = iter([line.line] if isinstance(line.line, str) else line.line)
            for own in self._language.repeats(line.each, outer):
                number, label, slots = next(numbers, ""), self._text(line.label, {**outer, **own}), []
                for (column, across), head in zip(columns, heads, strict=True):
                    keys = [line_id, *own.values(), *(across.values() or [column.id][: len(table.columns) > 1])]
                    slot = _Slot(
                        id=f"table_{outer[_TABLE]}[{','.join(map(str, keys))}]",
                        place=", ".join(filter(None, [heading, f"line {number}" if number else label, head])),
                        label=label,
                        formula=line.cells.get(column.id, line.cell),
                        line=line,
                        column=column,
                        own=own | across,
                        bound={**outer, **own, **across, _COLUMN: column.id},
                    )
                    slots.append(slot if slot.formula else None)
                its_slots += filter(None, slots)
                note = line.note and self._filled(line.note, {**outer, **own})
                rows.append((Row(number, label, "", [], line.total, note), slots if line.cell or line.cells else []))
        return heads, rows

    def part(self, title: str, heads: list[str], slotted: list[tuple[Row, list[Any]]]) -> Part:
        """Without the lines and columns that are blank for this case, or a heading with nothing under it."""
        rows: list[Row] = []
        for row, slots in slotted:
            row.cells = [slot and self.cell(slot) for slot in slots]
            units = {_unit(cell) for cell in row.cells if cell}
            row.unit = units.pop() if len(units) == 1 else ""
            if not slots and rows and not rows[-1].cells:
                rows.pop()
            rows += [row] if any(row.cells) or not slots else []
        used = [index for index in range(len(heads)) if any(row.cells[index] for row in rows if row.cells)]
        for row in rows:
            row.cells = [row.cells[index] for index in used] if row.cells else []
        return Part(title, [heads[index] for index in used], rows[: -1 if rows and not rows[-1].cells else None])

    def exhibits(self, arranged: layout.Layout) -> Exhibits:
        found: dict[str, Exhibit] = {}
        parts, sheet = [], "Exhibits"
        for table in arranged.tables:
            sheet = table.sheet or sheet
            with _naming(f"table {table.name}"):
                for own in self._language.repeats(table.each, {}):
                    if table.when and not self._language.value(table.when, own):
                        continue
                    name, title = self._text(table.name, own), self._text(table.title, own)
                    heading = self._text(table.heading, own) or f"Table {name}"
                    part_title = title if name in found else ""
                    exhibit = found.setdefault(name, Exhibit(name, heading, title, sheet))
                    parts.append((exhibit, part_title, *self.slots(table, exhibit.heading, own | {_TABLE: name})))
        for exhibit, title, heads, rows in parts:
            if (part := self.part(title, heads, rows)).heads:
                exhibit.parts.append(part)
        return Exhibits([exhibit for exhibit in found.values() if exhibit.parts])


def _unit(cell: Cell) -> str:
    return "" if cell.percent else cell.figure.unit


def _figure(slot: _Slot, name: str, formula: Expr, unit: str, decimals: int) -> Figure:
    figure = Figure()
    figure.id, figure.keys, figure.label, figure.unit, figure.step = name, (), slot.label, unit, slot.place
    figure.formula, figure.value, figure.decimals, figure.stake = formula, formula.value + 0.0, decimals, None
    return figure


def _cell(slot: _Slot, value: Expr) -> Cell:
    def style(name: str) -> Any:
        return next((said for part in (slot.column, slot.line) if (said := getattr(part, name)) is not None), None)

    scale, unit, decimals = style("scale") or 1, style("unit"), style("decimals")
    if isinstance(value, Figure):
        shows = value
    else:
        whole_unit = (unit or "").removesuffix("1000")
        shows = _figure(slot, slot.id, value, whole_unit, 0 if whole_unit in ("$", "MWh") else 2)
    unit = unit if unit is not None else f"{shows.unit}{scale:g}" if scale != 1 else shows.unit
    decimals = decimals if decimals is not None else 0 if scale != 1 else 2 if style("percent") else shows.decimals
    is_own = shows is not value and scale == 1
    printed = _figure(slot, slot.id, value if is_own else shows if scale == 1 else shows / scale, unit, decimals)
    return Cell(printed, printed if is_own else shows, scale, bool(style("percent")), slot.place)


def arrange(case: Case) -> Exhibits:
    if isinstance(case.model, Tariff):
        return tariff.arrange(case.sheet, case.model)
    if isinstance(case.model, Reconciliation):
        return reconciliation.arrange(case.sheet, case.model)
    if not isinstance(case.model, Filing):
        raise BgsError(f"{case.name} is a {case.model.kind} case. Only a bgs_filing has a filing's tables.")
    path = layout.path_of(case)
    arranged = layout.read(path)
    with _naming(str(path) if path.parent != layout.BUILT_IN else f"the exhibits {path.stem}"):
        exhibits = _Arranger(case, case.model).exhibits(arranged)
    seen: dict[str, int] = defaultdict(int)
    for cell in exhibits.cells:  # lines without an id may share a label
        seen[cell.figure.id] += 1
        cell.figure.id += f"#{seen[cell.figure.id]}" if seen[cell.figure.id] > 1 else ""
    notes.write(exhibits)
    return exhibits


def of(case: Case, warnings: list[str]) -> Exhibits:
    """For work that can do without them: none for a case of another kind, or if its arrangement is at fault."""
    try:
        return arrange(case) if isinstance(case.model, Filing | Tariff | Reconciliation) else Exhibits([])
    except BgsError as error:
        warnings.append(f"no table or line is named, because of {error}".removesuffix("."))
        return Exhibits([])


def find_figure(case: Case, exhibits: Exhibits, name: str) -> Figure:
    """A figure of the case, or a cell of its tables by its id."""
    return exhibits.by_id[name].figure if name in exhibits.by_id else case.figure(name)


def title(case: Case) -> str:
    """What heads the tables. It is never the name of the case's file."""
    return titles.whole(case.draft, case.model, titles.of_kind(case.model), case.filed_as)
