"""BPA's Diurnal Flattening Service: what it costs to turn a wind resource into a flat annual block.

The source is BPA's "Illustrative Example for DFS for a Wind Resource" of June 18, 2009. The steps' numbers are ours.
"""

from bgs_pipeline.models.kind import Kind
from bgs_pipeline.models.wind_flattening import bill, charges
from bgs_pipeline.models.wind_flattening.case import WindFlattening
from bgs_pipeline.sheet import Sheet


def build(sheet: Sheet, case: WindFlattening) -> None:
    sheet.page("Charges")
    charges.planned_amounts(sheet, case)
    charges.monthly_costs(sheet, case)
    charges.charges(sheet, case)
    charges.stakes(sheet)
    if case.bills:
        sheet.page("Bills")
        bill.bills(sheet, case)


KIND = Kind(
    description="BPA's charges for flattening a wind resource, and a bill.",
    schema=WindFlattening,
    build=build,
    main_figure=lambda sheet: "expected_cost",
    example="bpa-2009",
)
