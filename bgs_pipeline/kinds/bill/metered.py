"""A customer's monthly quantities, from its hours."""

import polars as pl

from bgs_pipeline.core.calendar import Month
from bgs_pipeline.kinds.request import Months
from bgs_pipeline.kinds.units import KILO
from bgs_pipeline.market import monthly


def bill_months(hours: pl.DataFrame, by_period: bool) -> Months:
    """Each month's kWh, highest hourly kW, and, where they are known, peak kWh and usage-weighted LMP."""
    kwh = pl.col("mwh") * KILO
    sums = {"kwh": kwh.sum(), "demand_kw": kwh.max()}
    if by_period:
        sums["peak_kwh"] = kwh.filter(period="peak").sum()
    if "lmp" in hours.columns:
        sums["lmp"] = monthly.weighted_mean("lmp", by="mwh")
    months = hours.group_by("year", "month", maintain_order=True).agg(**sums)
    return {str(Month(row.pop("year"), row.pop("month"))): row for row in months.iter_rows(named=True)}
