"""What a BGS-CIEP supplier is paid each month: capacity, transmission, energy at the hourly LMP, and a standby fee."""

from bgs_pipeline.kinds.ciep_payment import formulas, inputs, review
from bgs_pipeline.kinds.kind import Kind

KIND = Kind(
    description="Monthly payments to a BGS-CIEP supplier.",
    schema=inputs.CiepPayment,
    build=formulas.build,
    main_figure=lambda sheet: "ciep_payment[total]",
    example="example-ciep-payment",
    reads=("load", "pla", "lmp", "auctions", "transmission"),
    review=review.warnings,
)
