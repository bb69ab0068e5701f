"""The formulas by which a workbook tells that its inputs were edited in a way that its figures cannot follow."""

from collections.abc import Iterable
from dataclasses import replace

from bgs_pipeline.cases.workbook_cells import LABELS, TOTAL
from bgs_pipeline.report.places import Place

_WARNING = "OUT OF DATE: an input was added or cleared. Run bgs export on this file. "
_WHAT_IF = "WHAT-IF, NOT AS FILED: an input was changed. "
_SPARE_COLUMNS = 50
_LONGEST_TEXT = 120
"""A formula's text holds 255 characters, and a quotation mark takes two."""


def _count(places: Iterable[Place]) -> str:
    return f"COUNT({','.join(place.address('') for place in places)})"


def row_check(inputs: list[Place], optional: list[Place], header: int | None) -> str:
    """1 if a row of inputs has lost a number, or has gained one under a heading. `header` is the headings' row.

    The formulas follow the `optional` cells, so those may be filled or not.
    """
    lost = f"{_count(inputs)}<>{len(inputs)}"
    if header is None:
        return f"=IF({lost},1,0)"
    first, last = replace(inputs[0], column=LABELS - 1), max(place.column for place in inputs) + _SPARE_COLUMNS
    cells, headings = (
        f"{replace(first, row=row).address('')}:{Place('', row, last).address('')}" for row in (first.row, header)
    )
    numbers = f'SUMPRODUCT(({headings}<>"")*(LOWER({headings})<>"{TOTAL}")*ISNUMBER({cells}))'
    return f"=IF(OR({lost},{numbers}<>{len(inputs)}{'+' + _count(optional) if optional else ''}),1,0)"


def change_check(rows: int, optional: list[Place]) -> str:
    """How many inputs differ from the export. The hidden sheet has each one's value, key and first value."""
    now, key, first = (f"{column}2:{column}{rows + 1}" for column in "CDE")
    return f'=SUMPRODUCT(({key}<>"")*({now}<>{first}))' + (f"+{_count(optional)}" if optional else "")


def notice_formula(checks: Place, notice: str, changes: Place | None = None) -> str:
    """A sheet's notice, after a warning if the sum of the checks, or a filed case's count of changes, is not 0."""
    pieces = [notice[at : at + _LONGEST_TEXT].replace('"', '""') for at in range(0, len(notice), _LONGEST_TEXT)]
    warnings = {checks: _WARNING} | ({changes: _WHAT_IF} if changes else {})
    shown = [f'IF(IFERROR({place.address("")},1)=0,"","{text}")' for place, text in warnings.items()]
    return "=" + "&".join([*shown, *(f'"{piece}"' for piece in pieces)])
