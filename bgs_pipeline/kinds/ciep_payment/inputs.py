"""The inputs of a CIEP payment."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline.core.validation import Strict, dotted
from bgs_pipeline.kinds.ciep_terms import Ancillary, CiepPrice, StandbyFee
from bgs_pipeline.kinds.kind import CaseModel
from bgs_pipeline.sheet import Given, Input, MonthKey, default

_Margin = Annotated[Input, Given("Reserve margin", "", "capacity", -1, 1, exact="always")]
_Scaling = Annotated[Input, Given("Zonal scaling factor", "", "capacity", 0.5, 2, exact="always")]
_Derating = Annotated[Input, Given("De-rating for marginal losses", "", "usage", 0, 0.1, exact="always")]


class SupplyMonth(Strict):
    capacity_mw_days: Annotated[Input, Given("Capacity PLA, summed over days", "MW-days", "obligations", low=0)]
    transmission_mw_days: Annotated[Input, Given("Transmission PLA, summed over days", "MW-days", "obligations", low=0)]
    mwh: Annotated[Input, Given("CIEP load", "MWh", "usage", low=0)]
    lmp: Annotated[Input, Given("Load-weighted zonal LMP", "$/MWh", "energy")]
    price: CiepPrice
    transmission_rate: Annotated[Input, Given("Transmission rate", "$/MW-day", "transmission", low=0)]
    eligible_mwh: Annotated[Input, Given("CIEP-eligible usage at the meters", "MWh", "usage", low=0)] | None = None
    """Of all customers whose default service is CIEP, by rule or by choice, whoever supplies them."""
    reserve_margin: _Margin | None = None
    scaling_factor: _Scaling | None = None
    """These two replace the case's own, for months in several delivery years."""


class CiepPayment(CaseModel):
    share: Annotated[Input, Given("Supplier's share of the load", "", "share", 0, 1, exact="always")] = default(1)
    reserve_margin: _Margin | None = None
    scaling_factor: _Scaling | None = None
    derating: _Derating = default(0)
    """The share of `mwh` that PJM takes out before settlement. 0 suits MWh that are already as settled."""
    ancillary: Ancillary = default(6)
    standby_fee: StandbyFee | None = None
    months: Annotated[dict[MonthKey, SupplyMonth], Field(min_length=1)]

    @model_validator(mode="after")
    def _fee_has_its_usage(self) -> Self:
        for month, given in self.months.items():
            if self.standby_fee and given.eligible_mwh is None:
                raise ValueError(
                    f"{dotted(['months', month])}.eligible_mwh: is missing. The standby fee is paid on the metered "
                    "usage of all CIEP-eligible customers, whoever supplies them. Add it, or give lake.eligible_group"
                )
        return self
