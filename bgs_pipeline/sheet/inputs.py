"""A case's numbers: declared once in its schema, they are validated and become the sheet's input figures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field
from pydantic_core import CoreSchema, core_schema

from bgs_pipeline.core.calendar import MONTHS, SEASONS, Month
from bgs_pipeline.core.validation import Key, Strict, dotted
from bgs_pipeline.sheet.formula import Figure

T = TypeVar("T")


class Written(float):
    """A number as a file spells it, which tells to how many places it was rounded."""

    places: int

    @classmethod
    def parse(cls, text: str) -> "Written":
        number = cls(text)
        exponent = Decimal(text).as_tuple().exponent
        number.places = -exponent if isinstance(exponent, int) else 0
        return number


class Input(Figure):
    __slots__ = ("given", "path", "places")
    given: "Given"
    path: Key
    """Where it stands in the case."""
    places: int | None
    """Decimal places as written; None for a number that was computed from data."""

    @property
    def uncertainty(self) -> float:
        """How far the true value may lie from the written one: half of its last place."""
        exact = self.given.exact == "always" or (self.given.exact == "if_whole" and self.value.is_integer())
        if exact or self.places is None or self.value == 0:
            return 0.0
        in_thousands = self.unit == "$" and self.value % 1000 == 0
        return 500.0 if in_thousands else 0.5 * 10.0**-self.places


@dataclass(frozen=True)
class Given:
    """Marks a field of a case as an input: `Annotated[Input, Given("Usage", "MWh", "usage", low=0)]`."""

    label: str
    unit: str
    group: str
    """What `bgs diff` credits its changes to."""
    low: float = -math.inf
    high: float = math.inf
    positive: bool = False
    exact: Literal["always", "if_whole", "never"] = "never"
    """Whether a filing's print is the number itself (a price bid, a count) and not a rounding of it."""

    def problem(self, value: float) -> str | None:
        if not math.isfinite(value):
            return f"{value} is not a finite number"
        if self.positive and value <= 0:
            return f"{value:g} must be above 0"
        if value < self.low:
            return f"{value:g} must be at least {self.low:g}"
        if value > self.high:
            percent = not self.unit and self.low <= value / 100 <= self.high
            hint = f"; if it is a percentage, write {value / 100:g}" if percent else ""
            return f"{value:g} must be at most {self.high:g}{hint}"
        return None

    def read(self, raw: object) -> Input:
        if isinstance(raw, bool) or not isinstance(raw, int | float):
            raise ValueError(f"should be a number, not {raw!r:.60}")
        figure = Input()
        figure.value = float(raw) if abs(raw) < 1e300 else math.inf if raw == raw else math.nan
        if problem := self.problem(figure.value):
            raise ValueError(problem)
        figure.given, figure.label, figure.unit = self, self.label, self.unit
        figure.places = raw.places if isinstance(raw, Written) else 0 if isinstance(raw, int) else None
        figure.decimals = 4 if figure.places is None else min(max(figure.places, 0), 8)
        figure.formula = figure.stake = None
        figure.id = figure.step = ""
        return figure

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)


def default(value: object) -> Any:
    """A field's default, read like a value in the file."""
    return Field(default=value)


class _Twelve(list[T]):
    pass


def _twelve(values: list[T]) -> list[T]:
    if len(values) != len(MONTHS):
        raise ValueError(f"has {len(values)} values; give 12, January to December")
    return _Twelve(values)


Monthly = Annotated[list[T], AfterValidator(_twelve)]
MonthKey = Annotated[str, AfterValidator(lambda text: str(Month.parse(text)))]


class Keyed(Strict, Generic[T]):
    """A table whose keys index one quantity, as `summer` and `winter` do."""

    def __getitem__(self, key: str) -> T:
        value: T = getattr(self, key)
        return value


class Seasonal(Keyed[T], Generic[T]):
    summer: T
    winter: T


def unless_given(value: float) -> BeforeValidator:
    """For a `Seasonal`: a season that is left out takes `value`."""
    return BeforeValidator(lambda raw: dict.fromkeys(SEASONS, value) | raw if isinstance(raw, dict) else raw)


@dataclass(frozen=True)
class Placed:
    """An input, and where it goes when inputs are laid out as tables."""

    figure: Input
    table: Key
    column: str | None
    row: tuple[str, ...]


def name_inputs(case: BaseModel) -> list[Placed]:
    """Give each input of a validated case its id, which is its key: `classes.RS.usage[jan]`."""
    return list(_walk(case, (), "", (), None, ()))


def _walk(node: object, path: Key, id_: str, table: Key, column: str | None, row: tuple[str, ...]) -> Iterator[Placed]:
    if isinstance(node, Input):
        node.path, node.id, node.keys = path, id_.removeprefix("."), row
        yield Placed(node, table if column is not None else path[:-1][:1], column, row)
    elif isinstance(node, BaseModel):
        for name, child in node:
            keys = (*row, name) if isinstance(node, Keyed) else row
            yield from _walk(child, (*path, name), f"{id_}.{name}", table, column, keys)
    elif isinstance(node, dict):
        for name, child in node.items():
            place = (path, name, row) if column is None else (table, column, (*row, name))
            yield from _walk(child, (*path, name), f"{id_}.{dotted([name])}", *place)
    elif isinstance(node, list):
        for index, child in enumerate(node):
            name = MONTHS[index] if isinstance(node, _Twelve) else str(index + 1)
            yield from _walk(child, (*path, index), f"{id_}[{name}]", table, column, (*row, name))
