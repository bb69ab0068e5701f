"""Tariff sheets: a filing's rates as its tariff prints them, with and without sales tax."""

from bgs_pipeline.kinds.kind import Kind
from bgs_pipeline.kinds.tariff import formulas, inputs, review

KIND = Kind(
    description="A filing's tariff sheets, with and without sales tax.",
    schema=inputs.Tariff,
    build=formulas.build,
    main_figure=lambda sheet: next(iter(sheet["energy_charge"])).id,
    example="pseg-2022-tariff",
    review=review.warnings,
    builds_on=("bgs_filing",),
)
