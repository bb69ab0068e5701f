"""Series that take the place of those that are not public, and the words that name them in a result."""

from statistics import fmean

import polars as pl

from bgs_pipeline.core.calendar import SUMMER_MONTHS, Month
from bgs_pipeline.core.calendar.frames import wall_clock
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.settings import LmpStandIn, UtilitySettings

_PEAKS = 5
_IN_SUMMER = pl.col("month").is_in(SUMMER_MONTHS)


def peaks_of_load(hours: pl.DataFrame, mwh: pl.Series, most_missing: float) -> dict[int, float]:
    """By year, the mean of the summer's five highest daily peaks. A summer with an incomplete month has none."""
    load = pl.col("mwh")
    summers = hours.with_columns(mwh=mwh).filter(_IN_SUMMER)
    known: dict[tuple[int, int], int] = {
        (year, month): count for year, month, count in summers.group_by("year", "month").agg(load.count()).iter_rows()
    }

    def is_complete(month: Month) -> bool:
        return month.hours() - known.get((month.year, month.month), 0) <= most_missing * month.hours()

    highest = summers.group_by("year", "date").agg(load.max()).group_by("year").agg(load.drop_nulls().top_k(_PEAKS))
    return {
        year: fmean(peaks)
        for year, peaks in highest.iter_rows()
        if all(is_complete(Month(year, month)) for month in SUMMER_MONTHS)
    }


def coincident_peaks(peaks: pl.DataFrame) -> dict[int, float]:
    """By year, the mean of the summer's five coincident peaks. A summer with more or fewer has none."""
    local = wall_clock(pl.col("hour_start"))
    summers = peaks.select("mw", year=local.dt.year(), month=local.dt.month()).filter(_IN_SUMMER)
    return {
        year: fmean(loads) for year, loads in summers.group_by("year").agg("mw").iter_rows() if len(loads) == _PEAKS
    }


def pla(dates: pl.Series, summer_peaks: dict[int, float]) -> pl.DataFrame:
    """Both daily PLAs of a delivery year are the peak of the summer before it."""
    day = pl.col("date")
    summer = day.dt.year() - (day.dt.month() < 6).cast(pl.Int32) - 1
    peak = summer.replace_strict(summer_peaks, default=None, return_dtype=pl.Float64)
    days = dates.to_frame("date").with_columns(capacity_mw=peak, transmission_mw=peak)
    return days.filter(pl.col("capacity_mw") > 0)


def lmp(hours: pl.DataFrame, prices: pl.Series, stand_in: LmpStandIn) -> pl.Series:
    """Another location's price, times the basis of each hour's period and season."""
    peak, off_peak = (
        pl.when(_IN_SUMMER).then(basis.summer).otherwise(basis.winter)
        for basis in (stand_in.basis_peak, stand_in.basis_off_peak)
    )
    return prices * hours.select(pl.when(pl.col("period") == "peak").then(peak).otherwise(off_peak)).to_series()


def name_load(findings: Findings, own: UtilitySettings, *, is_whole_zone: bool) -> None:
    if own.load_group != "fp":
        text = f"the load of the group {own.load_group} stands in for the fixed-price load"
        findings.add(Code.STAND_IN, text, "load", "load_stand_in", value=own.load_group)
    elif is_whole_zone:
        text = "the whole zone's load, stored as fp, stands in for the fixed-price load"
        findings.add(Code.STAND_IN, text, "load", "load_stand_in", value="the zone's load, stored as fp")


def name_pla(findings: Findings, own: UtilitySettings, scale: float, *, is_whole_zone: bool) -> None:
    if own.pla_stand_in:
        peaks = "highest daily peaks" if own.pla_stand_in == "load" else "coincident peaks"
        text = f"the mean of the five {peaks} of the summer before stands in for each year's PLAs"
        findings.add(Code.STAND_IN, text, "pla", "pla_stand_in", value=own.pla_stand_in)
    if own.pla_stand_in and (is_whole_zone or own.load_group == "zone"):
        if scale != 1:
            text = f"those PLAs are multiplied by {scale:g}, as a zone's load is flatter than the fixed-price load"
            findings.add(Code.STAND_IN, text, "pla", "pla_scale", value=f"{scale:g}")
    elif own.pla_scale:
        text = "the PLA scale is not applied, as it corrects only a stand-in PLA that is used with the zone's load"
        findings.add(Code.NOTE, text, "pla", "pla_scale")
    load_stands_in = is_whole_zone or own.load_group != "fp"
    if own.pla_stand_in is None and load_stands_in:
        findings.add(
            Code.NOTE, "that load is divided by the fp PLA, which is right only if both are of the same customers"
        )
    elif own.pla_stand_in == "peaks" and not load_stands_in:
        findings.add(
            Code.NOTE, "those peaks are the whole zone's, which is right only if the fp load is the whole zone's too"
        )


def name_lmp(findings: Findings, own: UtilitySettings) -> None:
    if stand_in := own.lmp_stand_in:
        peak, off_peak = stand_in.basis_peak, stand_in.basis_off_peak
        text = (
            f"the LMP of {stand_in.location} stands in for the zone's, times a summer and winter basis of "
            f"{peak.summer:g} and {peak.winter:g} on peak, and {off_peak.summer:g} and {off_peak.winter:g} off peak"
        )
        findings.add(Code.STAND_IN, text, "lmp", "lmp_stand_in", value=stand_in.location)
