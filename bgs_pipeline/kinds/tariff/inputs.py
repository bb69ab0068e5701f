"""The inputs of a tariff."""

from typing import Literal

from pydantic import Field

from bgs_pipeline.kinds.ciep_terms import Ancillary, CiepPrice, StandbyFee
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.kind import CaseModel, Name
from bgs_pipeline.kinds.transmission import Transmission


class Tariff(CaseModel):
    filing: Filing
    unit: Literal["cents/kWh", "$/kWh"] = "cents/kWh"
    same_rates: dict[Name, Name] = Field(default_factory=dict)
    """Rate schedules that have no class in the filing, each with the class whose rates per kWh it takes."""
    transmission: Transmission = Field(default_factory=Transmission)
    ciep_price: CiepPrice | None = None
    ciep_ancillary: Ancillary | None = None
    ciep_standby_fee: StandbyFee | None = None

    @property
    def places(self) -> int:
        """The decimal places of a charge per kWh."""
        return self.filing.method.rate_decimals + (2 if self.unit == "$/kWh" else 0)

    @property
    def schedules(self) -> dict[str, str]:
        """Every rate schedule in the order of the sheets, with the filing's class that gives its rates."""
        classes = self.filing.classes
        others = {schedule: name for schedule, name in self.same_rates.items() if schedule not in classes}
        return {each: name for name in classes for each in (name, *others) if others.get(each, each) == name}
