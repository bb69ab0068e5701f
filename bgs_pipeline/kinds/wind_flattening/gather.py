"""A wind resource's monthly amounts from its measured output."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from bgs_pipeline.core.calendar import BPA_HEAVY_LOAD, PACIFIC, Month
from bgs_pipeline.core.validation import validate
from bgs_pipeline.kinds.draft import BUILT_IN, Draft, Origin
from bgs_pipeline.kinds.request import Data, Partial, is_built_in
from bgs_pipeline.kinds.units import KILO
from bgs_pipeline.kinds.wind_flattening.inputs import LOAD_HOURS
from bgs_pipeline.sheet import MonthKey

if TYPE_CHECKING:
    import polars as pl


class _Scale(Partial):
    scale: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1


class _Year(Partial):
    first_month: MonthKey


def _year_of_hours(draft: Draft, data: Data, key: str, first_month: str) -> "tuple[pl.DataFrame, Origin]":
    """Twelve months of the series that the table at `key` describes, scaled."""
    from bgs_pipeline.market import monthly

    scale = validate(_Scale, draft.document[key], f"{draft.source}: {key}").scale
    draft.document[key].pop("scale", None)
    output = data.series(draft, (key,), PACIFIC, is_telemetry=True)
    del draft.document[key]
    first = Month.parse(first_month)
    series = monthly.Series("load", f"the {key.replace('_', ' ')}", output.with_columns(output["mwh"] * scale), "mwh")
    aligned = monthly.align({"mwh": series}, first, first + 11, BPA_HEAVY_LOAD)
    draft.findings += aligned.findings("the other hours of their month stand in")
    return aligned.hours, Origin(aligned.about + ("" if scale == 1 else f", times {scale:g}"))


def _gather_plan(draft: Draft, data: Data) -> None:
    """A measured series replaces the planned amounts, the sums above plan and the minimums."""
    from bgs_pipeline.kinds.wind_flattening.measured import generation_profile

    hours, origin = _year_of_hours(draft, data, "series", validate(_Year, draft.document, draft.source).first_month)
    for name, period in LOAD_HOURS.items():
        for key, values in generation_profile(hours, period).items():
            draft.set(("hours", name, key), values, origin)


def _gather_actuals(draft: Draft, data: Data) -> None:
    from bgs_pipeline.kinds.wind_flattening.measured import generation_profile

    first_month = validate(_Year, draft.document["actual_series"], f"{draft.source}: actual_series").first_month
    del draft.document["actual_series"]["first_month"]
    hours, origin = _year_of_hours(draft, data, "actual_series", first_month)
    for name, period in LOAD_HOURS.items():
        measured = generation_profile(hours, period)["planned_mwh"]
        draft.set(("hours", name, "actual_kwh"), [mwh * KILO for mwh in measured], origin)


def _leave_actuals_behind(draft: Draft) -> None:
    """The built-in example's actual output is not that of a case which replaces the example's plan."""
    plans = [draft.origin(("hours", name, "planned_mwh")).folder for name in LOAD_HOURS]
    actuals = [("hours", name, "actual_kwh") for name in LOAD_HOURS]
    if any(folder != BUILT_IN for folder in plans) and all(is_built_in(draft, key) for key in actuals):
        for key in actuals:
            draft.remove(key)


def gather(draft: Draft, data: Data) -> None:
    if "series" in draft.document:
        _gather_plan(draft, data)
    if "actual_series" in draft.document:
        _gather_actuals(draft, data)
    _leave_actuals_behind(draft)
