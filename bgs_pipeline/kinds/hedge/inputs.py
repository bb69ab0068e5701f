"""The inputs of a hedge."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.core.validation import Strict
from bgs_pipeline.kinds.kind import CaseModel
from bgs_pipeline.sheet import Given, Input, MonthKey, default


class HedgeMonth(Strict):
    peak_mwh: Annotated[Input, Given("Peak load", "MWh", "usage", low=0)]
    off_peak_mwh: Annotated[Input, Given("Off-peak load", "MWh", "usage", low=0)]
    peak_price: Annotated[Input, Given("Peak futures", "$/MWh", "energy", exact="always")] | None = None
    off_peak_price: Annotated[Input, Given("Off-peak futures", "$/MWh", "energy", exact="always")] | None = None
    peak_lmp: Annotated[Input, Given("Mean peak LMP", "$/MWh", "floating price")] | None = None
    off_peak_lmp: Annotated[Input, Given("Mean off-peak LMP", "$/MWh", "floating price")] | None = None

    @model_validator(mode="after")
    def _settles_whole(self) -> Self:
        if (self.peak_lmp is None) != (self.off_peak_lmp is None):
            raise ValueError("give both peak_lmp and off_peak_lmp to settle the month, or neither")
        return self


class Hedge(CaseModel):
    cover: Annotated[Input, Given("Share of the load to hedge", "", "cover", 0, 2, exact="always")] = default(1)
    peak_contract_mwh: Annotated[
        Input, Given("Peak contract, a day", "MWh", "contracts", positive=True, exact="always")
    ] = default(80)
    off_peak_contract_mw: Annotated[
        Input, Given("Off-peak contract", "MW", "contracts", positive=True, exact="always")
    ] = default(2.5)
    rounding: Literal["nearest", "up", "down"] = "nearest"
    fixed_price: Annotated[Input, Given("Fixed price for the term", "$/MWh", "energy", exact="always")] | None = None
    """One winning bid for every month and period, in place of the futures prices."""
    months: Annotated[dict[MonthKey, HedgeMonth], Field(min_length=1)]

    def price(self, month: str, period: str) -> Input:
        price: Input = self.fixed_price or getattr(self.months[month], f"{period}_price")
        return price

    @model_validator(mode="after")
    def _every_month_has_its_prices(self) -> Self:
        for month in self.months:
            for period in (period for period in PERIODS if not self.price(month, period)):
                fix = "give it, a fixed_price for the whole term, or a lake.trade_date"
                raise ValueError(f"months.{month}.{period}_price: is missing; {fix}")
        return self
