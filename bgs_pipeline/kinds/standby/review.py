"""What a reviewer would query in a standby rate design."""

from bgs_pipeline.core import usual
from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.usual import Range
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.standby.inputs import Standby
from bgs_pipeline.sheet import Sheet

_USUAL = {
    "cost_study.substation_share": usual.SHARE,
    "as_used_share": usual.SHARE,
    "blocks.*.up_to_kwh": usual.BLOCK_TOP,
}
_FAR_APART = Range(0.01, 100)


def warnings(_: Sheet, case: Standby) -> list[Finding]:
    """Amounts that look as if they were in another unit, by their size or beside the present rates and sales."""
    study, blocks = case.cost_study, case.blocks.values()
    found = slips.unusual_at(case, _USUAL)
    found += slips.unlike_the_rest((study.primary, study.secondary, study.customer), _FAR_APART, "for another cost")
    for service in ("transmission", "distribution"):
        revenue, key = getattr(case, f"{service}_revenue"), f"{service}_rate"
        priced = [
            (revenue[season], sum(getattr(block, key)[season].value * block.kwh[season].value for block in blocks))
            for season in SEASONS
        ]
        found += slips.out_of_proportion(priced, usual.ALIKE, f"from the blocks' kwh at their {key}")
        found += slips.unlike_the_rest(slips.inputs_at(case, f"blocks.*.{key}"), usual.SAME_UNIT, "for another rate")
    sales = {season: sum(block.kwh[season].value for block in blocks) for season in SEASONS}
    mean_bill = {season: sales[season] / bills for season in SEASONS if (bills := case.bills[season].value)}
    for season, kwh in mean_bill.items():
        if kwh not in usual.MEAN_BILL:
            found.append(
                slips.query(
                    f"bills.{season}", f"gives {kwh:,.1f} kWh a bill; check it, and that the blocks' sales are in kWh"
                )
            )
    customers = [(each.kwh, mean_bill.get(each.season, 0)) for each in case.customers.values()]
    return found + slips.out_of_proportion(customers, _FAR_APART, "on the class's mean bill")
