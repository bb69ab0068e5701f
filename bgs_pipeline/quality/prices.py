"""Prices and rates, against their own other years and against each other."""

from collections import defaultdict
from datetime import timedelta
from statistics import median, median_high, median_low

from bgs_pipeline.core.settings import Settings
from bgs_pipeline.core.usual import CONTRACT_TO_CURVE
from bgs_pipeline.quality.levels import Level
from bgs_pipeline.quality.usual import TWO_WEEKS, YEAR_OF_LMP, shown, times_apart, usual
from bgs_pipeline.quality.verdicts import Verdicts

_NEAREST_YEARS = 4
_NEIGHBOURS_APART = 4
_FUTURES_FROM_LMP = 4
_A_SEASON = 3
"""Months, as one month can be a storm's."""
_JUMP_YEAR, _JUMP = 2025, 16
"""PJM's capacity prices leapt in that delivery year; Dominion's went from 29.50 to 446.81 $/MW-day."""
_STORM = 100
"""How many times its usual price the mean of a few hours can be."""


def _far_from(value: float, others: list[float], apart: float) -> bool:
    return bool(others) and all(times_apart(value, each(others)) > apart for each in (median_low, median_high))


def _is_capacitys_jump(level: Level, others: list[Level]) -> bool:
    """Whether the jump of 2025 explains why a capacity price is far from those of the nearest other years."""
    if level.kind != "capacity":
        return False
    is_after = level.first_day.year >= _JUMP_YEAR
    same_side = [each.level for each in others if (each.first_day.year >= _JUMP_YEAR) == is_after]
    if same_side:
        return not _far_from(level.level, same_side, _NEIGHBOURS_APART)
    before, after = (others[0].level, level.level) if is_after else (level.level, others[0].level)
    return before <= after <= before * _JUMP


def _published(verdicts: Verdicts) -> None:
    """The four utilities of New Jersey buy in one auction and one market, so they vouch for each other."""
    settings = Settings.model_validate({"utilities": {}})
    in_state = {*settings.utilities, *map(settings.zone, settings.utilities)}
    all_series = [verdicts.sound(each) for each in verdicts.of_kind("auctions", "capacity", "transmission", "adders")]
    same_year = defaultdict(list)
    for level in (level for levels in all_series for level in levels):
        if level.kind in ("auctions", "capacity") and level.name in in_state:
            same_year[level.kind, level.variant, level.first_day].append(level)
    for levels in all_series:
        for level in levels:
            bounds, said = usual(level), f"{shown(level.level)} {usual(level).range.unit} is far from"
            nearest = sorted(levels, key=lambda each: abs(each.first_day - level.first_day))[1 : _NEAREST_YEARS + 1]
            year = same_year[level.kind, level.variant, level.first_day] if level.name in in_state else []
            years, neighbours = [each.level for each in nearest], [each.level for each in year if each != level]
            if _far_from(level.level, years, bounds.apart) and not _is_capacitys_jump(level, nearest):
                verdicts.doubt(level, "other years", f"{said} the {shown(median(years))} of the nearest other years")
            elif len(neighbours) > 1 and _far_from(level.level, neighbours, _NEIGHBOURS_APART):
                reason = f"{said} the {shown(median(neighbours))} of New Jersey's other utilities"
                verdicts.doubt(level, "other utilities", reason)


def _lmp(verdicts: Verdicts, levels: list[Level]) -> None:
    years = defaultdict(list)
    for level in levels:
        if level.rows >= TWO_WEEKS:
            years[level.source_id, level.first_day.year].append(level)
    middles = [(median(each.level for each in year), year) for year in years.values() if len(year) >= _A_SEASON]
    for middle, year in middles:
        if middle not in YEAR_OF_LMP.range:
            for level in year:
                reason = f"a typical month's {shown(middle)} $/MWh is outside {YEAR_OF_LMP.range}"
                verdicts.doubt(level, "usual range", reason)
    typical = verdicts.typical(each for each in verdicts.sound(levels) if each.rows >= TWO_WEEKS)
    if typical is None:
        return
    compared = [(middle, YEAR_OF_LMP.apart, level) for middle, year in middles for level in year]
    compared += [(each.level, usual(each).apart if each.rows >= TWO_WEEKS else _STORM, each) for each in levels]
    for value, apart, level in compared:
        if level.rows >= 24 and times_apart(value, typical) > apart:
            reason = f"a mean of {shown(value)} $/MWh is far from the {shown(typical)} that is usual in this series"
            verdicts.doubt(level, "other years", reason)


def _futures(verdicts: Verdicts, curves: list[Level], lmps: list[Level]) -> None:
    """The curves are of one location, period and market. They meet the most alike LMPs that the lake has."""
    here = [each for each in lmps if each.name == curves[0].name] or lmps
    own = [each for each in here if each.variant == curves[0].market] or here
    recent = {}
    for month in {curve.first_day.replace(day=1) for curve in curves}:
        before = [each for each in own if month - timedelta(days=366) <= each.first_day <= month]
        if len({each.first_day for each in before}) >= _A_SEASON:
            recent[month] = median(each.level for each in before)
    for curve in curves:
        lmp = recent.get(curve.first_day.replace(day=1))
        if lmp and times_apart(curve.level, lmp) > _FUTURES_FROM_LMP:
            reason = f"a curve around {shown(curve.level)} $/MWh is far from the past year's LMPs, around {shown(lmp)}"
            verdicts.doubt(curve, "futures against LMPs", reason)
        for price in (curve.lowest, curve.highest):
            if curve.level <= 0 or price / curve.level not in CONTRACT_TO_CURVE:
                reason = f"a contract at {shown(price)} $/MWh is far from its curve's {shown(curve.level)}"
                verdicts.doubt(curve, "within the curve", reason)
    sound = verdicts.sound(curves)
    typical = verdicts.typical(sound)
    for curve in sound:
        if typical and times_apart(curve.level, typical) > usual(curve).apart:
            reason = f"a curve around {shown(curve.level)} $/MWh is far from the {shown(typical)} of other trade dates"
            verdicts.doubt(curve, "other years", reason)


def check(verdicts: Verdicts) -> None:
    _published(verdicts)
    for levels in verdicts.of_kind("lmp"):
        _lmp(verdicts, levels)
    lmps = [each for levels in verdicts.of_kind("lmp") for each in verdicts.sound(levels) if each.rows >= TWO_WEEKS]
    for curves in verdicts.of_kind("futures"):
        _futures(verdicts, curves, lmps)
