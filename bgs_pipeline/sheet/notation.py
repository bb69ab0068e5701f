"""Formulas as text: for people, with ids or values, and for spreadsheets, with cell addresses."""

from collections.abc import Callable

from bgs_pipeline.sheet.formula import Expr, Figure, Operation, fold

_SUM, _PRODUCT, _ATOM = 1, 2, 3
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_Text = tuple[str, int]


def formula_text(formula: Expr, name: Callable[[Figure], str], space: str = " ") -> str:
    """The formula in spreadsheet notation. Its brackets keep the order of evaluation, and so every last digit."""

    def leaf(expr: Expr) -> _Text:
        text = name(expr) if isinstance(expr, Figure) else repr(expr.value).removesuffix(".0")
        return text, 0 if text.startswith("-") else _ATOM

    def bracketed(operand: _Text, below: int) -> str:
        return f"({operand[0]})" if operand[1] < below else operand[0]

    def apply(operation: Operation, operands: list[_Text]) -> _Text:
        symbol = "+" if operation.name == "SUM" else operation.name
        if binding := _BINDING.get(symbol):
            terms = [bracketed(operands[0], binding), *(bracketed(term, binding + 1) for term in operands[1:])]
            return f"{space}{symbol}{space}".join(terms), binding
        if symbol == "NEG":
            return f"-{bracketed(operands[0], _ATOM)}", 0
        texts = [text for text, _ in operands]
        if symbol == "IF_LESS":
            symbol, texts = "IF", [f"{texts[0]}{space}<{space}{texts[1]}", *texts[2:]]
        return f"{symbol}({f',{space}'.join(texts)})", _ATOM

    return fold(formula, leaf, apply)[0]
