"""Settings in words, for a reader who has never seen bgs.toml."""

import re

from bgs_pipeline.core.settings import PremiumSettings, UtilitySettings

_STAND_INS = {
    "load_stand_in = zone": "the whole zone's load, for the fixed-price load",
    "load_stand_in = the zone's load, stored as fp": "the whole zone's load, for the fixed-price load",
    "load_stand_in": "other load ({}), for the fixed-price load",
    "pla_stand_in": "summer peaks, for the peak load allocations",
    "pla_scale": "those peaks times {}, as the zone's load is too flat",
    "lmp_stand_in": "the prices of {}, for the zone's own",
    "trade_dates": "the futures curve of {}",
}
_SETTINGS = {
    "history": "the history years",
    "load_years": "the load years",
    "ancillary": "the allowance for ancillary services",
    "trade_dates": "the choice of trade date",
    "most_missing": "the limit on missing hours",
    "incomplete": "the rule for incomplete months",
    "load_stand_in": "the stand-in for the load",
    "pla_stand_in": "the stand-in for the peak load allocations",
    "lmp_stand_in": "the stand-in for the zone's prices",
    "pla_scale": "the scale of the stand-in peak load allocations",
}
_OF_UTILITY = "|".join(UtilitySettings.model_fields)
_BARE = "|".join(name for name in _SETTINGS if "_" in name)
_UTILITY = r"""utilities\.(?P<utility>"[^"]*"|[\w-]+)"""
_SETTING = re.compile(
    rf"(?<![\w./-])`?(?:premium\.(?P<general>{'|'.join(PremiumSettings.model_fields)})"
    rf"|{_UTILITY}(?:\.(?P<own>{_OF_UTILITY}))?|(?P<bare>{_BARE}))(?!\w|\.\w)`?(?P<equals> = )?"
)


def _setting(found: re.Match[str]) -> str:
    name = found["general"] or found["own"] or found["bare"] or "settings"
    words = _SETTINGS.get(name, f"the {name.replace('_', ' ')}")
    if found["utility"]:
        words += " of " + found["utility"].strip('"')
    if found.string[: found.start()].endswith(". "):
        words = words[0].upper() + words[1:]
    return f"{words}, set to " if found["equals"] else words


def plain(text: str) -> str:
    """A note or a warning, with each setting that it names in words."""
    return _SETTING.sub(_setting, text).replace("bgs.toml", "the settings")


def stand_ins(names: str) -> list[str]:
    """A result's column `stand_ins`, in words."""
    found = []
    for name in filter(None, names.split("; ")):
        setting, _, value = name.partition(" = ")
        words = _STAND_INS.get(name) or _STAND_INS.get(setting)
        found.append(words.format(value) if words else plain(name))
    return found
