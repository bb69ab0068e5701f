"""The PJM zones whose load is published in several load areas. Only all of them together are the zone's load."""

from collections.abc import Iterable

from bgs_pipeline.core import names

# By zone: each area's code in Data Miner, and words of its name in EIA's files.
_AREAS = {
    "ACE": {"AECO": "Atlantic", "VMEU": "Vineland"},
    "AEP": {"AEPAPT": "", "AEPIMP": "", "AEPKPT": "", "AEPOPT": ""},
    "ATSI": {"OE": "Orion Energy", "PAPWR": ""},
    "DPL": {"DPLCO": "Delmarva", "EASTON": "Easton"},
    "PEPCO": {"PEPCO": "Potomac Electric", "SMECO": "Southern Maryland"},
    "PPL": {"PLCO": "Pennsylvania Power and Light", "UGI": "UGI"},
}


def zone_of(area: str) -> str:
    """The zone that an area's code belongs to. Most zones are a single area, of the same name."""
    return next((zone for zone, codes in _AREAS.items() if area.strip().upper() in codes), area)


def lacking(zone: str, areas: Iterable[str]) -> list[str]:
    """The zone's other areas, if these are some of them. Before a zone was split, its one area had the zone's code."""
    given, known = [names.fold(area) for area in areas], _AREAS.get(zone, {})
    absent = [
        code
        for code, words in known.items()
        if not any(area == code.lower() or (words and area.startswith(names.fold(words))) for area in given)
    ]
    return absent if len(absent) < len(known) else []


def has_the_utilitys_own(zone: str, areas: Iterable[str]) -> bool:
    """Whether one of EIA's columns is the utility that the zone is named for. The zone's other areas are small."""
    words = next(iter(_AREAS.get(zone, {}).values()), "")
    return bool(words) and any(names.fold(area).startswith(names.fold(words)) and " " in area for area in areas)
