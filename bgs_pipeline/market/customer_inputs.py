"""Monthly quantities from one customer's or one generator's hours."""

import polars as pl

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.market import monthly

_KILO = 1000


def bill_months(hours: pl.DataFrame, by_period: bool) -> dict[str, dict[str, float]]:
    """Each month's kWh, highest hourly kW, and, where they are known, peak kWh and usage-weighted LMP."""
    kwh = pl.col("mwh") * _KILO
    sums = {"kwh": kwh.sum(), "demand_kw": kwh.max()}
    if by_period:
        sums["peak_kwh"] = kwh.filter(period="peak").sum()
    if "lmp" in hours.columns:
        sums["lmp"] = monthly.weighted_mean("lmp", by="mwh")
    months = hours.group_by("year", "month", maintain_order=True).agg(**sums)
    return {str(Month(row.pop("year"), row.pop("month"))): row for row in months.iter_rows(named=True)}


def generation_profile(hours: pl.DataFrame, period: str) -> dict[str, list[float]]:
    """January to December: MWh, the MWh above the period's mean, and the lowest hour. Gaps count pro rata."""
    output = pl.col("mwh")
    months = (
        hours.filter(period=period)
        .group_by("month")
        .agg(
            planned_mwh=output.mean() * pl.len(),
            above_plan_mwh=(output - output.mean()).clip(lower_bound=0).mean() * pl.len(),
            minimum_mw=output.min().clip(lower_bound=0),
        )
    )
    return months.sort("month").drop("month").to_dict(as_series=False)
