"""Standby delivery rates: a customer charge and as-used energy rates that recover a class's present revenue.

The source is the "NYPA Energy Only Class Rate Design" of June 2002, whose numbered inputs and lettered parts the steps
name.
"""

from bgs_pipeline.kinds.kind import Kind
from bgs_pipeline.kinds.standby import formulas, inputs, review

KIND = Kind(
    description="Standby delivery rates, their revenue proof and customers' bills.",
    schema=inputs.Standby,
    build=formulas.build,
    main_figure=lambda sheet: "customer_charge",
    example="nypa-2002",
    review=review.warnings,
)
