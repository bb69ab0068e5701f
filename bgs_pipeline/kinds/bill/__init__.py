"""One customer's supply bills: at a filing's fixed rates, at CIEP's hourly prices, or both side by side."""

from bgs_pipeline.kinds.bill import formulas, inputs, review
from bgs_pipeline.kinds.kind import Kind

KIND = Kind(
    description="A customer's supply bills at fixed rates, at hourly CIEP prices, or both.",
    schema=inputs.Bill,
    build=formulas.build,
    main_figure=lambda sheet: f"{'fp' if 'fp_bill' in sheet.families else 'ciep'}_bill_with_tax[total]",
    example="example-bill",
    reads=("load", "lmp"),
    review=review.warnings,
    builds_on=("bgs_filing", "reconciliation"),
)
