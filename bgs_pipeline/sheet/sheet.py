"""A rate sheet: figures in named families, arranged in tables."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.sheet.arithmetic import ROUNDINGS
from bgs_pipeline.sheet.formula import Constant, Expr, Figure, Operation, Term, as_expr, references, upstream
from bgs_pipeline.sheet.inputs import Input, Placed

Keys = str | tuple[str, ...]
_DECIMALS = {"$": 0, "MWh": 0, "kWh": 0, "kW": 0, "hours": 0, "days": 0, "$/kWh": 6, "": 4, "MW": 3, "cents/kWh": 4}


@dataclass
class Table:
    title: str
    page: str
    step: str
    headline: bool
    families: list["Family"] = field(default_factory=list)


@dataclass(frozen=True)
class Requirement:
    """A condition on several inputs, which a what-if or a sweep must also meet."""

    amount: Expr
    low: float
    high: float
    message: str


class Family:
    """Figures that share a name, label and unit: `energy_cost[RS,summer,all]` and its like."""

    def __init__(self, sheet: "Sheet", name: str, label: str, unit: str, across: int | None, decimals: int | None):
        self.name, self.label, self.unit = name, label, unit
        # Not the sheet itself: without a circle of references, a sheet is freed as soon as it is done with.
        self._prefix, self._of_sheet = sheet.prefix, sheet.figures
        self.across, self.decimals = across, decimals
        self.step = sheet.tables[-1].step
        self.figures: dict[tuple[str, ...], Figure] = {}
        self.captions: dict[tuple[str, ...], str] = {}
        """Names for rows, by their keys, where the keys themselves would not do."""

    def __getitem__(self, keys: Keys) -> Figure:
        return self.figures[(keys,) if isinstance(keys, str) else keys]

    def __contains__(self, keys: Keys) -> bool:
        return ((keys,) if isinstance(keys, str) else keys) in self.figures

    def __iter__(self) -> Iterator[Figure]:
        return iter(self.figures.values())

    def __setitem__(self, keys: Keys, term: Term) -> None:
        figure = Figure()
        figure.keys = (keys,) if isinstance(keys, str) else keys
        figure.id = self._prefix + self.name + (f"[{','.join(figure.keys)}]" if figure.keys else "")
        figure.label, figure.unit, figure.step = self.label, self.unit, self.step
        figure.formula = formula = as_expr(term)
        figure.value = formula.value + 0.0
        figure.stake = Constant(1) if self.unit == "$" else None
        if isinstance(formula, Operation) and formula.name in ROUNDINGS:
            figure.decimals = max(int(formula.operands[1].value), 0)
        else:
            figure.decimals = _DECIMALS.get(self.unit, 2) if self.decimals is None else self.decimals
        if not math.isfinite(figure.value):
            zeros = [needed.id for needed in references(formula) if needed.value == 0][:3]
            cause = f"it divides by zero (look at {', '.join(zeros)})" if zeros else "it divides by zero or overflows"
            raise BgsError(f"{figure.id} ({self.label}) has no value: {cause}.")
        if self._of_sheet.setdefault(figure.id, figure) is not figure:
            raise BgsError(f"two figures would be named {figure.id}; rename one of {', '.join(figure.keys)}.")
        self.figures[figure.keys] = figure


class Sheet:
    """A model fills a sheet table by table, top to bottom. `close` then settles what it depends on."""

    def __init__(self, prefix: str = "") -> None:
        self.prefix = prefix
        self.figures: dict[str, Figure] = {}
        """The sheet's own computed figures."""
        self.families: dict[str, Family] = {}
        self.tables: list[Table] = []
        self.parts: list[Sheet] = []
        self.requirements: list[Requirement] = []
        self._unmet: list[str] | None = None
        self.defaults: list[Figure] = []
        """Computed figures that stand where the case left an input out. A sweep may set them."""
        self.order: list[Figure] = []
        """Every figure, with the inputs and the parts' figures that are used, each after what it needs."""
        self.placed: list[Placed] = []
        self.front: list[str] = []
        """The pages that a workbook opens with, ahead of the inputs."""
        self._page = "Results"

    def page(self, name: str) -> None:
        """Start a page, which becomes a worksheet."""
        self._page = name

    def table(self, title: str, step: str, *, headline: bool = False) -> None:
        """Start a table. `step` is its place in the method; `bgs calc` shows the headline tables."""
        self.tables.append(Table(title, self._page, step, headline))

    def family(self, name: str, label: str, unit: str, across: int | None = 0, decimals: int | None = None) -> Family:
        """Add a family to the current table. Its key number `across` runs along the columns."""
        family = self.families[name] = Family(self, name, label, unit, across, decimals)
        self.tables[-1].families.append(family)
        return family

    def figure(self, name: str, label: str, unit: str, term: Term, decimals: int | None = None) -> Figure:
        family = self.family(name, label, unit, None, decimals)
        family[()] = term
        return family[()]

    def part(self, name: str) -> "Sheet":
        """A sheet inside this one, for another model whose figures this one uses."""
        self.parts.append(Sheet(f"{self.prefix}{name}."))
        return self.parts[-1]

    @contextmanager
    def all_at_once(self) -> Iterator[None]:
        """Refuse the requirements that fail within it together, at its end."""
        self._unmet = unmet = []
        try:
            yield
        except BgsError as error:
            unmet.append(str(error))
        finally:
            self._unmet = None
        if unmet:
            raise BgsError("\n  ".join([f"{len(unmet)} problems:", *unmet]) if unmet[1:] else unmet[0])

    def require(self, amount: Expr, low: float, high: float, message: str) -> None:
        if not low <= amount.value <= high:
            problem = f"{self.prefix}{message} (got {amount.value:g})."
            if self._unmet is None:
                raise BgsError(problem)
            self._unmet.append(problem)
        self.requirements.append(Requirement(amount, low, high, self.prefix + message))

    def __getitem__(self, name: str) -> Family:
        return self.families[name]

    def close(self, placed: list[Placed]) -> None:
        for part in self.parts:
            self.requirements += part.requirements
            self.defaults += part.defaults
        checked = [figure for requirement in self.requirements for figure in references(requirement.amount)]
        self.order = upstream([*self.figures.values(), *checked])
        used = set(self.order)
        # A list stays whole, so that its months keep their order, even if only a season of it counts.
        lists = {each.path[:-1] for each in used if isinstance(each, Input) and isinstance(each.path[-1], int)}
        self.placed = [place for place in placed if place.figure in used or place.figure.path[:-1] in lists]

    @property
    def inputs(self) -> list[Input]:
        return [place.figure for place in self.placed]

    def find(self, figure_id: str) -> Figure:
        """A figure or input by its id. Spaces around its keys are ignored."""
        by_id = {figure.id: figure for figure in self.order}
        squeezed = {known.replace(" ", ""): figure for known, figure in by_id.items()}
        if found := by_id.get(figure_id) or squeezed.get(figure_id.replace(" ", "")):
            return found
        same_name = [known for known in by_id if known.partition("[")[0] == figure_id.partition("[")[0]]
        hint = suggest(figure_id, same_name or by_id) or (f" Did you mean {same_name[0]}?" if same_name else "")
        raise BgsError(f"there is no figure {figure_id}.{hint} `bgs calc CASE --format csv` lists them all.")
