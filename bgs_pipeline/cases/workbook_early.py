"""Checking the formulas of an early workbook, which has no fingerprints of them.

Each formula is worked out on the figures of the case as it was exported, and must give its own figure.
"""

import ast
import math
from collections.abc import Callable, Mapping

from bgs_pipeline import kinds
from bgs_pipeline.cases.workbook_cells import REFERENCE, Address, Entry, Page, address_in, cell_name
from bgs_pipeline.cases.workbook_formulas import UNDO
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.validation import Document, validate
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.sheet import Figure, Sheet
from bgs_pipeline.sheet.formula import Constant, Expr, Operation, references
from bgs_pipeline.sheet.inputs import name_inputs

_SYMBOLS: dict[type[ast.AST], str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_CORRECTED_SINCE = ("annual_unit_cost",)
"""Figures whose method has changed, so that even an untouched formula may give another number. They draw a warning."""


def _as_exported(document: Document, source: str) -> dict[str, Figure]:
    kind, sheet = kinds.kind(document["kind"]), Sheet()
    model = validate(kind.schema, document, source)
    placed = name_inputs(model)
    kind.build(sheet, model)
    sheet.close(placed)
    return {figure.id: figure for figure in (*(place.figure for place in placed), *sheet.order)}


def _worked_out(node: ast.AST) -> Expr:
    """Only what an export writes is understood."""
    match node:
        case ast.Constant(int() | float() as number):
            return Constant(number)
        case ast.UnaryOp(ast.USub(), operand):
            return -_worked_out(operand)
        case ast.BinOp(left, symbol, right):
            return _applied(_SYMBOLS[type(symbol)], left, right)
        case ast.Call(ast.Name("IF"), [ast.Compare(left, [ast.Lt()], [right]), then, otherwise]):
            return _applied("IF_LESS", left, right, then, otherwise)
        case ast.Call(ast.Name(name), operands):
            return _applied(name, *operands)
    raise ValueError(node)


def _applied(name: str, *operands: ast.AST) -> Expr:
    return Constant(Operation(name, *map(_worked_out, operands)).value)


def _result(formula: str, page: str, value_at: Callable[[Address], float]) -> float:
    try:
        numbers = REFERENCE.sub(lambda cell: f"({value_at(address_in(cell, page))!r})", formula[1:])
        return _worked_out(ast.parse(numbers.replace("_xlfn.", "").strip(), mode="eval").body).value
    except (SyntaxError, ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        return math.nan


def check_early_formulas(exported: Document, draft: Draft, pages: Mapping[str, Page], entries: list[Entry]) -> None:
    computed = [entry for entry in entries if not entry.key and entry.exported is None]
    if not computed or exported.get("kind") not in kinds.KINDS:
        return
    try:
        figures = _as_exported(exported, draft.source)
    except BgsError:
        return  # the edits may have mended it; if not, computing the case says what is wrong
    by_address = {entry.address: entry for entry in entries if entry.address}
    deleted = any(entry.key and entry.address is None for entry in entries)

    def value_at(address: Address) -> float:
        if figure := figures.get(by_address[address].figure):
            return figure.value
        page, spot = pages[address[0]], address[1]
        if by_address[address].key:
            return float(page.values[spot])
        return _result(page.formulas[spot], page.name, value_at)

    for entry in computed:
        if entry.address and (figure := figures.get(entry.figure)):
            page, spot = pages[entry.address[0]], entry.address[1]
            formula = page.formulas[spot]
            if deleted and "#REF!" in formula.upper():
                continue
            agrees = math.isclose(_result(formula, page.name, value_at), figure.value, rel_tol=1e-9, abs_tol=1e-9)
            needs_cells = figure.formula is not None and any(each.id in figures for each in references(figure.formula))
            if agrees and (REFERENCE.search(formula) or not needs_cells):
                continue
            if entry.figure.partition("[")[0].rpartition(".")[2] not in _CORRECTED_SINCE:
                raise page.error(spot, f"its formula was changed. {UNDO}", entry.figure)
            draft.findings.add(
                Code.NOTE,
                f"the formula in {page.name}!{cell_name(spot)} is not today's formula of {entry.figure}, "
                "so the workbook shows another number. Export it under a new name",
            )
