"""The BGS reconciliation charge: a quarter's shortfall, with interest, spread over a later quarter's sales.

The rules are those of RECO's filing for June 2015, section E, "BGS-FP and BGS-CIEP Reconciliation Charges".
It prints no figures for them.
"""

from bgs_pipeline.kinds.kind import Kind
from bgs_pipeline.kinds.reconciliation import formulas, inputs, review

KIND = Kind(
    description="Quarterly BGS reconciliation charges, with interest and a cap.",
    schema=inputs.Reconciliation,
    build=formulas.build,
    main_figure=formulas.latest_charge,
    example="example-reconciliation",
    review=review.warnings,
)
