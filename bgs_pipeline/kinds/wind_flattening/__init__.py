"""BPA's Diurnal Flattening Service: what it costs to turn a wind resource into a flat annual block.

The source is BPA's "Illustrative Example for DFS for a Wind Resource" of June 18, 2009. The steps' numbers are ours.
"""

from bgs_pipeline.kinds.kind import Kind
from bgs_pipeline.kinds.wind_flattening import formulas, inputs, review

KIND = Kind(
    description="BPA's charges for flattening a wind resource, and a bill.",
    schema=inputs.WindFlattening,
    build=formulas.build,
    main_figure=lambda sheet: "expected_cost",
    example="bpa-2009",
    review=review.warnings,
)
