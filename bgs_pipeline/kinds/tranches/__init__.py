"""Tranche size: how a utility's peak load share divides into the equal parts that an auction sells."""

from bgs_pipeline.kinds.kind import Kind
from bgs_pipeline.kinds.tranches import formulas, inputs, review

KIND = Kind(
    description="The size of a tranche, from the peak load share, and what an auction has to buy.",
    schema=inputs.Tranches,
    build=formulas.build,
    main_figure=lambda sheet: "total_auction_mw",
    example="example-tranches",
    review=review.warnings,
    reads=("pla",),
)
