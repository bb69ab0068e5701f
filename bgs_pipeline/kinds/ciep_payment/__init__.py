"""What a BGS-CIEP supplier is paid each month: capacity, transmission, energy at the hourly LMP, and a standby fee."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline.core.validation import Strict, dotted
from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.kinds.ciep_terms import Ancillary, CiepPrice, StandbyFee, review_ciep
from bgs_pipeline.kinds.kind import CaseModel, Kind
from bgs_pipeline.kinds.premium.formulas import with_reserves
from bgs_pipeline.kinds.units import HOURS_IN_DAY, KILO
from bgs_pipeline.sheet import Given, Input, MonthKey, Sheet, default, total

_USUAL = {
    "share": usual.SHARE,
    "reserve_margin": usual.SHARE,
    "months.*.reserve_margin": usual.SHARE,
    "months.*.transmission_rate": usual.DAILY_TRANSMISSION_RATE,
}
_PLA_TO_MEAN_LOAD = (1 / usual.LOAD_FACTOR[1], 1 / usual.LOAD_FACTOR[0])
_USUAL_ELIGIBLE = (0.85, 100)
"""The eligible usage as a multiple of the CIEP load. It can be below 1, because only the load includes losses."""


_Margin = Annotated[Input, Given("Reserve margin", "", "capacity", -1, 1, exact="always")]
_Scaling = Annotated[Input, Given("Zonal scaling factor", "", "capacity", 0.5, 2, exact="always")]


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


def build(sheet: Sheet, case: CiepPayment) -> None:
    """A month's payment = the supplier's share x (capacity + transmission + energy + ancillary + standby fee).

    capacity = capacity PLA in MW-days x (1 + reserve margin) x scaling factor x CIEP price
    transmission = transmission PLA in MW-days x transmission rate
    energy = MWh x the load-weighted zonal LMP
    ancillary = MWh x the ancillary rate
    standby fee = the CIEP-eligible kWh at the meters x the fee, if one is given

    The first four are the first formula of Appendix F, the premium's source. The fee is in PSE&G's section III.
    """
    sheet.table(
        "Payments by month" + ("" if case.standby_fee else "; standby fee not given"), "CIEP payment", headline=True
    )
    capacity = sheet.family("capacity_payment", "Capacity", "$")
    transmission = sheet.family("transmission_payment", "Transmission", "$")
    energy = sheet.family("energy_payment", "Energy", "$")
    ancillary = sheet.family("ancillary_payment", "Ancillary services", "$")
    standby = sheet.family("standby_payment", "Standby fee", "$")
    parts = (capacity, transmission, energy, ancillary, *([standby] if case.standby_fee else []))
    payment = sheet.family("ciep_payment", "Payment", "$")
    for month, given in sorted(case.months.items()):
        margin, scaling = given.reserve_margin or case.reserve_margin, given.scaling_factor or case.scaling_factor
        assert margin is not None  # a case that gives none takes PJM's
        capacity[month] = case.share * (with_reserves(given.capacity_mw_days, margin, scaling) * given.price)
        transmission[month] = case.share * (given.transmission_mw_days * given.transmission_rate)
        energy[month] = case.share * (given.mwh * given.lmp)
        ancillary[month] = case.share * (given.mwh * case.ancillary)
        if case.standby_fee and given.eligible_mwh:
            standby[month] = case.share * (given.eligible_mwh * KILO * case.standby_fee)
        payment[month] = total(part[month] for part in parts)
    for family in (*parts, payment):
        family["total"] = total(family)


def _review(_: Sheet, case: CiepPayment) -> list[str]:
    """A standby fee that is not given, and amounts that look as if they were in another unit."""
    found = review_ciep(slips.inputs_at(case, "months.*.price"), case.ancillary, case.standby_fee)
    found += slips.unusual_at(case, _USUAL) + slips.unusual_lmps(case, "months.*.lmp")
    found += slips.unlike_the_rest(slips.inputs_at(case, "months.*.mwh"), usual.SAME_UNIT)
    for obligation in ("capacity_mw_days", "transmission_mw_days"):
        sums = [(getattr(each, obligation), each.mwh.value / HOURS_IN_DAY) for each in case.months.values()]
        found += slips.out_of_proportion(sums, _PLA_TO_MEAN_LOAD, "if the month's mwh were used evenly")
    if case.standby_fee is None:
        return [*found, "standby_fee is not given, so the payments have no standby fee"]
    least, most = _USUAL_ELIGIBLE
    for month, given in case.months.items():
        if given.eligible_mwh and given.mwh.value and not least <= given.eligible_mwh.value / given.mwh.value <= most:
            found.append(
                f"{dotted(['months', month])}.eligible_mwh is {given.eligible_mwh.value:,.0f} against a CIEP load of "
                f"{given.mwh.value:,.0f}; check that it is in MWh, and that it includes the customers on CIEP"
            )
    return found


KIND = Kind(
    description="Monthly payments to a BGS-CIEP supplier.",
    schema=CiepPayment,
    build=build,
    main_figure=lambda sheet: "ciep_payment[total]",
    example="example-ciep-payment",
    reads=("load", "pla", "lmp", "auctions", "transmission"),
    review=_review,
)
