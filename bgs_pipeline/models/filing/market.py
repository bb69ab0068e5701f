"""The inputs of a market in which a filing's supply is bought."""

from typing import Annotated, Self

from pydantic import model_validator

from bgs_pipeline.config.validation import Strict
from bgs_pipeline.sheet import Given, Input, Monthly, Seasonal, default


class Market(Strict):
    weight: Annotated[Input, Given("Weight", "", "market weights", low=0, high=1, exact="if_whole")]
    forward_peak: Monthly[Annotated[Input, Given("Peak forward", "$/MWh", "energy")]]
    forward_off_peak: Monthly[Annotated[Input, Given("Off-peak forward", "$/MWh", "energy")]] | None = None
    off_peak_ratio: Seasonal[Annotated[Input, Given("Off-peak / peak", "", "energy", low=0, high=3)]] | None = None
    basis_peak: Seasonal[Annotated[Input, Given("Peak basis", "", "energy", low=0, high=5)]] | None = None
    basis_off_peak: Seasonal[Annotated[Input, Given("Off-peak basis", "", "energy", low=0, high=5)]] | None = None
    capacity: Seasonal[Annotated[Input, Given("Capacity price", "$/MW-day", "capacity", low=0)]]
    ancillary: Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", low=0)] = default(0)
    renewable: Annotated[Input, Given("Renewable portfolio", "$/MWh", "ancillary", low=0)] = default(0)

    @model_validator(mode="after")
    def _one_off_peak_price(self) -> Self:
        if (self.forward_off_peak is None) == (self.off_peak_ratio is None):
            raise ValueError("give either forward_off_peak or off_peak_ratio (`remove` drops an inherited one)")
        return self
