"""The premium of one utility and auction as traced figures, from its monthly inputs on."""

from bgs_pipeline.kinds.kind import Kind
from bgs_pipeline.kinds.premium import inputs, review, sheets

KIND = Kind(
    description="One auction's premium, from its monthly inputs on.",
    schema=inputs.Premium,
    build=sheets.build,
    main_figure=lambda sheet: "premium",
    example="example-premium",
    reads=inputs.LAKE_TABLES,
    review=review.warnings,
)
