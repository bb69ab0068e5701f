"""Two computed filings as a rate bridge, and the steps that it gives each figure."""

from bgs_pipeline import cases, kinds
from bgs_pipeline.cases import Case, titles
from bgs_pipeline.cases.filed import PREFIX
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.rate_bridge.filed import RECOMPUTED, RECOMPUTED_WORDS
from bgs_pipeline.kinds.rate_bridge.formulas import BRIDGED, PRICE, column
from bgs_pipeline.kinds.rate_bridge.steps import ROUNDING, STEPS
from bgs_pipeline.sheet import Figure
from bgs_pipeline.sheet.attribution import Attribution
from bgs_pipeline.sheet.formula import Operation
from bgs_pipeline.sheet.notation import formula_text

METHOD = "The steps are taken in this order, and one that comes to 0 is left out. --out FILE.xlsx writes the exhibit."
ORDER = (*STEPS.values(), RECOMPUTED_WORDS)


def covers(before: Case, after: Case, figure: str) -> bool:
    """Whether the figure is the average price, a retail rate or a demand charge of two filings that both have it."""
    return figure.partition("[")[0] in BRIDGED and all(
        isinstance(case.model, Filing) and figure in case.sheet.figures for case in (before, after)
    )


def between(before: Case, after: Case, figures: list[str]) -> Case:
    """The bridge takes the later filing's docket and effective date, so its title gives only the earlier one's."""
    earlier = titles.docketed(titles.stated(before.draft), before.model.docket, before.model.effective_date)
    was, now = (f" ({case.name})" if case.name.startswith(PREFIX) else "" for case in (before, after))
    own = {
        "title": f"Rate bridge from {earlier}{was}, to {titles.stated(after.draft)}{now}",
        "before": before,
        "after": after,
    }
    rates = [each for each in figures if each != PRICE]
    return cases.load(kinds.kind("rate_bridge").example, own | {"rates": rates})


def lines(bridge: Case, figure: Figure) -> dict[str, Figure]:
    """A filing's figure on the bridge: its lines from `before` to `change`, by the end of their names."""
    prefix = BRIDGED[figure.id.partition("[")[0]][0]
    key = f"[{column(figure.keys)}]" if figure.keys else ""
    ids = {name: f"{prefix}_{name}{key}" for name in ("before", *STEPS, RECOMPUTED, "after", "change")}
    return {name: bridge.sheet.figures[its] for name, its in ids.items() if its in bridge.sheet.figures}


def steps(bridge: Case, figure: Figure) -> dict[str, Figure]:
    """The steps that move a figure, in order, by their words."""
    return {STEPS[name]: line for name, line in lines(bridge, figure).items() if name in STEPS and line.value}


def arithmetic(bridge: Case, figure: Figure) -> dict[str, str]:
    """Each of those steps before its rounding, with numbers in place of names."""
    return {
        words: formula_text(line.formula.operands[0], lambda needed: f"{needed.value + 0.0:.7g}")
        for words, line in steps(bridge, figure).items()
        if words != STEPS[ROUNDING] and isinstance(line.formula, Operation)
    }


def split(bridge: Case, was: Figure, now: Figure) -> Attribution:
    """Where this release computes a filed figure otherwise, what the steps leave over is a part too."""
    parts = {words: line.value for words, line in steps(bridge, now).items()}
    if (left := lines(bridge, now).get(RECOMPUTED)) and left.value:
        parts[RECOMPUTED_WORDS] = left.value
    return Attribution(was, now, parts)
