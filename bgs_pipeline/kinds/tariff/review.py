"""What a reviewer would query in a tariff."""

from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.charges import review_transmission
from bgs_pipeline.kinds.ciep_terms import review_ciep
from bgs_pipeline.kinds.tariff.inputs import Tariff
from bgs_pipeline.sheet import Sheet


def warnings(_: Sheet, case: Tariff) -> list[Finding]:
    """What the sheets lack, and amounts that look as if they were in another unit."""
    classes = case.filing.classes
    found = review_transmission("transmission", case.transmission, case.filing, classes, "the sheets")
    for key in ("ciep_price", "ciep_ancillary", "ciep_standby_fee"):
        if getattr(case, key) is None:
            found.append(slips.note(key, "is not given, so the CIEP sheet has no such charge"))
    found += review_ciep([case.ciep_price], case.ciep_ancillary, case.ciep_standby_fee)
    for schedule, name in case.same_rates.items():
        key = dotted(["same_rates", schedule])
        if schedule in classes:
            found.append(slips.note(key, f"is not used, because the filing has rates of its own for {schedule}"))
        elif name not in classes:
            cause = f"the filing has no class {name!r} (it has {', '.join(classes)})"
            found.append(slips.note(key, f": {cause}, so the charges of {schedule} are not given"))
    if "sales_tax" not in case.filing.model_fields_set:
        found.append(
            slips.note("filing.sales_tax", "is not given, so the charges with tax are the same as those without it")
        )
    return found
