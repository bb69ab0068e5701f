"""A wind resource's monthly amounts from its measured output."""

from typing import Annotated

from pydantic import Field

from bgs_pipeline.calendar import BPA_HEAVY_LOAD, PACIFIC, Month
from bgs_pipeline.cases.draft import Draft, Origin
from bgs_pipeline.cases.gathering.request import Data, Partial
from bgs_pipeline.config.validation import validate
from bgs_pipeline.models.wind_flattening.case import LOAD_HOURS
from bgs_pipeline.sheet import MonthKey


class _Scale(Partial):
    scale: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1


class _Request(Partial):
    first_month: MonthKey
    series: _Scale


def gather(draft: Draft, data: Data) -> None:
    """A measured series replaces the planned amounts, the sums above plan and the minimums."""
    if "series" not in draft.document:
        return
    from bgs_pipeline.market import customer_inputs, monthly

    request = validate(_Request, draft.document, draft.source)
    draft.document["series"].pop("scale", None)
    output = data.series(draft, ("series",), PACIFIC)
    del draft.document["series"]
    first, scale = Month.parse(request.first_month), request.series.scale
    series = monthly.Series("the series", output.with_columns(output["mwh"] * scale), "mwh")
    aligned = monthly.align({"mwh": series}, first, first + 11, BPA_HEAVY_LOAD)
    origin = Origin(aligned.about + ("" if scale == 1 else f", times {scale:g}"))
    for name, period in LOAD_HOURS.items():
        for key, values in customer_inputs.generation_profile(aligned.hours, period).items():
            draft.set(("hours", name, key), values, origin)
    draft.warnings += [f"{text}; the other hours of their month stand in" for text in aligned.missing]
