"""Hedges: the NYMEX Zone G peak and off-peak contracts that cover a monthly load, and how they settle."""

from bgs_pipeline.kinds.hedge import formulas, inputs, review
from bgs_pipeline.kinds.kind import Kind

KIND = Kind(
    description="The peak and off-peak futures that cover a monthly load, their cost and their settlement.",
    schema=inputs.Hedge,
    build=formulas.build,
    main_figure=lambda sheet: "total_hedge_cost",
    example="example-hedge",
    review=review.warnings,
    reads=("load", "futures", "lmp"),
)
