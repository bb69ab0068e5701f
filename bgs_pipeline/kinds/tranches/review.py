"""What a reviewer would query in a tranche size."""

from bgs_pipeline.core import usual
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.tranches.inputs import Tranches
from bgs_pipeline.sheet import Sheet


def warnings(sheet: Sheet, case: Tranches) -> list[Finding]:
    advice = "give the peak load share in MW"
    return [
        each for size in sheet["tranche_mw"] for each in slips.outside(size.id, size.value, usual.TRANCHE_SIZE, advice)
    ]
