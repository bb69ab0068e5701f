"""A bridge to or from a filed case that this release computes otherwise."""

from collections.abc import Mapping

from bgs_pipeline.kinds.rate_bridge.formulas import BRIDGED
from bgs_pipeline.kinds.rate_bridge.steps import ROUNDING
from bgs_pipeline.sheet import Family, Figure, Sheet, rounded

RECOMPUTED, RECOMPUTED_WORDS = "recomputed", "computed differently since it was filed"


def set_apart(sheet: Sheet, moves: Mapping[Figure, float]) -> None:
    """The filed figures stand at the bridge's ends. What the steps then leave over is not rounding, and gets a line."""
    for prefix, _ in BRIDGED.values():
        rounding = sheet.families.get(f"{prefix}_{ROUNDING}")
        if rounding is None or not any(figure in moves for figure in rounding):
            continue
        name, label = f"{prefix}_{RECOMPUTED}", RECOMPUTED_WORDS.capitalize()
        line = sheet.families[name] = Family(sheet, name, label, rounding.unit, rounding.across, rounding.decimals)
        line.step = rounding.step
        families = next(table.families for table in sheet.tables if rounding in table.families)
        families.insert(families.index(rounding), line)
        for keys, figure in rounding.figures.items():
            assert figure.formula is not None
            line[keys] = rounded(moves.get(figure, 0), figure.decimals)
            figure.formula = rounded(figure.formula - line[keys], figure.decimals)
            figure.value = figure.formula.value + 0.0
