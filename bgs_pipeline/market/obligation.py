"""The two factors that turn a capacity PLA into a capacity obligation, by delivery year."""

from collections.abc import Collection, Mapping

from bgs_pipeline.core import facts
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.market.parts import Part


def _in_force(given: Mapping[int, float], year: int, key: str, name: str, part: Part[float]) -> None:
    """Take the entry of a table by year that holds: each holds until the next."""
    listed = max((each for each in given if each <= year), default=None)
    if listed is not None:
        part.value, part.origin = given[listed], f"{key} of bgs.toml"
    if listed not in (None, year):
        code = Code.CARRIED if year > max(given) else Code.NOTE
        part.findings.add(code, f"{name} has no entry for {year}, so that of {listed} is used", "capacity", key)


def reserve_margin(settings: Settings, year: int) -> Part[float]:
    """The user's own, or else PJM's forecast pool requirement less 1."""
    given, part = settings.premium.reserve_margin, Part[float]()
    if isinstance(given, dict):
        _in_force(given, year, "premium.reserve_margin", "the reserve margin", part)
    elif given is not None:
        part.value, part.origin = given, "premium.reserve_margin of bgs.toml"
    if part.value is None:
        published = facts.reserve_margin(year)
        part.value, part.origin = published.value, published.source
        if published.borrowed_from:
            part.findings.append(published.caution(year))
    return part


def scaling_factor(settings: Settings, utility: str, year: int) -> Part[float]:
    given, key = settings.of(utility).scaling_factor, dotted(["utilities", utility, "scaling_factor"])
    part = Part(1.0, "the default")
    if isinstance(given, dict):
        _in_force(given, year, key, f"the scaling factor of {utility}", part)
    elif given is not None:
        part.value, part.origin = given, f"{key} of bgs.toml"
    return part


def joined(years: Mapping[int, Part[float]], used: Collection[int]) -> Part[float | list[float]]:
    """One number if the years agree and have one origin, or else a list. Only the years used add findings."""
    parts, whole = list(years.values()), Part[float | list[float]]()
    for year in used:
        whole.findings += years[year].findings
    if len({(part.value, part.origin) for part in parts}) == 1:
        whole.value, whole.origin = parts[0].value, parts[0].origin
    else:
        whole.value = [part.value or 0.0 for part in parts]
        whole.sources = {(index,): part.origin for index, part in enumerate(parts)}
    return whole
