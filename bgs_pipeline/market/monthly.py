"""Hourly series by month and period, for the cases that take their inputs from data."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from bgs_pipeline.core.calendar import PJM_PEAK, Month, PeakWindow
from bgs_pipeline.core.calendar import frames as calendar
from bgs_pipeline.core.errors import MissingDataError
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.market.coverage import Lack, Lacking, missing_runs, shortfall
from bgs_pipeline.market.history import on_every_hour
from bgs_pipeline.market.sums import mean, total

COUNTS_AS_MEAN = "each counts as the mean of its month and period"


@dataclass(frozen=True)
class Series:
    kind: str
    name: str
    rows: pl.DataFrame
    column: str


@dataclass(frozen=True)
class Aligned:
    hours: pl.DataFrame
    """Every hour: hour_start, date, year, month, period, and a column per series, null where it has no value."""
    about: str
    missing: list[Lack]

    def findings(self, treatment: str = "") -> Findings:
        """The missing hours. `treatment` says what takes their place; without one they are left out."""
        if not treatment:
            return Findings(each.finding(Code.LEFT_OUT) for each in self.missing)
        return Findings(each.finding(Code.ESTIMATED, f"{each.text}; {treatment}") for each in self.missing)


def load_of(load: pl.DataFrame, utility: str, group: str) -> Series:
    return Series("load", f"load of {utility} {group}", load.filter(utility=utility, customer_group=group), "mwh")


def lmp_of(lmp: pl.DataFrame, location: str, market: str) -> Series:
    return Series("lmp", f"lmp of {location} {market}", lmp.filter(location=location, market=market), "usd_per_mwh")


def align(
    series: Mapping[str, Series], first: Month, last: Month, window: PeakWindow = PJM_PEAK, *, whole: bool = False
) -> Aligned:
    """Refuses a month that lacks over 5% of its hours; with `whole`, as a bill needs, one that lacks any."""
    hours = calendar.hours(first.first_day, last.last_day, window)
    hours = hours.with_columns(**{key: on_every_hour(hours, each.rows, each.column) for key, each in series.items()})
    lacking = [
        Lacking(each.kind, each.name, missing_runs(hours[key], first.first_day, window.zone))
        for key, each in series.items()
    ]
    lack = shortfall(lacking, first.first_day, last.last_day, window.zone)
    if whole and (absent := [each.text for each in (*lack.incomplete, *lack.missing)]):
        raise MissingDataError(f"{'; '.join(absent)}. Every hour is needed; add them, or choose other months.")
    if lack.incomplete:
        absent = [each.text for each in lack.incomplete]
        raise MissingDataError(f"{'; '.join(absent)}. Add the hours, or choose other months.")
    names = dict.fromkeys(each.name for each in series.values())
    return Aligned(hours, f"{' and '.join(names)}, {first} to {last}", lack.missing)


def energy(hours: pl.DataFrame) -> pl.DataFrame:
    """By year, month and period: mwh. A missing hour counts as the mean of its month and period."""
    value = pl.col("mwh")
    filled = value.fill_null(value.mean()).sum()
    return hours.group_by("year", "month", "period", maintain_order=True).agg(mwh=filled)


def weighted_mean(values: str, by: str) -> pl.Expr:
    """The plain mean where the weights sum to zero, as the cost is then nothing either way."""
    value, weight = pl.col(values), pl.col(by)
    return pl.when(total(weight) != 0).then(total(weight * value) / total(weight)).otherwise(mean(value))
