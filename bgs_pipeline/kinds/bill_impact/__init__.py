"""What a change of filing does to typical customers' bills: for supply alone, and with delivery charges."""

from bgs_pipeline.kinds.bill_impact import formulas, inputs, review
from bgs_pipeline.kinds.kind import Kind

KIND = Kind(
    description="Typical supply bills under two filings, and the change.",
    schema=inputs.BillImpact,
    build=formulas.build,
    main_figure=lambda sheet: next(figure.id for figure in sheet["bill_change"] if figure.keys[1] == "annual"),
    example="example-bill-impact",
    review=review.warnings,
    builds_on=("bgs_filing",),
)
