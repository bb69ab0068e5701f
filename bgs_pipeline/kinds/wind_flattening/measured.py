"""A generator's monthly quantities, from its hours."""

import polars as pl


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
