"""The notes column: each line's formula, in the numbers and names of the lines that it uses."""

from collections import defaultdict

from bgs_pipeline.exhibits import Cell, Exhibit, Exhibits, Row
from bgs_pipeline.sheet import Figure
from bgs_pipeline.sheet.formula import Expr, Operation, fold

_LONGEST = 170
_SIGNS = {"+": (" + ", 1), "-": (" - ", 1), "*": (" x ", 2), "/": (" / ", 2), "SUM": (" + ", 1)}
_WHOLE = 3
_Text = tuple[str, int]
"""With how tightly it binds."""


def _bracketed(term: _Text, below: int) -> str:
    return f"[{term[0]}]" if term[1] < below else term[0]


def _apply(operation: Operation, terms: list[_Text]) -> _Text:
    texts = [text for text, _ in terms]
    if operation.name == "SUM" and len(alike := list(dict.fromkeys(terms))) < len(terms):
        return " + ".join(f"sum of {_bracketed(each, 2)}" if terms.count(each) > 1 else each[0] for each in alike), 1
    if operation.name in _SIGNS:
        sign, binding = _SIGNS[operation.name]
        later = binding + (operation.name in "-/")
        return sign.join([_bracketed(terms[0], binding), *(_bracketed(term, later) for term in terms[1:])]), binding
    if operation.name.startswith("ROUND"):
        return f"{texts[0]}, rounded", 0
    if operation.name == "NEG":
        return f"-{_bracketed(terms[0], _WHOLE)}", 1
    if operation.name == "IF_LESS":
        return f"{texts[2]} if {texts[0]} < {texts[1]}, else {texts[3]}", 0
    return f"the {'lesser' if operation.name == 'MIN' else 'greater'} of {' and '.join(texts)}", 0


class _Notes:
    def __init__(self, exhibits: Exhibits) -> None:
        self._printed: dict[Figure, list[tuple[Exhibit, Row]]] = defaultdict(list)
        for table in exhibits.tables:
            for row in (row for part in table.parts for row in part.rows):
                for cell in filter(None, row.cells):
                    self._printed[cell.shows].append((table, row))

    def _name(self, figure: Figure, seen_from: Exhibit) -> str:
        places, label = self._printed.get(figure, []), figure.label
        label = label if label[1:2].isupper() else label[:1].lower() + label[1:]
        for table, row in places:
            if table is seen_from:
                return f"({row.number})" if row.number else label
        return f"{label} ({places[0][0].heading})" if places else label

    def of(self, cell: Cell, table: Exhibit, row: Row) -> str:
        def leaf(expr: Expr) -> _Text:
            return self._name(expr, table) if isinstance(expr, Figure) else f"{expr.value:,g}", _WHOLE

        first_table, first_row = self._printed[cell.shows][0]
        if first_table is not table:
            return f"from {first_table.heading}" + (f", line {first_row.number}" if first_row.number else "")
        formula = cell.shows.formula
        if formula is None or (
            isinstance(formula, Figure) and formula.formula is None and formula not in self._printed
        ):
            return "input"
        if not isinstance(formula, Operation | Figure):
            return ""
        text = fold(formula, leaf, _apply)[0]
        return f"= {text}" if len(text) <= _LONGEST else f"see `bgs explain` of {cell.shows.id.partition('[')[0]}"


def write(exhibits: Exhibits) -> None:
    """A line's note is that of its first cell that has a formula. One that only repeats the note above is left out."""
    notes = _Notes(exhibits)
    for table in exhibits.tables:
        for part in table.parts:
            above = ""
            for row in (row for row in part.rows if row.cells):
                if row.note is None:
                    texts = (notes.of(cell, table, row) for cell in row.cells if cell)
                    row.note = next(filter(None, texts), "")
                above, row.note = row.note, "" if row.note == above and not row.number else row.note
