"""Whether a file's `12:00 AM` or `0:00` closes the day whose date it carries."""

import polars as pl

MIDNIGHT = r"(?i)^\s*(0{1,4}(:00){0,2}|12(:00){0,2}\s*a\.?m\.?)\s*$"
_LAST_HOUR = r"(?i)^\s*(23(:?\d\d){0,2}|11(:\d\d){0,2}\s*p\.?m\.?)\s*$"


def closes_its_day(dates: pl.Series, times: pl.Series) -> bool:
    """It does if it stands next to the last hour of the same date, and not next to that of another."""
    rows = pl.DataFrame({"date": dates, "time": times.cast(pl.String)}).unique(maintain_order=True)
    midnight, late = pl.col("time").str.contains(MIDNIGHT), pl.col("time").str.contains(_LAST_HOUR)
    meeting = (midnight & late.shift()) | (late & midnight.shift())
    same_date = rows.select((pl.col("date") == pl.col("date").shift()).filter(meeting)).to_series()
    return bool(same_date.sum() * 2 > len(same_date))
