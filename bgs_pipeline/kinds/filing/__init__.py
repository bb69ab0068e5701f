"""A BGS filing: from usage and forward prices to bid factors and retail rates, in 18 steps.

Each step's docstring gives its formula and the table that prints it. "PSE&G's Table 9" is in PSE&G's filing for
June 2022 (numbered tables in its Attachment 2, lettered ones in Attachment 3); RECO's are in its filing for June 2015.

A step first names its figures, with their labels and units, and then computes them. `cost[name, season] = ...` fills
one cell, `sheet["usage"]` is a table from an earlier step, and `total` and `rounded` are a spreadsheet's SUM and ROUND.
"""

from bgs_pipeline.kinds.filing import formulas, inputs, review
from bgs_pipeline.kinds.kind import Kind

KIND = Kind(
    description="A BGS filing's costs, bid factors and retail rates.",
    schema=inputs.Filing,
    build=formulas.build,
    main_figure=lambda sheet: "all_in_cost[less_transmission]",
    example="example-filing",
    review=review.warnings,
    reads=("load", "pla", "lmp", "futures"),
)
