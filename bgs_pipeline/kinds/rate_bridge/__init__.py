"""Why Table A's price and the retail rates moved between two filings, in steps that can be checked by hand."""

from bgs_pipeline.kinds.kind import Kind
from bgs_pipeline.kinds.rate_bridge import filed, formulas, inputs

KIND = Kind(
    description="The steps from one filing's average price and rates to another's.",
    schema=inputs.RateBridge,
    build=formulas.build,
    main_figure=lambda sheet: "price_change",
    example="example-rate-bridge",
    builds_on=("bgs_filing",),
    when_filed_differs=filed.set_apart,
)
