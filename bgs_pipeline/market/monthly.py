"""Hourly series by month and period, for the cases that take their inputs from data."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.core.calendar import PJM_PEAK, Month, PeakWindow
from bgs_pipeline.core.calendar import frames as calendar
from bgs_pipeline.core.errors import MissingDataError
from bgs_pipeline.market.coverage import missing_runs, shortfall
from bgs_pipeline.market.history import on_every_hour
from bgs_pipeline.market.sums import mean, total


@dataclass(frozen=True)
class Series:
    name: str
    rows: pl.DataFrame
    column: str


@dataclass(frozen=True)
class Aligned:
    hours: pl.DataFrame
    """Every hour: hour_start, date, year, month, period, and a column per series, null where it has no value."""
    about: str
    missing: list[str]


def load_of(load: pl.DataFrame, utility: str, group: str) -> Series:
    return Series(f"load of {utility} {group}", load.filter(utility=utility, customer_group=group), "mwh")


def lmp_of(lmp: pl.DataFrame, location: str, market: str) -> Series:
    return Series(f"lmp of {location} {market}", lmp.filter(location=location, market=market), "usd_per_mwh")


def align(
    series: Mapping[str, Series], first: Month, last: Month, window: PeakWindow = PJM_PEAK, *, whole: bool = False
) -> Aligned:
    """Refuses a month that lacks over 5% of its hours; with `whole`, as a bill needs, one that lacks any."""
    hours = calendar.hours(first.first_day, last.last_day, window)
    hours = hours.with_columns(**{key: on_every_hour(hours, each.rows, each.column) for key, each in series.items()})
    runs = {each.name: missing_runs(hours[key], first.first_day, window.zone) for key, each in series.items()}
    lack = shortfall(runs, first.first_day, last.last_day, window.zone)
    if whole and (absent := [*lack.incomplete.values(), *lack.missing]):
        raise MissingDataError(f"{'; '.join(absent)}. Every hour is needed; add them, or choose other months.")
    if lack.incomplete:
        raise MissingDataError(f"{'; '.join(lack.incomplete.values())}. Add the hours, or choose other months.")
    return Aligned(hours, f"{' and '.join(runs)}, {first} to {last}", lack.missing)


def energy(hours: pl.DataFrame) -> pl.DataFrame:
    """By year, month and period: mwh. A missing hour counts as the mean of its month and period."""
    value = pl.col("mwh")
    filled = value.fill_null(value.mean()).sum()
    return hours.group_by("year", "month", "period", maintain_order=True).agg(mwh=filled)


def energy_warnings(aligned: Aligned) -> list[str]:
    return [f"{text}; each counts as the mean of its month and period" for text in aligned.missing]


def weighted_mean(values: str, by: str) -> pl.Expr:
    """The plain mean where the weights sum to zero, as the cost is then nothing either way."""
    value, weight = pl.col(values), pl.col(by)
    return pl.when(total(weight) != 0).then(total(weight * value) / total(weight)).otherwise(mean(value))
