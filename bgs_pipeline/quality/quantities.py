"""Load, PLAs and peaks, against each other and against their own other months."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from bgs_pipeline.core.calendar import SUMMER_MONTHS
from bgs_pipeline.quality.levels import Level
from bgs_pipeline.quality.usual import TWO_WEEKS, WHOLE_GROUPS, shown, times_apart, usual
from bgs_pipeline.quality.verdicts import Verdicts
from bgs_pipeline.tables.records import WHOLE_ZONE_LAYOUTS

_LEAST_SHARE = 0.12
_MOST_SHARE = 1.25
_MOST_SHARE_OUT_OF_SUMMER = 2.0
"""A PLA is set by the summer's peaks, and a heating class passes it in winter."""
_MOST_SHARE_OF_A_ZONE = 0.8
"""For a class whose file is known to hold a whole zone."""
_HIGHEST_HOUR = 1.8
_PLAS_APART = 3
_HOUR_ABOVE, _HOUR_BELOW = 5, 8
"""How many times above and below its usual level an hour of a whole group's load can be."""
_PART_OF_WHOLE = 1.1


def _in_step(
    verdicts: Verdicts, levels: list[Level], other: tuple[str, str], group: str = ""
) -> Iterator[tuple[Level, Level]]:
    """Each level, with those of another kind and measure for the same customers and month."""
    by_month = defaultdict(list)
    for each in verdicts.series.get((other[0], levels[0].name, group or levels[0].variant, other[1], ""), ()):
        by_month[each.first_day].append(each)
    return ((level, each) for level in levels for each in by_month.get(level.first_day, ()))


def fits(verdicts: Verdicts, load: Level, pla: Level) -> bool:
    share, in_summer = load.level / pla.level, load.first_day.month in SUMMER_MONTHS
    if load.variant in WHOLE_GROUPS:
        most = _MOST_SHARE
    elif any(layout in verdicts.sources[load.source_id]["layout"] for layout in WHOLE_ZONE_LAYOUTS):
        most = _MOST_SHARE_OF_A_ZONE
    else:
        most = _MOST_SHARE if in_summer else _MOST_SHARE_OUT_OF_SUMMER
    if load.rows < 24:  # these may be the peak's own hours
        return _LEAST_SHARE <= share <= _MOST_SHARE_OUT_OF_SUMMER
    runs_high = in_summer and share > _MOST_SHARE_OF_A_ZONE and load.highest > _HIGHEST_HOUR * pla.level
    return _LEAST_SHARE <= share <= most and not runs_high


def load_and_pla(verdicts: Verdicts) -> Iterator[tuple[Level, Level]]:
    for levels in verdicts.of_kind("load"):
        yield from _in_step(verdicts, levels, ("pla", "capacity_mw"))
        if levels[0].variant == "zone" and ("load", levels[0].name, "fp", "mwh", "") not in verdicts.series:
            yield from _in_step(verdicts, levels, ("pla", "capacity_mw"), "fp")  # it stands in for that load


def _against_other_months(verdicts: Verdicts, levels: list[Level], unfit: set[Level]) -> None:
    sound = verdicts.sound(levels)
    typical, bounds = verdicts.typical(each for each in sound if each not in unfit), usual(levels[0])
    if typical is None:
        return
    for level in sound:
        # One day's PLA divides that day's load, so each day counts. Single hours of load have their flags.
        for value in (level.level,) if level.kind == "load" else (level.lowest, level.highest):
            apart = bounds.apart * (2 if level.kind == "load" and level.rows < 24 else 1)
            if times_apart(value, typical) > apart:
                reason = f"{shown(value)} MW is far from the {shown(typical)} MW that is usual in this series"
                verdicts.doubt(level, "other years", reason)


def _hours_astray(verdicts: Verdicts, levels: list[Level]) -> None:
    """Some hours or days in another unit hardly move their month's mean."""
    typical = verdicts.typical(verdicts.sound(levels)) or 0
    exports = any(level.lowest < 0 for level in levels)  # such load passes through zero
    least = -_HOUR_ABOVE * typical if exports else typical / _HOUR_BELOW
    for level in levels if typical else ():
        if level.highest > _HOUR_ABOVE * typical or level.lowest < least:
            hours = f"hours from {shown(level.lowest)} to {shown(level.highest)} MW"
            verdicts.doubt(level, "hours astray", f"{hours} are far from the usual {shown(typical)} MW")


def _against_peaks(verdicts: Verdicts, levels: list[Level]) -> None:
    peaks = verdicts.sound(verdicts.series.get(("peaks", levels[0].name, "", "mw", ""), ()))
    for level in verdicts.sound(levels) if peaks else ():
        peak = min(peaks, key=lambda each: abs(each.first_day - level.first_day))
        if not _LEAST_SHARE <= level.level / peak.level <= _MOST_SHARE:
            reason = f"a mean load of {shown(level.level)} MW does not fit the zone's peak of {shown(peak.level)} MW"
            verdicts.doubt(level, "load against peaks", reason)


def _within_whole(verdicts: Verdicts, levels: list[Level], stand_ins: Collection[str]) -> None:
    """A class is a part of the fixed-price load or far smaller than it, and that load is a part of the zone's."""
    name, group = levels[0].name, levels[0].variant
    if group == "zone" or group in stand_ins:
        return
    for whole in ("zone",) if group in ("fp", "ciep") else ("fp", "zone"):
        wholes = {each.first_day: each for each in verdicts.series.get(("load", name, whole, "mwh", ""), ())}
        for part in levels:
            other = wholes.get(part.first_day)
            if not other or min(part.rows, other.rows) < TWO_WEEKS or len(verdicts.sound([part, other])) < 2:
                continue
            if part.level > _PART_OF_WHOLE * other.level:
                reason = f"{group} has a mean load of {shown(part.level)} MW, and {whole} only {shown(other.level)}"
                verdicts.doubt(part, "part against whole", reason, other.source_id)
                if whole == "zone":
                    verdicts.doubt(other, "part against whole", reason, part.source_id)


def check(verdicts: Verdicts, stand_ins: Collection[str]) -> None:
    """Where load and PLA disagree and their other months do not show which is wrong, both are doubted."""
    pairs = [pair for pair in load_and_pla(verdicts) if not fits(verdicts, *pair)]
    unfit = {level for pair in pairs for level in pair}
    for levels in verdicts.of_kind("load", "pla", "peaks"):
        _against_other_months(verdicts, levels, unfit)
    for load, pla in [pair for pair in pairs if len(verdicts.sound(pair)) == 2]:
        reason = (
            f"a mean load of {shown(load.level)} MW ({verdicts.file(load.source_id)}) does not fit a capacity PLA of "
            f"{shown(pla.level)} MW ({verdicts.file(pla.source_id)}); is one in another unit, or of other customers?"
        )
        verdicts.doubt(load, "load against PLA", reason, pla.source_id)
        verdicts.doubt(pla, "load against PLA", reason, load.source_id)
    for levels in verdicts.of_kind("load"):
        if levels[0].variant in WHOLE_GROUPS:
            _hours_astray(verdicts, levels)
            _against_peaks(verdicts, levels)
    for levels in verdicts.of_kind("load"):
        _within_whole(verdicts, levels, stand_ins)
    for levels in verdicts.of_kind("pla"):
        if levels[0].measure == "transmission_mw":
            for own, other in _in_step(verdicts, levels, ("pla", "capacity_mw")):
                if other not in verdicts.found and times_apart(own.level, other.level) > _PLAS_APART:
                    reason = f"the transmission PLA is {shown(own.level)} MW and the capacity PLA {shown(other.level)}"
                    verdicts.doubt(own, "the two PLAs", reason)
