"""The steps of a CIEP payment, in order."""

from bgs_pipeline.kinds.ciep_payment.inputs import CiepPayment
from bgs_pipeline.kinds.premium.formulas import with_reserves
from bgs_pipeline.kinds.units import KILO
from bgs_pipeline.sheet import Sheet, total


def build(sheet: Sheet, case: CiepPayment) -> None:
    """A month's payment = the supplier's share x (capacity + transmission + energy + ancillary + standby fee).

    capacity = capacity PLA in MW-days x (1 + reserve margin) x scaling factor x CIEP price
    transmission = transmission PLA in MW-days x transmission rate
    energy = settled MWh x the load-weighted zonal LMP
    ancillary = settled MWh x the ancillary rate
    standby fee = the CIEP-eligible kWh at the meters x the fee, if one is given

    The first four are the first formula of Appendix F, the premium's source. The fee is in PSE&G's section III.
    Settled MWh = the load x (1 - de-rating): PSE&G's filing pays suppliers at the transmission nodes, where the load
    is without its marginal losses.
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
        settled_mwh = given.mwh * (1 - case.derating)
        energy[month] = case.share * (settled_mwh * given.lmp)
        ancillary[month] = case.share * (settled_mwh * case.ancillary)
        if case.standby_fee and given.eligible_mwh:
            standby[month] = case.share * (given.eligible_mwh * KILO * case.standby_fee)
        payment[month] = total(part[month] for part in parts)
    for family in (*parts, payment):
        family["total"] = total(family)
