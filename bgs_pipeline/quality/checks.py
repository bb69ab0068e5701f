"""All the checks of the levels, in the order in which they rely on each other."""

import difflib
import re
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import DAY
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.quality import prices, quantities
from bgs_pipeline.quality.levels import Level
from bgs_pipeline.quality.usual import shown, times_apart, usual
from bgs_pipeline.quality.verdicts import Verdicts

_FILLER = re.compile(r"(?i)\b(co|company|corp|corporation|inc|llc|zone|zonal|pjm)\b")
_GROUPS = {"".join(sorted(text)): meant for text, meant in names.spellings("customer_group").items() if len(text) > 3}
"""By their letters in any order."""
_ALIKE = 0.75
_FEW_HOURS_RESTATED = 10
_PRICED = ("lmp", "futures")


def _is_usual(level: Level, value: float) -> bool:
    return value in usual(level).range or (level.kind == "adders" and value == 0)


def _ranges(verdicts: Verdicts) -> None:
    for level in (level for levels in verdicts.series.values() for level in levels):
        values = (level.lowest, level.highest) if level.kind == "trades" else (level.level,)
        for value in (value for value in values if not _is_usual(level, value)):
            bounds = usual(level).range
            reason = f"{shown(value)} {bounds.unit} is outside the usual {bounds}"
            verdicts.doubt(level, "usual range", f"{reason}; is it in another unit?")


def _restatements(verdicts: Verdicts) -> None:
    """A restatement is a correction, and raises no doubt, if what it replaced was the less likely."""
    mended = set()
    for load, pla in quantities.load_and_pla(verdicts):
        if (load.restated_from or pla.restated_from) and quantities.fits(verdicts, load, pla):
            before = (each._replace(level=each.restated_from or each.level) for each in (load, pla))
            mended |= set() if quantities.fits(verdicts, *before) else {load, pla}
    for levels in verdicts.series.values():
        restating = [level for level in levels if level.restated_id and level not in mended]
        typical = verdicts.typical(each for each in verdicts.sound(levels) if not each.restated_id) if restating else 0
        for level in restating:
            old, new, earlier = level.restated_from or 0, level.restated_to or 0, level.restated_id or ""
            few = level.kind in ("load", "lmp") and (level.restated_rows or 0) < 23
            apart = _FEW_HOURS_RESTATED if few else usual(level).restated
            if times_apart(old, new) < apart or (few and level.kind == "lmp") or not _is_usual(level, old):
                continue
            if verdicts.sources[earlier]["sha256"] == verdicts.sources[level.source_id]["sha256"]:
                continue  # the same file, read in another way
            likely = typical or (level.level if level.rows > 2 * (level.restated_rows or 0) else None)
            if likely and times_apart(old, likely) >= max(apart, times_apart(new, likely)):
                continue
            reason = f"it restates {shown(old)} {usual(level).range.unit} ({verdicts.file(earlier)}) as {shown(new)}"
            verdicts.doubt(level, "restatement", f"{reason}, so one of the two files is wrong")


def _meant(name: str, known: set[str]) -> str | None:
    typed = names.fold(name)
    for other in sorted(known):
        folded = names.fold(other)
        numbered = typed.startswith(folded) and typed.removeprefix(folded).isdigit()
        if (
            not numbered
            and typed.rstrip("0123456789") != folded.rstrip("0123456789")
            and (sorted(typed) == sorted(folded) or difflib.SequenceMatcher(None, typed, folded).ratio() >= _ALIKE)
        ):
            return other
    return None


def _meant_by_any_spelling(name: str, column: str, among: set[str]) -> str | None:
    """Also among the long spellings, and without a word such as `Company` or `Zone`."""
    spellings = {text: meant for text, meant in names.spellings(column).items() if meant in among}
    bare = names.fold(_FILLER.sub("", name))
    near = spellings.get(bare) or _meant(name, among) or _meant(bare, {text for text in spellings if len(text) > 7})
    return spellings.get(near or "", near)


def _names(verdicts: Verdicts, settings: Settings) -> Iterator[tuple[Level, str]]:
    utilities, zones = set(settings.utilities), set(map(settings.zone, settings.utilities))
    for (kind, name, *_), levels in verdicts.series.items():
        if kind == "trades":
            continue  # named for a contract
        column, known = ("location", zones) if kind in ("capacity", *_PRICED) else ("utility", utilities)
        if (
            name not in known
            and not names.known(column, name)
            and (meant := _meant_by_any_spelling(name, column, known))
        ):
            yield from ((level, f"{name} is not a known {column}; did you mean {meant}?") for level in levels)
        elif kind in ("load", "pla") and (meant := _GROUPS.get("".join(sorted(names.fold(levels[0].variant))))):
            said = f"{levels[0].variant} is not a known group; did you mean {meant}?"
            yield from ((level, said) for level in levels if levels[0].variant != meant)


def judge(levels: pl.DataFrame, sources: Mapping[str, Mapping[str, Any]], settings: Settings) -> list[dict[str, Any]]:
    """The doubts. Months that follow each other with the same verdict are one, with the reason of the first."""
    verdicts = Verdicts(map(Level._make, levels.iter_rows()), sources)
    _ranges(verdicts)
    quantities.check(verdicts, {each.load_group for each in settings.utilities.values()} - {"fp"})
    prices.check(verdicts)
    _restatements(verdicts)
    found = [(level, *verdict) for level, verdict in verdicts.found.items()]
    found += [(level, "name", reason, None) for level, reason in _names(verdicts, settings)]
    runs: dict[tuple[object, ...], list[dict[str, Any]]] = {}
    for level, check, reason, other_id in sorted(found, key=lambda each: (each[0].first_day, each[0].measure)):
        its = runs.setdefault((level.source_id, level.series, check), [])
        follows = its and level.first_day <= its[-1]["last_day"] + DAY and other_id == its[-1]["other_id"]
        if follows or (its and (check == "name" or level.first_day == its[-1]["first_day"])):
            its[-1]["last_day"] = level.last_day
        else:
            where = {name: getattr(level, name) for name in ("source_id", "kind", "series", "first_day", "last_day")}
            its.append(where | {"check_name": check, "reason": reason, "other_id": other_id, "hours": None})
    return [doubt for its in runs.values() for doubt in its]
