"""The spellings of utilities, price locations and other labels, and the one that the lake stores."""

import re
import unicodedata
from collections.abc import Mapping

WESTERN_HUB = "WESTERN HUB"
NEW_JERSEY = ("PSEG", "JCPL", "ACE", "RECO")
ZONE_G = "HUD VL"
RESIDUAL = "_RESID_AGG"
"""Ends the name of a residual aggregate: a zone without the load that is priced at its own buses."""


def fold(text: str) -> str:
    """Letters and digits alone, in lower case, so that `PSE&G` and `pseg` compare equal."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def _index(spellings: Mapping[str, str]) -> dict[str, str]:
    return {fold(other): name for name, others in spellings.items() for other in [name, *others.split("|")] if other}


_PJM_ZONES = {
    "PSEG": "PS|Public Service Electric and Gas|Public Service Electric & Gas|Public Service Electric and Gas Company",
    "JCPL": "JC|Jersey Central|Jersey Central Power & Light|Jersey Central Power and Light"
    "|Jersey Central Power and Light Company",
    "RECO": "Rockland|Rockland Electric|Rockland Electric Company",
    "DOM": "Dominion|Dominion Energy|Dominion Energy Virginia|Virginia Electric and Power Company",
    "APS": "AP|Allegheny Power|Allegheny Power System",
    "BGE": "BC|Baltimore Gas and Electric|Baltimore Gas & Electric|Baltimore Gas and Electric Company",
    "COMED": "CE|Commonwealth Edison|Commonwealth Edison Company",
    "DAY": "Dayton Power and Light|Dayton Power and Light Company",
    "DEOK": "Duke Energy Ohio/Kentucky",
    "DUQ": "Duquesne|Duquesne Light|Duquesne Light Company",
    "EKPC": "East Kentucky Power Coop|East Kentucky Power Cooperative",
    "METED": "ME|Metropolitan Edison|Metropolitan Edison Company",
    "PECO": "PE|PECO Energy|PECO Energy Company",
    "PENELEC": "PN|Pennsylvania Electric|First Energy - Pennsylvania Electric Company",
    "PEPCO": "PEP|Potomac Electric Power|Potomac Electric Power Company",
    "PPL": "PL|PPL Electric|PPL Electric Utilities|Pennsylvania Power and Light|Pennsylvania Power and Light Company",
    "AEP": "American Electric Power|American Electric Power Co., Inc",
    "ATSI": "American Transmission Systems|American Transmission Systems, Inc",
    "DPL": "Delmarva|Delmarva Power|Delmarva Power and Light|Delmarva Power and Light Company",
    "OVEC": "Ohio Valley Electric",
}
_ATLANTIC = "AE|ACE|AECO|Atlantic Electric|Atlantic City Electric|Atlantic Electric Company"
_NYISO_ZONES = {
    "A": ("WEST", "West"),
    "B": ("GENESE", "Genessee"),
    "C": ("CENTRL", "Central"),
    "D": ("NORTH", "North"),
    "E": ("MHK VL", "Mohawk Valley"),
    "F": ("CAPITL", "Capital"),
    "G": (ZONE_G, "Hudson Valley"),
    "H": ("MILLWD", "Millwood"),
    "I": ("DUNWOD", "Dunwoodie"),
    "J": ("N.Y.C.", "New York City"),
    "K": ("LONGIL", "Long Island"),
}

_UTILITIES = _index({**_PJM_ZONES, "ACE": _ATLANTIC})
_LOCATIONS = _index(
    {
        **_PJM_ZONES,
        "AECO": _ATLANTIC,
        WESTERN_HUB: "PJM West|PJM Western Hub|West Hub|PJM WH|PJM West Hub|PJM W",
        "NEW JERSEY HUB": "NJ Hub",
        **{
            code: f"Zone {letter}|NYISO Zone {letter}|NYISO {letter}|{letter} - {name}|{name}"
            for letter, (code, name) in _NYISO_ZONES.items()
        },
    }
)
_GROUPS = _index({"fp": "BGS-FP|RSCP|BGS-RSCP", "ciep": "BGS-CIEP"})
_KNOWN = {
    "utility": _UTILITIES,
    "location": _LOCATIONS,
    "customer_group": _GROUPS,
    "product": _GROUPS,
    "market": _index({"rt": "real time", "da": "day ahead|dam"}),
    "component": {},
    "contract": {},
    "period": _index({"peak": "on peak|on|pk", "off_peak": "off|op"}),
}


def known(column: str, text: str) -> str | None:
    """The stored spelling of a name that the product knows, else None."""
    folded = fold(text)
    if column == "location" and (residual := re.fullmatch(r"(.+?)resid(?:ual)?agg(?:regate)?", folded)):
        if zone := _LOCATIONS.get(residual[1]):
            return zone + RESIDUAL
        if re.fullmatch(r"\w+" + RESIDUAL, text.strip().upper()):
            return text.strip().upper()
    return _KNOWN[column].get(folded)


def is_in_nyiso(location: str) -> bool:
    return any(code == location for code, _ in _NYISO_ZONES.values())


def canonical(column: str, text: str) -> str:
    """The stored spelling of a name. One that the product does not know stays as typed."""
    return known(column, text) or " ".join(unicodedata.normalize("NFC", text).split())


def spellings(column: str) -> Mapping[str, str]:
    """Every known spelling, folded, with the name that it stands for."""
    return _KNOWN[column]
