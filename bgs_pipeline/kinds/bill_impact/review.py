"""What a reviewer would query in a bill impact."""

from dataclasses import replace

from bgs_pipeline.core import usual
from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.findings import Code, Finding
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.bill_impact.inputs import BillImpact
from bgs_pipeline.kinds.charges import has_transmission, review_transmission
from bgs_pipeline.kinds.customer_usage import has_small_customers, usage_warnings
from bgs_pipeline.sheet import Sheet


def warnings(_: Sheet, case: BillImpact) -> list[Finding]:
    """Transmission that the bills lack, and amounts that look as if they were in another unit."""
    found, billed = [], dict.fromkeys(customer.rate_class for customer in case.customers.values())
    for when, (filing, transmission) in case.sides.items():
        found += review_transmission(f"{when}_transmission", transmission, filing, billed, f"the bills {when}")
    if len({has_transmission(transmission, filing) for filing, transmission in case.sides.values()}) > 1:
        found.append(
            Finding(
                Code.NOTE,
                "only one side has transmission, so the change includes the whole transmission charge",
                subject="bill_change",
            )
        )
    seasons = case.after.seasons
    for customer in case.customers.values():
        months = [customer.metered(month, season) for season in SEASONS for month in seasons.months(season)]
        obligations = (customer.capacity_kw, customer.transmission_kw)
        found += usage_warnings(months, obligations, case.after.classes[customer.rate_class])
    for name, delivery in case.delivery.items():
        monthly = (
            usual.SMALL_CUSTOMER_CHARGE if has_small_customers(case.after.classes[name]) else usual.CUSTOMER_CHARGE
        )
        found += slips.unusual_at(delivery, {"usd_per_month": monthly, "usd_per_kw": usual.DEMAND_CHARGE})
        charges = [*slips.inputs_at(delivery, "cents_per_kwh"), *slips.inputs_at(delivery, "blocks.cents_per_kwh")]
        key = dotted(["delivery", name, "blocks" if delivery.blocks else "cents_per_kwh"])
        if 0 < (most := max((charge.value for charge in charges), default=0)) < usual.DELIVERY_CHARGE.least:
            found.append(slips.query(key, f"is {most:g}; check that it is cents, not $"))
        else:
            too_large = slips.unusual(charges, replace(usual.DELIVERY_CHARGE, least=0))
            found += too_large or slips.unlike_the_rest(charges, usual.SAME_UNIT)
    return found
