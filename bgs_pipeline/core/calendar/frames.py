"""The calendar's rules as Polars expressions and frames."""

from datetime import date

import polars as pl

from bgs_pipeline.core.calendar import DAY, EASTERN, PJM_PEAK, PeakWindow, nerc_holidays

INSTANT = pl.Datetime("us", "UTC")
HOUR_US = 3_600_000_000


def wall_clock(instant: pl.Expr, zone: str = EASTERN) -> pl.Expr:
    """What a clock in `zone` shows at an instant."""
    return instant.dt.convert_time_zone(zone).dt.replace_time_zone(None)


def hours(first: date, last: date, window: PeakWindow = PJM_PEAK) -> pl.DataFrame:
    """Every hour of the local days `first` through `last`: hour_start, date, year, month, period."""
    # Time zones are slow, so they are applied to days, not hours.
    dates = pl.date_range(first, last + DAY, eager=True)
    midnights = dates.cast(pl.Datetime("us")).dt.replace_time_zone(window.zone).cast(pl.Int64) // HOUR_US
    day = pl.col("date")
    holidays = [each for year in range(first.year, last.year + 1) for each in nerc_holidays(year)]
    days = pl.DataFrame({"date": dates, "midnight": midnights, "length": midnights.diff().shift(-1)}).head(-1)
    days = days.with_columns(
        year=day.dt.year(),
        month=day.dt.month(),
        peak_day=(day.dt.weekday() <= window.weekdays) & ~(day.is_in(holidays) & window.holidays_off),
    )
    numbers = pl.int_range(midnights[0], midnights[-1], eager=True)
    every = days[numbers.is_in(midnights.implode()).cum_sum() - 1].with_columns(number=numbers)
    # Clocks change at 02:00: from there on a short day is an hour ahead of its count, and a long day behind.
    elapsed = pl.col("number") - pl.col("midnight")
    clock = elapsed + (24 - pl.col("length")) * (elapsed >= 2)
    peak = pl.col("peak_day") & clock.is_between(window.first_hour, window.last_hour)
    return every.select(
        (pl.col("number") * HOUR_US).cast(INSTANT).alias("hour_start"),
        "date",
        "year",
        "month",
        period=pl.when(peak).then(pl.lit("peak")).otherwise(pl.lit("off_peak")),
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
