"""Numbers and tables as plain text."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal, localcontext

GENERATED_NOTICE = "GENERATED DATA: some or all inputs are generated or invented, not measured."


def number(value: float, decimals: int) -> str:
    """With thousands separators, and no minus sign on a zero. A tie goes away from zero, as in a spreadsheet."""
    with localcontext(rounding=ROUND_HALF_UP):
        text = f"{Decimal(f'{value:.15g}') if abs(value) < 1e12 else value:,.{decimals}f}"
    return text.lstrip("-") if not text.strip("-0.") else text


def rounded(value: float, decimals: int) -> float:
    """The number that `number` shows."""
    return float(number(value, decimals).replace(",", ""))


def change(before: float, after: float, decimals: int) -> float:
    """What a reader gets by subtracting the two numbers as they are shown."""
    return round(rounded(after, decimals) - rounded(before, decimals), decimals)


def precise(value: float) -> str:
    """Ten significant digits: enough to follow a formula by hand."""
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1e8 else f"{value + 0.0:,.10g}"


def printable(text: str) -> str:
    """Users' text without the control characters that would move a terminal's cursor."""
    return "".join(character if character.isprintable() else " " for character in text)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    """Aligned columns that never cut or wrap a figure. Columns in `left` are flush left."""
    from tabulate import SEPARATING_LINE, DataRow, Line, TableFormat, tabulate  # slow to import

    # The header goes in as a row, because tabulate would widen the columns of a true header.
    first, *others = [[printable(cell) for cell in line] for line in (header, *rows)]
    rule, row = Line("", "-", "  ", ""), DataRow("", "  ", "")
    return tabulate(
        [first, SEPARATING_LINE, *others],
        tablefmt=TableFormat(None, rule, None, None, row, row, 0, None),
        colalign=["left" if index in left else "right" for index in range(len(header))],
        disable_numparse=True,
        preserve_whitespace=True,
    )
