"""The inputs of a cost to serve."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from bgs_pipeline.core.calendar import (
    TRANSMISSION_REMOVED,
    Month,
    contract_months,
    covers_transmission,
    lost_transmission,
)
from bgs_pipeline.kinds.kind import Name
from bgs_pipeline.kinds.premium import formulas
from bgs_pipeline.kinds.premium.inputs import Contract, FixedPrice, LoadYears, Served
from bgs_pipeline.sheet import Given, Input, default


class CostToServe(Served, Contract):
    fp_price: FixedPrice | None = None
    adders: dict[Name, dict[str, Annotated[Input, Given("Adder", "$/MWh", "adders")]]] = default({})
    view: Literal["expected", "realized"] = "expected"
    load_years: LoadYears | None = None

    @property
    def days(self) -> dict[str, int]:
        months = contract_months(self.delivery_year) if self.view == "expected" else map(Month.parse, self.realized)
        return formulas.days_by_contract_year(self.delivery_year, months)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.assumed_transmission and not (self.view == "realized" and lost_transmission(self.delivery_year)):
            raise ValueError("assumed_transmission: applies only to the realized view of the auctions of 2018 to 2020")
        only_later = self.assumed_transmission and min(self.realized, default="") >= str(TRANSMISSION_REMOVED)
        transmission = covers_transmission(self.delivery_year) and not only_later
        self.require_tables(expected=self.view == "expected", transmission=transmission)
        needed = "load_years" if self.view == "expected" else "realized"
        if not getattr(self, needed):
            raise ValueError(f"{needed}: is missing, and the {self.view} view needs it")
        for month in self.realized.keys() - set(map(str, contract_months(self.delivery_year))):
            raise ValueError(f"realized: {month} is not a month of the contract of {self.delivery_year}")
        yearly = {"capacity_prices": self.capacity_prices} | {
            f"adders.{name}": each for name, each in self.adders.items()
        }
        for key, years in yearly.items():
            if years.keys() != self.days.keys():
                raise ValueError(f"{key}: give exactly {', '.join(self.days)}")
        return self
