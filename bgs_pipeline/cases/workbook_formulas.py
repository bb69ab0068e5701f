"""Making sure that the computed figures of an exported workbook are as they were exported."""

import hashlib
import re
from collections.abc import Mapping

from bgs_pipeline.cases.workbook_cells import REFERENCE, Address, Entry, Page, address_in

_TOKEN = re.compile(rf"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|{REFERENCE.pattern}|\w+|\S")
UNDO = "Only the blue cells of the sheets named Inputs are read back; undo that change."


def fingerprint(formula: str, page: str, figures: Mapping[Address, str]) -> str:
    """The same wherever the cells are moved, and however a spreadsheet spells the formula when it saves."""
    tokens = [
        f"{float(match['number']):.12g}"
        if match["number"]
        else figures.get(address_in(match, page), "?")
        if match["row"]
        else match[0].upper()
        for match in _TOKEN.finditer(formula.replace("_xlfn.", ""))
    ]
    return "f" + hashlib.sha256(" ".join(tokens).encode()).hexdigest()[:12]


def check_formulas(pages: Mapping[str, Page], entries: list[Entry]) -> None:
    figures = {entry.address: entry.figure for entry in entries if entry.address}
    # By now an input's cell can be missing only because its whole contract or class was deleted.
    deleted = any(entry.key and entry.address is None for entry in entries)
    for entry in entries:
        if entry.address and not entry.key:
            page, spot = pages[entry.address[0]], entry.address[1]
            formula = page.formulas.get(spot)
            if formula is None:
                raise page.error(spot, f"its formula was typed over. {UNDO}", entry.figure)
            excused = entry.exported is None or (deleted and "#REF!" in formula.upper())
            if not excused and fingerprint(formula, page.name, figures) != entry.exported:
                raise page.error(spot, f"its formula was changed. {UNDO}", entry.figure)


def index_labels(index: Page, entries: list[Entry]) -> dict[str, tuple[str, str]]:
    """Each figure's label and unit, from an index whose formulas are as they were."""
    known = {entry.figure: entry.address for entry in entries}
    rows = {row: text for row, column in index.values if column == 1 and (text := index.text(row, 1)) in known}
    for row, figure in rows.items():
        formula = index.formulas.get((row, 2), "")
        if not REFERENCE.fullmatch(formula[1:]) and not (known[figure] is None and formula):
            raise index.error((row, 2), f"its formula was typed over. {UNDO}", figure)
    return {figure: (index.text(row, 4), index.text(row, 3)) for row, figure in rows.items()}
