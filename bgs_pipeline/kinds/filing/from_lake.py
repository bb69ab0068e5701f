"""A filing's inputs from hourly loads, PLAs, futures and LMPs."""

from collections.abc import Sequence
from datetime import date
from statistics import fmean

import polars as pl

from bgs_pipeline.core.calendar import PJM_PEAK, SEASONS, Month, PeakWindow, season_of
from bgs_pipeline.core.errors import MissingDataError
from bgs_pipeline.market import curves, monthly
from bgs_pipeline.market.parts import Part


def class_load(
    load: pl.DataFrame, utility: str, group: str, first: Month, last: Month, window: PeakWindow = PJM_PEAK
) -> dict[str, Part[list[float]]]:
    """Usage and its share in the peak hours, January to December, as the mean of the years."""
    aligned = monthly.align({"mwh": monthly.load_of(load, utility, group)}, first, last, window)
    mwh = pl.col("mwh")
    months = (
        monthly.energy(aligned.hours)
        .group_by("month")
        .agg(
            usage=mwh.sum() / pl.col("year").n_unique(),
            peak_share=(mwh.filter(period="peak").sum() / mwh.sum()).fill_nan(0),
        )
        .sort("month")
    )
    findings = aligned.findings(monthly.COUNTS_AS_MEAN)
    return {key: Part(months[key].to_list(), aligned.about, findings) for key in ("usage", "peak_share")}


def obligation(pla: pl.DataFrame, utility: str, group: str, day: date, column: str) -> Part[float]:
    rows = pla.filter(utility=utility, customer_group=group, date=day)
    if rows.is_empty():
        raise MissingDataError(f"there is no pla of {utility} {group} on {day}. Ingest it, or set lake.obligations_on.")
    if rows[column][0] is None:
        raise MissingDataError(f"the pla of {utility} {group} on {day} has no {column}. Ingest that allocation too.")
    return Part(rows[column][0], f"pla of {utility} {group} on {day}")


def basis(
    lmp: pl.DataFrame, zone: tuple[str, str], hub: tuple[str, str], first: Month, last: Month, summer: Sequence[int]
) -> dict[str, Part[dict[str, float]]]:
    """Mean zonal LMP / mean LMP at the futures' location, by period and season. Each is a location and a market."""
    series = {"zone": monthly.lmp_of(lmp, *zone), "hub": monthly.lmp_of(lmp, *hub)}
    aligned = monthly.align(series, first, last)
    ratios = (
        aligned.hours.drop_nulls()
        .group_by("period", in_summer=pl.col("month").is_in(summer))
        .agg(ratio=pl.col("zone").sum() / pl.col("hub").sum())
    )
    found: dict[str, dict[str, float]] = {}
    for period, in_summer, ratio in ratios.sort("in_summer", descending=True).iter_rows():
        found.setdefault(f"basis_{period}", {})["summer" if in_summer else "winter"] = ratio
    findings = aligned.findings()
    return {key: Part(value, aligned.about, findings) for key, value in found.items()}


def periods_of(key: str) -> tuple[str, ...]:
    return ("peak", "off_peak") if key == "off_peak_ratio" else (key.removeprefix("forward_"),)


def forward(
    curve: curves.Curve, months: list[Month], summer: Sequence[int], key: str
) -> Part[list[float] | dict[str, float]]:
    """A delivery year's forward prices, January to December, or each season's mean off-peak / mean peak price."""
    periods = periods_of(key)
    if key != "off_peak_ratio":
        in_order = sorted(months, key=lambda month: month.month)
        return Part([curve.prices[month, periods[0]] for month in in_order], curve.origin, curve.findings)

    def mean(season: str, period: str) -> float:
        return fmean(curve.prices[month, period] for month in months if season_of(month.month, summer) == season)

    if any(mean(season, "peak") == 0 for season in SEASONS):
        raise MissingDataError(f"the peak {curve.origin} average zero. Use forward_off_peak.")
    ratios = {season: mean(season, "off_peak") / mean(season, "peak") for season in SEASONS}
    return Part(ratios, curve.origin, curve.findings)
