"""The formulas by which a workbook tells that its inputs were edited in a way that its figures cannot follow."""

from collections.abc import Iterable
from dataclasses import replace

from bgs_pipeline.cases.workbook_cells import LABELS, TOTAL
from bgs_pipeline.report.places import Place

_WARNING = "OUT OF DATE: an input was added or cleared. Run bgs export on this file. "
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


def notice_formula(checks: Place, notice: str) -> str:
    """A sheet's notice, after the warning if the sum of the checks is not 0."""
    pieces = [notice[at : at + _LONGEST_TEXT].replace('"', '""') for at in range(0, len(notice), _LONGEST_TEXT)]
    return f'=IF(IFERROR({checks.address("")},1)=0,"","{_WARNING}")' + "".join(f'&"{piece}"' for piece in pieces)
