"""The hours that were flagged when their file was read, as far as they still stand."""

from typing import Any

import polars as pl

from bgs_pipeline.core.calendar.frames import wall_clock

_HOUR = ["kind", "series", "hour_start"]
_OFF_FOR_THE_DAY = (
    (pl.col("flag") == "zero load") & (pl.col("hours") < 24) & ~pl.col("series").str.contains(r" (fp|ciep|zone)$")
)
"""A rate class such as street lighting uses nothing for part of each day."""
_SHIFT = pl.col("flag").str.starts_with("shifted")


def standing(flags: pl.DataFrame, restated: pl.DataFrame) -> list[dict[str, Any]]:
    """One doubt for each file, series, flag and month. `restated` has the hours that later files replaced."""
    # A change of unit is left to the check of restatements, which can tell a correction from a mistake.
    # Older lakes flagged the negative load that their user had asked to keep.
    hours = (
        flags.filter(~pl.col("flag").str.contains("off the stored data|negative load"), ~_OFF_FOR_THE_DAY)
        .with_columns(hour_start=pl.datetime_ranges("first_hour", "last_hour", "1h"))
        .explode("hour_start")
        .select("source_id", "flag", *_HOUR)
        .unique()
    )
    shifted = hours.filter(_SHIFT)
    # A shift stands only against data that is still in the lake, and was not itself flagged as shifted.
    undone = restated.join(shifted, on=["source_id", *_HOUR], how="semi")
    shifted = shifted.join(restated, on=_HOUR, how="semi").join(undone, on=_HOUR, how="anti")
    day = wall_clock(pl.col("hour_start")).dt.date()
    return (
        pl.concat([hours.filter(~_SHIFT), shifted])
        .join(restated, on=["source_id", *_HOUR], how="anti")
        .group_by("source_id", "kind", "series", check_name="flag", month=day.dt.month_start())
        .agg(first_day=day.min(), last_day=day.max(), hours=pl.len())
        .with_columns(reason="check_name", other_id=None)
        .drop("month")
        .to_dicts()
    )
