"""The inputs of a supply cost."""

from typing import Annotated, Self

from pydantic import model_validator

from bgs_pipeline.core.calendar import CONTRACT_YEARS
from bgs_pipeline.core.validation import Strict, Year
from bgs_pipeline.kinds.kind import CaseModel
from bgs_pipeline.kinds.premium.inputs import AssumedTransmission, FixedPrice
from bgs_pipeline.sheet import Given, Input


class Auction(Strict):
    price: FixedPrice
    tranches: Annotated[Input, Given("Tranches", "", "tranches", positive=True, exact="always")] | None = None
    assumed_transmission: AssumedTransmission | None = None
    """Given if transmission was taken out of its contracts while they ran."""


class SupplyCost(CaseModel):
    utility: str
    delivery_year: Year
    auctions: dict[str, Auction]

    @model_validator(mode="after")
    def _the_last_three(self) -> Self:
        years = [str(self.delivery_year - back) for back in reversed(range(CONTRACT_YEARS))]
        if sorted(self.auctions) != years:
            raise ValueError(f"auctions: give exactly those of {', '.join(years)}")
        if len({auction.tranches is None for auction in self.auctions.values()}) > 1:
            raise ValueError("auctions: give the tranches of all three, or of none")
        return self
