"""The inputs of a bill."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline.core.validation import Strict
from bgs_pipeline.kinds.ciep_terms import Ancillary, CiepPrice, StandbyFee
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.kind import CaseModel, Name
from bgs_pipeline.kinds.reconciliation.inputs import Reconciliation
from bgs_pipeline.kinds.transmission import Transmission
from bgs_pipeline.kinds.units import SalesTax
from bgs_pipeline.sheet import Given, Input, MonthKey, default

Kwh = Annotated[Input, Given("Usage", "kWh", "usage", low=0, exact="always")]
PeakKwh = Annotated[Input, Given("Usage in the billing peak", "kWh", "usage", low=0, exact="always")]
DemandKw = Annotated[Input, Given("Highest demand", "kW", "usage", low=0, exact="always")]
CapacityKw = Annotated[Input, Given("Capacity obligation", "kW", "obligations", low=0, exact="always")]
TransmissionKw = Annotated[Input, Given("Transmission obligation", "kW", "obligations", low=0, exact="always")]


class BillMonth(Strict):
    kwh: Kwh
    peak_kwh: PeakKwh | None = None
    demand_kw: DemandKw | None = None
    lmp: Annotated[Input, Given("Usage-weighted zonal LMP", "$/MWh", "energy")] | None = None


class Ciep(Strict):
    price: CiepPrice
    transmission_rate: Annotated[Input, Given("Transmission rate", "$/MW-year", "transmission", low=0)] | None = None
    """By default the one that is billed at fixed prices."""
    loss_factor: Annotated[Input, Given("Loss factor to transmission nodes", "", "losses", low=0.5, high=2)]
    ancillary: Ancillary = default(6)
    standby_fee: StandbyFee | None = None


class Bill(CaseModel):
    filing: Filing | None = None
    rate_class: Name | None = None
    ciep: Ciep | None = None
    transmission: Transmission = Field(default_factory=Transmission)
    reconciliation: Reconciliation | None = None
    fp_account: Name = "fp"
    ciep_account: Name = "ciep"
    """The accounts of the reconciliation whose charges the two services pay."""
    sales_tax: SalesTax | None = None
    """By default the filing's."""
    capacity_kw: CapacityKw | None = None
    transmission_kw: TransmissionKw | None = None
    months: Annotated[dict[MonthKey, BillMonth], Field(min_length=1)]

    @model_validator(mode="after")
    def _has_a_service(self) -> Self:
        if (self.filing is None) != (self.rate_class is None) or (self.filing is None and self.ciep is None):
            raise ValueError("give a filing and a rate_class, or a [ciep] table, or both")
        if self.filing is None and self.sales_tax is None:
            raise ValueError("sales_tax: is missing. Add it, as 0 for an exempt customer")
        for key, service in (("fp_account", self.filing), ("ciep_account", self.ciep)):
            if self.reconciliation is None and key in self.model_fields_set:
                raise ValueError(f'{key}: needs a reconciliation. Name its case, as in reconciliation = "q2.toml"')
            if service and self.reconciliation and getattr(self, key) not in self.reconciliation.accounts:
                known = ", ".join(self.reconciliation.accounts)
                raise ValueError(f"{key}: the reconciliation has no account {getattr(self, key)}. Give one of {known}")
        return self
