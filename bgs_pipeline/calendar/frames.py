"""The calendar's rules as Polars expressions and frames."""

from datetime import date

import polars as pl

from bgs_pipeline import limits
from bgs_pipeline.calendar import DAY, EASTERN, PJM_PEAK, PeakWindow, midnight, nerc_holidays

INSTANT = pl.Datetime("us", "UTC")
HOUR_US = 3_600_000_000


def wall_clock(instant: pl.Expr, zone: str = EASTERN) -> pl.Expr:
    """What a clock in `zone` shows at an instant."""
    return instant.dt.convert_time_zone(zone).dt.replace_time_zone(None)


def period(wall: pl.Expr, window: PeakWindow = PJM_PEAK) -> pl.Expr:
    """`peak` or `off_peak`, for an hour's start on the window's own clock."""
    peak = wall.dt.hour().is_between(window.first_hour, window.last_hour) & (wall.dt.weekday() <= window.weekdays)
    if window.holidays_off:
        years = range(limits.FIRST_YEAR, limits.LAST_YEAR + 1)
        peak &= ~wall.dt.date().is_in([day for year in years for day in nerc_holidays(year)])
    return pl.when(peak).then(pl.lit("peak")).otherwise(pl.lit("off_peak"))


def hours(first: date, last: date, window: PeakWindow = PJM_PEAK) -> pl.DataFrame:
    """Every hour of the local days `first` through `last`: hour_start, date, year, month, period."""
    starts = pl.datetime_range(
        midnight(first, window.zone), midnight(last + DAY, window.zone), "1h", closed="left", eager=True
    )
    wall = pl.col("wall")
    return (
        starts.cast(INSTANT)
        .to_frame("hour_start")
        .with_columns(wall=wall_clock(pl.col("hour_start"), window.zone))
        .select(
            "hour_start",
            date=wall.dt.date(),
            year=wall.dt.year(),
            month=wall.dt.month(),
            period=period(wall, window),
        )
    )


def hour_runs(frame: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """Rows with consecutive `hour_start`, joined into runs: `by`, first_hour, last_hour, hours."""
    hour = pl.col("hour_start")
    return (
        frame.sort(*by, "hour_start")
        .group_by(*by, run=hour.cast(pl.Int64) // HOUR_US - pl.int_range(pl.len()), maintain_order=True)
        .agg(first_hour=hour.min(), last_hour=hour.max(), hours=pl.len().cast(pl.Int64))
        .drop("run")
    )
