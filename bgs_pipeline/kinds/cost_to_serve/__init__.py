"""The cost to serve one auction's contract, part by part: the break-even bid."""

from bgs_pipeline.kinds.cost_to_serve import formulas, inputs, review
from bgs_pipeline.kinds.kind import Kind
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES

KIND = Kind(
    description="One auction's cost to serve, expected or realized.",
    schema=inputs.CostToServe,
    build=formulas.build,
    main_figure=lambda sheet: "total",
    example="example-cost-to-serve",
    reads=(*LAKE_TABLES, "adders"),
    review=review.warnings,
)
