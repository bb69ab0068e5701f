"""What a reviewer would query in a supply cost."""

from bgs_pipeline.core import usual
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.supply_cost.inputs import SupplyCost
from bgs_pipeline.sheet import Sheet


def warnings(_: Sheet, case: SupplyCost) -> list[Finding]:
    counts = list(slips.inputs_at(case, "auctions.*.tranches"))
    prices = slips.unusual_at(
        case, {"auctions.*.price": usual.CONTRACT_PRICE, "auctions.*.assumed_transmission": usual.TRANSMISSION_IN_PRICE}
    )
    return prices + (slips.uneven_tranches(counts) or slips.unusual(counts, usual.TRANCHES))
