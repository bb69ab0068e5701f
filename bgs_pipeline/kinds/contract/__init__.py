"""A load-following contract: its ledger prices it before the auction, values it while it runs, and settles it."""

from pathlib import Path

from bgs_pipeline.kinds.contract import formulas, review
from bgs_pipeline.kinds.contract.inputs import Contract
from bgs_pipeline.kinds.contract.terms import Terms
from bgs_pipeline.kinds.kind import Kind

KIND = Kind(
    description="A load-following contract on any day: its break-even bid, margin and hedge.",
    schema=Contract,
    build=formulas.build,
    main_figure=lambda sheet: "total",
    example="example-contract",
    reads=("load", "pla", "lmp", "peaks", "futures", "auctions", "transmission", "capacity", "adders", "trades"),
    review=review.warnings,
    terms=(*Terms.model_fields, "tranches"),
    template=Path(__file__).with_name("template.toml"),
)
