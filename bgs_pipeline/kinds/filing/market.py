"""The inputs of a market in which a filing's supply is bought."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Discriminator, Tag, model_validator

from bgs_pipeline.core.validation import Strict, require_none
from bgs_pipeline.sheet import Given, Input, Monthly, Seasonal, default

_BY_SEASON_OR_MONTH = Discriminator(lambda given: "<months>" if isinstance(given, list | tuple) else "<seasons>")
_Peak = Annotated[Input, Given("Peak basis", "", "energy", low=0, high=5)]
_OffPeak = Annotated[Input, Given("Off-peak basis", "", "energy", low=0, high=5)]
PeakBasis = Annotated[
    Annotated[Seasonal[_Peak], Tag("<seasons>")] | Annotated[Monthly[_Peak], Tag("<months>")], _BY_SEASON_OR_MONTH
]
OffPeakBasis = Annotated[
    Annotated[Seasonal[_OffPeak], Tag("<seasons>")] | Annotated[Monthly[_OffPeak], Tag("<months>")], _BY_SEASON_OR_MONTH
]
CapacityPrice = Annotated[Input, Given("Capacity price", "$/MW-day", "capacity", low=0)]


class Market(Strict):
    weight: Annotated[Input, Given("Weight", "", "market weights", low=0, high=1, exact="if_whole")]
    forward_peak: Monthly[Annotated[Input, Given("Peak forward", "$/MWh", "energy")]]
    forward_off_peak: Monthly[Annotated[Input, Given("Off-peak forward", "$/MWh", "energy")]] | None = None
    off_peak_ratio: Seasonal[Annotated[Input, Given("Off-peak / peak", "", "energy", low=0, high=3)]] | None = None
    basis_peak: PeakBasis | None = None
    basis_off_peak: OffPeakBasis | None = None
    capacity: Seasonal[CapacityPrice] | None = None
    capacity_by_year: dict[str, CapacityPrice] | None = None
    """In place of `capacity`: the price of the delivery year and of the next two, each under its year."""
    ancillary: Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", low=0)] = default(0)
    renewable: Annotated[Input, Given("Renewable portfolio", "$/MWh", "renewables", low=0)] = default(0)

    @model_validator(mode="after")
    def _one_form_of_each(self) -> Self:
        require_none(self._problems())
        return self

    def _problems(self) -> Iterator[str]:
        if (self.forward_off_peak is None) == (self.off_peak_ratio is None):
            yield "give either forward_off_peak or off_peak_ratio"
        if (self.capacity is None) == (self.capacity_by_year is None):
            yield "give either capacity or capacity_by_year"
