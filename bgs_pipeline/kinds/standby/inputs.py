"""The inputs of a standby rate design."""

from typing import Annotated, Generic, Literal, TypeVar

from pydantic import Field

from bgs_pipeline.core.validation import Strict
from bgs_pipeline.kinds.kind import CaseModel, Name
from bgs_pipeline.sheet import Given, Input, Keyed, Seasonal

Value = TypeVar("Value")


class Levels(Keyed[Value], Generic[Value]):
    transmission: Value
    substation: Value
    primary: Value
    secondary: Value


class Study(Strict):
    primary: Annotated[Input, Given("Primary distribution cost", "$", "cost study", low=0)]
    secondary: Annotated[Input, Given("Secondary distribution cost", "$", "cost study", low=0)]
    customer: Annotated[Input, Given("Customer cost", "$", "cost study", low=0)]
    substation_share: Annotated[Input, Given("Substations' share of primary", "", "cost study", 0, 1, exact="always")]


class Block(Strict):
    kwh: Seasonal[Annotated[Input, Given("Sales", "kWh", "usage", low=0)]]
    transmission_rate: Seasonal[
        Annotated[Input, Given("Present transmission rate", "$/kWh", "rates", 0, exact="always")]
    ]
    distribution_rate: Seasonal[
        Annotated[Input, Given("Present distribution rate", "$/kWh", "rates", 0, exact="always")]
    ]
    up_to_kwh: Annotated[Input, Given("Block's top", "kWh", "rates", positive=True, exact="always")] | None = None


class Customer(Strict):
    season: Literal["summer", "winter"]
    kwh: Annotated[Input, Given("Usage in the month", "kWh", "usage", low=0, exact="always")]


class Standby(CaseModel):
    cost_study: Study
    transmission_revenue: Seasonal[Annotated[Input, Given("Transmission revenue", "$", "revenue", low=0)]]
    distribution_revenue: Seasonal[Annotated[Input, Given("Distribution revenue", "$", "revenue", low=0)]]
    bills: Seasonal[Annotated[Input, Given("Bills", "bills", "usage", low=0, exact="always")]]
    as_used_share: Levels[Annotated[Input, Given("Share recovered as used", "", "rates", 0, 1, exact="always")]]
    blocks: Annotated[dict[Name, Block], Field(min_length=1)]
    customers: dict[Name, Customer] = Field(default_factory=dict)

    def rate_key(self, level: str, season: str, block: str) -> tuple[str, ...]:
        return (level, season, block) if len(self.blocks) > 1 else (level, season)
