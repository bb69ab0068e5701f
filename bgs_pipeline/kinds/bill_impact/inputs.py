"""The inputs of a bill impact."""

from typing import TYPE_CHECKING, Annotated, Any, Self, TypeAlias, TypeVar

from pydantic import Discriminator, Field, Tag, model_validator

from bgs_pipeline.core.errors import suggest
from bgs_pipeline.core.validation import Strict, dotted
from bgs_pipeline.kinds.bill.inputs import CapacityKw, DemandKw, Kwh, PeakKwh, TransmissionKw
from bgs_pipeline.kinds.charges import Usage, in_steps
from bgs_pipeline.kinds.customer_usage import Metered
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.kind import CaseModel, Name
from bgs_pipeline.kinds.transmission import Transmission
from bgs_pipeline.kinds.units import CENTS
from bgs_pipeline.sheet import Expr, Given, Input, Monthly, Seasonal, Sheet, rounded, total

T = TypeVar("T")


def _shape(given: object) -> str:
    return "<seasons>" if isinstance(given, dict) else "<months>" if isinstance(given, list | tuple) else "<number>"


_BY_SHAPE = Discriminator(_shape)
if TYPE_CHECKING:
    _Varying: TypeAlias = T | Seasonal[T] | list[T]
else:

    class _Varying:
        """A month's amount: one number for the year, one for each season, or twelve.

        An alias would not do: Python does not put its argument into a pydantic model such as `Seasonal[T]`.
        """

        def __class_getitem__(cls, amount: Any) -> Any:
            number, seasons = Annotated[amount, Tag("<number>")], Annotated[Seasonal[amount], Tag("<seasons>")]
            return number | seasons | Annotated[Monthly[amount], Tag("<months>")]


def _in_month(given: Input | Seasonal[Input] | list[Input], month: int, season: str) -> Input:
    return given[month] if isinstance(given, list) else given[season] if isinstance(given, Seasonal) else given


class Customer(Strict):
    rate_class: Name
    kwh: Annotated[_Varying[Kwh], _BY_SHAPE]
    peak_kwh: Annotated[_Varying[PeakKwh], _BY_SHAPE] | None = None
    demand_kw: Annotated[_Varying[DemandKw], _BY_SHAPE] | None = None
    capacity_kw: CapacityKw | None = None
    transmission_kw: TransmissionKw | None = None

    def metered(self, month: int, season: str) -> Metered:
        peak, demand = (_in_month(each, month, season) if each else None for each in (self.peak_kwh, self.demand_kw))
        return _in_month(self.kwh, month, season), peak, demand

    def usage(self, where: str, month: int, season: str) -> Usage:
        return Usage(where, season, *self.metered(month, season), self.capacity_kw, self.transmission_kw)


_PerMonth = Annotated[Input, Given("Customer charge", "$/month", "delivery", low=0, exact="always")]
_PerKwh = Annotated[Input, Given("Delivery charge", "cents/kWh", "delivery", exact="always")]
_PerKw = Annotated[Input, Given("Delivery demand charge", "$/kW-month", "delivery", low=0, exact="always")]
_Top = Annotated[Input, Given("Top of the block", "kWh", "delivery", positive=True, exact="always")]


class DeliveryBlock(Strict):
    up_to_kwh: Annotated[_Varying[_Top], _BY_SHAPE] | None = None
    cents_per_kwh: Annotated[_Varying[_PerKwh], _BY_SHAPE]


class Delivery(Strict):
    """A class's delivery charges before tax. They are the same under both filings."""

    usd_per_month: Annotated[_Varying[_PerMonth], _BY_SHAPE] | None = None
    cents_per_kwh: Annotated[_Varying[_PerKwh], _BY_SHAPE] | None = None
    usd_per_kw: Annotated[_Varying[_PerKw], _BY_SHAPE] | None = None
    blocks: list[DeliveryBlock] = Field(default_factory=list)
    """In place of `cents_per_kwh`."""

    @model_validator(mode="after")
    def _blocks_cover_all_usage(self) -> Self:
        if self.blocks and self.cents_per_kwh:
            raise ValueError("give cents_per_kwh or blocks, not both")
        if self.blocks and (self.blocks[-1].up_to_kwh or not all(block.up_to_kwh for block in self.blocks[:-1])):
            raise ValueError("give up_to_kwh for every block but the last")
        return self

    @property
    def varies_by_month(self) -> bool:
        charges = [self.usd_per_month, self.cents_per_kwh, self.usd_per_kw]
        return any(
            isinstance(each, list) for each in (*charges, *(value for block in self.blocks for _, value in block))
        )

    def lines(self, sheet: Sheet, key: str, usage: Usage, month: int) -> list[Expr]:
        """The customer charge, each charge per kWh x its kWh and the charge per kW x demand, rounded to the cent."""
        lines: list[Expr] = []
        if self.usd_per_month:
            lines.append(_in_month(self.usd_per_month, month, usage.season))
        if self.cents_per_kwh:
            lines.append(_in_month(self.cents_per_kwh, month, usage.season) * usage.kwh / CENTS)
        if self.blocks:
            tops = [_in_month(block.up_to_kwh, month, usage.season) for block in self.blocks if block.up_to_kwh]
            cents = [_in_month(block.cents_per_kwh, month, usage.season) for block in self.blocks]
            steps = in_steps(sheet, usage.kwh, tops, f"{key}.blocks")
            lines.append(total(charge * kwh for charge, kwh in zip(cents, steps, strict=True)) / CENTS)
        if self.usd_per_kw:
            demand = usage.needs("demand_kw", "delivery is billed on it")
            lines.append(_in_month(self.usd_per_kw, month, usage.season) * demand)
        return [rounded(line, 2) for line in lines]


class BillImpact(CaseModel):
    before: Filing
    after: Filing
    before_transmission: Transmission = Field(default_factory=Transmission)
    after_transmission: Transmission = Field(default_factory=Transmission)
    customers: Annotated[dict[Name, Customer], Field(min_length=1)]
    delivery: dict[Name, Delivery] = Field(default_factory=dict)
    """By rate class."""

    @property
    def sides(self) -> dict[str, tuple[Filing, Transmission]]:
        return {"before": (self.before, self.before_transmission), "after": (self.after, self.after_transmission)}

    @model_validator(mode="after")
    def _delivery_is_by_class(self) -> Self:
        for name in self.delivery:
            if name not in self.after.classes:
                hint = suggest(name, self.after.classes)
                raise ValueError(f"{dotted(['delivery', name])}: the filing has no such class.{hint}")
        return self
