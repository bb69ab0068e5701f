"""What a BGS-CIEP supplier is paid each month: capacity, transmission, and energy at the hourly LMP."""

from typing import Annotated

from pydantic import Field

from bgs_pipeline.config.validation import Strict
from bgs_pipeline.models.kind import CaseModel, Kind
from bgs_pipeline.models.premium.steps import with_reserves
from bgs_pipeline.sheet import Given, Input, MonthKey, Sheet, default, total


class SupplyMonth(Strict):
    capacity_mw_days: Annotated[Input, Given("Capacity PLA, summed over days", "MW-days", "obligations", low=0)]
    transmission_mw_days: Annotated[Input, Given("Transmission PLA, summed over days", "MW-days", "obligations", low=0)]
    mwh: Annotated[Input, Given("CIEP load", "MWh", "usage", low=0)]
    lmp: Annotated[Input, Given("Load-weighted zonal LMP", "$/MWh", "energy")]
    price: Annotated[Input, Given("CIEP price", "$/MW-day", "capacity", low=0, exact="always")]
    transmission_rate: Annotated[Input, Given("Transmission rate", "$/MW-day", "transmission", low=0)]


class CiepPayment(CaseModel):
    share: Annotated[Input, Given("Supplier's share of the load", "", "share", 0, 1, exact="always")] = default(1)
    reserve_margin: Annotated[Input, Given("Reserve margin", "", "capacity", -1, 1, exact="always")] = default(0.16)
    ancillary: Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", 0, exact="always")] = default(6)
    months: Annotated[dict[MonthKey, SupplyMonth], Field(min_length=1)]


def build(sheet: Sheet, case: CiepPayment) -> None:
    """A month's payment = the supplier's share x (capacity + transmission + energy + ancillary).

    capacity = capacity PLA in MW-days x (1 + reserve margin) x CIEP price
    transmission = transmission PLA in MW-days x transmission rate
    energy = MWh x the load-weighted zonal LMP
    ancillary = MWh x the ancillary rate

    This is the first formula of Appendix F, the premium's source.
    """
    sheet.table("Payments by month", "CIEP payment", headline=True)
    capacity = sheet.family("capacity_payment", "Capacity", "$")
    transmission = sheet.family("transmission_payment", "Transmission", "$")
    energy = sheet.family("energy_payment", "Energy", "$")
    ancillary = sheet.family("ancillary_payment", "Ancillary services", "$")
    parts = (capacity, transmission, energy, ancillary)
    payment = sheet.family("ciep_payment", "Payment", "$")
    for month, given in sorted(case.months.items()):
        capacity[month] = case.share * (with_reserves(given.capacity_mw_days, case.reserve_margin) * given.price)
        transmission[month] = case.share * (given.transmission_mw_days * given.transmission_rate)
        energy[month] = case.share * (given.mwh * given.lmp)
        ancillary[month] = case.share * (given.mwh * case.ancillary)
        payment[month] = total(part[month] for part in parts)
    for family in (*parts, payment):
        family["total"] = total(family)


KIND = Kind(
    description="Monthly payments to a BGS-CIEP supplier.",
    schema=CiepPayment,
    build=build,
    main_figure=lambda sheet: "ciep_payment[total]",
    example="example-ciep-payment",
    reads=("load", "pla", "lmp", "auctions", "transmission"),
)
