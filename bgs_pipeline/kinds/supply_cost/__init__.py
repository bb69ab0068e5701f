"""What fixed-price customers pay for supply in one delivery year."""

from bgs_pipeline.kinds.kind import Kind
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES
from bgs_pipeline.kinds.supply_cost import formulas, inputs, review

KIND = Kind(
    description="The supply cost of a delivery year: the mean price of the last three auctions.",
    schema=inputs.SupplyCost,
    build=formulas.build,
    main_figure=lambda sheet: "supply_cost",
    example="example-supply-cost",
    reads=LAKE_TABLES,
    review=review.warnings,
)
